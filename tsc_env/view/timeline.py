"""A game laid out along time, so that any moment can be shown by interpolation alone."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..game.arrays import WAIT
from ..game.moves import Move
from ..states.state import State
from .retrace import Retraced, retrace


class Log(Protocol):
    """A game that is still being played."""

    scenario: str
    names: tuple[str, ...]
    opening: State
    moves: list[tuple[Move, ...]]
    latest: State


class Corner(NamedTuple):
    """A point of a track. Between two of them a player goes straight and steadily."""

    time: float
    x: float
    y: float
    travelled: float


class Tie(NamedTuple):
    time: float
    obj: int
    seats: tuple[int, ...]  # all that reached it; unless ties are shared, the first got it


class Timeline:
    """It grows a step at a time, so it serves a game in play as well as a replay."""

    def __init__(self, opening: State, scenario: str, names: Sequence[str]) -> None:
        self.scenario, self.names = scenario, tuple(names)
        self.board, self.rules, self.latest = opening.instance, opening.rules, opening
        self.times = [0.0]  # (steps + 1,)
        self.collected = [opening.scores.tolist()]  # (steps + 1, players) value, before any cost
        self.moves: list[tuple[Move, ...]] = []  # (steps, players), with a home as a point
        self.tracks = [[Corner(0.0, x, y, 0.0)] for x, y in opening.positions.tolist()]
        self.shown_at = np.where(opening.present, 0.0, np.inf)  # (objects,) time
        self.taken_at = np.full(len(opening.present), np.inf)  # (objects,) time
        self.takers: list[tuple[int, ...]] = [()] * len(opening.present)  # (objects,) seats
        self.ties: list[Tie] = []

    @classmethod
    def of_states(cls, states: Iterator[State], scenario: str, names: Sequence[str]) -> "Timeline":
        timeline = cls(next(states), scenario, names)
        for state in states:
            timeline.add(state)
        return timeline

    @classmethod
    def of_log(cls, log: Log) -> "Timeline":
        timeline = cls(log.opening, log.scenario, log.names)
        timeline.catch_up(log)
        return timeline

    @property
    def end(self) -> float:
        return self.times[-1]

    def catch_up(self, log: Log) -> None:
        """Add the steps that the log has and this has not."""
        for moves in log.moves[len(self.moves) : -1]:
            self.add(self.latest.step(moves))
        if len(self.moves) < len(log.moves):
            self.add(log.latest)

    def add(self, after: State) -> None:
        before, retraced = self.latest, retrace(self.latest, after)
        for seat, track in enumerate(self.tracks):
            track.extend(_corners(before, after, retraced, seat))
        self.shown_at[after.present & ~before.present] = after.time
        collected = np.array(self.collected[-1])
        for obj in np.flatnonzero(before.present & ~after.present).tolist():
            seats = tuple(np.flatnonzero(retraced.reached[:, obj]).tolist())
            self.taken_at[obj] = after.time
            takers = self.takers[obj] = seats if self.rules.ties == "share" else seats[:1]
            collected[list(takers)] += self.board.values[obj] / len(takers)
            if len({self.rules.teams[seat] for seat in seats}) > 1:
                self.ties.append(Tie(after.time, obj, seats))
        self.times.append(after.time)
        self.collected.append(collected.tolist())
        self.moves.append(_goals(after))
        self.latest = after

    def steps_by(self, time: float) -> int:
        """How many steps have ended by this time."""
        return bisect_right(self.times, time) - 1

    def track_until(self, seat: int, time: float) -> list[Corner]:
        """The seat's track, whose last corner is where it is at this time."""
        track = self.tracks[seat]
        passed = bisect_right(track, time, key=lambda corner: corner.time)
        if passed == len(track):
            return track
        start, stop = track[passed - 1 : passed + 1]
        share = (time - start.time) / (stop.time - start.time)
        now = Corner(*(a + (b - a) * share for a, b in zip(start, stop, strict=True)))
        return [*track[:passed], now]

    def present_at(self, time: float) -> np.ndarray:
        return (self.shown_at <= time) & (time < self.taken_at)

    def moves_at(self, time: float) -> tuple[Move, ...]:
        """What each seat is going for. While the next step is being chosen, the last one's."""
        if not self.moves or (time >= self.end and self.latest.over):
            return ()
        return self.moves[min(self.steps_by(time), len(self.moves) - 1)]

    def label(self, seat: int) -> str:
        """The seat's name, with its team where rivals play in teams, and any speed of its own."""
        teams, speeds = self.rules.teams, self.rules.speeds
        in_teams = 1 < len(set(teams)) < len(teams)
        label = f"team {teams[seat]}: {self.names[seat]}" if in_teams else self.names[seat]
        return f"{label}, speed {speeds[seat]:g}" if speeds else label


def _goals(after: State) -> tuple[Move, ...]:
    """The last step's moves. A player that waited went home, if it has one."""
    if (homes := after.instance.homes) is None:
        return after.moves
    pairs = zip(after.moves, homes.tolist(), strict=True)
    return tuple((x, y) if move == WAIT else move for move, (x, y) in pairs)


def _corners(before: State, after: State, retraced: Retraced, seat: int) -> list[Corner]:
    """The corners that one step adds to a seat's track."""
    covered, so_far = float(retraced.covered[seat]), float(before.travelled[seat])
    corners = []
    if covered > 1 and before.grid is not None:
        cells = retraced.cells[seat, : int(covered) + 1]
        for turn in (np.flatnonzero(np.diff(cells, 2, axis=0).any(axis=1)) + 1).tolist():
            x, y = cells[turn].tolist()
            corners.append(Corner(before.time + turn, x, y, so_far + turn))
    x, y = after.positions[seat].tolist()
    last = Corner(after.time, x, y, float(after.travelled[seat]))
    arrival = before.time + covered / (before.rules.speeds[seat] if before.rules.speeds else 1.0)
    if covered and arrival < after.time:  # It arrived early, and stood there.
        corners.append(last._replace(time=arrival))
    return [*corners, last]
