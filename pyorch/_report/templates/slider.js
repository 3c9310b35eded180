const byId = (id) => document.getElementById(id);
const frames = JSON.parse(byId("frames").textContent);
const slider = byId("slider");
const last = frames.length - 1;
let timer = null;

function show() {
  const frame = frames[slider.valueAsNumber];
  byId("frame").setAttribute("href", frame.image);
  byId("crack").setAttribute("d", byId("trace")?.checked ? frame.path : "");
  byId("label").textContent = frame.label;
  slider.setAttribute("aria-valuetext", frame.label);
  Object.assign(byId("marker").style, { left: frame.left, top: frame.top });
  byId("marker").hidden = false;
}

function pause() {
  clearInterval(timer);
  timer = null;
  byId("play").textContent = "Play";
}

function play() {
  if (slider.valueAsNumber === last) slider.value = 0;
  show();
  byId("play").textContent = "Pause";
  timer = setInterval(() => {
    slider.stepUp();
    show();
    if (slider.valueAsNumber === last) pause();
  }, 150);
}

slider.addEventListener("input", () => {
  pause();
  show();
});
byId("play").addEventListener("click", () => (timer === null ? play() : pause()));
byId("trace")?.addEventListener("change", show);
show();
