// The run, and look-ups into it. A list holds null where a value is absent.
const run = JSON.parse(document.getElementById("data").textContent);
const startTime = run.time[0];
const endTime = Math.max(run.time.at(-1), startTime + 0.1);

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// The last entry that is not after `time`, or else the first.
function indexAt(times, time) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (times[middle] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}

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

// A bare id in a legend would read as a value.
const driverName = (stay) => run.names[stay.vehicle].replace(/^\d{1,3}$/, "HDV $&");

const modeAt = (time) => run.modes.names[run.modes.index[indexAt(run.modes.time, time)]];

function lightAt(time) {
  const index = indexAt(run.lights.time, time);
  return run.lights.line[index] === null ? null : { line: run.lights.line[index], phase: run.lights.phase[index] };
}

function formatNumber(value, decimals, unit = "") {
  if (value === null) return "–";
  const digits = Math.abs(value) < 1e7 ? Math.abs(value).toFixed(decimals) : Math.abs(value).toExponential(1);
  return `${value < 0 && Number(digits) ? "−" : ""}${digits} ${unit}`.trim();
}
