"""`tsc-env train`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..training import run
from .flags import with_game_flags
from .tournament import SUITE_CHOICES

_SUITE = f"Train on this suite's game, on other boards. Repeat it for several of {SUITE_CHOICES}."


@with_game_flags
def train(
    minutes: Annotated[float | None, Option(help="Train for this long.")] = None,
    steps: Annotated[
        int | None,
        Option(
            help="Or learn from this many decisions, which repeats exactly. Default: 2,000,000."
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(help="The run's folder, which it resumes from. Default: one in runs/.")
    ] = None,
    suite: Annotated[list[str] | None, Option(help=_SUITE)] = None,
    rival: Annotated[
        list[str] | None, Option(help="An agent to meet in a race, beside its past selves.")
    ] = None,
    teacher: Annotated[str | None, Option(help="An agent to imitate first, such as lns.")] = None,
    method: Annotated[
        str, Option(help="ppo, or master for a network that guides a search.")
    ] = "ppo",
    seed: Annotated[int, Option(help="Chooses the first weights and the boards.")] = 0,
    device: Annotated[str, Option(help="cpu or cuda. auto takes a GPU if there is one.")] = "auto",
    width: Annotated[int | None, Option(help="The network's numbers for each object.")] = None,
    depth: Annotated[int | None, Option(help="The network's layers.")] = None,
    nearest: Annotated[int | None, Option(help="The most objects that it looks at.")] = None,
    sight: Annotated[float | None, Option(help="Show it nothing beyond this distance.")] = None,
    **options: Any,
) -> None:
    """Train an agent, and say how good it is."""
    run.train(
        minutes=minutes,
        steps=steps,
        out=out,
        suites=suite or None,
        rivals=rival or [],
        teacher=teacher,
        method=method,
        seed=seed,
        device=device,
        width=width,
        depth=depth,
        nearest=nearest,
        sight=sight,
        **options,
    )
