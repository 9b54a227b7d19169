"""Draws a game at any moment: the board here, and beside it the panel."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..game.arrays import WAIT
from . import panel
from .canvas import Canvas, Point
from .palette import FIELD, INK, OBJECT, PAPER, RULING, WALL, blend, seat_colour
from .stage import MARGIN, Stage
from .timeline import Timeline
from .wording import figure

if TYPE_CHECKING:
    from PIL.Image import Image

_SIDE = 576  # With the panel, a frame's sides are multiples of 16, as video encoders like.
_WIDEST = 800
FRAME_SIZE = _SIDE + panel.WIDTH, _SIDE


class Painter:
    """A frame is FRAME_SIZE on every board. With `fit`, it takes the shape of the game instead."""

    def __init__(
        self, timeline: Timeline, fit: bool = False, scale: float = 1.0, smoothness: int = 2
    ) -> None:
        self.timeline = timeline
        self.stage = stage = Stage(timeline, (_WIDEST if fit else _SIDE, _SIDE), crop=fit)
        width, height = (math.ceil(side + 2 * MARGIN) if fit else _SIDE for side in stage.field)
        height = max(height, panel.least_height(timeline))
        self.size = width + panel.WIDTH, height
        self._corner = ((width - stage.field[0]) / 2, (height - stage.field[1]) / 2)
        self.places = self._pixels(timeline.board.objects)  # (objects, 2) in the picture
        self.faded = np.zeros(len(self.places), bool)  # (objects,) too late for a person to get
        self._ground = Canvas(self.size, scale, smoothness)
        self._draw_ground(self._ground)

    def frame(self, time: float, notes: Sequence[str] = (), pointed: int | None = None) -> "Image":
        """`notes` go in the panel, and the object `pointed` at gets a ring."""
        canvas, timeline = self._ground.copy(), self.timeline
        tracks = [np.array(timeline.track_until(s, time)) for s in range(len(timeline.names))]
        paths = [self._pixels(track[:, 1:3]) for track in tracks]
        players = [tuple(path[-1]) for path in paths]
        self._draw_tracks(canvas, paths)
        for home in self.stage.homes:
            canvas.house(tuple(np.add(home.place, self._corner)), home.radius, home.colour, 2)
        self._draw_collected(canvas, time)
        self._draw_targets(canvas, time, players)
        self._draw_objects(canvas, time)
        if pointed is not None:
            canvas.ring(self.places[pointed], self.stage.radii[pointed] + 5, INK, 2)
        self._draw_players(canvas, players)
        travelled = [float(track[-1, 3]) for track in tracks]
        panel.draw(canvas, self.size, timeline, time, travelled, notes)
        return canvas.image()

    def _pixels(self, points: np.ndarray) -> np.ndarray:
        return self.stage.pixels(points) + self._corner

    def _draw_ground(self, canvas: Canvas) -> None:
        (left, top), (width, height), stage = self._corner, self.stage.field, self.stage
        canvas.box((left - 1, top - 1), (width + 2, height + 2), WALL)
        canvas.box((left, top), (width, height), FIELD)
        if stage.is_ruled:  # On whole pixels, or the lines would differ in weight.
            for x in np.arange(stage.zoom, width - 1, stage.zoom):
                canvas.box((round(left + x - 0.5), top), (1, height), RULING)
            for y in np.arange(stage.zoom, height - 1, stage.zoom):
                canvas.box((left, round(top + y - 0.5)), (width, 1), RULING)
        if self.timeline.board.walls is not None:
            canvas.stencil((left, top), (width, height), self.timeline.board.walls, WALL)

    def _draw_tracks(self, canvas: Canvas, paths: list[np.ndarray]) -> None:
        for seat, path in reversed(list(enumerate(paths))):
            colour = seat_colour(seat)
            shifted = path + self.stage.track_shift(seat, len(paths))
            canvas.line(shifted, blend(colour, FIELD, 0.8), self.stage.track_width)
        for seat, path in reversed(list(enumerate(paths))):
            canvas.box(tuple(path[0] - 4.5), (9, 9), self.stage.start_colours[seat])

    def _draw_collected(self, canvas: Canvas, time: float) -> None:
        timeline, radius = self.timeline, self.stage.mark_radius
        for obj in np.flatnonzero(timeline.taken_at <= time):
            canvas.pie(self.places[obj], radius + 0.6, [*map(seat_colour, timeline.takers[obj])])
            if radius >= 2.5:
                canvas.disc(self.places[obj], radius - 1.2, FIELD)
        for tie in timeline.ties:
            if tie.time <= time:
                canvas.diamond(self.places[tie.obj], self.stage.tie_radius, INK, 1.3)

    def _draw_targets(self, canvas: Canvas, time: float, players: list[Point]) -> None:
        present, rings = self.timeline.present_at(time), Counter[int]()
        for seat, move in enumerate(self.timeline.moves_at(time)):
            colour = seat_colour(seat)
            if isinstance(move, tuple):
                canvas.dashes(players[seat], tuple(self._pixels(np.array(move))), colour, 1.3)
            elif move != WAIT and present[move]:
                rings[move] += 1  # Rivals for one object get a ring each.
                radius = self.stage.radii[move] + 1 + 3 * min(rings[move], 4)
                canvas.dashes(players[seat], self.places[move], colour, 1.3)
                canvas.ring(self.places[move], radius, colour, 2)

    def _draw_objects(self, canvas: Canvas, time: float) -> None:
        for obj in np.flatnonzero(self.timeline.present_at(time)):
            place, radius = self.places[obj], self.stage.radii[obj]
            canvas.disc(place, radius, blend(OBJECT, FIELD, 0.3) if self.faded[obj] else OBJECT)
            if self.stage.labelled[obj]:
                label, size = figure(self.timeline.board.values[obj]), round(0.7 * radius + 5)
                if canvas.text_width(label, size) < 1.8 * radius:
                    canvas.text(place, label, size, PAPER, "mm")

    def _draw_players(self, canvas: Canvas, players: list[Point]) -> None:
        radius = self.stage.player_radius
        homes = [np.add(home.place, self._corner) for home in self.stage.homes if home.is_shared]
        centres = _apart(players, homes, self.stage.player_gap)
        corner, spare = np.array(self._corner), MARGIN - radius  # None is pushed out of sight.
        centres = centres.clip(corner - spare, corner + self.stage.field + spare)
        for seat, centre in reversed(list(enumerate(centres))):
            panel.draw_player(canvas, centre, radius, seat)


def _apart(places: list[Point], homes: list[np.ndarray], gap: float) -> np.ndarray:
    """Players nearer than `gap` give way to each other and to homes, so that none is hidden."""
    angles = math.tau * np.arange(len(places)) / len(places)
    nudged = places - 0.01 * np.column_stack((np.cos(angles), np.sin(angles)))  # Parts equals.
    # Two players each go half the way. A home stays put, so it counts twice.
    offsets = nudged[:, None] - np.vstack((nudged, *homes, *homes))
    distances = np.linalg.norm(offsets, axis=2, keepdims=True).clip(1e-9)
    pushes = (offsets / distances * (gap - distances).clip(0) / 2).sum(axis=1)
    return places + pushes * gap / np.linalg.norm(pushes, axis=1, keepdims=True).clip(gap)
