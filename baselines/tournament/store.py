"""The results file: SQLite, with a row for each game. docs/benchmarking.md gives its format."""

import contextlib
import hashlib
import itertools
import json
import sqlite3
import sys
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, fields
from typing import Any

import numpy as np

import tsc_env
from tsc_env import InputError, Replay
from tsc_env.internal.toolbox import InputWarning, Recipe, at_home, naming
from tsc_env.kit import FilePath

from .identity import Identity
from .outcome import Outcome, unpack_record
from .schedule import GameKey

VERSION = 2
_SQLITE = b"SQLite format 3\0"
_APPLICATION = int.from_bytes(b"TSCr")
_MOST_LISTED = 6
_LISTS = ("seconds", "moves", "points", "winners")  # kept as JSON
_COLUMNS = [field.name for field in fields(Outcome)]
_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION}",
    "CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    """CREATE TABLE games (
        board INTEGER, agents TEXT, seed INTEGER, seconds TEXT, moves TEXT, points TEXT,
        winners TEXT, cost REAL, finished INTEGER, time REAL, forfeiter INTEGER, reason TEXT,
        record BLOB, package_version TEXT, PRIMARY KEY (board, agents))""",
)
# Version 2 adds this table. An agent that has games and no row played them under version 1.
_AGENTS = (
    f"PRAGMA user_version = {VERSION}",
    """CREATE TABLE IF NOT EXISTS agents (
        name TEXT PRIMARY KEY, version TEXT, options TEXT, files TEXT)""",
)


class Store:
    """Opens or makes a results file for these settings and agents. With no path it is in memory.

    `plain` names the agents whose name says all about them. A file that is refused is not changed.
    """

    def __init__(
        self,
        path: FilePath | None,
        settings: dict[str, Any],
        agents: Mapping[str, Identity],
        plain: set[str],
    ) -> None:
        self._path = ":memory:" if path is None else path
        with _explaining(self._path):
            place = self._path if path is None else at_home(path).absolute()
            self._database = sqlite3.connect(place, isolation_level=None)
            try:
                self._adopt(json.loads(json.dumps(settings)), agents, plain)
            except BaseException:
                self.close()
                raise

    def outcomes(self) -> dict[GameKey, Outcome]:
        query = f"SELECT board, agents, {', '.join(_COLUMNS)} FROM games"
        found = {}
        with _explaining(self._path):
            for board, agents, *row in self._database.execute(query):
                parts = dict(zip(_COLUMNS, row, strict=True))
                parts |= {name: json.loads(parts[name]) for name in _LISTS}
                parts["finished"] = bool(parts["finished"])
                found[board, tuple(json.loads(agents))] = Outcome(**parts)
        return found

    def add(self, outcomes: dict[GameKey, Outcome]) -> None:
        rows = [
            [json.dumps(part) if isinstance(part, list | tuple) else part for part in row]
            for row in (
                (*key, *astuple(game), tsc_env.__version__) for key, game in outcomes.items()
            )
        ]
        marks = ", ".join("?" * (len(_COLUMNS) + 3))
        with _explaining(self._path), self._database:
            self._when_free("BEGIN IMMEDIATE")
            self._database.executemany(f"INSERT OR IGNORE INTO games VALUES ({marks})", rows)

    def close(self) -> None:
        self._database.close()

    def _adopt(
        self, settings: dict[str, Any], agents: Mapping[str, Identity], plain: set[str]
    ) -> None:
        run = self._database.execute
        self._check(settings, agents)
        self._when_free("PRAGMA journal_mode = WAL")  # With a log, no reader holds up a writer.
        with self._database:
            self._when_free("BEGIN IMMEDIATE")
            stored = self._check(settings, agents)  # Another run may have come in between.
            if self._is_new():
                for statement in _SCHEMA:
                    run(statement)
                for name, value in settings.items():
                    run("INSERT INTO settings VALUES (?, ?)", (name, json.dumps(value)))
            for statement in _AGENTS:
                run(statement)
            for name, identity in (stored | dict(agents)).items():
                row = name, *map(json.dumps, astuple(identity))
                run("INSERT OR REPLACE INTO agents VALUES (?, ?, ?, ?)", row)
        if unsure := [
            n for n in agents.keys() - plain if n in stored and stored[n].options is None
        ]:
            warnings.warn(
                f"{self._path} is from a release that did not record options and files, so its "
                f"games of {', '.join(sorted(unsure))} are taken to be by the agents given now. If "
                "those have changed since, give them new names",
                InputWarning,
                stacklevel=4,
            )

    def _check(
        self, settings: dict[str, Any], agents: Mapping[str, Identity]
    ) -> dict[str, Identity]:
        """Refuse other settings or agents. Returns those who played the games that it holds."""
        run = self._database.execute
        if self._is_new():
            return {}
        version = _check_format(self._database)
        stored = {name: json.loads(value) for name, value in run("SELECT * FROM settings")}
        for name, value in settings.items():
            if stored.get(name) != value:
                raise InputError(
                    f"it holds games with other settings ({name} is {stored.get(name)} there and "
                    f"{value} here); choose another file"
                )
        rows = run("SELECT * FROM agents") if version > 1 else ()
        known = {name: Identity(*map(json.loads, parts)) for name, *parts in rows}
        met = run("SELECT DISTINCT agents FROM games")
        played = {n: known.get(n, Identity()) for (names,) in met for n in json.loads(names)}
        for name, identity in agents.items():
            if name in played and (change := identity.change_since(played[name])):
                raise InputError(
                    f"it holds games of {name!r}, and {change}. Those games are kept. Give the "
                    "agent a new name, as in NAME=AGENT, or choose another file"
                )
        return played

    def _is_new(self) -> bool:
        return not self._database.execute("SELECT 1 FROM sqlite_master").fetchone()

    def _when_free(self, statement: str) -> None:
        """Wait for whoever has the file locked, however long that is."""
        for attempt in itertools.count():
            try:
                self._database.execute(statement)
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
                    raise
            if attempt == 1:
                print(f"Waiting for another program to let go of {self._path}.", file=sys.stderr)
            time.sleep(0.1)


def is_database(path: FilePath) -> bool:
    with contextlib.suppress(OSError, ValueError):
        if (file := at_home(path)).is_file():  # Looking into a pipe would use it up.
            with file.open("rb") as content:
                return content.read(len(_SQLITE)) == _SQLITE
    return False


def stored_replay(path: FilePath, board: int, agents: Sequence[str]) -> Replay:
    """The game on this board whose teams begin with these agents. The file is only read."""
    file = at_home(path).absolute()
    # With no log beside it nobody is writing, and SQLite need not make one in the user's folder.
    is_in_use = any(file.with_name(file.name + log).exists() for log in ("-wal", "-journal"))
    address = f"{file.as_uri()}?mode=ro{'' if is_in_use else '&immutable=1'}"
    with _explaining(path), contextlib.closing(sqlite3.connect(address, uri=True)) as database:
        _check_format(database)
        rows = database.execute("SELECT agents, record FROM games WHERE board = ?", (board,))
        games = {tuple(json.loads(names)): record for names, record in rows}
        if not games:
            raise InputError(f"it holds no game on board {board}")
        fitting = [names for names in games if names[: len(agents)] == tuple(agents)]
        if len(fitting) != 1:
            choices = [" ".join(f"--agent {name}" for name in each) for each in fitting or games]
            raise InputError(
                f"{len(fitting) or 'no'} games on board {board} fit; choose one of: "
                + "; ".join(choices[:_MOST_LISTED] + ["…"] * (len(choices) > _MOST_LISTED))
            )
        return unpack_record(games[fitting[0]])


def _check_format(database: sqlite3.Connection) -> int:
    """Returns the format's version."""
    if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
        raise InputError("this database does not hold tsc-env's results; choose another file")
    if (version := database.execute("PRAGMA user_version").fetchone()[0]) > VERSION:
        raise InputError(f"results version {version} is newer than this tsc-env reads; upgrade it")
    return int(version)


@contextlib.contextmanager
def _explaining(path: FilePath) -> Iterator[None]:
    with naming(path):
        try:
            yield
        except (sqlite3.Error, json.JSONDecodeError) as error:
            raise InputError(f"cannot use it for results: {error}") from None


def digest_boards(boards: list[Recipe]) -> str:
    """Equal for the same boards, whatever file or options they came from."""
    digest = hashlib.sha256()
    for board in boards:
        parts = board.size, board.objects, board.values, board.appear, board.starts, board.walls
        for part in (*parts, board.walls_to_draw, board.whole):
            array = np.asarray(np.nan if part is None else part, "<f8")
            digest.update(repr(array.shape).encode() + array.tobytes())
    return digest.hexdigest()[:16]
