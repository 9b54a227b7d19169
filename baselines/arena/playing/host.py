"""An agent inside its own process. `isolation.py` is the referee's side of it."""

import contextlib
import gc
import sys
import time
import traceback
from collections.abc import Iterator
from typing import Any

import numpy as np
import psutil

from tsc_env import WAIT, State, make_agent
from tsc_env.kit import Move, pack_move

from ..entrants.entries import Entry
from ..terms.outcome import OVERRAN
from .brief import Parcel
from .draws import seed_globals
from .faults import Forfeit, illegal, is_our_frame, raised
from .serving import CAN_FORK
from .stopwatch import Stopwatch

CHANGING = "game", "players", "worth", "distances"  # the arrays of a state that a step changes


class Host:
    """The agent's code is timed here, so the way to and fro costs it nothing."""

    def __init__(self, sample: State | None) -> None:
        """A `sample` loads the game's kernels, which every fork would otherwise load anew."""
        self._stopwatch = Stopwatch()
        if sample is not None:
            for name in dir(sample):
                getattr(sample, name)
            sample.step([WAIT] * len(sample.rules.teams))
            seed_globals(0)
            gc.freeze()  # A collection in a fork would copy every page.

    def load(self, parcel: Parcel, seconds: float, sample: State | None) -> bool:
        """Returns whether a fork would be a true copy. It is not of threads, or of children."""
        with self._running(seconds):
            seed_globals(0)
            given = parcel.opened()
            source = given.load() if isinstance(given, Entry) else given
            if sample is not None:
                trial = make_agent(source)
                trial.reset(sample, sample.rules.teammates(0), 0)
                trial.act(sample, 0)
            self._agent = make_agent(source)
        gc.freeze()
        process = psutil.Process()
        if CAN_FORK and process.num_threads() > 1:
            time.sleep(0.05)  # A thread that it has joined may not quite have ended.
        return CAN_FORK and process.num_threads() == 1 and not process.children()

    def show(self, opening: State, seed: int) -> None:
        self._state = opening
        seed_globals(seed)

    def reset(self, seconds: float, seats: tuple[int, ...], seed: int) -> tuple[None, float]:
        with self._running(seconds):
            self._agent.reset(self._state, seats, seed)
        return None, self._stopwatch.elapsed

    def act(self, seconds: float, seat: int, news: Any) -> tuple[Move, float]:
        state = self._state = self._updated(news)
        with self._running(seconds):
            move = self._agent.act(state, seat)
        try:
            target, x, y = pack_move(move, seat, len(state.present), state.grid is not None)
        except Exception as error:
            raise Forfeit(illegal(error)) from None
        return int(target) if target >= WAIT else (x, y), self._stopwatch.elapsed

    def _updated(self, news: Any) -> State:
        """`news` is nothing, the bytes of the arrays that change, or a new board and its arrays."""
        old = self._state
        if news is None:
            return old
        if isinstance(news, tuple):
            return State(news[0], old.rules, news[1], old.grid)
        parts = {}
        for name, content in zip(CHANGING, news, strict=True):
            like = getattr(old.arrays, name)
            parts[name] = np.ndarray(like.shape, like.dtype, bytearray(content))
        return State(old.instance, old.rules, old.arrays._replace(**parts), old.grid)

    @contextlib.contextmanager
    def _running(self, seconds: float) -> Iterator[None]:
        try:
            with self._stopwatch.running(0, seconds):
                yield
        except BaseException as error:
            frames = error.__traceback__
            while frames and is_our_frame(frames.tb_frame):
                frames = frames.tb_next
            traceback.print_exception(type(error), error, frames, file=sys.__stderr__)
            raise Forfeit(raised(error.with_traceback(frames))) from None
        if self._stopwatch.elapsed > seconds:
            raise Forfeit(OVERRAN)
