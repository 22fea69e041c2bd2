// The banner that asks for a person, and its sound. A browser stays silent until the page has been touched.
const BEEP = { every: 500, seconds: 0.25, pitch: 1200, volume: 0.4 }; // ms, s, Hz
const sound = { context: null, last: -Infinity };

function allowSound() {
  sound.context ??= new AudioContext();
  sound.context.resume();
}

function beep() {
  const { context } = sound;
  if (context?.state !== "running" || performance.now() - sound.last < BEEP.every) return;
  sound.last = performance.now();
  const tone = new OscillatorNode(context, { frequency: BEEP.pitch, type: "triangle" });
  tone.connect(new GainNode(context, { gain: BEEP.volume })).connect(context.destination);
  tone.start();
  tone.stop(context.currentTime + BEEP.seconds);
}

function showBanner({ vehicle, finished, takeOver, prompt }, isLost) {
  const [title, detail] = takeOver ? ["Take over", takeOver] : prompt && !isLost ? [prompt.title, prompt.detail] : ["", ""];
  Object.assign(byId("banner"), { hidden: !title, className: takeOver ? "urgent" : "" });
  setText(byId("banner").firstElementChild, title);
  setText(byId("banner").lastElementChild, detail);
  byId("sound").hidden = !vehicle || finished || isLost || sound.context?.state === "running";
  if (takeOver && !(finished && isLost)) beep(); // nothing could end it any more
}

for (const gesture of ["click", "keydown"]) addEventListener(gesture, allowSound);
