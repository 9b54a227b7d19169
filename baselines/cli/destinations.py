"""Checks the files that a command will write: before its work, not after."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Option

from tsc_env import InputError
from tsc_env.internal.toolbox import at_home, is_stream, kind_of_file, naming
from tsc_env.kit import FilePath

ReplayFile = Annotated[
    Path | None,
    Option(help="Save the first game as .json, .html, .gif or .png; with {game} in the name, all."),
]


def check_outputs(
    outputs: Sequence[Path], inputs: Sequence[FilePath], may_be_read: Path | None = None
) -> None:
    """`may_be_read` is an output that need not be written, if it is there and complete."""
    taken = {at_home(path).resolve() for path in inputs}
    for path in outputs:
        if is_stream(at_home(path)):
            continue
        target = at_home(path).resolve()
        if target in taken:
            raise InputError(f"{path} is given for two purposes, and one would overwrite the other")
        is_writable = target.parent.is_dir() and os.access(target.parent, os.W_OK)
        if target.is_dir() or not (is_writable or (path == may_be_read and target.is_file())):
            raise InputError(f"cannot write {path}: it needs a file's name in a writable folder")
        taken.add(target)


def check_replay_file(replay: Path | None, in_use: list[str]) -> None:
    if replay:
        with naming(replay):
            kind_of_file(replay)
        check_outputs([replay], in_use)
