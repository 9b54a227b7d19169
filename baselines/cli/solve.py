"""`tsc-env solve`."""

from dataclasses import asdict
from typing import Annotated, Any

from typer import Option

from tsc_env import WAIT, State
from tsc_env.internal.toolbox import game_settings
from tsc_env.kit import seed_number

from ..agents.solver import solving
from .diverting import print_json
from .flags import with_game_flags
from .output import AsJson


@with_game_flags
def solve(
    seed: Annotated[int, Option(help="Chooses the board, as in run_game.")] = 0,
    seconds: Annotated[
        float, Option(help="Stop after this long. So does Ctrl-C. The bounds are true either way.")
    ] = 60.0,
    mixed: Annotated[
        bool, Option("--mixed", help="Also find the value and the odds, if moves may be drawn.")
    ] = False,
    payoff: Annotated[str, Option(help="margin; or win, which is 1, 0 or -1.")] = "margin",
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Prove bounds on seat 0's final margin when two players both play their best."""
    settings = game_settings(options.pop("scenario", "competition"), options, 2)
    state = settings.live_games(1).start(seed_number(seed))
    found = solving.solve(state, seconds, mixed=mixed, payoff=payoff)
    if as_json:
        fields = asdict(found) | {"odds": None if found.odds is None else found.odds.tolist()}
        print_json({name: value for name, value in fields.items() if value is not None})
        return
    what = "final margin" if payoff == "margin" else "result (1 for a win, -1 for a loss)"
    bounds = (
        f"{found.low:g}" if found.low == found.high else f"from {found.low:g} to {found.high:g}"
    )
    print(f"Under best play seat 0's {what} is {bounds}. That took {found.seconds:.1f} s.")
    for seat, move in enumerate(found.moves):
        print(f"Seat {seat} secures its bound by {_name_of(state, move)}.")
    if found.odds is not None:
        doubt = "" if found.is_complete else f", give or take {found.error:.4g}"
        print(f"If both may draw their moves, it can expect {found.value:.4g}{doubt}. The odds:")
        for seat, odds in enumerate(found.odds):
            for move, chance in zip([*range(len(odds) - 1), WAIT], odds, strict=True):
                if chance:
                    print(f"  seat {seat}: {chance:6.1%} {_name_of(state, move)}")
    if not found.is_complete:
        print("The search was stopped, and with more --seconds the bounds may narrow.")
    elif found.low < found.high and not mixed:
        print("The search is complete. The gap is left because best play here must be random.")
        print("--mixed finds the odds.")


def _name_of(state: State, move: int) -> str:
    if move == WAIT:
        return "waiting"
    x, y = state.instance.objects[move]
    return f"going for object {move}, at ({x:g}, {y:g})"
