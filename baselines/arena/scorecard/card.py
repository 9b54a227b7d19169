"""A scorecard's rows, and the baselines' that ship with the package."""

import functools
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..terms.measures import BY_KIND, Measure, measure_of
from ..terms.suites import SUITES, SuiteLike, find_suite
from .edition import panel_for
from .trials import Trial, settings_of

Shipped = tuple[str, str, Any, Trial]  # a baseline's name, a suite, its version, and its results
_SHIPPED = Path(__file__).with_name("shipped.json")


@dataclass(frozen=True)
class Row:
    """One method on one suite. It has a `score`, a `cost` or a `payoff`, with a 95% interval."""

    method: str
    suite: str
    score: float | None
    cost: float | None
    low: float | None
    high: float | None
    runs: int
    unfinished: int
    forfeits: int
    version: Any  # the agent's
    shipped: bool
    payoff: float | None = None  # in orienteering, and under a travel cost
    worst: float | None = None  # its score or payoff against the rival that it finds hardest
    by_run: list[float] = field(default_factory=list, hash=False)  # each run's own figure

    @property
    def measure(self) -> Measure:
        """What its suite is judged by."""
        return next(each for kind, each in BY_KIND.items() if getattr(self, kind) is not None)

    @property
    def figure(self) -> tuple[str, float]:
        """Which of "score", "payoff" and "cost" it has, and that number."""
        return self.measure.kind, getattr(self, self.measure.kind)

    def merit(self) -> float:
        """Lower is better."""
        return self.measure.merit(self.figure[1])


def results_of(trials: Sequence[Trial]) -> np.ndarray:
    """(runs, boards)"""
    return np.array([trial.results for trial in trials], float)


def make_row(
    method: str, suite: SuiteLike, trials: Sequence[Trial], version: Any, shipped: bool
) -> Row:
    suite = find_suite(suite)
    results = results_of(trials)
    rules = settings_of(suite).rules
    measure = measure_of(rules)
    figures: dict[str, Any] = dict.fromkeys(BY_KIND) | {measure.kind: float(results.mean())}
    low, high = measure.interval_over_runs(results)
    return Row(
        method=method,
        suite=suite.name,
        **figures,
        low=low,
        high=high,
        runs=len(trials),
        unfinished=sum(trial.cut_off for trial in trials),
        forfeits=sum(trial.forfeits for trial in trials),
        version=version,
        shipped=shipped,
        worst=_worst(results, panel_for(suite, rules)),
        by_run=results.mean(axis=1).tolist(),
    )


def _worst(results: np.ndarray, panel: Sequence[str]) -> float | None:
    if not panel:
        return None
    rivals = np.resize(panel, results.shape[1])
    return min(float(results[:, rivals == rival].mean()) for rival in set(rivals))


def shipped_trials() -> list[Shipped]:
    return [
        (row["method"], row["suite"], row["version"], Trial(**row["trial"]))
        for row in json.loads(_SHIPPED.read_text("utf-8"))
    ]


@functools.cache
def shipped_rows(suite: str) -> list[Row]:
    return [
        make_row(method, suite, [trial], version, shipped=True)
        for method, own, version, trial in shipped_trials()
        if own == suite
    ]


def write_shipped(trials: Sequence[Shipped]) -> None:
    """One to a line, by suite and name, so that a row that is played again changes one line."""
    order = list(SUITES)
    lines = []
    for method, suite, version, trial in sorted(trials, key=lambda t: (order.index(t[1]), t[0])):
        parts = {name: part for name, part in asdict(trial).items() if part}
        row = {"method": method, "suite": suite, "version": version, "trial": parts}
        lines.append(json.dumps(row, separators=(",", ":")))
    _SHIPPED.write_text("[\n" + ",\n".join(lines) + "\n]\n", "utf-8")
