"""`tsc-env meet`."""

from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Argument, Option

from tsc_env import InputError
from tsc_env.internal.toolbox import (
    OPTIONS,
    Recipe,
    game_settings,
    naming,
    parse_starts,
    read_recipe,
    read_text,
    with_starts,
)
from tsc_env.kit import brief, whole_number

from ..agents.mmstar.bounds import HEURISTICS
from ..agents.mmstar.meeting import find_meeting, walls_of
from ..arena.figures.tables import Table
from .diverting import print_json
from .flags import numbers
from .output import AsJson, print_table
from .plots import PlotFile, check_plot, plot_meeting


def meet(
    file: Annotated[Path, Argument(help="A MovingAI .map or .scen file, or a JSON board.")],
    start: Annotated[
        list[str] | None, Option(help="A player's cell, as X,Y. Give one for each.")
    ] = None,
    scen: Annotated[Path | None, Option(help="Take the starts from this .scen file.")] = None,
    players: Annotated[
        int | None, Option(help="How many starts to take from a .scen file or draw: 3.")
    ] = None,
    objective: Annotated[
        str, Option(help="distance, the total, or makespan, the longest path.")
    ] = "distance",
    heuristic: Annotated[str, Option(help=f"{', '.join(HEURISTICS)}.")] = "auto",
    seed: Annotated[int, Option(help="Draws the starts, if nothing gives them.")] = 0,
    plot: PlotFile = None,
    as_json: AsJson = False,
) -> None:
    """Find the best cell of a map for players to meet on."""
    check_plot(plot, [file, scen or file])
    board = read_recipe(file)
    with naming(file):
        walls = walls_of(board)
    if start and scen:
        raise InputError("give --start or --scen, not both")
    if scen:
        with naming(scen):
            board = with_starts(board, *parse_starts(read_text(scen))[1:])
    starts = _starts(board, start, players, whole_number("seed", seed, 0, 2**63))
    found = find_meeting(walls, starts, objective=objective, heuristic=heuristic)
    cost = int(found.cost)
    title = f"{file.name}: meet at {found.meeting}, {objective} {cost:,}"
    if as_json:
        paths = [path.tolist() for path in found.paths]
        place = {"cost": cost, "meeting": found.meeting, "paths": paths}
        print_json(place | {"expanded": found.expanded, "seconds": found.seconds})
    else:
        rows = [
            [str(seat), str(tuple(path[0].tolist())), f"{len(path) - 1:,}"]
            for seat, path in enumerate(found.paths)
        ]
        print_table(Table(title, ["player", "start", "steps"], rows, text_columns=2))
        print(f"{found.expanded:,} nodes expanded in {1000 * found.seconds:,.0f} ms")
    if plot:
        plot_meeting(walls, found, title, plot)


def _starts(board: Recipe, given: list[str] | None, players: int | None, seed: int) -> np.ndarray:
    """As a game of the meeting scenario would have them."""
    cells = [numbers("start", text, int) for text in given or ()]
    if any(len(cell) != 2 for cell in cells):
        raise InputError(f"--start takes a cell as X,Y; got {brief(given)}")
    options = {"instance": board, "starts": cells or None, "players": players}
    settings = game_settings("meeting", options, OPTIONS["players"].default_in("meeting"))
    return settings.live_games(1).start(seed).positions
