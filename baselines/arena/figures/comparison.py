"""The difference between two methods that played the same boards."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from tsc_env import InputError
from tsc_env.kit import brief, refuse_unknown

from ..terms.measures import BY_KIND, Measure
from .tables import Table, Tabular


@dataclass(frozen=True)
class Comparison(Tabular):
    """How two methods differ, paired by board.

    - `first`, `second`: Their names.
    - `suite`: Where they played: a suite, or else the scenario.
    - `figure`: What is compared: "score" or "payoff", where more is better, or "cost".
    - `difference`: The first's figure less the second's, or None if one has no figure.
    - `low`, `high`: Its 95% interval, or None where there can be none.
    - `boards`: How many it rests on.
    """

    first: str
    second: str
    suite: str
    figure: str
    difference: float | None
    low: float | None
    high: float | None
    boards: int

    @property
    def better(self) -> str | None:
        """The name of the better one, or None if the interval does not tell them apart."""
        if self.low is None or self.high is None or self.low <= 0 <= self.high:
            return None
        return self.first if self.low * BY_KIND[self.figure].sign > 0 else self.second

    def _tables(self) -> list[Table]:
        return [table_of([self])]


def check_pair(first: str, second: str, known: Collection[str]) -> None:
    for name in (first, second):
        if not isinstance(name, str):
            raise InputError(f"compare takes names, as the tables show them; got {brief(name)}")
    refuse_unknown("name to compare", [first, second], list(known))
    if first == second:
        raise InputError(f"compare needs two names; got {brief(first)} twice")


def compare_results(
    results: dict[str, np.ndarray],
    suite: str,
    measure: Measure,
    games: np.ndarray | None = None,
    with_interval: bool = True,
) -> Comparison:
    """`results` holds the two methods' (runs, boards). One that has no figure has NaN throughout.

    If one played more boards, only those of both count. `games` is how many each board stands for.
    """
    played = min(each.shape[1] for each in results.values())
    first, second = (each[:, :played] for each in results.values())
    weights = np.ones(played) if games is None else games
    difference, low, high = None, None, None
    if np.isfinite(first).all() and np.isfinite(second).all():
        difference = float(np.average(first.mean(axis=0) - second.mean(axis=0), weights=weights))
        if with_interval:
            low, high = measure.interval_of_gap(first, second, weights)
    first_name, second_name = results
    return Comparison(
        first=first_name,
        second=second_name,
        suite=suite,
        figure=measure.kind,
        difference=difference,
        low=low,
        high=high,
        boards=played,
    )


def table_of(comparisons: Sequence[Comparison]) -> Table:
    """Of one pair, on one suite or several."""

    def difference(each: Comparison) -> str:
        if each.difference is None:
            return "-"
        interval = "" if each.low is None else f" [{each.low:+.3f}, {each.high:+.3f}]"
        return f"{each.difference:+.3f}{interval}"

    columns = {
        "suite": [each.suite for each in comparisons],
        "better": [each.better or "cannot tell" for each in comparisons],
        "figure": [each.figure for each in comparisons],
        "difference [95%]": list(map(difference, comparisons)),
        "boards": [str(each.boards) for each in comparisons],
    }
    title = f"{comparisons[0].first} less {comparisons[0].second}, paired by board"
    return Table.of_columns(title, columns, text_columns=3)
