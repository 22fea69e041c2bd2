// What each chart shows. A backdrop draws behind the lines, and returns its entries for the legend.
const PHASE_THICKNESS = { green: 2, yellow: 5, red: 8, stop_sign: 4, unknown: 1 };
const ORDINARY_MODES = ["cruise", "follow", "glide", "stop", "go", "hold"];

const modeColour = (mode) => (ALARM_MODES.includes(mode) ? "red" : ORDINARY_MODES.includes(mode) ? mode : "unknown");
const cavLine = (quantity, name = "CAV") => ({ name, colour: "cav", times: run.time, values: run.cav[quantity] });
const dashedLine = (quantity, name) => ({ ...cavLine(quantity, name), colour: "ink", shape: "dashed" });
const withZero = (low, high) => [Math.min(low, 0), Math.max(high, 0)];

function driverLines(stays, quantity) {
  return stays.map((stay) => ({
    name: driverName(stay),
    colour: driverColour(stay),
    times: run.time,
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
  return [...seen].map((phase) => ({ name: inWords(phase), colour: phase, thickness: PHASE_THICKNESS[phase] }));
}

function shadeGuardDistance(chart) {
  const { pen } = chart;
  pen.beginPath();
  pen.moveTo(chart.x(chart.from), chart.y(0));
  // In a long run a point for each pixel is enough: the line carries the extremes.
  for (let x = 0; x <= chart.right; x++) {
    const time = chart.from + ((chart.to - chart.from) * x) / chart.right;
    pen.lineTo(chart.x(time), chart.y(valueAt(run.cav.guardDistance, time)));
  }
  pen.lineTo(chart.x(chart.to), chart.y(0));
  pen.fillStyle = colour("red");
  faintly(pen, 0.1, () => pen.fill());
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
  return alarmsLast.slice(0, 12).map((mode) => ({ name: inWords(mode), colour: modeColour(mode), shape: "block" }));
}

function commandLines() {
  const actual = dashedLine("acceleration", "actual");
  if (run.openLoop && !run.cav.recorded) return [cavLine("command", "we would command"), { ...actual, name: "the driver" }];
  if (run.cav.sent && !run.cav.recorded) return [cavLine("sent", "sent"), { ...cavLine("command", "the controller's"), colour: "unknown" }, actual];
  if (!run.cav.recorded) return [cavLine("command", "command"), actual];
  return [{ ...cavLine("recorded", "recorded"), colour: "unknown" }, cavLine("command", "recomputed"), actual];
}

function estimateFigure(quantity, title, unit) {
  const lines = (from, to) => driverLines(staysBetween(from, to), quantity);
  const range = () => run.ranges[quantity];
  return { title, unit, decimals: 3, small: true, lines, range, shown: Boolean(range()), empty: "No estimate" };
}

// A close look at the cursor: what was expected from there, over what then happened.
function forecastFigure(quantity, title, unit) {
  const lines = () => {
    const nearest = (stay) => valueAt(stay.position, state.time, stay.first) ?? Infinity;
    const leader = staysBetween(state.time, state.time).sort((one, other) => nearest(one) - nearest(other)).slice(0, 1);
    const expected = forecastLines(forecastAt(state.time), quantity, leader.length ? driverColour(leader[0]) : "driver0");
    return [{ ...cavLine(quantity), width: 1.5 }, ...driverLines(leader, quantity), ...expected];
  };
  const ofPosition = { range: withNearStopLines, backdrop: drawPhases };
  const ofSpeed = { range: (low, high) => [Math.max(low - 1, Math.min(low, 0)), high + 1] };
  return { title, unit, decimals: 2, lines, followsCursor: true, shown: run.forecasts.time.length > 0, ...(quantity === "speed" ? ofSpeed : ofPosition) };
}

function learntFigure(title, unit, lines, range) {
  return { title, unit, decimals: 2, small: true, lines: () => lines, range, shown: Boolean(run.cav.braking) };
}

const withOthers = (quantity) => (from, to) => [cavLine(quantity), ...driverLines(staysBetween(from, to), quantity)];
const gapLines = () => [
  cavLine("gap", "gap"),
  dashedLine("setGap", run.setGapName),
  { ...cavLine("guardDistance", "guard's distance"), colour: "red" },
];

const FIGURES = [
  forecastFigure("position", "Position, from the cursor", "m"),
  forecastFigure("speed", "Speed, from the cursor", "m/s"),
  {
    title: "Position", unit: "m", decimals: 1, lines: withOthers("position"),
    range: withNearStopLines, backdrop: drawPhases, caption: (time) => inWords(lightAt(time)?.phase ?? ""),
  },
  { title: "Speed", unit: "m/s", decimals: 2, lines: withOthers("speed"), range: withZero },
  {
    title: "Gap to the vehicle ahead", unit: "m", decimals: 2, shown: run.stays.length > 0,
    lines: (from, to) => (staysBetween(from, to).length ? gapLines() : []),
    range: withZero, backdrop: shadeGuardDistance, empty: "No vehicle ahead",
  },
  {
    title: "Command and mode", unit: "m/s²", decimals: 2, strip: 16,
    lines: commandLines,
    range: (low, high) => [Math.min(low, -0.5), Math.max(high, 0.5)], backdrop: drawModes, caption: modeAt,
  },
  estimateFigure("eta", "η, gap gain", "1/s²"),
  estimateFigure("nu", "ν, speed gain", "1/s"),
  estimateFigure("rho", "ρ, time headway", "s"),
  learntFigure("Our offset", "m/s²", [cavLine("offset", "grade and drag")], (low, high) => [Math.min(low, -0.2), Math.max(high, 0.2)]),
  learntFigure("Our gains", "", [cavLine("drive_gain", "drive"), dashedLine("brake_gain", "brake")], (low, high) => [Math.min(low, 0.9), Math.max(high, 1.1)]),
  learntFigure("Our trusted braking", "m/s²", [cavLine("braking", "braking")], withZero),
].filter((figure) => figure.shown ?? true).map((figure) => ({ ...figure, marks: run.incidents, byPerson: run.byPerson }));
