"""A scorecard's rows, and the baselines' that ship with the package."""

import functools
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..tournament.statistics import runs_interval
from ..tournament.suites import SuiteLike, find_suite
from .trials import BOARDS, PANEL, VERSION, Trial

SHIPPED = Path(__file__).with_name("shipped.json")


@dataclass(frozen=True)
class Row:
    """One method on one suite. Of `score` and `cost`, one is None. The interval is 95%."""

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

    def merit(self) -> tuple[float, float]:
        """Lower is better. No cost makes up for a game that was left unfinished."""
        return self.unfinished / self.runs, (self.cost or 0.0) - (self.score or 0.0)


def make_row(
    method: str, suite: SuiteLike, trials: Sequence[Trial], version: Any, shipped: bool
) -> Row:
    suite = find_suite(suite)
    results = np.array([trial.results for trial in trials], float)
    whole = results[:, np.isfinite(results).all(axis=0)]
    is_score = suite.scenario == "competition"
    mean = float(whole.mean()) if whole.size else None
    low, high = runs_interval(whole, is_score) if whole.size else (None, None)
    belows = [trial.below_value for trial in trials if trial.below_value is not None]
    return Row(
        method=method,
        suite=suite.name,
        score=mean if is_score else None,
        cost=None if is_score else mean,
        low=low,
        high=high,
        runs=len(trials),
        unfinished=int(np.isnan(results).sum()),
        forfeits=sum(trial.forfeits for trial in trials),
        below_value=float(np.mean(belows)) if len(belows) == len(trials) else None,
        version=version,
        shipped=shipped,
    )


def shipped_trials() -> list[tuple[str, str, Any, Trial]]:
    """Each baseline's name, a suite, its version, and its results there."""
    return [
        (row["method"], row["suite"], row["version"], Trial(**row["trial"]))
        for row in json.loads(SHIPPED.read_text("utf-8"))["rows"]
    ]


@functools.cache
def shipped_rows(suite: str) -> list[Row]:
    return [
        make_row(method, suite, [trial], version, shipped=True)
        for method, own, version, trial in shipped_trials()
        if own == suite
    ]


def write_shipped(trials: Sequence[tuple[str, str, Any, Trial]]) -> None:
    rows = [
        json.dumps(
            {"method": m, "suite": s, "version": v, "trial": asdict(t)}, separators=(",", ":")
        )
        for m, s, v, t in trials
    ]
    head = json.dumps({"version": VERSION, "boards": BOARDS, "panel": PANEL})[:-1]
    SHIPPED.write_text(head + ', "rows": [\n' + ",\n".join(rows) + "\n]}\n", "utf-8")
