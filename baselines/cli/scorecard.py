"""`tsc-env scorecard`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import tsc_env
from tsc_env import InputError

from ..arena.entrants.roll import with_its_name
from ..arena.figures.comparison import Comparison, check_pair, table_of
from ..arena.scorecard.edition import EDITION
from ..arena.scorecard.run import (
    PLOTS,
    Scorecard,
    choose_baselines,
    kind_of_file,
    notes_of,
    run_scorecard,
)
from ..arena.scorecard.tables import tables_of
from .destinations import check_outputs
from .diverting import print_json
from .output import AsJson, print_table, printable, progress_bar, say_written
from .tournament import SUITE_CHOICES, AssumeSame, Cluster, Pair, Timeout, Workers

_AGENTS = "Your agents, as AGENT or LABEL=AGENT. Those that share a label are runs of one method."


def scorecard(
    agents: Annotated[list[str] | None, Argument(help=_AGENTS)] = None,
    edition: Annotated[
        int, Option(help="The edition of the test that you expect. Only 2 can be played.")
    ] = EDITION,
    suite: Annotated[
        list[str] | None,
        Option(help=f"Play only this suite. Repeat it for several of {SUITE_CHOICES}."),
    ] = None,
    baselines: Annotated[
        str | None,
        Option(help="Show only these baselines, as in greedy,champion; or none. Default: all."),
    ] = None,
    out: Annotated[
        Path | None, Option(help="Keep the games in this folder, and resume from it.")
    ] = None,
    assume_same: AssumeSame = False,
    csv: Annotated[Path | None, Option(help="Write the rows to this .csv file.")] = None,
    markdown: Annotated[Path | None, Option(help="Write the tables to this .md file.")] = None,
    latex: Annotated[Path | None, Option(help="Write one table to this .tex file.")] = None,
    plot: Annotated[
        Path | None, Option(help="Draw the rows in this .png, .svg or .pdf file.")
    ] = None,
    workers: Workers = 1,
    cluster: Cluster = None,
    move_timeout: Timeout = None,
    compare: Pair = None,
    as_json: AsJson = False,
) -> None:
    """Put your agents through a fixed test on many suites, beside the baselines' results."""
    wanted = (csv, (".csv",)), (markdown, (".md",)), (latex, (".tex",)), (plot, PLOTS)
    for path, kinds in wanted:
        if path and kind_of_file(path) not in kinds:
            raise InputError(f"{path}: for that flag the name must end in {' or '.join(kinds)}")
    check_outputs(files := [path for path, _ in wanted if path], [])
    listed = None if baselines is None else baselines.replace(",", " ").split()
    shown = choose_baselines([] if listed == ["none"] else listed)
    if compare:  # A slip shows now, and not after the games.
        names = [with_its_name(agent)[0] for agent in agents or []]
        check_pair(*compare, dict.fromkeys(names + shown))
    with progress_bar() as show:
        card = run_scorecard(
            agents or [],
            edition=edition,
            suites=suite,
            baselines=shown,
            out=out,
            assume_same=assume_same,
            workers=workers,
            cluster=cluster,
            move_timeout=move_timeout,
            progress=lambda done, total: show(done, total, f"{done:,} boards"),
        )
    for path in files:  # Printing fails if nobody reads it, and must not lose them.
        card.save(path)
    for path in files:
        say_written(path)
    comparisons = _comparisons(card, *compare) if compare else []
    if as_json:
        compared = {"comparisons": list(map(asdict, comparisons))} if compare else {}
        print_json(card.to_dict() | compared)
    else:
        tables = tables_of(card.rows)
        for table in tables:
            print_table(table)
        if comparisons:
            print_table(table_of(comparisons))
        elif compare:
            print(printable("No suite has rows of both {} and {}.".format(*compare)))
        print(f"That is edition {card.edition} of the scorecard, in tsc-env {tsc_env.__version__}.")
        if any("worst" in table.headers for table in tables):
            print("Worst is the figure against the hardest of its rivals.")
        for note in notes_of(card):
            print(printable(note))


def _comparisons(card: Scorecard, first: str, second: str) -> list[Comparison]:
    """On each suite that both could play."""
    rows = {(row.method, row.suite) for row in card.rows}
    rows -= {(each["method"], each["suite"]) for each in card.left_out}
    return [
        card.compare(first, second, suite)
        for suite in dict.fromkeys(row.suite for row in card.rows)
        if {(first, suite), (second, suite)} <= rows
    ]
