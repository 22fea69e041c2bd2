// The lane from above at one moment, to scale, with the camera following the CAV. See sceneAt in data.js.
const CAR_WIDTH = 1.9; // m; no width is recorded
const LANE = { width: 5.4, middle: 96 }; // m with its shoulders, and px from the top
const CROSS_STREET = { start: 5.5, width: 9 }; // m past the stop line; scenery, not data
const BEHIND = 10; // m shown behind the CAV's front bumper

// Metres across the picture: as many as leave a car large enough to read.
const roadSpan = (width) => clamp(width / 11, 55, 125);

function drawRoad(canvas, scene) {
  const { pen, width, height } = freshPen(canvas);
  const { position, lights } = scene;
  if (position === null) return write(pen, "The CAV's position is not known", width / 2, height / 2);
  const [left, scale] = [position - Math.max(BEHIND, scene.length + 2), width / roadSpan(width)];
  const half = (LANE.width * scale) / 2;
  const x = (metres) => (metres - left) * scale;
  const view = { pen, width, height, scale, x, top: LANE.middle - half, bottom: LANE.middle + half };

  drawLane(view);
  const junctions = [...lights.map((light) => light.line), scene.linePassed].filter(Number.isFinite);
  for (const line of junctions) drawJunction(view, line);
  for (const zone of scene.zones) drawZone(view, zone);
  for (const { value, label } of ticks(left, left + width / scale, width / 110)) {
    if (x(value) < 26 || x(value) > width - 26) continue;
    const hides = (line) => Math.abs(value - line - CROSS_STREET.start - CROSS_STREET.width / 2) < 5 + 18 / scale;
    if (junctions.some(hides)) continue;
    fillBox(pen, "unknown", x(value), height - 6, 1, 6);
    write(pen, `${label} m`, x(value), height - 15);
  }
  drawSpacing(view, scene);
  drawDrivers(view, scene.others);
  drawCar(view, position, scene.length, "car", scene.braking);
  drawTag(view, "CAV", x(position - scene.length / 2), { fill: "cav", weight: 700 });
  drawCourse(view, scene.plan, scene.time, { name: "plan", fill: "car", side: 1, from: position });
  const from = scene.others[0]?.position ?? scene.prediction[0]?.position;
  drawCourse(view, scene.prediction, scene.time, { name: "prediction", fill: "predicted", side: -1, from });
  drawSignals(view, lights, position);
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

// A keep-clear zone is hatched. A speed limit edges the lane, behind its sign.
function drawZone({ pen, width, x, top, bottom }, { start, end, limit, keepClear }) {
  const [from, to] = [Math.max(x(start), -60), Math.min(x(end), width + 60)];
  if (to <= Math.max(from, 0) || from >= width) return;
  if (keepClear) {
    const [box, mesh, depth] = [new Path2D(), new Path2D(), bottom - top - 6];
    box.rect(from, top + 3, to - from, depth);
    for (let at = from - depth - ((from - x(start)) % 22); at < to; at += 22) {
      for (const [one, other] of [[top + 3, bottom - 3], [bottom - 3, top + 3]]) {
        mesh.moveTo(at, one);
        mesh.lineTo(at + depth, other);
      }
    }
    pen.save();
    pen.clip(box);
    Object.assign(pen, { strokeStyle: colour("yellow"), lineWidth: 1, globalAlpha: 0.35 });
    pen.stroke(mesh);
    Object.assign(pen, { lineWidth: 3, globalAlpha: 0.9 });
    pen.stroke(box);
    pen.restore();
  }
  if (limit === null) return;
  faintly(pen, 0.8, () => fillBox(pen, "red", from, top - 3, to - from, 3));
  const at = Math.min(Math.max(from, 6), to - 66);
  fillBox(pen, "red", at, bottom + 29, 66, 20, 10);
  fillBox(pen, "card", at + 2, bottom + 31, 62, 16, 8);
  faintly(pen, 0.8, () => fillBox(pen, "red", from, bottom, to - from, 3));
  write(pen, formatNumber(limit, 1, "m/s"), at + 33, bottom + 39.5, { fill: "ink", weight: 600 });
}

// Where a front bumper is expected, as a dot for each point of its course, along one edge of the lane.
function drawCourse({ pen, width, scale, x }, points, now, { name, fill, side, from }) {
  const coming = points.filter((point) => point.time > now);
  if (!coming.length || x(from) > width) return;
  const [y, last] = [LANE.middle + side * (LANE.width / 2 - 0.95) * scale, coming.at(-1)];
  faintly(pen, 0.6, () => fillBox(pen, fill, x(from), y - 0.75, x(last.position) - x(from), 1.5));
  for (const point of coming) fillBox(pen, fill, x(point.position) - 2.5, y - 2.5, 5, 5, 2.5);
  const words = x(last.position) < width ? `${name}, ${formatNumber(last.time - now, 0, "s")}` : `${name} →`;
  const room = words.length * 6 + 8;
  const at = Math.min(x(last.position) + 5, width - room - 2);
  fillBox(pen, "asphalt", at, y - 6, room, 12, 6);
  write(pen, words, at + room / 2, y + 0.5, { fill, weight: 600 });
}

// The set gap as a beam ahead of the CAV, and the gap as a dimension line under the lane.
function drawSpacing({ pen, width, scale, x, bottom }, { position, gap, setGap, setGapName }) {
  if (gap === null || setGap === null) return;
  const [front, beam, clear] = [x(position), CAR_WIDTH * scale, Math.min(setGap, gap) * scale];
  faintly(pen, 0.2, () => fillBox(pen, "car", front, LANE.middle - beam / 2, setGap * scale, beam, 3));
  if (clear > 90) write(pen, setGapName, Math.min(front + clear / 2, width / 2), LANE.middle + 0.5, { fill: "car" });
  const end = Math.min(x(position + gap), width + 1);
  fillBox(pen, "cav", front, bottom + 8, end - front, 1);
  for (const edge of [front, end - 1]) fillBox(pen, "cav", edge, bottom + 5, 1, 7);
  write(pen, formatNumber(gap, 1, "m"), (front + end) / 2, bottom + 20, { fill: "cav", weight: 600 });
}

function drawDrivers(view, others) {
  const seen = others.filter(({ position, length }) => view.x(position - length) <= view.width);
  for (const { name, colour, position, length, braking, silent } of seen) {
    drawCar(view, position, length, silent ? "unknown" : colour, braking);
    const room = Math.max(Math.floor(view.scale * 1.1), 7);
    const tag = name.length > room ? `${name.slice(0, room - 1)}…` : name;
    drawTag(view, silent ? `${tag}, silent` : tag, view.x(position - length / 2));
  }
  const unseen = others.length - seen.length;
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
  const [length, width, rear] = [metres * scale, CAR_WIDTH * scale, x(front - metres)];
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

// Nearest first. The next light beyond the picture waits at its edge, unless it would cover a nearer one.
function drawSignals(view, lights, position) {
  let taken = 0; // px up to which the row is in use
  for (const { line, phase, timing } of lights.filter((light) => view.x(light.line) >= -40)) {
    const middle = Math.min(view.x(line), view.width - 40);
    const beyond = middle < view.x(line);
    const words = [inWords(phase), timing, beyond && `${formatNumber(line - position, 0, "m")} ahead`].filter(Boolean).join(", ");
    const [end, room] = [middle - (phase === "stop_sign" ? 27 : 39), 6.8 * words.length];
    if (end - room > taken) {
      fillBox(view.pen, "verge", end - room - 2, 17, room + 6, 16, 8); // a backing, as for a tag
      write(view.pen, words, end, 25, { fill: "ink", align: "right", weight: 600 });
    } else if (beyond && taken) return; // without its distance it would pass for the near one
    if (!beyond) fillBox(view.pen, "unknown", middle, 36, 2, view.top - 36);
    drawSignal(view.pen, phase, middle);
    taken = middle + 36;
  }
}

function drawSignal(pen, phase, middle) {
  if (phase === "stop_sign") return drawStopSign(pen, middle + 1, 25);
  fillBox(pen, "asphalt", middle - 31, 13, 64, 24, 12);
  ["red", "yellow", "green"].forEach((lamp, place) => {
    const lit = lamp === phase;
    Object.assign(pen, { shadowColor: colour(lamp), shadowBlur: lit ? 14 : 0 });
    faintly(pen, lit ? 1 : 0.25, () => fillBox(pen, lit ? lamp : "unknown", middle - 25 + place * 19, 18, 14, 14, 7));
  });
  pen.shadowBlur = 0;
}

function drawStopSign(pen, x, y) {
  pen.beginPath();
  for (let corner = 0.5; corner < 8; corner++) {
    pen.lineTo(x + 21 * Math.cos((corner * Math.PI) / 4), y + 21 * Math.sin((corner * Math.PI) / 4));
  }
  pen.fillStyle = colour("stop_sign");
  pen.fill();
  write(pen, "STOP", x, y + 0.5, { fill: "paint", weight: 700 });
}
