"""`run_scorecard`: plays a user's methods through the fixed test."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from tsc_env import InputError
from tsc_env.internal.toolbox import at_home, is_list, naming, write_bytes, write_text
from tsc_env.kit import AgentLike, FilePath, brief, one_of, refuse_unknown

from ..entrants.identity import identify
from ..entrants.roll import one_agent, with_its_name
from ..figures.comparison import Comparison, check_pair, compare_results
from ..figures.tables import Table, Tabular
from ..results.gathering import Venue
from ..terms.suites import SUITES, Suite, SuiteLike, find_suite
from . import writers
from .card import Row, make_row, results_of, shipped_rows, shipped_trials
from .edition import CARD_SUITES, COMPETITION_BOARDS, EDITION, PANEL, boards_for, check_edition
from .latex import as_latex
from .tables import tables_of
from .trials import Trial, run_trial, settings_of

Methods = Sequence[AgentLike] | Mapping[str, AgentLike | Sequence[AgentLike]]
PLOTS = ".png", ".svg", ".pdf"
_TEXTS = ".json", ".csv", ".md", ".tex"


@dataclass(frozen=True)
class Scorecard(Tabular):
    """What `run_scorecard` found.

    - `rows`: The user's methods on each suite, and then the baselines.
    - `left_out`: A dict of the method, the suite and the reason, for each that it cannot play.
    - `edition`: The edition of the test.
    """

    rows: list[Row]
    left_out: list[dict[str, str]]
    edition: int = EDITION
    # (runs, boards) by method and suite. A user's method stands in for a baseline of its name.
    _results: dict[tuple[str, str], np.ndarray] = field(
        default_factory=dict, repr=False, compare=False, kw_only=True
    )

    def compare(self, first: str, second: str, suite: SuiteLike | None = None) -> Comparison:
        """The first's figure less the second's on `suite`, paired by board, with its 95% interval.

        Either may be a baseline. The interval covers other runs as well as other boards. A card of
        one suite needs no `suite`.
        """
        figures = {row.suite: row.measure for row in self.rows}
        if suite is None and len(figures) != 1:
            raise InputError(f"compare needs a suite, one of {', '.join(figures)}")
        name = next(iter(figures)) if suite is None else getattr(suite, "name", suite)
        name = one_of("suite", name, figures)
        check_pair(first, second, dict.fromkeys(method for method, _ in self._results))
        for method in (first, second):
            if (method, name) not in self._results:
                raise InputError(f"{method} has no row on {name}, so it cannot be compared there")
        results = {method: self._results[method, name] for method in (first, second)}
        return compare_results(results, name, figures[name])

    def _tables(self) -> list[Table]:
        return tables_of(self.rows)

    def _notes(self) -> list[str]:
        return notes_of(self)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        test = {"version": self.edition, "boards": COMPETITION_BOARDS, "panel": list(PANEL)}
        return test | {"rows": list(map(asdict, self.rows)), "left_out": self.left_out}

    def save(self, path: FilePath) -> None:
        """Write to `path` as .json, .csv, .md or .tex; or a plot as .png, .svg or .pdf."""
        if (kind := kind_of_file(path)) in PLOTS:
            write_bytes(path, writers.as_plot(self.rows, kind[1:]))
        elif kind == ".json":
            write_text(path, json.dumps(self.to_dict()))
        elif kind == ".csv":
            write_text(path, writers.as_csv(self.rows))
        elif kind == ".md":
            write_text(path, writers.as_markdown(self._tables(), self._notes()))
        else:
            write_text(path, as_latex(self.rows, self.edition, self._notes()))


def run_scorecard(
    methods: Methods = (),
    *,
    edition: int = EDITION,
    suites: Sequence[SuiteLike] | SuiteLike | None = None,
    baselines: Sequence[str] | str | None = None,
    out: FilePath | None = None,
    assume_same: bool = False,
    workers: int = 1,
    cluster: str | None = None,
    move_timeout: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Scorecard:
    """Play each method on every suite that it can play, and set it beside the baselines.

    - `methods`: A list of agents, in which those that share a label are runs of one method; or a
      dict of an agent or a list of runs by name.
    - `edition`: The edition of the test that you expect. Only 2 can be played.
    - `suites`: Names of our suites, or a `Suite` of your own. The default is all of ours but
      dispatch-v1.
    - `baselines`: The names of those whose rows are wanted. The default is all.
    - `out`: A folder that keeps the games. Those that it holds are not played again.
    - `assume_same`, `workers`, `cluster`: As in `run_tournament`.
    - `move_timeout`: A method that takes more seconds for a move forfeits. Its rivals are untimed.
    - `progress`: It is called with the work done and its total.

    It returns a `Scorecard`, with a row for each method and baseline on each suite.
    """
    check_edition(edition)
    runs, chosen = _runs_by_method(methods), _choose_suites(suites)
    wanted = choose_baselines(baselines)
    versions = {name: [identify(agent).version for agent in own] for name, own in runs.items()}
    venue = Venue(None, workers, cluster, move_timeout, assume_same=assume_same)
    folder = _make_folder(out)
    total, done = sum(map(boards_for, chosen)) * sum(map(len, runs.values())), 0

    def play(name: str, agent: AgentLike, suite: Suite) -> Trial:
        nonlocal done
        boards = boards_for(suite)
        before, done = done, done + boards
        show = progress and (lambda games, of: progress(before + boards * games // of, total))
        file = folder and folder / f"{suite.name}.db"
        return run_trial(name, agent, suite, replace(venue, out=file), show)

    rows, left_out = [], []
    names = [suite.name for suite in chosen]
    shipped = shipped_trials()
    results = {
        (m, s): results_of([trial]) for m, s, _, trial in shipped if s in names and m in wanted
    }
    for suite in chosen:
        for method, own in runs.items():
            trials = [play(f"{method}, run {n}", agent, suite) for n, agent in enumerate(own, 1)]
            if reason := next((trial.left_out for trial in trials if trial.left_out), None):
                left_out.append({"method": method, "suite": suite.name, "reason": reason})
                results.pop((method, suite.name), None)
            else:
                version = versions[method][0]
                rows.append(make_row(method, suite, trials, version, shipped=False))
                results[method, suite.name] = results_of(trials)
    rows += [row for name in names for row in shipped_rows(name) if row.method in wanted]
    return Scorecard(rows, left_out, _results=results)


def notes_of(card: Scorecard) -> list[str]:
    return ["{method} was left out of {suite}: {reason}".format(**each) for each in card.left_out]


def choose_baselines(given: Any) -> list[str]:
    known = list(dict.fromkeys(method for method, *_ in shipped_trials()))
    if given is None:
        return known
    names = list(given) if is_list(given) else [given]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"baselines must list names; got {brief(given)}")
    refuse_unknown("baseline", names, known)
    return names


def _choose_suites(given: Any) -> list[Suite]:
    is_many = isinstance(given, Iterable) and not isinstance(given, str)
    listed = list(given) if is_many else [] if given is None else [given]
    chosen: dict[str, Suite] = {}
    for suite in map(find_suite, listed or CARD_SUITES):
        if chosen.setdefault(suite.name.lower(), suite) is not suite:
            raise InputError(f"two suites are named {suite.name}; each needs a name of its own")
        if suite.name not in SUITES:
            settings_of(suite)  # A mistake shows now, and not after the suites before it.
    return list(chosen.values())


def kind_of_file(path: FilePath) -> str:
    with naming(path):
        if (kind := Path(path).suffix.lower()) not in (*_TEXTS, *PLOTS):
            raise InputError("a scorecard is saved as .json, .csv, .md, .tex, .png, .svg or .pdf")
        if kind in PLOTS:
            writers.require_plotting()
    return kind


def _runs_by_method(methods: Any) -> dict[str, list[AgentLike]]:
    if isinstance(methods, Mapping):
        listed = {str(k): list(v) if is_list(v) else [v] for k, v in methods.items()}
        if not all(listed.values()):
            raise InputError(f"each method needs at least one run; got {brief(methods)}")
        return {name: list(map(one_agent, runs)) for name, runs in listed.items()}
    runs: dict[str, list[AgentLike]] = {}
    for given in methods if is_list(methods) else [methods]:
        name, agent = with_its_name(given)
        if name in runs and not isinstance(given, str):
            raise InputError(
                f"two agents are named {name!r}; give a dict of methods and their runs"
            )
        runs.setdefault(name, []).append(agent)
    return runs


def _make_folder(out: FilePath | None) -> Path | None:
    if out is None:
        return None
    with naming(out):
        try:
            (folder := at_home(out)).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make a folder for the games: {error.strerror}") from None
    return folder
