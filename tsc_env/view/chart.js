// The scores over time, with the ties marked. A meeting has no scores, so there it is the distance.

const chart = (() => {
  const [width, height, top, bottom, right] = [300, 170, 12, 148, 292];
  const canvas = byId("chart");
  const pen = penFor(canvas, width, height);
  const hasScores = game.objects.values.length > 0;
  byId("charted").textContent = hasScores ? "Points over time" : "Distance over time";

  const stairs = (number) =>
    game.times.flatMap((time, step) =>
      [Math.max(step - 1, 0), step].map((at) => [time, game.scores[at][number]]));
  const lines = game.seats.map((seat, number) =>
    hasScores ? stairs(number) : seat.times.map((time, at) => [time, seat.travelled[at]]));
  const most = Math.max(...lines.map((line) => line.at(-1)[1])) || 1;
  const left = 10 + 7 * figure(most).length;
  const inPixels = ([time, amount]) =>
    [left + ((right - left) * time) / (end || 1), bottom - ((bottom - top) * amount) / most];
  // Equal scores are common, and would hide each other's lines.
  const lane = (number) => (lines.length > 4 ? 0 : 1.8 * (number - (lines.length - 1) / 2));
  const paths = lines.map((line, number) =>
    line.map(inPixels).map(([x, y]) => [x, y + lane(number)]));

  function drawAxes() {
    const faint = getComputedStyle(byId("charted")).color;
    pen.textAlign = "right";
    for (const [amount, y] of [[0, bottom], [most, top]]) {
      strokeLine(pen, [[left, y], [right, y]], game.colours.ruling, 1);
      write(pen, figure(amount), [left - 6, y], 11, faint);
    }
    write(pen, `time ${figure(end)}`, [right, bottom + 13], 11, faint);
    pen.textAlign = "center";
    write(pen, "0", [left, bottom + 13], 11, faint);
  }

  function draw(time) {
    pen.clearRect(0, 0, width, height);
    drawAxes();
    for (const [number, path] of [...paths.entries()].reverse()) {
      strokeLine(pen, path, game.seats[number].colour, 1.8);
    }
    for (const tie of game.ties) {
      const score = game.scores[lastBy(game.times, tie.time)][tie.seats[0]];
      strokeDiamond(pen, inPixels([tie.time, score]), 5);
    }
    const [x] = inPixels([time, 0]);
    strokeLine(pen, [[x, top - 6], [x, bottom + 4]], game.colours.ink, 1);
  }

  const timeAt = (event) => (end * (event.offsetX - left)) / (right - left);
  return { canvas, draw, timeAt };
})();
