// The vehicle's buttons. Disengage always takes one press, and is never disabled.
const ARMED_FOR = 3000; // ms in which a second press confirms the first
const DOUBLE_TAP = 300; // ms in which it is taken for a bounce
const ANSWER_LASTS = 15000; // ms, unless the state changes first
const [SPEED_STEP, HEADWAY_STEP] = [5 / 3.6, 0.2]; // m/s and s
const HEADWAYS = [0.8, 4]; // s that the buttons reach
const buttons = [...document.querySelectorAll("[data-action]")];
const labels = new Map(buttons.map((button) => [button, button.textContent]));
const controls = { armed: null, situation: "", answered: 0 };

// What a press of + or − asks for: the next round value, or null at the end of the range.
function nextValue({ dataset }, { setSpeed, topSpeed, headway }) {
  const [value, step, low, high] = dataset.key === "limits.speed_max" ? [setSpeed, SPEED_STEP, SPEED_STEP, topSpeed] : [headway, HEADWAY_STEP, ...HEADWAYS];
  const way = Number(dataset.way);
  const round = way * (Math.floor((way * value) / step + 0.01) + 1) * step;
  const next = way > 0 ? Math.min(Number(round.toFixed(3)), high) : Math.max(Number(round.toFixed(3)), low);
  return way * (next - value) > 0.001 ? next : null;
}

function showControls({ vehicle, engagement, prompt, cruise, scene, finished }, headline, isLost) {
  byId("drive").hidden = !vehicle || finished;
  const situation = `${headline.title} ${prompt?.action}`;
  if (situation !== controls.situation) Object.assign(controls, { situation, armed: null, answered: -Infinity });
  if (performance.now() - controls.answered > ANSWER_LASTS) setText(byId("answer"), "");
  if (performance.now() - controls.armed?.since > ARMED_FOR) controls.armed = null;
  setText(byId("set-speed"), formatNumber(cruise && cruise.setSpeed * 3.6, 0, "km/h"));
  setText(byId("headway"), formatNumber(cruise && cruise.headway, 1, "s"));
  const usable = {
    engage: () => ["not_ready", "ready", "halted"].includes(engagement),
    proceed: () => prompt?.action === "proceed",
    "clear-silent": () => scene?.others.some((other) => other.silent),
    set: (button) => cruise && nextValue(button, cruise) !== null,
  };
  for (const button of buttons) {
    const [{ action }, isArmed] = [button.dataset, controls.armed?.button === button];
    button.disabled = action !== "disengage" && (isLost || !usable[action](button));
    button.classList.toggle("armed", isArmed);
    button.classList.toggle("asked", !isLost && prompt?.action === action);
    setText(button, isArmed ? "Press again" : labels.get(button));
  }
}

async function press(button) {
  const { action, key, confirm } = button.dataset;
  const isConfirming = controls.armed?.button === button;
  if (isConfirming && performance.now() - controls.armed.since < DOUBLE_TAP) return;
  controls.armed = confirm !== undefined && !isConfirming ? { button, since: performance.now() } : null;
  draw();
  if (controls.armed) return;
  const say = (text, className) => {
    Object.assign(byId("answer"), { textContent: `${button.ariaLabel ?? labels.get(button)}: ${text}`, className });
    controls.answered = performance.now();
  };
  say("sent", "");
  try {
    const change = key ? `&${key}=${nextValue(button, live.state.cruise)}` : "";
    const address = `${action}?token=${token}&clock=${live.state.clock}${change}`;
    const { success, message } = await (await fetch(address, { method: "POST", signal: AbortSignal.timeout(5000) })).json();
    say(message, success ? "" : "unsafe");
  } catch {
    say("no answer came; check the vehicle itself", "unsafe");
  }
}

for (const button of buttons) {
  button.onclick = () => press(button);
  button.onkeydown = (event) => {
    if (event.repeat && event.key === "Enter") event.preventDefault(); // a held key is one press
  };
}
