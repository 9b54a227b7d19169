"""`tsc-env solve`."""

from dataclasses import asdict
from typing import Annotated, Any

from typer import Option

from tsc_env import WAIT
from tsc_env.internal.toolbox import game_settings
from tsc_env.kit import seed_number

from ..solver import solving
from .flags import with_game_flags
from .output import AsJson, print_json


@with_game_flags
def solve(
    seed: Annotated[int, Option(help="Chooses the board, as in run_game.")] = 0,
    seconds: Annotated[
        float, Option(help="Stop after this long. So does Ctrl-C. The bounds are true either way.")
    ] = 60.0,
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Prove bounds on seat 0's final margin when two players both play their best."""
    settings = game_settings(options.pop("scenario", "competition"), options, 2)
    state = settings.live_games(1).start(seed_number(seed))
    found = solving.solve(state, seconds)
    if as_json:
        print_json(asdict(found))
        return
    margin = (
        f"{found.low:g}" if found.low == found.high else f"from {found.low:g} to {found.high:g}"
    )
    print(f"Under best play seat 0's final margin is {margin}. That took {found.seconds:.1f} s.")
    for seat, move in enumerate(found.moves):
        if move == WAIT:
            print(f"Seat {seat} secures its bound by waiting.")
        else:
            x, y = state.instance.objects[move]
            print(f"Seat {seat} secures its bound by going for object {move}, at ({x:g}, {y:g}).")
    if not found.is_complete:
        print("The search was stopped, and with more --seconds the bounds may narrow.")
    elif found.low < found.high:
        print("The search is complete. The gap is left because best play here must be random.")
