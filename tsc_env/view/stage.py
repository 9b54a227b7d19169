"""Where a board's things go in a picture, and how large they are. Frames and the page share it."""

import math
from typing import NamedTuple

import numpy as np

from .palette import FAINT_INK, INK, Colour, seat_colour
from .timeline import Timeline

MARGIN = 22.0  # pixels round the field, so that a player on its edge shows whole
_MOST_RULED = 40  # A field with a longer side than this has no lines at whole coordinates.
# A home's outline, from the middle of its floor, as multiples of its radius.
HOUSE = (0, 1), (-1, 1), (-1, -0.6), (0, -1.45), (1, -0.6), (1, 1), (0, 1)


class Home(NamedTuple):
    place: tuple[float, float]  # in pixels
    radius: float
    colour: Colour
    is_shared: bool


class Stage:
    """The board within `room` pixels, with y upward; on a grid downward, as a map's rows go.

    With `crop`, a field that is mostly empty is cut down to where the game is.
    """

    def __init__(self, timeline: Timeline, room: tuple[float, float], crop: bool) -> None:
        board = timeline.board
        self.on_grid = board.walls is not None
        low, high = np.zeros(2), np.array(board.size)
        if self.on_grid:  # A position is the middle of its cell.
            low, high = low - 0.5, high - 0.5
        elif crop:
            low, high = _cropped(timeline, low, high)
        self._origin = low if self.on_grid else np.array([low[0], high[1]])
        self.zoom = float(min((np.array(room) - 2 * MARGIN) / (high - low)))  # pixels a unit
        self.field: tuple[float, float] = tuple(((high - low) * self.zoom).tolist())
        self.is_ruled = 4 <= max(board.size) <= _MOST_RULED and not low.any() and high[1] % 1 == 0
        self.is_ruled |= self.on_grid and self.zoom >= 10

        elbow_room = math.sqrt(self.field[0] * self.field[1] / max(len(board.objects), 1))
        usual = min(max(0.17 * elbow_room, 1.2), 6.0 if len(board.objects) > 45 else 8.0)
        if self.on_grid:
            usual = min(usual, max(0.3 * self.zoom, 5.5))
        # Area follows value, within bounds that keep the least visible and the greatest in place.
        typical = np.median(board.values) if len(board.values) else 1.0
        self.radii = usual * np.clip(np.sqrt(board.values / typical), 0.6, 2.0)  # (objects,)
        self.mark_radius = max(0.5 * usual, 1.2)  # of what is left where an object was
        self.tie_radius = 2.2 * self.mark_radius + 1.5
        self.player_radius = 12.0 if len(timeline.names) <= 8 and usual >= 8 else 9.5
        self.track_width = 2.4 if usual >= 4 else 1.4
        # Objects of the least value go without a number, which would only be clutter.
        self.labelled = (self.radii >= 7) & (board.values > board.values.min(initial=np.inf))
        self.homes = [] if board.homes is None else self._homes(board.homes)
        has_crowd = any(home.is_shared for home in self.homes)
        self.player_gap = (2.3 if has_crowd else 1.7) * self.player_radius  # between middles
        seats = range(len(board.starts))
        has_depot = len(seats) > 1 and (board.starts == board.starts[0]).all()
        self.start_colours = [FAINT_INK if has_depot else seat_colour(seat) for seat in seats]

    def pixels(self, points: np.ndarray) -> np.ndarray:
        """Points of the board, in pixels from the field's top left corner."""
        return (np.asarray(points) - self._origin) * self.zoom * (1, 1 if self.on_grid else -1)

    def track_shift(self, seat: int, players: int) -> float:
        """Paths on a grid often share cells, so each keeps to a lane of its own."""
        if not self.on_grid or players > 8:
            return 0.0
        return (seat - (players - 1) / 2) * min(self.track_width + 0.4, max(self.zoom / players, 1))

    def _homes(self, points: np.ndarray) -> list[Home]:
        """A player stands inside its own home, and beside one that several share."""
        residents: dict[tuple[float, float], list[int]] = {}
        for seat, (x, y) in enumerate(self.pixels(points).tolist()):
            residents.setdefault((x, y), []).append(seat)
        return [
            Home(place, self.player_radius + 2.5, seat_colour(seats[0]), is_shared=False)
            if len(seats) == 1
            else Home(place, 8.0, INK, is_shared=True)
            for place, seats in residents.items()
        ]


def _cropped(
    timeline: Timeline, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    visited = [(corner.x, corner.y) for track in timeline.tracks for corner in track]
    homes = [] if timeline.board.homes is None else timeline.board.homes.tolist()
    points = np.vstack((timeline.board.objects, visited + homes))
    least, most = points.min(axis=0), points.max(axis=0)
    if len(timeline.board.objects) < 20 or ((most - least) / high).prod() > 0.5:
        return low, high
    border = 0.03 * (most - least).max()
    if border < 1e-9 * high.max():  # All on one spot, where there is nothing to enlarge.
        return low, high
    return np.maximum(least - border, low), np.minimum(most + border, high)
