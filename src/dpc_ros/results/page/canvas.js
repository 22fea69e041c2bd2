// What the report and the live page share: numbers, colours, a sharp canvas, and elements that hold only text.
const theme = getComputedStyle(document.documentElement);
const colour = (name) => theme.getPropertyValue(`--${name}`);
const ALARM_MODES = ["guard", "no_solution", "watchdog", "ego_lost", "expired", "halted"];
const byId = (id) => document.getElementById(id);
const vehicleName = (name) => name.replace(/^\d{1,3}$/, "HDV $&"); // a bare id would read as a value
const inWords = (name) => name.replaceAll("_", " ");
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

function formatNumber(value, decimals, unit = "") {
  if (value === null) return "–";
  const digits = Math.abs(value) < 1e7 ? Math.abs(value).toFixed(decimals) : Math.abs(value).toExponential(1);
  return `${value < 0 && Number(digits) ? "−" : ""}${digits} ${unit}`.trim();
}

// A flat list of seconds ahead, metres ahead and speed, as points.
function coursePoints(flat, time, position) {
  return Array.from({ length: flat.length / 3 }, (_, index) => {
    const [ahead, distance, speed] = flat.slice(3 * index, 3 * index + 3);
    return { time: time + ahead, position: position + distance, speed };
  });
}

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text }, className && { className });
}

// Clears a canvas, and returns a pen that works in CSS pixels at the screen's resolution.
function freshPen(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.lineJoin = "round";
  pen.textBaseline = "middle";
  return { pen, width, height };
}

function fillBox(pen, fill, x, y, width, height, radius = 0) {
  pen.fillStyle = colour(fill);
  pen.beginPath();
  pen.roundRect(x, y, width, height, radius);
  pen.fill();
}

function write(pen, text, x, y, { fill = "muted", align = "center", weight = 400 } = {}) {
  pen.font = `${weight} 11.5px Inter, system-ui, sans-serif`;
  pen.fillStyle = colour(fill);
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

function faintly(pen, opacity, draw) {
  pen.globalAlpha = opacity;
  draw();
  pen.globalAlpha = 1;
}

// About `count` round values from `low` to `high`, each with its label.
function ticks(low, high, count) {
  const rough = (high - low) / Math.max(count, 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power * 1.2 >= rough);
  const decimals = clamp(-Math.floor(Math.log10(step) + 1e-9), 0, 6);
  const first = Math.ceil(low / step);
  return Array.from({ length: clamp(Math.floor(high / step) - first + 1, 0, 50) }, (_, index) => {
    const value = (first + index) * step;
    return { value, label: formatNumber(value, decimals) };
  });
}
