// The game at any moment. It only looks up and interpolates what the engine worked out.
"use strict";

const byId = (id) => document.getElementById(id);
const game = JSON.parse(byId("game").textContent);
const end = game.times.at(-1);
const hasPoints = game.objects.values.length > 0; // A meeting has none.

/** The index of the last of these ascending times that is not after `time`. */
function lastBy(times, time) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (times[middle] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Where a seat is, how far it has come, and the last corner of its track that it has passed. */
function progressOf(seat, time) {
  const corner = lastBy(seat.times, time);
  const next = Math.min(corner + 1, seat.times.length - 1);
  const share = (time - seat.times[corner]) / (seat.times[next] - seat.times[corner] || Infinity);
  const between = (from, to) => from + (to - from) * share;
  return {
    corner,
    place: seat.places[corner].map((from, axis) => between(from, seat.places[next][axis])),
    travelled: between(seat.travelled[corner], seat.travelled[next]),
  };
}

/** The cost of going this far. If the game is cut off, its last step adds that of the way home. */
const paidBy = (number, step, travelled) =>
  game.travelCost * travelled + (step === game.moves.length ? game.homeCharges[number] : 0);

/** What a seat has collected by the end of a step, less the cost of going this far. */
function pointsOf(number, step, travelled) {
  const [collected, cost] = [game.collected[step][number], paidBy(number, step, travelled)];
  return Math.abs(collected - cost) <= 1e-9 * cost ? 0 : collected - cost; // Only rounding is left.
}

const hasCome = (moment, time) => moment !== null && moment <= time;
const isTaken = (object, time) => hasCome(game.objects.takenAt[object], time);
const isThere = (object, time) =>
  hasCome(game.objects.shownAt[object], time) && !isTaken(object, time);

function figure(number) {
  if (number < 0) return `-${figure(-number)}`;
  if (number && (number < 0.1 || number >= 1e9)) return number.toPrecision(3);
  const maximumFractionDigits = number >= 1000 ? 0 : number >= 10 ? 1 : 2;
  return number.toLocaleString("en", { maximumFractionDigits });
}

/** A canvas's pen, in pixels of the page however fine the screen's are. */
function penFor(canvas, width, height) {
  const dots = Math.max(window.devicePixelRatio, 2);
  [canvas.width, canvas.height] = [Math.round(width * dots), Math.round(height * dots)];
  canvas.style.width = `${width}px`;
  const pen = canvas.getContext("2d");
  pen.scale(dots, dots);
  return Object.assign(pen, { lineJoin: "round", textAlign: "center", textBaseline: "middle" });
}

function strokeLine(pen, points, colour, width) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width }).stroke();
}

function strokeDiamond(pen, [x, y], radius) {
  const ways = [[0, -1], [1, 0], [0, 1], [-1, 0], [0, -1], [1, 0]];
  const points = ways.map(([dx, dy]) => [x + dx * radius, y + dy * radius]);
  strokeLine(pen, points, game.colours.ink, 1.3);
}

const fontOf = (size) => `${size}px system-ui, sans-serif`;

function write(pen, text, [x, y], size, colour) {
  Object.assign(pen, { font: fontOf(size), fillStyle: colour });
  pen.fillText(text, x, y + 0.06 * size);
}
