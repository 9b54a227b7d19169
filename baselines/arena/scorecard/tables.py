"""A scorecard's rows as tables of text."""

import itertools
from collections.abc import Sequence

from ..figures.tables import Table, number, with_interval, with_intervals
from .card import Row

_DECIMALS = {"score": 3, "payoff": 2}
_SUITES_ACROSS = 5
_FAULTS = "unfinished", "forfeits"
_LABELS = "", "95%", "worst", *_FAULTS  # of a method's lines in an overview


def tables_of(rows: Sequence[Row]) -> list[Table]:
    """One for each suite, with the best first."""
    tables = []
    for suite, own in by_suite(rows).items():
        kind = own[0].figure[0]
        columns = {
            "method": [row.method for row in own],
            "runs": ["shipped" if row.shipped else str(row.runs) for row in own],
            f"{kind} [95%]": _figures(own),
        }
        if any(row.worst != row.figure[1] for row in own if row.worst is not None):
            columns["worst"] = [number(row.worst, _DECIMALS[kind]) for row in own]
        for name in _FAULTS:
            if any(getattr(row, name) for row in own):
                columns[name] = [str(getattr(row, name)) for row in own]
        tables.append(Table.of_columns(suite, columns))
    return tables


def overview_of(rows: Sequence[Row]) -> list[Table]:
    """The whole card, in parts of a page's width. Each has a column for each of a few suites."""
    suites = by_suite(rows)
    methods = sorted({(row.shipped, row.method): None for row in rows}, key=lambda key: key[0])
    cells = {
        (row.shipped, row.method, label, suite): cell
        for suite, own in suites.items()
        for row, figure in zip(own, _figures(own), strict=True)
        for label, cell in _cells_of(row, figure).items()
    }
    parts = []
    for first in range(0, len(suites), _SUITES_ACROSS):
        names = list(suites)[first : first + _SUITES_ACROSS]
        lines = [["", *(suites[name][0].figure[0] for name in names)]]
        for method, label in itertools.product(methods, _LABELS):
            found = [cells.get((*method, label, name), "-") for name in names]
            if set(found) != {"-"}:
                lines.append([f"({label})" if label else method[1], *found])
        parts.append(Table("method", ["method", *names], lines))
    return parts


def _cells_of(row: Row, with_its_interval: str) -> dict[str, str]:
    """By label. Only a user's method has its interval and `worst`, or a page would not hold it."""
    figure, _, interval = with_its_interval.partition(" ")
    cells = {"": figure} | {n: str(getattr(row, n)) for n in _FAULTS if getattr(row, n)}
    if not row.shipped and interval:
        cells["95%"] = interval
    if not row.shipped and row.worst is not None:
        cells["worst"] = number(row.worst, _DECIMALS[row.figure[0]])
    return cells


def _figures(rows: Sequence[Row]) -> list[str]:
    """Those of one suite, each with its interval."""
    kind, figures = rows[0].figure[0], [(row.figure[1], row.low, row.high) for row in rows]
    if kind == "cost":
        return with_intervals(figures)
    return [with_interval(*each, _DECIMALS[kind]) for each in figures]


def by_suite(rows: Sequence[Row]) -> dict[str, list[Row]]:
    suites = dict.fromkeys(row.suite for row in rows)
    return {each: sorted((r for r in rows if r.suite == each), key=Row.merit) for each in suites}
