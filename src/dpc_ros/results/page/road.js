// The lane from above at one moment, to scale, with the camera following the CAV.
const CAR = { length: 4.5, width: 1.9 }; // m; a run records neither the CAV's length nor any width
const LANE = { width: 4.6, middle: 96 }; // m with its shoulders, and px from the top
const CROSS_STREET = { start: 5.5, width: 9 }; // m past the stop line; scenery, not data
const BEHIND = 10; // m shown behind the CAV's front bumper

// Metres across the picture: as many as leave a car large enough to read.
const roadSpan = (width) => clamp(width / 11, 55, 125);

function drawRoad(canvas, time) {
  const { pen, width, height } = freshPen(canvas);
  const position = valueAt(run.cav.position, time);
  if (position === null) return write(pen, "The CAV's position is not known", width / 2, height / 2);
  const [left, scale] = [position - BEHIND, width / roadSpan(width)];
  const half = (LANE.width * scale) / 2;
  const x = (metres) => (metres - left) * scale;
  const view = { pen, width, height, scale, x, top: LANE.middle - half, bottom: LANE.middle + half };
  const light = lightAt(time);

  drawLane(view);
  const junctions = [light?.line, linePassed(time, position)].filter(Number.isFinite);
  for (const line of junctions) drawJunction(view, line);
  for (const { value, label } of ticks(left, left + width / scale, width / 110)) {
    if (x(value) < 26 || x(value) > width - 26) continue;
    const hides = (line) => Math.abs(value - line - CROSS_STREET.start - CROSS_STREET.width / 2) < 5 + 18 / scale;
    if (junctions.some(hides)) continue;
    fillBox(pen, "unknown", x(value), height - 6, 1, 6);
    write(pen, `${label} m`, x(value), height - 15);
  }
  drawSpacing(view, position, time);
  drawDrivers(view, time);
  drawCar(view, position, CAR.length, "car", valueAt(run.cav.acceleration, time) < -0.3);
  drawTag(view, "CAV", x(position - CAR.length / 2), { fill: "cav", weight: 700 });
  if (light) drawSignal(view, light, position);
}

// A run moves on to the next light at the stop line, while the junction is still in the picture.
function linePassed(time, position) {
  let passed = null;
  eachSpan(run.lights, time - 30, time, (index) => {
    const line = run.lights.line[index];
    if (line !== null && line < position) passed = line;
  });
  return passed;
}

function drawLane({ pen, width, top, bottom }) {
  fillBox(pen, "asphalt", 0, top, width, bottom - top);
  faintly(pen, 0.55, () => [top + 3, bottom - 4.5].forEach((y) => fillBox(pen, "paint", 0, y, width, 1.5)));
}

function drawJunction({ pen, height, scale, x, top, bottom }, line) {
  const street = x(line + CROSS_STREET.start);
  fillBox(pen, "asphalt", street, 0, CROSS_STREET.width * scale, height);
  fillBox(pen, "paint", x(line), top + 3, 0.45 * scale, bottom - top - 6);
  faintly(pen, 0.55, () => {
    const pitch = (bottom - top - 14) / 4.5;
    for (let stripe = 0; stripe < 5; stripe++) {
      fillBox(pen, "paint", x(line + 1.8), top + 7 + stripe * pitch, 2.6 * scale, pitch / 2);
    }
    for (let y = 2; y < height; y += 20) {
      if (y < top - 12 || y > bottom) fillBox(pen, "paint", street + (CROSS_STREET.width * scale) / 2, y, 1.5, 11);
    }
  });
}

// The safe headway as a beam ahead of the CAV, and the gap as a dimension line under the lane.
function drawSpacing({ pen, width, scale, x, bottom }, position, time) {
  const [headway, gap] = [valueAt(run.cav.headway, time), valueAt(run.cav.gap, time)];
  if (gap === null || headway === null) return;
  const [front, beam] = [x(position), CAR.width * scale];
  faintly(pen, 0.2, () => fillBox(pen, "car", front, LANE.middle - beam / 2, headway * scale, beam, 3));
  if (headway * scale > 100) {
    write(pen, "safe headway", Math.min(x(position + headway / 2), width / 2), LANE.middle + 0.5, { fill: "car" });
  }
  const end = Math.min(x(position + gap), width + 1);
  fillBox(pen, "cav", front, bottom + 8, end - front, 1);
  for (const edge of [front, end - 1]) fillBox(pen, "cav", edge, bottom + 5, 1, 7);
  write(pen, formatNumber(gap, 1, "m"), (front + end) / 2, bottom + 20, { fill: "cav", weight: 600 });
}

function drawDrivers(view, time) {
  let unseen = 0;
  for (const stay of staysBetween(time, time)) {
    const position = valueAt(stay.position, time, stay.first);
    if (position === null) continue;
    if (view.x(position - stay.length) > view.width) {
      unseen++;
      continue;
    }
    const speedAt = (moment) => valueAt(stay.speed, Math.max(moment, startTime), stay.first);
    drawCar(view, position, stay.length, driverColour(stay), speedAt(time) < speedAt(time - 0.3) - 0.1);
    const [name, room] = [driverName(stay), Math.floor(view.scale * 1.1)];
    drawTag(view, name.length > room ? `${name.slice(0, room - 1)}…` : name, view.x(position - stay.length / 2));
  }
  if (unseen) write(view.pen, `${unseen} more ahead →`, view.width - 10, view.bottom + 20, { align: "right" });
}

function drawTag({ pen, top }, text, x, style = { fill: "ink", weight: 500 }) {
  faintly(pen, 0.85, () => {
    const width = text.length * 7 + 8; // a backing, for where the tag passes over the cross street
    fillBox(pen, "verge", x - width / 2, top - 20, width, 16, 8);
  });
  write(pen, text, x, top - 11.5, style);
}

function drawCar({ pen, scale, x }, front, metres, fill, braking) {
  const [length, width, rear] = [metres * scale, CAR.width * scale, x(front - metres)];
  const side = LANE.middle - width / 2;
  const [tail, nose] = [width * 0.22, width * 0.4];
  fillBox(pen, fill, rear, side, length, width, [tail, nose, nose, tail]);
  faintly(pen, 0.8, () => {
    fillBox(pen, "asphalt", rear + length * 0.14, side + width * 0.14, length * 0.6, width * 0.72, tail);
  });
  fillBox(pen, fill, rear + length * 0.25, side + width * 0.17, length * 0.33, width * 0.66, 1.5);
  const dome = width * 0.3; // the sensor on the roof tells the CAV apart without colour
  if (fill === "car") fillBox(pen, "paint", rear + length * 0.41 - dome / 2, LANE.middle - dome / 2, dome, dome, dome);
  if (!braking) return;
  Object.assign(pen, { shadowColor: colour("red"), shadowBlur: 8 });
  for (const share of [0.08, 0.66]) fillBox(pen, "red", rear - 1.5, side + width * share, 3, width * 0.26, 1.5);
  pen.shadowBlur = 0;
}

// A light that is out of the picture waits at its edge, with its distance.
function drawSignal({ pen, width, x, top }, { line, phase }, position) {
  if (x(line) < -40) return;
  const beyond = x(line) > width - 40;
  const middle = beyond ? width - 40 : x(line);
  if (!beyond) fillBox(pen, "unknown", middle, 36, 2, top - 36);
  fillBox(pen, "asphalt", middle - 31, 13, 64, 24, 12);
  ["red", "yellow", "green"].forEach((lamp, place) => {
    const lit = lamp === phase;
    Object.assign(pen, { shadowColor: colour(lamp), shadowBlur: lit ? 14 : 0 });
    faintly(pen, lit ? 1 : 0.25, () => fillBox(pen, lit ? lamp : "unknown", middle - 25 + place * 19, 18, 14, 14, 7));
  });
  pen.shadowBlur = 0;
  const words = beyond ? `${phase}, in ${formatNumber(line - position, 0, "m")}` : phase;
  write(pen, words, middle - 39, 25, { fill: "ink", align: "right", weight: 600 });
}
