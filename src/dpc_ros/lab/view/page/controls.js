// The vehicle's buttons. Disengage always takes one press, and is never disabled.
const ARMED_FOR = 3000; // ms in which a second press confirms the first
const DOUBLE_TAP = 300; // ms in which it is taken for a bounce
const buttons = [...document.querySelectorAll("[data-action]")];
const labels = new Map(buttons.map((button) => [button, button.textContent]));
let armed = null;

function showControls({ vehicle, scene }, isLost) {
  byId("drive").hidden = !vehicle;
  const isKnown = Boolean(scene) && scene.engaged !== null && !isLost;
  const text = !isKnown ? "State unknown" : scene.engaged ? "Engaged" : "Not engaged";
  Object.assign(byId("engaged"), { textContent: text, className: isKnown && scene.engaged ? "on" : "" });
  const usable = {
    engage: !isLost, // also while engaged, which ends a halt
    proceed: isKnown && scene.light?.phase === "stop_sign",
    "clear-silent": isKnown && scene.others.some((other) => other.silent),
    disengage: true,
  };
  if (armed && performance.now() - armed.since > ARMED_FOR) armed = null;
  for (const button of buttons) {
    const label = armed?.button === button ? "Press again" : labels.get(button);
    button.disabled = !usable[button.dataset.action];
    button.classList.toggle("armed", armed?.button === button);
    if (button.textContent !== label) button.textContent = label;
  }
}

async function press(button) {
  const isConfirming = armed?.button === button;
  if (isConfirming && performance.now() - armed.since < DOUBLE_TAP) return;
  armed = "confirm" in button.dataset && !isConfirming ? { button, since: performance.now() } : null;
  draw();
  if (armed) return;
  const say = (text, className) => Object.assign(byId("answer"), { textContent: `${labels.get(button)}: ${text}`, className });
  say("sent", "");
  try {
    const address = `${button.dataset.action}?token=${token}&clock=${live.state.clock}`;
    const { success, message } = await (await fetch(address, { method: "POST", signal: AbortSignal.timeout(5000) })).json();
    say(message, success ? "" : "unsafe");
  } catch {
    say("no answer came; check the vehicle itself", "unsafe");
  }
}

for (const button of buttons) button.onclick = () => press(button);
