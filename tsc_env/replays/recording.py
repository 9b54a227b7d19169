"""Records an environment's games as replays."""

import contextlib
import itertools
import warnings
from pathlib import Path
from typing import Any, TypeVar

from ..files.text import FilePath, at_home, naming
from ..guards.checks import InputError, brief, whole_number
from .log import GameLog
from .recorder import Recorder

Env = TypeVar("Env")


def record_replays(env: Env, folder: FilePath | None = None, *, every: int = 1) -> Env:
    """Keep the moves of each game from the next reset on. Returns the environment `env` itself.

    With a `folder`, one game in `every` is written there as it ends, starting with the first.
    In the forms with one game, `env.unwrapped.replay` is the game in play. It takes any form under
    any wrappers: it listens below them, where even a game that autoreset ends is seen whole.
    """
    base: Any = getattr(env, "unwrapped", None)
    if not hasattr(base, "recorder"):
        raise InputError(
            f"record_replays needs one of tsc-env's environments; got {brief(env)}. "
            "Where several are joined into a vector, give it each before they are joined"
        )
    every = whole_number("every", every, 1)
    writers = [] if folder is None else [_Writer(_make_folder(folder), every)]
    recorder: Recorder = base.recorder()
    recorder.watchers.extend(writers)
    return env


class _Writer:
    def __init__(self, folder: Path, every: int) -> None:
        self._folder, self._every, self._ended = folder, every, 0
        self._unwritten: dict[int, GameLog] = {}

    def __call__(self, g: int, log: GameLog) -> None:
        earlier = self._unwritten.pop(g, log)
        if earlier is not log:  # A reset ended it, as after a wrapper's time limit.
            self._write(earlier)
        if log.latest.over:
            self._write(log)
        elif log.moves:
            self._unwritten[g] = log

    def _write(self, log: GameLog) -> None:
        number, self._ended = self._ended, self._ended + 1
        if log.opening.steps:
            warnings.warn(
                "a game that is played on from a state has no replay, and is not written; "
                "to record it, play it from its start",
                stacklevel=2,
            )
        elif number % self._every == 0:
            # The seed keeps apart the files of environments that share a folder.
            seed = log.latest.arrays.game["seed"][0]
            log.replay().save(self._new_file(f"{number:06}-seed-{seed}"))

    def _new_file(self, stem: str) -> Path:
        """It is made at once, so that neither a later run nor another process writes over it."""
        for copy in itertools.count(1):
            path = self._folder / (f"{stem}.json" if copy == 1 else f"{stem}-{copy}.json")
            with contextlib.suppress(FileExistsError):
                path.touch(exist_ok=False)
                break
        return path


def _make_folder(folder: FilePath) -> Path:
    with naming(folder):
        path = at_home(folder).absolute()
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder: {error.strerror}") from None
    return path
