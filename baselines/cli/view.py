"""`tsc-env view`."""

from collections import deque
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tsc_env import InputError, load_replay
from tsc_env.internal.toolbox import save_game

from ..arena.results.store import is_database, stored_game
from .destinations import check_replay_file
from .output import printable


def view(
    file: Annotated[Path, Argument(help="A replay, or the results file of a tournament.")],
    out: Annotated[
        Path | None,
        Option(help="A .html, .gif, .png or .json to write. By default a page beside the file."),
    ] = None,
    time: Annotated[
        float | None, Option(help="The moment that a .png shows. By default the end.")
    ] = None,
    speed: Annotated[float, Option(help="Multiplies the pace of a page or a .gif.")] = 1.0,
    scale: Annotated[float, Option(help="Multiplies the size of a .png or a .gif.")] = 1.0,
    board: Annotated[
        int | None, Option(min=0, max=2**32, help="In a results file: the game's board, or 0.")
    ] = None,
    agent: Annotated[
        list[str] | None, Option(help="In a results file: the game's agents, team by team.")
    ] = None,
) -> None:
    """Turn a replay into a web page, an animation or a picture."""
    if is_database(file):
        replay, result = stored_game(file, board or 0, agent or [])
    elif board is not None or agent:
        raise InputError(f"--board and --agent choose from a results file, and {file} is not one")
    else:
        replay, result = load_replay(file), ""
    out = out or file.with_name(file.name.removesuffix(".gz")).with_suffix(".html")
    check_replay_file(out, [str(file)])
    save_game(replay, out, result, time=time, speed=speed, scale=scale)
    is_cut_short = not deque(replay.states(), maxlen=1)[0].over
    note = f"; it stops before the game's end, after {len(replay.moves):,} steps" * is_cut_short
    print(printable(f"wrote {out}{note}"))
