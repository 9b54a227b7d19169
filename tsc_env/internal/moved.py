"""Modules under the names that they had in earlier releases.

A pickle names the module of each class in it, and Stable-Baselines3 saves a model as pickles.
"""

import importlib
import importlib.util
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each old module of the package, and those that now hold what it held.
MOVED = {
    "checks": ["guards.checks"],
    "envs.logging_engine": ["envs.engine"],
    "files.board_csv": ["boards.formats.board_csv"],
    "files.board_json": ["boards.formats.board_json"],
    "files.formats": ["boards.formats.choosing"],
    "files.movingai": ["boards.formats.movingai"],
    "files.npy": ["boards.formats.npy"],
    "files.tsplib": ["boards.formats.tsplib"],
    "game.deal": ["boards.deal"],
    "game.instance": ["boards.instance"],
    "game.live_games": ["states.live_games"],
    "game.packed_recipes": ["boards.packed_recipes"],
    "game.snapshots": ["states.snapshots"],
    "game.state": ["states.state"],
    "game.successors": ["states.successors"],
    "game.walls": ["boards.walls"],
    "history": ["replays.replay", "replays.log"],
    "history_json": ["replays.reading", "replays.writing"],
    "limits": ["guards.limits"],
    "match": ["play.match"],
    "policy": ["play.policy"],
    "recording": ["replays.recording"],
    "replay": ["replays.replay", "replays.reading"],
    "setup.boards": ["boards.preparing"],
    "toolbox": ["internal.toolbox"],
}
_RENAMED = {"History": "Replay", "LoggingEngine": "Engine"}


def find_moved_modules() -> None:
    sys.meta_path.append(_Finder())


class _Finder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        is_moved = package == "tsc_env" and old in MOVED
        return importlib.util.spec_from_loader(name, self) if is_moved else None

    def exec_module(self, module: ModuleType) -> None:
        names = vars(module)
        for home in MOVED[module.__name__.partition(".")[2]]:
            held = vars(importlib.import_module(f"tsc_env.{home}"))
            names |= {name: value for name, value in held.items() if not name.startswith("__")}
        names |= {old: names[new] for old, new in _RENAMED.items() if new in names}
