// One chart against time: axes, lines, legend, cursor, read-out and zoom. A figure says what it shows.
// Each line has its `values`, and the `times` of which the first is at index `first`.
const MARGIN = { left: 46, right: 8, top: 8, bottom: 24 };
const DASHES = { dashed: [4, 4], dotted: [0.1, 7] };
const MOST_LINES_NAMED = 7;

class Chart {
  constructor(figure, controls) {
    this.figure = figure;
    this.node = element("figure", "", "card");
    const [caption, plot] = [element("figcaption"), element("div", "", "plot")];
    caption.append(element("h2"), element("ul", "", "legend"));
    plot.append(element("canvas"), element("i", "", "cursor"), element("i", "", "selection"), element("div", "", "readout"));
    this.node.append(caption, plot);
    this.part(".selection").hidden = this.part(".readout").hidden = true;
    this.part("canvas").setAttribute("role", "img");
    this.node.classList.toggle("small", Boolean(figure.small));
    this.part("h2").append(`${figure.title} `, element("small", figure.unit));
    this.part("canvas").setAttribute("aria-label", `${figure.title} against time`);
    this.listen(controls);
  }

  part(selector) {
    return this.node.querySelector(selector);
  }

  x(time) {
    return MARGIN.left + ((time - this.from) / (this.to - this.from)) * (this.right - MARGIN.left);
  }

  y(value) {
    return this.bottom - ((value - this.low) / (this.high - this.low)) * (this.bottom - MARGIN.top);
  }

  draw(from, to) {
    const { pen, width, height } = freshPen(this.part("canvas"));
    const floor = height - MARGIN.bottom;
    Object.assign(this, { pen, from, to, right: width - MARGIN.right, bottom: floor - (this.figure.strip ?? 0) });
    this.lines = this.figure.lines(from, to).filter((line) => line.values.some((v) => v !== null));
    if (!this.lines.length) {
      this.part(".legend").replaceChildren();
      return write(pen, this.figure.empty ?? "No data", width / 2, height / 2);
    }
    this.chooseRange();
    this.drawAxes(floor);
    pen.beginPath();
    pen.rect(MARGIN.left, 0, this.right - MARGIN.left, floor);
    pen.clip();
    const keys = [...this.shadePerson(), ...(this.figure.backdrop?.(this) ?? [])];
    for (const line of [...this.lines].reverse()) this.drawLine(line);
    this.drawMarks(floor);
    this.fillLegend(keys);
  }

  eachPoint({ times, values, first = 0 }, visit) {
    const last = Math.min(indexAt(times, this.to) + 1, first + values.length - 1);
    for (let index = Math.max(indexAt(times, this.from), first); index <= last; index++) {
      visit(values[index - first], times[index]);
    }
  }

  chooseRange() {
    let [low, high] = [Infinity, -Infinity];
    for (const line of this.lines) {
      this.eachPoint(line, (value) => {
        if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
      });
    }
    if (low > high) [low, high] = [0, 1];
    [low, high] = this.figure.range(low, high, this);
    const room = (high - low) * 0.06 || Math.abs(high) * 0.1 || 1;
    [this.low, this.high] = [low - room, high + room];
  }

  drawAxes(floor) {
    const { pen, from, to, right } = this;
    for (const { value, label } of ticks(this.low, this.high, (this.bottom - MARGIN.top) / 36)) {
      fillBox(pen, "rule", MARGIN.left, Math.round(this.y(value)), right - MARGIN.left, 1);
      const short = Math.abs(value) >= 1e4 && this.high - this.low > 5e3 ? formatNumber(value / 1000, 0) + "k" : label;
      write(pen, short, MARGIN.left - 5, this.y(value), { align: "right" });
    }
    const [unit, seconds] = to - from > 10800 ? ["h", 3600] : to - from > 900 ? ["min", 60] : ["s", 1];
    for (const { value, label } of ticks(from / seconds, to / seconds, (right - MARGIN.left) / 75)) {
      const [x, text] = [this.x(value * seconds), `${label} ${unit}`];
      fillBox(pen, "unknown", Math.round(x), floor, 1, 4);
      write(pen, text, Math.min(x, right + MARGIN.right - 3.3 * text.length), floor + 14);
    }
  }

  drawLine(line) {
    const { pen } = this;
    const beyond = new Path2D();
    let column = null; // of pixels: a long run has many points in each, and only their span can be seen
    const finishColumn = () => {
      if (!column) return;
      const { x, top, bottom, last } = column;
      for (const y of top === bottom ? [] : [top, bottom, last]) pen.lineTo(x, y);
      if (top <= MARGIN.top) addTriangle(beyond, x, MARGIN.top, -6);
      if (bottom >= this.bottom) addTriangle(beyond, x, this.bottom - 6, 6);
    };
    pen.beginPath();
    this.eachPoint(line, (value, time) => {
      const [x, y] = [this.x(time), clamp(this.y(value), MARGIN.top, this.bottom)];
      if (value !== null && column && x - column.x < 0.5) {
        Object.assign(column, { top: Math.min(column.top, y), bottom: Math.max(column.bottom, y), last: y });
        return;
      }
      finishColumn();
      if (value !== null) {
        if (!column) pen.moveTo(x - 0.01, y); // so that a lone point shows as a dot
        pen.lineTo(x, y);
      }
      column = value === null ? null : { x, top: y, bottom: y, last: y };
    });
    finishColumn();
    pen.strokeStyle = pen.fillStyle = colour(line.colour);
    pen.lineWidth = line.width ?? (line.colour === "cav" ? 2.4 : 1.5);
    pen.lineCap = "round";
    pen.setLineDash(DASHES[line.shape] ?? []);
    pen.stroke();
    pen.fill(beyond);
  }

  // Returns its entry for the legend, as a backdrop does.
  shadePerson() {
    const spans = (this.figure.byPerson ?? []).filter(([from, to]) => to >= this.from && from <= this.to);
    for (const [from, to] of spans) {
      fillBox(this.pen, "person", this.x(from), MARGIN.top, Math.max(this.x(to) - this.x(from), 1), this.bottom - MARGIN.top);
    }
    return spans.length ? [{ name: "a person drove", colour: "person", shape: "block" }] : [];
  }

  // Incidents, on the time axis.
  drawMarks(floor) {
    const marks = (this.figure.marks ?? []).filter(({ time }) => time >= this.from && time <= this.to);
    for (const { time, unsafe } of marks.sort((one, other) => one.unsafe - other.unsafe)) {
      const [triangle, fill] = [new Path2D(), unsafe ? "red" : "caution"];
      faintly(this.pen, 0.35, () => fillBox(this.pen, fill, this.x(time) - 0.5, MARGIN.top, 1, floor - MARGIN.top));
      addTriangle(triangle, this.x(time), floor, -9);
      this.pen.fill(triangle);
    }
  }

  fillLegend(keys) {
    const named = [...new Map(this.lines.map((line) => [line.name + line.colour, line])).values()];
    const items = named.slice(0, MOST_LINES_NAMED).map((line) => keyed("li", line));
    if (named.length > MOST_LINES_NAMED) items.push(element("li", `and ${named.length - MOST_LINES_NAMED} more`));
    this.part(".legend").replaceChildren(...items, ...keys.map((key) => keyed("li", key)));
  }

  showCursor(time) {
    this.part(".cursor").hidden = !this.lines.length || time < this.from || time > this.to;
    this.part(".cursor").style.left = `${this.x(time)}px`;
  }

  showReadout(pointed) {
    // A recorded step, not a value between two.
    const nearest = (times, time) => {
      const before = indexAt(times, time);
      return times[before + 1] - time < time - times[before] ? before + 1 : before;
    };
    const steps = this.lines[0]?.times ?? [pointed];
    const [time, { unit, decimals, caption }] = [steps[nearest(steps, pointed)], this.figure];
    const valueOf = ({ times, values, first = 0 }) => {
      const index = nearest(times, time);
      return Math.abs(times[index] - time) < 0.3 ? (values[index - first] ?? null) : null;
    };
    const rows = this.lines
      .map((line) => [line, valueOf(line)])
      .filter(([, value]) => value !== null)
      .slice(0, 12)
      .flatMap(([line, value]) => [keyed("span", line), element("b", formatNumber(value, decimals, unit))]);
    const [readout, x] = [this.part(".readout"), this.x(time)];
    readout.replaceChildren(element("span", formatNumber(time, 1, "s")), element("b", caption?.(time)), ...rows);
    readout.hidden = !this.lines.length;
    readout.style.left = `${Math.max(0, x > this.right / 2 ? x - readout.offsetWidth - 12 : x + 12)}px`;
  }

  showSelection(one, other) {
    const [selection, left] = [this.part(".selection"), this.x(Math.min(one, other))];
    selection.hidden = false;
    Object.assign(selection.style, { left: `${left}px`, width: `${this.x(Math.max(one, other)) - left}px` });
  }

  listen({ seek, zoom }) {
    const plot = this.part(".plot");
    const timeOf = (event) => {
      const share = (event.clientX - plot.getBoundingClientRect().left - MARGIN.left) / (this.right - MARGIN.left);
      return this.from + clamp(share, 0, 1) * (this.to - this.from);
    };
    let pressed = null;
    plot.onpointermove = (event) => {
      this.showReadout(timeOf(event));
      this.showSelection(pressed ?? timeOf(event), timeOf(event));
    };
    plot.onpointerdown = (event) => {
      if (event.button || !seek) return;
      pressed = timeOf(event);
      plot.setPointerCapture(event.pointerId);
      plot.onpointermove(event);
    };
    plot.onpointerup = (event) => {
      if (pressed === null) return;
      const time = timeOf(event);
      if (Math.abs(this.x(time) - this.x(pressed)) < 8 || !zoom) seek(time);
      else zoom(Math.min(time, pressed), Math.max(time, pressed));
      pressed = null;
      this.part(".selection").hidden = true;
    };
    plot.onpointerleave = plot.onpointercancel = () => {
      pressed = null;
      this.part(".readout").hidden = this.part(".selection").hidden = true;
    };
    plot.ondblclick = () => zoom?.(-Infinity, Infinity);
  }
}

function addTriangle(path, x, base, height) {
  path.moveTo(x - 4, base);
  path.lineTo(x + 4, base);
  path.lineTo(x, base + height);
}

// A name with its sample of line or fill before it.
function keyed(tag, { name, colour, shape = "", thickness }) {
  const [item, key] = [element(tag, name), element("i", "", `key ${shape}`)];
  key.style.color = `var(--${colour})`;
  if (thickness) key.style.borderTopWidth = `${thickness}px`;
  item.prepend(key);
  return item;
}

// The plan and the prediction, as lines of one quantity.
function forecastLines({ plan, prediction }, quantity, predictedColour) {
  const line = (name, colour, points) => ({
    name, colour, shape: "dotted", width: 4.5,
    times: points.map((point) => point.time), values: points.map((point) => point[quantity]),
  });
  return [line("plan", "cav", plan), line("prediction", predictedColour, prediction)];
}
