// The scores over time, with the ties marked. A meeting has no scores, so there it is the distance.

const chart = (() => {
  const [width, height, top, bottom, right] = [300, 170, 12, 148, 292];
  const canvas = byId("chart");
  const pen = penFor(canvas, width, height);
  byId("charted").textContent = hasPoints ? "Points over time" : "Distance over time";

  // A track has a corner where each step ends. Points jump there, and any cost grows in between.
  const stairs = ({ times, travelled }, number) =>
    times.flatMap((time, at) =>
      [at ? lastBy(game.times, times[at - 1]) : 0, lastBy(game.times, time)].map((step) =>
        [time, pointsOf(number, step, travelled[at])]));
  const lines = game.seats.map((seat, number) =>
    hasPoints ? stairs(seat, number) : seat.times.map((time, at) => [time, seat.travelled[at]]));
  const amounts = lines.flat().map(([, amount]) => amount);
  const least = amounts.reduce((low, amount) => Math.min(low, amount), 0);
  const most = amounts.reduce((high, amount) => Math.max(high, amount), 0) || (least ? 0 : 1);
  const left = 10 + 7 * Math.max(figure(least).length, figure(most).length);
  const inPixels = ([time, amount]) => [
    left + ((right - left) * time) / (end || 1),
    bottom - ((bottom - top) * (amount - least)) / (most - least),
  ];
  // Equal scores are common, and would hide each other's lines.
  const lane = (number) => (lines.length > 4 ? 0 : 1.8 * (number - (lines.length - 1) / 2));
  const paths = lines.map((line, number) =>
    line.map(inPixels).map(([x, y]) => [x, y + lane(number)]));

  function drawAxes() {
    const faint = getComputedStyle(byId("charted")).color;
    pen.textAlign = "right";
    const [, zero] = inPixels([0, 0]);
    for (const amount of new Set([least, 0, most])) {
      const [, y] = inPixels([0, amount]);
      if (amount && Math.abs(y - zero) < 12) continue; // Its figure would cover the 0.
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
    for (const { time, obj } of game.ties) {
      for (const taker of game.objects.takers[obj]) {
        const { travelled } = progressOf(game.seats[taker], time);
        strokeDiamond(pen, inPixels([time, pointsOf(taker, lastBy(game.times, time), travelled)]), 5);
      }
    }
    const [x] = inPixels([time, 0]);
    strokeLine(pen, [[x, top - 6], [x, bottom + 4]], game.colours.ink, 1);
  }

  const timeAt = (event) => (end * (event.offsetX - left)) / (right - left);
  return { canvas, draw, timeAt };
})();
