"""A scorecard's rows, and the baselines' that ship with the package."""

import functools
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..tournament.old_pickles import restore
from ..tournament.payoffs import has_payoffs, least_figure
from ..tournament.statistics import runs_interval
from ..tournament.suites import SuiteLike, find_suite
from .editions import FIRST, Edition
from .trials import Trial, settings_of

Shipped = tuple[str, str, Any, Trial]  # a baseline's name, a suite, its version, and its results


@dataclass(frozen=True)
class Row:
    """One method on one suite. It has a `score`, a `cost` or a `payoff`, with a 95% interval."""

    method: str
    suite: str
    score: float | None
    cost: float | None  # the mean over the boards that every run finished
    low: float | None
    high: float | None
    runs: int
    unfinished: int
    forfeits: int
    below_value: float | None  # on endgame-v1: the mean points by which it ends below the value
    version: Any  # the agent's
    shipped: bool
    payoff: float | None = None  # in orienteering, and under a travel cost
    worst: float | None = None  # its score or payoff against the rival that it finds hardest
    by_run: list[float | None] = field(default_factory=list, hash=False)  # each run's own figure

    __setstate__ = restore

    @property
    def figure(self) -> tuple[str, float | None]:
        """Which of "score", "payoff" and "cost" it has, and that number."""
        name = next((n for n in ("score", "payoff") if getattr(self, n) is not None), "cost")
        return name, getattr(self, name)

    def merit(self) -> tuple[float, float]:
        """Lower is better. No cost makes up for a game that was left unfinished."""
        if self.payoff is not None:
            return 0, -self.payoff
        return self.unfinished / self.runs, (self.cost or 0.0) - (self.score or 0.0)


def results_of(trials: Sequence[Trial]) -> np.ndarray:
    """(runs, boards), with NaN for a board that was not finished."""
    return np.array([trial.results for trial in trials], float)


def make_row(
    method: str,
    suite: SuiteLike,
    trials: Sequence[Trial],
    version: Any,
    shipped: bool,
    edition: Edition = FIRST,
) -> Row:
    suite = find_suite(suite)
    results = results_of(trials)
    whole = results[:, np.isfinite(results).all(axis=0)]
    rules = settings_of(suite).rules
    is_payoff = has_payoffs(rules)
    is_score = suite.scenario == "competition" and not is_payoff
    mean = float(whole.mean()) if whole.size else None
    low, high = runs_interval(whole, is_score, least_figure(rules)) if whole.size else (None, None)
    belows = [trial.below_value for trial in trials if trial.below_value is not None]
    return Row(
        method=method,
        suite=suite.name,
        score=mean if is_score else None,
        cost=None if is_score or is_payoff else mean,
        payoff=mean if is_payoff else None,
        low=low,
        high=high,
        runs=len(trials),
        unfinished=int(np.isnan(results).sum()) + sum(trial.cut_off for trial in trials),
        forfeits=sum(trial.forfeits for trial in trials),
        below_value=float(np.mean(belows)) if len(belows) == len(trials) else None,
        version=version,
        shipped=shipped,
        worst=_worst(results, edition.panel_for(suite, rules)),
        by_run=[float(run.mean()) if run.size else None for run in whole],
    )


def _worst(results: np.ndarray, panel: Sequence[str]) -> float | None:
    if not panel:
        return None
    rivals = np.resize(panel, results.shape[1])
    return min(float(results[:, rivals == rival].mean()) for rival in set(rivals))


def edition_that_ships(suite: str, edition: Edition) -> Edition:
    """Without rivals every edition plays the same games, so only the first has those rows."""
    return edition if find_suite(suite).scenario == "competition" else FIRST


def shipped_trials(edition: Edition = FIRST) -> list[Shipped]:
    return [
        (row["method"], row["suite"], row["version"], Trial(**row["trial"]))
        for each in dict.fromkeys((edition, FIRST))
        for row in json.loads(_file_of(each).read_text("utf-8"))["rows"]
        if edition_that_ships(row["suite"], edition) is each
    ]


@functools.cache
def shipped_rows(suite: str, edition: Edition) -> list[Row]:
    return [
        make_row(method, suite, [trial], version, shipped=True, edition=edition)
        for method, own, version, trial in shipped_trials(edition)
        if own == suite
    ]


def write_shipped(trials: Sequence[Shipped], edition: Edition) -> None:
    def as_dict(trial: Trial) -> dict[str, Any]:
        return {name: part for name, part in asdict(trial).items() if name != "cut_off" or part}

    rows = [
        json.dumps(
            {"method": m, "suite": s, "version": v, "trial": as_dict(t)}, separators=(",", ":")
        )
        for m, s, v, t in trials
        if edition_that_ships(s, edition) is edition
    ]
    head = json.dumps(edition.to_dict())[:-1]
    _file_of(edition).write_text(head + ', "rows": [\n' + ",\n".join(rows) + "\n]}\n", "utf-8")


def _file_of(edition: Edition) -> Path:
    return Path(__file__).with_name(f"shipped-{edition.number}.json")
