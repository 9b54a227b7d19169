// Draws the board, as painter.py does.

const drawBoard = (() => {
  const { stage, colours, objects, seats } = game;
  const [width, height] = stage.field;
  const pen = penFor(byId("board"), width + 2 * stage.margin, height + 2 * stage.margin);
  pen.translate(stage.margin, stage.margin);
  const walls = game.walls && pictureOfWalls(game.walls);

  function pictureOfWalls({ width, height, bits }) {
    const [bytes, cells] = [atob(bits), new ImageData(width, height)];
    const colour = [1, 3, 5].map((at) => parseInt(colours.wall.slice(at, at + 2), 16)).concat(255);
    for (let cell = 0; cell < width * height; cell++) {
      if (bytes.charCodeAt(cell >> 3) & (128 >> (cell & 7))) cells.data.set(colour, 4 * cell);
    }
    const picture = Object.assign(document.createElement("canvas"), { width, height });
    picture.getContext("2d").putImageData(cells, 0, 0);
    return picture;
  }

  function circle([x, y], radius) {
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
  }

  function disc(centre, radius, colour) {
    circle(centre, radius);
    Object.assign(pen, { fillStyle: colour }).fill();
  }

  /** A disc with an equal slice of each colour. */
  function pie(centre, radius, [first, ...others]) {
    disc(centre, radius, first);
    const angle = (slice) => Math.PI * (0.5 + (2 * slice) / (others.length + 1));
    others.forEach((colour, index) => {
      pen.beginPath();
      pen.moveTo(...centre);
      pen.arc(...centre, radius, angle(index + 1), angle(index + 2));
      Object.assign(pen, { fillStyle: colour }).fill();
    });
  }

  function box(x, y, width, height, colour) {
    Object.assign(pen, { fillStyle: colour }).fillRect(x, y, width, height);
  }

  function drawGround() {
    const margin = stage.margin;
    box(-margin, -margin, width + 2 * margin, height + 2 * margin, colours.paper);
    box(-1, -1, width + 2, height + 2, colours.wall);
    box(0, 0, width, height, colours.field);
    const gap = stage.ruling ?? Infinity;
    for (let x = gap; x < width - 1; x += gap) box(x - 0.5, 0, 1, height, colours.ruling);
    for (let y = gap; y < height - 1; y += gap) box(0, y - 0.5, width, 1, colours.ruling);
    if (walls) {
      pen.imageSmoothingEnabled = walls.width > width;
      pen.drawImage(walls, 0, 0, width, height);
    }
  }

  function drawTracks(progress) {
    for (const [number, seat] of [...seats.entries()].reverse()) {
      const { corner, place } = progress[number];
      const points = [...seat.places.slice(0, corner + 1), place];
      const shifted = points.map(([x, y]) => [x + seat.shift, y + seat.shift]);
      strokeLine(pen, shifted, `${seat.colour}cc`, stage.trackWidth);
      box(points[0][0] - 4.5, points[0][1] - 4.5, 9, 9, seat.startColour);
    }
  }

  function drawHomes() {
    for (const { place: [x, y], radius, colour } of game.homes) {
      strokeLine(pen, stage.house.map(([dx, dy]) => [x + dx * radius, y + dy * radius]), colour, 2);
    }
  }

  function drawCollected(time) {
    objects.places.forEach((place, object) => {
      if (!isTaken(object, time)) return;
      pie(place, stage.markRadius + 0.6, objects.takers[object].map((taker) => seats[taker].colour));
      if (stage.markRadius >= 2.5) disc(place, stage.markRadius - 1.2, colours.field);
    });
    const ties = game.ties.filter((tie) => tie.time <= time);
    for (const tie of ties) strokeDiamond(pen, objects.places[tie.obj], stage.tieRadius);
    labelTies(ties);
  }

  // As the list of ties names them. The latest has first choice, and a label is left out if it
  // would cover another, or a tie's mark. A box is a middle, and how far it reaches each way.
  function labelTies(ties) {
    const [size, halfHeight, radius] = [11, 7, stage.tieRadius];
    const used = ties.map((tie) => [...objects.places[tie.obj], radius, radius]);
    const isFree = ([x, y, across, down]) =>
      used.every(([u, v, wide, high]) =>
        Math.abs(u - x) >= across + wide || Math.abs(v - y) >= down + high);
    pen.font = fontOf(size);
    for (const tie of ties.slice(-30).reverse()) {
      const [x, y] = objects.places[tie.obj];
      const label = `object ${tie.obj}, time ${figure(tie.time)}`;
      const halfWidth = pen.measureText(label).width / 2 + 4;
      const middle = Math.min(Math.max(x, halfWidth), width - halfWidth);
      const free = [y - radius - 8, y + radius + 8]
        .filter((line) => Math.abs(line - height / 2) + halfHeight <= height / 2 + stage.margin)
        .map((line) => [middle, line, halfWidth, halfHeight])
        .find(isFree);
      if (!free) continue;
      used.push(free);
      write(pen, label, free, size, colours.ink);
    }
  }

  function drawTargets(time, progress) {
    const rings = {};
    (game.moves[lastBy(game.times, time)] ?? []).forEach((move, number) => {
      const isPoint = Array.isArray(move);
      if (!isPoint && (move < 0 || !isThere(move, time))) return;
      const goal = isPoint ? move : objects.places[move];
      pen.setLineDash([4, 4]);
      strokeLine(pen, [goal, progress[number].place], seats[number].colour, 1.3);
      pen.setLineDash([]);
      if (isPoint) return;
      rings[move] = (rings[move] ?? 0) + 1;
      circle(goal, objects.radii[move] + 3 * Math.min(rings[move], 4));
      Object.assign(pen, { lineWidth: 2 }).stroke();
    });
  }

  function drawObjects(time) {
    objects.places.forEach((place, object) => {
      if (!isThere(object, time)) return;
      const radius = objects.radii[object];
      disc(place, radius, colours.object);
      if (!objects.labelled[object]) return;
      const [label, size] = [figure(objects.values[object]), 0.7 * radius + 5];
      if (0.6 * size * label.length < 1.8 * radius) write(pen, label, place, size, colours.paper);
    });
  }

  /** Players nearer than `gap` give way to each other and to shared homes, so that none is hidden. */
  function apart(places, gap) {
    const nudged = places.map(([x, y], number) => {
      const angle = (2 * Math.PI * number) / places.length;
      return [x - 0.01 * Math.cos(angle), y - 0.01 * Math.sin(angle)];
    });
    // Two players each go half the way. A home stays put, so it counts twice.
    const homes = game.homes.filter((home) => home.isShared).map((home) => home.place);
    const others = [...nudged, ...homes, ...homes];
    return nudged.map(([x, y]) => {
      let [pushX, pushY] = [0, 0];
      for (const [otherX, otherY] of others) {
        const distance = Math.hypot(x - otherX, y - otherY) || gap;
        const force = Math.max(gap - distance, 0) / (2 * distance);
        [pushX, pushY] = [pushX + force * (x - otherX), pushY + force * (y - otherY)];
      }
      const share = gap / Math.max(Math.hypot(pushX, pushY), gap);
      return [x + share * pushX, y + share * pushY];
    });
  }

  function drawPlayers(progress) {
    const radius = stage.playerRadius;
    const centres = apart(progress.map(({ place }) => place), stage.playerGap);
    for (const [number, seat] of [...seats.entries()].reverse()) {
      const spare = stage.margin - radius; // None is pushed out of sight.
      const centre = centres[number].map((at, axis) =>
        Math.min(Math.max(at, -spare), stage.field[axis] + spare));
      disc(centre, radius + 1.5, colours.paper);
      disc(centre, radius, seat.colour);
      write(pen, number, centre, radius * (number < 10 ? 1.3 : 1.1), seat.labelColour);
    }
  }

  return (time) => {
    const progress = seats.map((seat) => progressOf(seat, time));
    drawGround();
    drawTracks(progress);
    drawHomes();
    drawCollected(time);
    drawTargets(time, progress);
    drawObjects(time);
    drawPlayers(progress);
  };
})();
