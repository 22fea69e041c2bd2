// One time and one window of time, shared by the road, the gauges and the charts.
const state = { time: startTime, from: startTime, to: endTime, animation: null };
const charts = FIGURES.map((figure) => new Chart(figure, figure.followsCursor ? { seek } : { seek, zoom }));
const reachOf = (kind) => run.forecasts[kind].reduce((most, course) => Math.max(most, course.at(-3) ?? 0), 1);
const reach = Math.max(reachOf("plan"), reachOf("prediction")); // s that the charts at the cursor look ahead

function showGauges(time) {
  const [frame, light] = [indexAt(run.time, time), lightAt(time)];
  const gauges = {
    Speed: formatNumber(valueAt(run.cav.speed, time), 1, "m/s"),
    [run.cav.sent ? "Sent" : "Command"]: formatNumber((run.cav.sent ?? run.cav.command)[frame], 2, "m/s²"),
    Mode: inWords(modeAt(time)),
    Gap: formatNumber(valueAt(run.cav.gap, time), 1, "m"),
    Light: inWords(light?.phase ?? "none"),
    "To the line": formatNumber(light && light.line - valueAt(run.cav.position, time), 1, "m"),
  };
  const pairs = Object.entries(gauges).map(([name, value]) => {
    const pair = element("div");
    pair.append(element("dt", name), element("dd", value));
    return pair;
  });
  byId("gauges").replaceChildren(...pairs);
}

function seek(time) {
  state.time = clamp(time, startTime, endTime);
  if (state.time < state.from || state.time > state.to) zoomAround(state.to - state.from);
  byId("scrub").value = state.time;
  byId("clock").value = formatNumber(state.time, 1, "s");
  drawRoad(byId("road"), sceneAt(state.time));
  showGauges(state.time);
  for (const chart of charts) {
    if (chart.figure.followsCursor) chart.draw(state.time - reach / 4, state.time + reach * 1.05);
    chart.showCursor(state.time);
  }
}

function zoom(from, to) {
  const length = Math.min(Math.max(to - from, 1), endTime - startTime);
  state.from = Math.max(Math.min(from, endTime - length), startTime);
  state.to = from + length >= endTime ? endTime : state.from + length;
  byId("zoom-out").disabled = state.from === startTime && state.to === endTime;
  for (const chart of charts) if (!chart.figure.followsCursor) chart.draw(state.from, state.to);
  seek(clamp(state.time, state.from, state.to));
}

function zoomAround(length) {
  zoom(state.time - length / 2, state.time + length / 2);
}

function togglePlay() {
  byId("play").textContent = state.animation ? "Play" : "Pause";
  if (state.animation) {
    cancelAnimationFrame(state.animation);
    state.animation = null;
    return;
  }
  if (state.time >= endTime) seek(startTime);
  let previous = null;
  const advance = (now) => {
    // A hidden tab gets no frames, and must not leap when it is shown again.
    seek(state.time + Math.min((now - (previous ?? now)) / 1000, 0.25) * byId("rate").value);
    previous = now;
    if (state.time >= endTime) togglePlay();
    else state.animation = requestAnimationFrame(advance);
  };
  state.animation = requestAnimationFrame(advance);
}

// The time in the address (#t=12.5), or else what happened first, the first sight of a red light, or the start.
function openingTime() {
  const asked = Number(location.hash.match(/^#t=([\d.]+)$/)?.[1]);
  if (Number.isFinite(asked)) return asked;
  if (run.opening !== null) return run.opening;
  const sight = roadSpan(byId("road").clientWidth) * 0.75 - BEHIND;
  const seesRed = (time, frame) => {
    const light = lightAt(time);
    return ["red", "stop_sign"].includes(light?.phase) && light.line > run.cav.position[frame] && light.line < run.cav.position[frame] + sight;
  };
  return run.time.find(seesRed) ?? startTime;
}

function markIncidents() {
  for (const { time, text, unsafe } of run.incidents) {
    const [mark, title] = [element("button", "", unsafe ? "unsafe" : "caution"), `${formatNumber(time, 1, "s")}: ${text}`];
    Object.assign(mark, { title, ariaLabel: title }).dataset.time = time;
    mark.style.left = `${(100 * (time - startTime)) / (endTime - startTime)}%`;
    byId("marks").append(mark);
  }
  for (const button of document.querySelectorAll("[data-time]")) button.onclick = () => seek(Number(button.dataset.time));
}

if (run.time.length) {
  markIncidents();
  byId("drivers-hint").hidden = !run.ranges.eta;
  byId("person-hint").hidden = !run.byPerson.length;
  byId("forecast-hint").hidden = !run.forecasts.time.length;
  byId("pictures").hidden = false;
  byId("charts").append(...charts.map((chart) => chart.node));
  Object.assign(byId("scrub"), { min: startTime, max: endTime, oninput: (event) => seek(event.target.valueAsNumber) });
  byId("play").onclick = togglePlay;
  byId("zoom-in").onclick = () => zoomAround((state.to - state.from) / 3);
  byId("zoom-out").onclick = () => zoom(startTime, endTime);
  const redraw = () => zoom(state.from, state.to);
  addEventListener("resize", redraw);
  addEventListener("hashchange", () => seek(openingTime()));
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
  state.time = openingTime();
  redraw();
}
document.body.dataset.state = "drawn";
