// One chart against time: axes, lines, legend, cursor, read-out and zoom. figures.js says what each shows.
const MARGIN = { left: 46, right: 8, top: 8, bottom: 24 };
const MOST_LINES_NAMED = 7;

class Chart {
  constructor(figure, { seek, zoom }) {
    this.figure = figure;
    this.node = document.getElementById("chart").content.firstElementChild.cloneNode(true);
    this.node.classList.toggle("small", Boolean(figure.small));
    this.part("h2").append(`${figure.title} `, element("small", figure.unit));
    this.part("canvas").setAttribute("aria-label", `${figure.title} against time`);
    this.listen(seek, zoom);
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
    this.frames = [indexAt(run.time, from), indexAt(run.time, to) + 1];
    this.lines = this.figure.lines(staysBetween(from, to)).filter((line) => line.values.some((v) => v !== null));
    if (!this.lines.length) {
      this.part(".legend").replaceChildren();
      return write(pen, this.figure.empty ?? "No data", width / 2, height / 2);
    }
    this.chooseRange();
    this.drawAxes(floor);
    pen.beginPath();
    pen.rect(MARGIN.left, 0, this.right - MARGIN.left, floor);
    pen.clip();
    const keys = this.figure.backdrop?.(this) ?? [];
    for (const line of [...this.lines].reverse()) this.drawLine(line);
    this.fillLegend(keys);
  }

  eachPoint({ values, first = 0 }, visit) {
    const last = Math.min(this.frames[1], first + values.length - 1);
    for (let frame = Math.max(this.frames[0], first); frame <= last; frame++) visit(values[frame - first], frame);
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
    this.eachPoint(line, (value, frame) => {
      const [x, y] = [this.x(run.time[frame]), clamp(this.y(value), MARGIN.top, this.bottom)];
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
    pen.lineWidth = line.colour === "cav" ? 2.4 : 1.5;
    pen.lineCap = "round";
    pen.setLineDash(line.shape === "dashed" ? [4, 4] : []);
    pen.stroke();
    pen.fill(beyond);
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
    const before = indexAt(run.time, pointed);
    const frame = run.time[before + 1] - pointed < pointed - run.time[before] ? before + 1 : before;
    const [time, { unit, decimals, caption }] = [run.time[frame], this.figure];
    const rows = this.lines
      .map((line) => [line, line.values[frame - (line.first ?? 0)] ?? null])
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

  listen(seek, zoom) {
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
      if (event.button) return;
      pressed = timeOf(event);
      plot.setPointerCapture(event.pointerId);
      plot.onpointermove(event);
    };
    plot.onpointerup = (event) => {
      if (pressed === null) return;
      const time = timeOf(event);
      if (Math.abs(this.x(time) - this.x(pressed)) < 8) seek(time);
      else zoom(Math.min(time, pressed), Math.max(time, pressed));
      pressed = null;
      this.part(".selection").hidden = true;
    };
    plot.onpointerleave = plot.onpointercancel = () => {
      pressed = null;
      this.part(".readout").hidden = this.part(".selection").hidden = true;
    };
    plot.ondblclick = () => zoom(startTime, endTime);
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
