// What the road and the charts share: colours, a sharp canvas, and elements that hold only text.
const theme = getComputedStyle(document.documentElement);
const colour = (name) => theme.getPropertyValue(`--${name}`);
const driverColour = (stay) => `driver${stay.vehicle % 6}`;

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
