// What each chart shows. A backdrop draws behind the lines, and returns its entries for the legend.
const PHASE_THICKNESS = { green: 2, yellow: 5, red: 8, unknown: 1 };
const ORDINARY_MODES = ["cruise", "follow", "glide", "stop", "go", "hold"];
const ALARM_MODES = ["guard", "no_solution", "watchdog", "ego_lost"];

const modeColour = (mode) => (ALARM_MODES.includes(mode) ? "red" : ORDINARY_MODES.includes(mode) ? mode : "unknown");
const cavLine = (quantity, name = "CAV") => ({ name, colour: "cav", values: run.cav[quantity] });
const dashedLine = (quantity, name) => ({ name, colour: "ink", shape: "dashed", values: run.cav[quantity] });
const withZero = (low, high) => [Math.min(low, 0), Math.max(high, 0)];

function driverLines(stays, quantity) {
  return stays.map((stay) => ({
    name: driverName(stay),
    colour: driverColour(stay),
    values: stay[quantity],
    first: stay.first,
  }));
}

// A line that the vehicles come near belongs in the picture; a distant one would only flatten it.
function withNearStopLines(low, high, chart) {
  const reach = Math.max(high - low, 50);
  const range = [low, high];
  eachSpan(run.lights, chart.from, chart.to, (index) => {
    const line = run.lights.line[index];
    if (line !== null && line >= high && line < high + reach) range[1] = Math.max(range[1], line);
  });
  return range;
}

function drawPhases(chart) {
  const seen = new Set();
  eachSpan(run.lights, chart.from, chart.to, (index, from, to) => {
    const [line, phase] = [run.lights.line[index], run.lights.phase[index]];
    if (line === null || line < chart.low || line > chart.high) return;
    const thickness = PHASE_THICKNESS[phase];
    // Above the line, so that it does not cover a vehicle that waits at it.
    fillBox(chart.pen, phase, chart.x(from), chart.y(line) - thickness, chart.x(to) - chart.x(from), thickness);
    seen.add(phase);
  });
  return [...seen].map((phase) => ({ name: phase, colour: phase, thickness: PHASE_THICKNESS[phase] }));
}

function shadeHeadway(chart) {
  const { pen } = chart;
  pen.beginPath();
  pen.moveTo(chart.x(chart.from), chart.y(0));
  // In a long run a point for each pixel is enough: the dashed line carries the extremes.
  for (let x = 0; x <= chart.right; x++) {
    const time = chart.from + ((chart.to - chart.from) * x) / chart.right;
    pen.lineTo(chart.x(time), chart.y(valueAt(run.cav.headway, time)));
  }
  pen.lineTo(chart.x(chart.to), chart.y(0));
  pen.fillStyle = colour("unknown");
  faintly(pen, 0.14, () => pen.fill());
}

function drawModes(chart) {
  const paths = new Map();
  const reached = new Map(); // spans that fall in a pixel already painted are skipped
  eachSpan(run.modes, chart.from, chart.to, (index, from, to) => {
    const mode = run.modes.names[run.modes.index[index]];
    if (!paths.has(mode)) paths.set(mode, new Path2D());
    if (chart.x(to) <= reached.get(mode)) return;
    // An alarm stands taller and keeps a visible width, however short it was.
    const [rise, leastWidth] = ALARM_MODES.includes(mode) ? [5, 2] : [0, 0.5];
    const width = Math.max(chart.x(to) - chart.x(from), leastWidth);
    paths.get(mode).rect(chart.x(from), chart.bottom + 6 - rise, width, 10 + rise);
    reached.set(mode, chart.x(from) + width);
  });
  const alarmsLast = [...paths.keys()].sort((one, other) => ALARM_MODES.includes(one) - ALARM_MODES.includes(other));
  for (const mode of alarmsLast) {
    chart.pen.fillStyle = colour(modeColour(mode));
    chart.pen.fill(paths.get(mode));
  }
  return alarmsLast.slice(0, 12).map((mode) => ({ name: mode, colour: modeColour(mode), shape: "block" }));
}

function commandLines() {
  const actual = dashedLine("acceleration", "actual");
  if (!run.cav.recorded) return [cavLine("command", "command"), actual];
  return [{ name: "recorded", colour: "unknown", values: run.cav.recorded }, cavLine("command", "recomputed"), actual];
}

function estimateFigure(quantity, title, unit) {
  const lines = (stays) => driverLines(stays, quantity);
  return { title, unit, decimals: 3, small: true, lines, range: () => run.ranges[quantity], empty: "No estimate" };
}

const FIGURES = [
  {
    title: "Position", unit: "m", decimals: 1,
    lines: (stays) => [cavLine("position"), ...driverLines(stays, "position")],
    range: withNearStopLines, backdrop: drawPhases, caption: (time) => lightAt(time)?.phase,
  },
  {
    title: "Speed", unit: "m/s", decimals: 2,
    lines: (stays) => [cavLine("speed"), ...driverLines(stays, "speed")],
    range: withZero,
  },
  {
    title: "Gap to the vehicle ahead", unit: "m", decimals: 2,
    lines: (stays) => (stays.length ? [cavLine("gap", "gap"), dashedLine("headway", "safe headway")] : []),
    range: withZero, backdrop: shadeHeadway, empty: "No vehicle ahead",
  },
  {
    title: "Command and mode", unit: "m/s²", decimals: 2, strip: 16,
    lines: commandLines,
    range: (low, high) => [Math.min(low, -0.5), Math.max(high, 0.5)], backdrop: drawModes, caption: modeAt,
  },
  estimateFigure("eta", "η, gap gain", "1/s²"),
  estimateFigure("nu", "ν, speed gain", "1/s"),
  estimateFigure("rho", "ρ, time headway", "s"),
];
