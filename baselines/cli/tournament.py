"""`tsc-env match` and `tsc-env tournament`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from tsc_env import InputError

from ..agents.exploiter.agent import WIDTH
from ..arena import exploit as exploiter
from ..arena.entrants.entries import Entry
from ..arena.entrants.roll import name_agents
from ..arena.figures.comparison import check_pair, table_of
from ..arena.figures.standings import Standings, tables_of
from ..arena.pages.export import write_csv, write_replays
from ..arena.pages.report import write_report
from ..arena.pages.site import make_site_folder, write_site
from ..arena.terms.suites import BASELINES, SUITES
from ..arena.tournament import run_tournament
from .destinations import ReplayFile, check_outputs, check_replay_file
from .diverting import print_json
from .flags import with_game_flags
from .output import AsJson, print_table, printable, progress_bar, say_written

_AGENT = "An agent, as in greedy, maxmax:depth=10 or my_module.MyAgent. LABEL=AGENT renames it."
_ENTRY = f"{_AGENT} An entry is a .py file, or a folder with an agent.py."
_ISOLATE = (
    "Give every agent a process of its own, as an entry has: with limits on memory and, by "
    "default, of 1 s a move. This contains accidents. It is no sandbox against hostile code."
)
Games = Annotated[
    int | None,
    Option(help="How many games each pairing plays. Default: 100, rounded up to whole boards."),
]
Seed = Annotated[
    int | None, Option(help="Chooses the boards. Default: 0, or in a contest a secret one.")
]
SUITE_CHOICES = f"{', '.join(SUITES)}, or your own Suite, as in my_module.MY_SUITE"
SuiteName = Annotated[str | None, Option(help=f"Fixed boards: {SUITE_CHOICES}.")]
Workers = Annotated[int, Option(help="How many processes play at once.")]
Cluster = Annotated[str | None, Option(help="Play on the Dask scheduler at this address.")]
Timeout = Annotated[
    float | None, Option(help="An agent that takes more seconds forfeits the game.")
]
AssumeSame = Annotated[
    bool,
    Option(
        "--assume-same",
        help="Go on with an agent that may differ from the one that played the stored games, or "
        "from its copy in a worker.",
    ),
]
Pair = Annotated[
    tuple[str, str] | None,
    Option(metavar="FIRST SECOND", help="Give the difference of these two, paired by board."),
]


@with_game_flags
def match(
    agents: Annotated[list[str], Argument(help=_ENTRY)],
    games: Games = None,
    seed: Seed = None,
    suite: SuiteName = None,
    replay: ReplayFile = None,
    workers: Workers = 1,
    move_timeout: Timeout = None,
    compare: Pair = None,
    assume_same: AssumeSame = False,
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Play agents against each other, all in the same games."""
    check_replay_file(replay, options.get("instance", []))
    options |= {"seed": seed, "suite": suite, "workers": workers, "move_timeout": move_timeout}
    standings = _run(
        agents, compare, games=games, together=True, assume_same=assume_same, **options
    )
    if replay:
        write_replays(standings, replay)
        say_written(replay)
    _print_logs(standings)
    _show(standings, as_json, is_match=True, pair=compare)


@with_game_flags
def tournament(
    agents: Annotated[
        list[str] | None,
        Argument(help=f"{_ENTRY} A folder of entries enters all. Default: the baselines."),
    ] = None,
    games: Games = None,
    seed: Seed = None,
    suite: SuiteName = None,
    out: Annotated[
        Path | None, Option(help="Keep the games in this file, and resume from it.")
    ] = None,
    csv: Annotated[Path | None, Option(help="Write every game to this CSV file.")] = None,
    report: Annotated[Path | None, Option(help="Write tables and plots to this HTML file.")] = None,
    site: Annotated[
        Path | None, Option(help="Write the standings, games and replays as a site in this folder.")
    ] = None,
    replay: ReplayFile = None,
    workers: Workers = 1,
    cluster: Cluster = None,
    move_timeout: Timeout = None,
    isolate: Annotated[bool, Option("--isolate", help=_ISOLATE)] = False,
    memory_limit: Annotated[
        int | None, Option(help="An entry's or isolated agent's most megabytes. Default: 2048.")
    ] = None,
    compare: Pair = None,
    assume_same: AssumeSame = False,
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Play every pair of agents on the same boards, and rate them."""
    outputs, inputs = [path for path in (out, csv, report) if path], options.get("instance", [])
    front_page = [make_site_folder(site) / "index.html"] if site else []
    check_outputs(outputs + front_page, inputs, may_be_read=out)
    if report and report.suffix.lower() not in ("", ".html", ".htm"):
        raise InputError(f"--report writes a web page, so its name ends in .html; got {report}")
    check_replay_file(replay, [*inputs, *map(str, outputs)])
    options |= {"seed": seed, "suite": suite, "workers": workers, "move_timeout": move_timeout}
    options |= {"isolate": isolate, "memory_limit": memory_limit, "assume_same": assume_same}
    standings = _run(agents or None, compare, games=games, out=out, cluster=cluster, **options)
    if csv:  # Files come first, since printing fails if nobody reads it.
        write_csv(standings, csv)
    if report:
        write_report(standings, report)
    if site:
        write_site(standings, site)
    if replay:
        write_replays(standings, replay)
        say_written(replay)
    if site:
        print(printable(f"The site begins at {site / 'index.html'}."), file=sys.stderr)
    named = name_agents(agents, may_repeat=True)[0] if agents else []
    if seed is None and suite is None and any(isinstance(agent, Entry) for _, agent in named):
        drawn = standings.settings["seed"]
        print(f"The seed is {drawn}. Keep it secret until the contest is over.", file=sys.stderr)
    _show(standings, as_json, is_match=False, pair=compare)


@with_game_flags
def exploit(
    agent: Annotated[str, Argument(help=_AGENT)],
    games: Annotated[
        int, Option(help="How many games. Each board is played from both seats.")
    ] = 100,
    width: Annotated[int, Option(help="The most lines of play that the search keeps.")] = WIDTH,
    seconds: Annotated[
        float | None, Option(help="Stop widening a search after about this many seconds.")
    ] = None,
    seed: Seed = None,
    suite: SuiteName = None,
    replay: ReplayFile = None,
    workers: Workers = 1,
    assume_same: AssumeSame = False,
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Search for the best response to an agent, and play the two against each other."""
    check_replay_file(replay, options.get("instance", []))
    options |= {"seed": seed, "suite": suite, "workers": workers, "seconds": seconds}
    with progress_bar() as show:
        options["progress"] = lambda done, total: show(done, total, f"{done:,} games")
        found = exploiter.exploit(
            agent, games=games, width=width, assume_same=assume_same, **options
        )
    if replay:
        write_replays(found, replay)
        say_written(replay)
    _show(found, as_json, is_match=True)
    if not as_json:
        print(found.verdict)


def _run(agents: list[str] | None, pair: tuple[str, str] | None, **arguments: Any) -> Standings:
    if pair:  # A slip shows now, and not after the games.
        listed = agents or [name for names in BASELINES.values() for name in names]
        check_pair(*pair, dict(name_agents(listed, may_repeat=True)[0]))
    counts: list[int] = []
    with progress_bar() as show:

        def progress(done: int, total: int) -> None:
            counts[1:] = [done]
            show(done, total, f"{done:,} games")

        standings = run_tournament(agents, progress=progress, **arguments)
    if stored := counts[0]:
        note = f"{stored:,} games were read from {arguments['out']}, and not played again."
        print(printable(note), file=sys.stderr)
    return standings


def _print_logs(standings: Standings) -> None:
    """For an author who tries an entry: what it printed in its first forfeit, or its first game."""
    logs: dict[int, tuple[bool, int, str]] = {}
    for fixture, game in standings.played:
        for team, text in enumerate(game.logs):
            log, entrant = (team in game.faults, fixture.board, text), fixture.entrants[team]
            if text and (entrant not in logs or log[0] > logs[entrant][0]):
                logs[entrant] = log
    for entrant, (_, board, text) in logs.items():
        heading = f"{standings.agents[entrant].name} printed this on board {board}:"
        print(*map(printable, [heading, *text.splitlines(), ""]), sep="\n", file=sys.stderr)


def _show(
    standings: Standings, as_json: bool, is_match: bool, pair: tuple[str, str] | None = None
) -> None:
    if as_json:
        compared = {"comparison": asdict(standings.compare(*pair))} if pair else {}
        print_json(standings.to_dict() | compared)
        return
    for table in tables_of(standings, is_match):
        print_table(table)
    if pair:
        print_table(table_of([standings.compare(*pair)]))
    if standings.note:
        print(standings.note)
