"""`tsc-env plan`."""

import contextlib
import signal
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..agents.planning import METHODS, Plan, plan_routes, settle_objective
from ..agents.routes.cities import find_cities
from ..arena.figures.tables import Table
from .diverting import print_json
from .output import AsJson, print_table, progress_bar
from .plots import PlotFile, check_plot, plot_routes


def plan(
    file: Annotated[Path, Argument(help="A TSPLIB, orienteering, CSV or JSON file of cities.")],
    players: Annotated[int | None, Option(help="How many routes. The default is 1.")] = None,
    method: Annotated[str, Option(help=f"{', '.join(METHODS)}.")] = "lns",
    objective: Annotated[
        str | None,
        Option(
            help="makespan, the longest route; distance, the total; waiting, the mean wait; or "
            "points. The default is points where there is a deadline, and otherwise makespan."
        ),
    ] = None,
    depot: Annotated[str | None, Option(help="Closed tours from the city with this id.")] = None,
    starts: Annotated[str | None, Option(help="Open paths from these ids, as in 1,7,9.")] = None,
    home: Annotated[str | None, Option(help="End at this id, or at one for each route.")] = None,
    deadline: Annotated[float | None, Option(help="For points: the longest route allowed.")] = None,
    min_stops: Annotated[
        int | None, Option(help="On each route, not counting its ends. The default is 1.")
    ] = None,
    max_stops: Annotated[int | None, Option(help="On each route, not counting its ends.")] = None,
    exact: Annotated[bool, Option("--exact", help="Do not round as TSPLIB does.")] = False,
    generations: Annotated[int | None, Option(help="Search this many generations.")] = None,
    seconds: Annotated[float | None, Option(help="Search this long.")] = None,
    seed: Annotated[int, Option(help="With a budget in generations, fixes the plan.")] = 0,
    plot: PlotFile = None,
    as_json: AsJson = False,
) -> None:
    """Share cities among routes. With no depot or starts they are closed tours from anywhere."""
    cities = find_cities(file, None, exact)
    objective = settle_objective(cities, objective, deadline)
    check_plot(plot, [file], has_coordinates=cities.places.points is not None)
    with progress_bar() as show, _catching_ctrl_c() as interrupted:

        def progress(share: float, cost: float) -> bool:
            show(share, 1, f"best {cost:,.6g}")
            return interrupted.is_set()

        best = plan_routes(
            cities,
            players,
            method=method,
            objective=objective,
            depot=depot,
            starts=None if starts is None else starts.split(","),
            home=home.split(",") if home and "," in home else home,
            deadline=deadline,
            min_stops=min_stops,
            max_stops=max_stops,
            generations=generations,
            seconds=seconds,
            seed=seed,
            progress=progress,
        )
    if interrupted.is_set():
        print("Interrupted; this is the best plan so far.", file=sys.stderr)
    title = f"{file.name}: {objective} {best.cost:,.10g}"
    if as_json:
        print_json({name: getattr(best, name) for name in ("cost", "routes", "lengths", "seconds")})
    else:
        print_table(_table(best, f"{title}, by {method} in {best.seconds:.1f} s"))
    if plot:
        has_starts = any(each is not None for each in (depot, starts, cities.starts))
        has_homes = not best.closed and (home is not None or cities.homes is not None)
        plot_routes(cities, best, title, plot, has_starts, has_homes)


def _table(best: Plan, title: str) -> Table:
    gap = ", " if any(" " in str(city) for route in best.routes for city in route) else " "
    rows = [
        [str(number), f"{length:,.10g}", gap.join(map(str, route))]
        for number, (length, route) in enumerate(zip(best.lengths, best.routes, strict=True))
    ]
    return Table(title, ["player", "length", "route"], rows, text_columns=3)


@contextlib.contextmanager
def _catching_ctrl_c() -> Iterator[threading.Event]:
    """The first Ctrl-C only sets the event. A second ends the program as usual."""
    interrupted = threading.Event()

    def handle(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    usual = signal.signal(signal.SIGINT, handle)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, usual)
