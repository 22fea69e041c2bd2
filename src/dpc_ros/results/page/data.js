// The run, and look-ups into it. A list holds null where a value is absent.
const run = JSON.parse(document.getElementById("data").textContent);
const startTime = run.time[0];
const endTime = Math.max(run.time.at(-1), startTime + 0.1);

// The value at any time, from a list that begins at frame `first`.
function valueAt(values, time, first = 0) {
  const frame = indexAt(run.time, time);
  const [before, after] = [values[frame - first] ?? null, values[frame - first + 1] ?? null];
  if (before === null || after === null) return before;
  return before + ((after - before) * (time - run.time[frame])) / (run.time[frame + 1] - run.time[frame]);
}

// Calls visit(index, from, to) for each span of modes or lights within a window of time.
function eachSpan(spans, from, to, visit) {
  for (let index = indexAt(spans.time, from); spans.time[index] <= to; index++) {
    visit(index, Math.max(spans.time[index], from), Math.min(spans.time[index + 1] ?? endTime, to));
  }
}

function staysBetween(from, to) {
  const [first, last] = [indexAt(run.time, from), indexAt(run.time, to)];
  return run.stays.filter((stay) => stay.first <= last && stay.first + stay.position.length > first);
}

const driverName = (stay) => vehicleName(run.names[stay.vehicle]);
const driverColour = (stay) => `driver${stay.vehicle % 6}`;

const modeAt = (time) => run.modes.names[run.modes.index[indexAt(run.modes.time, time)]];

function lightAt(time) {
  const index = indexAt(run.lights.time, time);
  return run.lights.line[index] === null ? null : { line: run.lights.line[index], phase: run.lights.phase[index] };
}

// The newest plan and prediction at `time`, as points of time, position and speed. Either may be empty.
function forecastAt(time) {
  const { time: times, position, lasts } = run.forecasts;
  const index = indexAt(times, time + 1e-3);
  const isCurrent = time > times[index] - 1e-3 && time - times[index] <= lasts;
  const course = (kind) => coursePoints(isCurrent ? run.forecasts[kind][index] : [], times[index], position[index]);
  return { plan: course("plan"), prediction: course("prediction") };
}

// A run moves on to the next light near the stop line, while the junction is still in the picture.
function linePassed(time, position) {
  let passed = null;
  eachSpan(run.lights, time - 30, time, (index) => {
    const line = run.lights.line[index];
    if (line !== null && line < position) passed = line;
  });
  return passed;
}

// What road.js draws.
function sceneAt(time) {
  const own = (quantity) => valueAt(run.cav[quantity], time);
  const others = staysBetween(time, time).map((stay) => {
    const at = (quantity, moment) => valueAt(stay[quantity], Math.max(moment, startTime), stay.first);
    const braking = at("speed", time) < at("speed", time - 0.3) - 0.1;
    return { name: driverName(stay), colour: driverColour(stay), position: at("position", time), length: stay.length, braking };
  });
  return {
    time, position: own("position"), length: run.length, braking: own("acceleration") < -0.3,
    gap: own("gap"), setGap: own("setGap"), setGapName: run.setGapName,
    others: others.filter((other) => other.position !== null).sort((one, other) => one.position - other.position),
    lights: [lightAt(time)].filter(Boolean), linePassed: linePassed(time, own("position")),
    zones: time >= run.zones.time[0] ? run.zones.lists[indexAt(run.zones.time, time)] : [],
    ...forecastAt(time),
  };
}
