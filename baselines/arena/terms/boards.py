"""Which boards a run plays: as digests for the results file, and in words for a reader."""

import functools
import hashlib
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tsc_env import InputError, Instance
from tsc_env.internal.toolbox import Recipe, Settings, as_recipe, is_list, name_of

from .outcome import Outcome
from .schedule import GameKey, board_seed

_SHOWN = (
    *("instance", "values", "starts", "home", "wall_density"),
    *("arrivals", "arrival_interval", "actions"),
)
_MOST_BOARDS_SHOWN, _MOST_NUMBERS_SHOWN = 8, 200


def digest_boards(boards: list[Recipe]) -> str:
    """Equal for the same boards, whatever file or options they came from."""
    return _digest((part for board in boards for part in _parts_of(board)), "<f8")


def digest_dealt(board: Instance) -> str:
    """Of a function's board. Its last digits may differ by machine, so they do not count."""
    return _digest(_parts_of(as_recipe(board)), "<f4")


def _parts_of(board: Recipe) -> list[Any]:
    parts: list[Any] = [
        board.size,
        board.objects,
        board.values,
        board.appear,
        board.starts,
        board.walls,
    ]
    parts += [board.walls_to_draw, board.whole]
    if board.has_home or board.has_depot or board.deadline is not None:  # Older files lack these.
        parts += [board.homes, board.goes_back, board.has_depot, board.deadline]
    return parts


def _digest(parts: Iterable[Any], kind: str) -> str:
    digest = hashlib.sha256()
    for part in parts:
        with np.errstate(over="ignore"):
            array = np.asarray(np.nan if part is None else part, kind)
        digest.update(repr(array.shape).encode() + array.tobytes())
    return digest.hexdigest()[:16]


class BoardCheck:
    """Holds each game to the board that the user's function, if there is one, makes here and now.

    That sees any edit that changes a board, whatever code or data it is in.
    """

    def __init__(self, settings: Settings, seed: int) -> None:
        self._maker, self._seed = settings.maker, seed
        self._live = settings.live_games(1) if settings.maker else None
        self._expected = functools.lru_cache(4096)(self._deal)

    def of_stored(self, outcomes: Mapping[GameKey, Outcome]) -> None:
        if stray := self._stray(outcomes):
            raise InputError(
                f"it holds games on other boards: {stray} is not the one that was played. Those "
                "games are kept; choose another file"
            )

    def of_new(self, outcomes: dict[GameKey, Outcome]) -> dict[GameKey, Outcome]:
        """Returns them with their digests, which a game that crashed its worker lacks."""
        if self._maker is None:
            return outcomes
        known = {
            key: replace(game, dealt=game.dealt or self._expected(key[0]))
            for key, game in outcomes.items()
        }
        if stray := self._stray(known):
            raise InputError(
                f"{stray} is another in a worker than here. The function must draw only from the "
                "generator that it is given, and be the same in every process"
            )
        return known

    def _stray(self, outcomes: Mapping[GameKey, Outcome]) -> str | None:
        for board, names in sorted(outcomes) if self._maker else ():
            if self._maker and outcomes[board, names].dealt != self._expected(board):
                return f"board {board} of the board function {name_of(self._maker.function)}"
        return None

    def _deal(self, board: int) -> str:
        assert self._live is not None
        return digest_dealt(self._live.start(board_seed(self._seed, board)).instance)


def is_one_board(settings: Settings) -> bool:
    """Whether every game is on the same board, with nothing drawn."""
    first = settings.boards[0]
    is_whole = first.objects is not None and first.starts is not None and not first.walls_to_draw
    return is_whole and len(settings.boards) == 1 and settings.maker is None


def period_of(settings: Settings) -> int | None:
    """After how many boards a listed set begins again."""
    return len(settings.boards) if settings.is_listed and len(settings.boards) > 1 else None


def board_options(settings: Settings, options: Mapping[str, Any]) -> dict[str, Any]:
    """For a reader, what the digest of the boards stands for."""
    shown = {name: options[name] for name in _SHOWN if options.get(name) is not None}
    instance: Any = shown.get("instance")
    count = len(settings.boards)
    if is_list(instance):
        is_of_files = all(isinstance(each, str | os.PathLike) for each in instance)
        is_of_points = not is_of_files and not isinstance(instance[0], Instance)
        numbers = 2 * count * settings.codec.objects * is_of_points
        if numbers > _MOST_NUMBERS_SHOWN or min(count, len(instance)) > _MOST_BOARDS_SHOWN:
            shown["instance"] = f"{count:,} board{'s' * (count > 1)}"
    return {name: _plain(value) for name, value in shown.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if is_list(value):
        return list(map(_plain, value))
    if isinstance(value, str | os.PathLike):
        return Path(value).name
    if callable(value):
        return name_of(value)
    return value if isinstance(value, int | float) else repr(value)[:_MOST_NUMBERS_SHOWN]
