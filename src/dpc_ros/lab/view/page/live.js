// Asks for the newest state, and draws it. Whatever comes from the graph goes into the page as text.
const [PAST, AHEAD] = [20, 6]; // s in the charts
const [PAUSE, PATIENCE] = [100, 1500]; // ms between two requests, and without news before the picture is greyed
const AT_LINE = 5; // m past its line up to which a light keeps its tile
const token = encodeURIComponent(new URLSearchParams(location.search).get("token"));
const live = { state: null, heard: -Infinity, refused: false, scene: null, past: [], colours: new Map() };

// Only a change is written, or a screen reader would start again.
function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

function colourOf(name) {
  if (live.colours.size > 1000) live.colours.clear();
  if (!live.colours.has(name)) live.colours.set(name, `driver${live.colours.size % 6}`);
  return live.colours.get(name);
}

// What road.js draws. Times count from now.
function sceneOf({ scene, command, vehicle, sent, engagement }) {
  const { position, lights } = scene;
  const passed = live.scene?.lights.findLast(({ line }) => line < position)?.line; // its junction outlasts its messages
  return {
    ...scene, time: 0, braking: (vehicle ? sent : command?.acceleration) < -0.3,
    lights: lights.map((light) => ({ ...light, timing: light.remaining.split(",")[0] })),
    linePassed: passed ?? live.scene?.linePassed,
    others: scene.others.map((other) => ({ ...other, name: vehicleName(other.name), colour: colourOf(other.name) })),
    plan: coursePoints(engagement === "halted" ? [] : scene.plan, 0, position), prediction: coursePoints(scene.prediction, 0, position),
  };
}

function remember({ time, speed, gap, setGap, others }) {
  if (time === live.past.at(-1)?.time) return;
  live.past = live.past.filter((step) => step.time < time && step.time > time - PAST - 1);
  if (time - live.past.at(-1)?.time > 1) live.past.push({ time: time - 0.5 }); // a break in the lines
  live.past.push({ time, speed, gap, setGap: gap === null ? null : setGap, ahead: others[0]?.speed });
}

function pastLine(quantity, name, colour, shape) {
  const times = live.past.map((step) => step.time - live.past.at(-1).time);
  return { name, colour, shape, times, values: live.past.map((step) => step[quantity] ?? null) };
}

function speedLines() {
  const ahead = live.scene.others[0]?.colour ?? "driver0";
  return [pastLine("speed", "CAV", "cav"), pastLine("ahead", "ahead", ahead), ...forecastLines(live.scene, "speed", ahead)];
}

const gapLines = () => [pastLine("gap", "gap", "cav"), pastLine("setGap", live.scene.setGapName, "ink", "dashed")];
const fromZero = (low, high) => [Math.min(low, 0), Math.max(high, 1)];
const charts = [
  { title: "Speed", unit: "m/s", decimals: 2, lines: speedLines, range: fromZero, ahead: AHEAD },
  { title: "Gap", unit: "m", decimals: 1, lines: gapLines, range: fromZero, ahead: 0, empty: "No vehicle ahead" },
].map((figure) => new Chart(figure, {}));

function tile(name, value, detail, tone) {
  const node = element("div", "", tone ? "tile lamp" : "tile");
  if (tone) node.style.setProperty("--tone", `var(--${tone})`);
  node.append(element("dt", name), element("dd", value, "value"), element("dd", detail));
  return node;
}

// With a vehicle it shows what is really sent, and the controller's mode only while that is obeyed.
function modeTile({ vehicle, engagement, sent, command }) {
  const mode = (vehicle && engagement !== "engaged" ? engagement : command?.mode) ?? "–";
  const wanted = command ? `command ${formatNumber(command.acceleration, 2, "m/s²")}` : "";
  const told = !engagement ? "" : sent === null ? "nothing is sent" : `sent ${formatNumber(sent, 2, "m/s²")}`;
  return tile("Mode", inWords(mode), vehicle ? told : wanted, ALARM_MODES.includes(mode) && "red");
}

function lightTile({ line, phase, remaining }, position) {
  const place = line - position >= 0.5 ? `in ${formatNumber(line - position, 0, "m")}` : "here";
  return tile(`${phase === "stop_sign" ? "Sign" : "Light"} ${place}`, inWords(phase), remaining && `ends in ${remaining}`, phase);
}

function showTiles(state) {
  const { position, speed = null, gap = null, setGap, setGapName, lights = [], others = [] } = state.scene ?? {};
  const ahead = lights.filter(({ line }) => line > position - AT_LINE).map((light) => lightTile(light, position));
  byId("tiles").replaceChildren(
    tile("Speed", formatNumber(speed, 1, "m/s"), speed === null ? "" : formatNumber(speed * 3.6, 0, "km/h")),
    tile("Gap", formatNumber(gap, 1, "m"), others.length ? `${setGapName} ${formatNumber(setGap, 1, "m")}` : ""),
    modeTile(state),
    ...(ahead.length ? ahead : [tile("Light", state.scene ? "none" : "–", "")]),
  );
}

function showProblems(problems) {
  const list = byId("problems");
  if (list.dataset.shown === JSON.stringify(problems)) return; // or a screen reader would start again
  list.dataset.shown = JSON.stringify(problems);
  byId("health").className = `card ${problems.length ? "caution" : ""}`;
  byId("health").firstElementChild.textContent = problems.length ? "What is wrong now" : "Nothing is wrong";
  const items = problems.map(({ source, text }) => {
    const item = element("li", text);
    item.prepend(element("b", source));
    return item;
  });
  list.replaceChildren(...items);
}

// The end of a run outlasts its server. Any other silence is a lost connection.
function headlineOf(state, isLost) {
  if (state?.finished) {
    return { ...state.headline, detail: state.headline.detail || (isLost ? "The terminal tells how it went." : "The verdict is being worked out.") };
  }
  if (!isLost) return state.headline;
  if (live.refused) return { title: "No connection", tone: "unsafe", detail: "This page belongs to an earlier run. Open the new address." };
  return state ? { title: "No connection", tone: "unsafe", detail: "The run cannot be reached, and may still be driving." } : { title: "Connecting", tone: "", detail: "" };
}

function draw() {
  const { state, scene } = live;
  const isLost = performance.now() - live.heard > PATIENCE;
  const headline = headlineOf(state, isLost);
  document.body.classList.toggle("lost", isLost || !state.scene);
  setText(byId("link"), state?.finished ? "ended" : isLost ? "not connected" : "live");
  byId("link").className = isLost && !state?.finished ? "unsafe" : "";
  byId("state").className = `card ${headline.tone}`;
  setText(byId("headline"), headline.title);
  setText(byId("detail"), headline.detail);
  const isCalm = state && !state.takeOver && !state.prompt && ["safe", "driving"].includes(headline.tone);
  byId("health").hidden = isLost || state.finished || !(state.problems.length || isCalm);
  if (!state) return;
  Object.assign(byId("namespace"), { textContent: state.namespace, hidden: state.namespace === "/" });
  byId("tiles").hidden = state.finished;
  showProblems(state.problems);
  showTiles(state);
  showBanner(state, isLost);
  showControls(state, headline, isLost);
  byId("charts").hidden = byId("road").parentElement.hidden = !scene;
  if (!scene) return;
  drawRoad(byId("road"), scene);
  for (const chart of charts) {
    chart.draw(-PAST, chart.figure.ahead);
    chart.showCursor(0);
  }
}

// One request at a time, so that a slow browser skips states and never falls behind.
async function poll() {
  try {
    const asked = performance.now();
    const response = await fetch(`state?token=${token}`, { signal: AbortSignal.timeout(PATIENCE) });
    live.refused = response.status === 403;
    const state = response.ok ? await response.json() : null;
    if (state && state.clock !== live.state?.clock) {
      Object.assign(live, { state, heard: asked, scene: state.scene ? sceneOf(state) : live.scene });
      if (state.scene) remember(state.scene);
    }
  } catch {
    // `draw` says so, once the picture is old.
  }
  setTimeout(poll, performance.now() - live.heard > PATIENCE ? 5 * PAUSE : PAUSE);
  draw();
}

byId("charts").append(...charts.map((chart) => chart.node));
poll();
