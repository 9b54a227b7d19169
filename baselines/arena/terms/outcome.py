"""What is kept of a game."""

import gzip
import zlib
from dataclasses import dataclass, field

from tsc_env import InputError, Replay
from tsc_env.internal.toolbox import MAX_FILE_BYTES, format_replay, parse_replay

OVERRAN = "overran the move timeout"
_GZIP = 16 + zlib.MAX_WBITS


@dataclass(frozen=True)
class Outcome:
    """Lists go by team. A forfeited game has no points or winners, and a price as its figure."""

    seed: int
    seconds: list[float] = field(compare=False)  # spent in reset and act
    moves: list[int] = field(compare=False)
    points: list[float] = field(default_factory=list)
    winners: list[int] = field(default_factory=list)
    cost: float | None = None
    finished: bool = False
    time: float = 0.0
    forfeiter: int | None = None
    reason: str | None = None
    record: bytes | None = field(default=None, compare=False, repr=False)  # a gzipped replay file
    dealt: str | None = None  # a digest of the board, if a function made it
    payoffs: list[float | None] = field(default_factory=list)  # in the games that have them

    def replay(self) -> Replay:
        return unpack_record(self.record)


def pack_record(replay: Replay) -> bytes | None:
    try:
        return gzip.compress(format_replay(replay).encode(), compresslevel=4, mtime=0)
    except InputError:  # Too long for a file, which is no reason to lose its result.
        return None


def unpack_record(record: bytes | None) -> Replay:
    if record is None:
        raise InputError("the game has no replay: an agent hung or crashed, or it was too long")
    try:
        text = zlib.decompressobj(_GZIP).decompress(record, MAX_FILE_BYTES).decode()
    except (zlib.error, TypeError, UnicodeDecodeError):
        raise InputError("the game's replay is damaged") from None
    return parse_replay(text)
