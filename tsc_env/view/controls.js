// The clock, the standings, and all that can be pressed.

let now = 0;
let lastTick = null; // when the last frame was drawn while playing, and null while paused
let nextFrame = 0;

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

const columns = [
  hasPoints && ["score", "points"],
  game.travelCost && ["paid", "paid"],
  ["travelled", "distance"],
].filter(Boolean);
for (const [, textContent] of columns) add(byId("headings"), "th", { textContent });

const rows = game.seats.map((seat, number) => {
  const row = add(byId("standings"), "tr");
  const badge = add(add(row, "td"), "div", { className: "seat", textContent: number });
  Object.assign(badge.style, { background: seat.colour, color: seat.labelColour });
  add(row, "td", { className: "name", textContent: seat.name });
  return columns.map(([className]) => add(row, "td", { className }));
});

function show(time) {
  now = Math.min(Math.max(time, 0), end);
  const step = lastBy(game.times, now);
  byId("time").textContent = figure(now);
  byId("step").textContent = `step ${step} of ${game.moves.length}`;
  byId("verdict").textContent = now === end && !game.result ? game.verdict : "";
  byId("slider").value = end ? now / end : 1;
  byId("slider").ariaValueText = `time ${figure(now)}`;
  if (game.deadline !== null) {
    const left = figure(game.deadline - now);
    byId("left").textContent = `${left} left until the deadline, at time ${figure(game.deadline)}`;
  }
  rows.forEach((cells, number) => {
    const { travelled } = progressOf(game.seats[number], now);
    const score = pointsOf(number, step, travelled);
    const amounts = { score, paid: paidBy(number, step, travelled), travelled };
    for (const cell of cells) cell.textContent = figure(amounts[cell.className]);
  });
  drawBoard(now);
  chart.draw(now);
}

function tick() {
  const seconds = (performance.now() - lastTick) / 1000;
  lastTick = performance.now();
  // A hidden tab gets no frames, and should not miss the game.
  show(now + Math.min(seconds, 0.5) * game.pace * byId("speed").value);
  if (now < end) nextFrame = requestAnimationFrame(tick);
  else pause();
}

function play() {
  if (now === end) now = 0;
  lastTick = performance.now();
  byId("play").textContent = "Pause";
  tick();
}

function pause() {
  cancelAnimationFrame(nextFrame);
  lastTick = null;
  byId("play").textContent = "Play";
}

function goTo(time) {
  pause();
  show(time);
}

const toggle = () => (lastTick === null ? play() : pause());
const forward = () => goTo(game.times.find((time) => time > now) ?? end);
const back = () => goTo(game.times.findLast((time) => time < now) ?? 0);

byId("play").onclick = toggle;
byId("forward").onclick = forward;
byId("back").onclick = back;
byId("slider").oninput = (event) => goTo(end * event.target.value);

// A finger on the chart may mean to scroll the page, so it seeks only by a tap, or once it has
// moved sideways. The browser takes over a finger that moves up or down, and sends no more of it.
let pressedAt = null;
let isSeeking = false;
chart.canvas.onpointerdown = (event) => {
  if (event.button) return;
  [pressedAt, isSeeking] = [event, event.pointerType === "mouse"];
  chart.canvas.setPointerCapture(event.pointerId);
  chart.canvas.onpointermove(event);
};
chart.canvas.onpointermove = (event) => {
  if (!pressedAt) return;
  isSeeking ||= Math.abs(event.x - pressedAt.x) > Math.max(Math.abs(event.y - pressedAt.y), 8);
  if (isSeeking) goTo(chart.timeAt(event));
};
chart.canvas.onpointerup = (event) => pressedAt && goTo(chart.timeAt(event));
chart.canvas.onlostpointercapture = () => (pressedAt = null);

// Space plays whichever button was clicked last. Enter still presses that button, and the up and
// down arrows still choose a speed.
const keys = {
  " ": toggle,
  ArrowLeft: back,
  ArrowRight: forward,
  Home: () => goTo(0),
  End: () => goTo(end),
};
document.onkeydown = document.onkeyup = (event) => {
  if (event.altKey || event.metaKey || !keys[event.key]) return;
  event.preventDefault();
  if (event.type === "keydown") keys[event.key]();
};

byId("tied").hidden = !game.ties.length;
byId("tie-rule").textContent = game.sharesTies ? "that were shared" : "that advantage decided";
for (const { time, obj, seats } of game.ties) {
  const outcome = game.sharesTies
    ? `seats ${seats.join(", ")}`
    : `seat ${seats[0]} over ${seats.slice(1).join(", ")}`;
  const textContent = `time ${figure(time)}: object ${obj}, ${outcome}`;
  add(byId("ties"), "button", { textContent, onclick: () => goTo(time) });
}

const hasMark = { objects: hasPoints, homes: game.homes.length, ties: game.ties.length, walls: game.walls };
for (const entry of document.querySelectorAll("#key [data-needs]")) {
  entry.hidden = !hasMark[entry.dataset.needs];
}

byId("heading").hidden = !game.result && !game.back;
byId("result").textContent = game.result;
if (game.back) Object.assign(byId("return"), { href: game.back, hidden: false });
byId("scenario").textContent = game.scenario;
const names = new Set(game.seats.map((seat) => seat.name));
document.title = `${[...names].join(", ")} · ${game.scenario}`;
show(0);
