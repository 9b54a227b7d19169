"""A scorecard's rows as tables of text."""

import statistics
from collections.abc import Sequence

from ..figures.tables import Table
from ..terms.measures import number
from .card import Row

_SUITES_ACROSS = 4
_FAULTS = "unfinished", "forfeits"


def tables_of(rows: Sequence[Row]) -> list[Table]:
    """One for each suite, with the best first."""
    tables = []
    for suite, own in by_suite(rows).items():
        measure = own[0].measure
        columns = {
            "method": [row.method for row in own],
            "runs": ["shipped" if row.shipped else str(row.runs) for row in own],
            f"{measure.kind} [95%]": _figures(own),
        }
        if any(row.worst != row.figure[1] for row in own if row.worst is not None):
            columns["worst"] = [number(row.worst, measure.decimals) for row in own]
        for name in _FAULTS:
            if any(getattr(row, name) for row in own):
                columns[name] = [str(getattr(row, name)) for row in own]
        tables.append(Table.of_columns(suite, columns))
    return tables


def overview_of(rows: Sequence[Row]) -> list[Table]:
    """The whole card, in parts of a page's width. Each has a column for each of a few suites.

    A part has the best method first, by its mean place on those suites. Its first row says what
    each suite's figures are.
    """
    suites, parts = by_suite(rows), []
    for first in range(0, len(suites), _SUITES_ACROSS):
        names = list(suites)[first : first + _SUITES_ACROSS]
        cells: dict[tuple[bool, str], dict[str, dict[str, str]]] = {}  # by method, line and suite
        places: dict[tuple[bool, str], list[float]] = {}
        for suite in names:
            own = suites[suite]
            for place, (row, figure) in enumerate(zip(own, _figures(own), strict=True)):
                method = row.shipped, row.method
                places.setdefault(method, []).append((place + 0.5) / len(own))
                for label, cell in _cells_of(row, figure).items():
                    cells.setdefault(method, {}).setdefault(label, {})[suite] = cell
        lines = [["", *(suites[name][0].measure.kind for name in names)]]
        for method in sorted(places, key=lambda each: statistics.mean(places[each])):
            for label, found in cells[method].items():
                lines.append([label, *(found.get(name, "-") for name in names)])
        parts.append(Table("method", ["method", *names], lines))
    return parts


def _cells_of(row: Row, figure: str) -> dict[str, str]:
    """By the label of their line. A baseline gets only one, or a page would not hold them all."""
    cells = {row.method: figure}
    if not row.shipped:
        cells["(runs)"] = str(row.runs)
    if not row.shipped and row.worst is not None:
        cells["(hardest rival)"] = number(row.worst, row.measure.decimals)
    return cells | {f"({name})": str(getattr(row, name)) for name in _FAULTS if getattr(row, name)}


def _figures(rows: Sequence[Row]) -> list[str]:
    """Those of one suite, each with its interval."""
    return rows[0].measure.cells([(row.figure[1], row.low, row.high) for row in rows])


def by_suite(rows: Sequence[Row]) -> dict[str, list[Row]]:
    suites = dict.fromkeys(row.suite for row in rows)
    return {each: sorted((r for r in rows if r.suite == each), key=Row.merit) for each in suites}
