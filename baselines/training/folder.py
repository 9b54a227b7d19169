"""A run's folder: its checkpoint, its weights and its curve. Loading them runs no code."""

import contextlib
import csv
import hashlib
import io
import json
import pickle
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import filelock
import torch

from tsc_env import InputError
from tsc_env.internal.toolbox import write_bytes, write_text
from tsc_env.kit import brief

VERSION = 4  # of a checkpoint
CHECKPOINT, WEIGHTS, CURVE, PICTURE = "checkpoint.pt", "weights.npz", "curve.csv", "curve.png"
Checkpoint = dict[str, Any]


class Point(NamedTuple):
    """Of the curve."""

    steps: int
    seconds: float
    figure: float


def usual_folder(name: str, description: dict[str, Any]) -> Path:
    """Each run has its own, and the same run finds it again."""
    digest = hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()
    return Path("runs", f"{name}-{digest[:6]}")


@contextlib.contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Make the folder, and keep any other training out of it."""
    lock = filelock.FileLock(folder / ".lock", timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"another training is running in {folder}") from None
    except OSError as error:
        raise InputError(f"cannot use {folder} as the run's folder: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


def read_checkpoint(folder: Path) -> Checkpoint | None:
    """Of any version. The master's first ones have no number, and count as version 1."""
    path = folder / CHECKPOINT
    if not path.exists():
        for name in (WEIGHTS, CURVE, PICTURE):
            if (folder / name).exists():
                raise InputError(f"{folder / name} would be overwritten; choose another folder")
        return None
    checkpoint = load(path)
    if not isinstance(checkpoint, dict) or not {"curve", "seconds"} <= checkpoint.keys():
        raise InputError(f"{path} is not a checkpoint of ours; choose another folder")
    if checkpoint.setdefault("version", 1) not in range(1, VERSION + 1):
        raise InputError(
            f"{path} has version {brief(checkpoint['version'])}, and this release reads up to "
            f"version {VERSION}; upgrade tsc-env"
        )
    return checkpoint


def require_same_run(folder: Path, checkpoint: Checkpoint, description: dict[str, Any]) -> None:
    stored, asked = json.loads(checkpoint["run"]), json.loads(json.dumps(description))
    if stored != asked:
        raise InputError(
            f"{folder} holds another run: {_difference(stored, asked, 'it')}. Give the same "
            "options to resume it, or choose another folder"
        )


def _difference(stored: Any, asked: Any, name: str) -> str:
    """The first, in words."""
    if name in ("reward", "teacher", "rival") and isinstance(stored, dict):
        return f"its {name} is {stored['name']}, and this one has other code, options or values"
    if isinstance(stored, dict) and isinstance(asked, dict):
        key = next(key for key in [*stored, *asked] if stored.get(key) != asked.get(key))
        return _difference(stored.get(key), asked.get(key), key)
    if name in ("games", "rivals"):
        if len(stored) != len(asked):
            return f"it has {len(stored)} {name}, and this has {len(asked)}"
        return next(
            _difference(*pair, name[:-1])
            for pair in zip(stored, asked, strict=True)
            if pair[0] != pair[1]
        )
    if name in ("boards", "files"):
        return f"it has other {name}"
    return f"its {name} is {brief(stored)}, and this one's is {brief(asked)}"


def save(path: Path, content: Any) -> None:
    buffer = io.BytesIO()
    torch.save(content, buffer)
    write_bytes(path, buffer.getvalue())


def load(path: Path) -> Any:
    try:
        return torch.load(path, map_location="cpu", weights_only=True)
    except (OSError, RuntimeError, EOFError, LookupError, TypeError, pickle.UnpicklingError):
        raise InputError(f"{path} is missing, damaged, or is not a file of ours") from None


def write_curve(folder: Path, curve: Sequence[Point], label: str) -> None:
    from matplotlib.figure import Figure

    table = io.StringIO()
    rows = [(point.steps, round(point.seconds, 1), round(point.figure, 4)) for point in curve]
    csv.writer(table, lineterminator="\n").writerows([("steps", "seconds", label), *rows])
    write_text(folder / CURVE, table.getvalue())

    figure = Figure(figsize=(6, 3.4))
    axes = figure.add_axes((0.13, 0.15, 0.84, 0.8))
    axes.plot([point.steps / 1e6 for point in curve], [point.figure for point in curve], ".-")
    axes.set(xlabel="million steps", ylabel=label)
    axes.grid(alpha=0.3)
    picture = io.BytesIO()
    figure.savefig(picture, dpi=120, format="png")
    write_bytes(folder / PICTURE, picture.getvalue())
