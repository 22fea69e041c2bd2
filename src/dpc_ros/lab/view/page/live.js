// Asks for the newest state, and draws it. Whatever comes from the graph goes into the page as text.
const [PAST, AHEAD] = [20, 6]; // s in the charts
const [PAUSE, PATIENCE] = [100, 1500]; // ms between two requests, and without news before the picture is greyed
const token = encodeURIComponent(new URLSearchParams(location.search).get("token"));
const live = { state: null, heard: -Infinity, refused: false, scene: null, past: [], colours: new Map() };

function colourOf(name) {
  if (live.colours.size > 1000) live.colours.clear();
  if (!live.colours.has(name)) live.colours.set(name, `driver${live.colours.size % 6}`);
  return live.colours.get(name);
}

// What road.js draws. Times count from now.
function sceneOf({ scene, command }) {
  const { position, light } = scene;
  const before = live.scene?.light?.line;
  return {
    ...scene, time: 0, braking: command?.acceleration < -0.3,
    light: light && { ...light, timing: light.remaining.split(",")[0] },
    linePassed: before < position && before !== light?.line ? before : live.scene?.linePassed,
    others: scene.others.map((other) => ({ ...other, name: vehicleName(other.name), colour: colourOf(other.name) })),
    plan: coursePoints(scene.plan, 0, position), prediction: coursePoints(scene.prediction, 0, position),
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

function showTiles({ scene, command }) {
  const { speed = null, gap = null, light = null, others = [] } = scene ?? {};
  const toLine = light && `${formatNumber(light.line - scene.position, 0, "m")} to the line`;
  byId("tiles").replaceChildren(
    tile("Speed", formatNumber(speed, 1, "m/s"), speed === null ? "" : formatNumber(speed * 3.6, 0, "km/h")),
    tile("Gap", formatNumber(gap, 1, "m"), others.length ? `${scene.setGapName} ${formatNumber(scene.setGap, 1, "m")}` : ""),
    tile(
      "Mode", inWords(command?.mode ?? "–"), command ? `command ${formatNumber(command.acceleration, 2, "m/s²")}` : "",
      ALARM_MODES.includes(command?.mode) && "red",
    ),
    tile("Light", inWords(light?.phase ?? "none"), light ? (light.remaining ? `ends in ${light.remaining}` : toLine) : "", light?.phase),
  );
}

function showProblems(problems, isLost) {
  const list = byId("problems");
  if (list.dataset.shown === JSON.stringify(problems)) return; // or a screen reader would start again
  list.dataset.shown = JSON.stringify(problems);
  byId("health").className = `card ${isLost ? "unsafe" : problems.length ? "caution" : ""}`;
  byId("health").firstElementChild.textContent = problems.length ? "What is wrong now" : "Nothing is wrong";
  const items = problems.map(({ source, text }) => {
    const item = element("li", text);
    item.prepend(element("b", source));
    return item;
  });
  list.replaceChildren(...items);
}

function draw() {
  const { state, scene } = live;
  const isLost = performance.now() - live.heard > PATIENCE;
  document.body.classList.toggle("lost", isLost || !state.scene);
  Object.assign(byId("link"), { textContent: isLost ? "not connected" : "live", className: isLost ? "unsafe" : "" });
  const cause = live.refused ? "belongs to an earlier run: open the new address" : "has no connection: the run has ended, or cannot be reached";
  showProblems(isLost ? [{ source: "this page", text: cause }] : state.problems, isLost);
  if (!state) return;
  Object.assign(byId("namespace"), { textContent: state.namespace, hidden: state.namespace === "/" });
  showTiles(state);
  showControls(state, isLost);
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
