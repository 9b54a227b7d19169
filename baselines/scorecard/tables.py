"""A scorecard's rows as tables of text."""

from collections.abc import Sequence

from ..tournament.tables import Table, number, with_interval, with_intervals
from .card import Row

_DECIMALS = {"score": 3, "payoff": 2}


def tables_of(rows: Sequence[Row], edition: int = 1) -> list[Table]:
    """One for each suite, with the best first."""
    tables = []
    for suite, own in by_suite(rows).items():
        kind = own[0].figure[0]
        columns = {
            "method": [row.method for row in own],
            "runs": ["shipped" if row.shipped else str(row.runs) for row in own],
            f"{kind} [95%]": _figures(own),
        }
        if edition > 1 and any(row.worst != row.figure[1] for row in own if row.worst is not None):
            columns["worst"] = [number(row.worst, _DECIMALS[kind]) for row in own]
        if any(row.below_value is not None for row in own):
            columns["points below the value"] = [
                with_interval(row.below_value, None, None, 2) for row in own
            ]
        for name in ("unfinished", "forfeits"):
            if any(getattr(row, name) for row in own):
                columns[name] = [str(getattr(row, name)) for row in own]
        tables.append(Table.of_columns(suite, columns))
    return tables


def overview_of(rows: Sequence[Row]) -> Table:
    """The whole card, with a line for each suite and a column for each method.

    Only the user's methods have an interval and `worst`, or it would not fit on a page.
    """
    suites = by_suite(rows)
    cells: dict[tuple[str, bool], dict[str, str]] = {(r.method, r.shipped): {} for r in rows}
    for suite, own in suites.items():
        for row, figure in zip(own, _figures(own), strict=True):
            cells[row.method, row.shipped][suite] = _cell_of(row, figure)
    lines = [
        [suite, own[0].figure[0], *(column.get(suite, "-") for column in cells.values())]
        for suite, own in suites.items()
    ]
    return Table("suite", ["suite", "figure", *(method for method, _ in cells)], lines, 2)


def _cell_of(row: Row, with_its_interval: str) -> str:
    lines = with_its_interval.split(" ", 1)[: 1 if row.shipped else 2]
    if not row.shipped and row.worst is not None:
        lines.append(f"worst {number(row.worst, _DECIMALS[row.figure[0]])}")
    faults = {"unfinished": row.unfinished, "forfeits": row.forfeits}
    return "\n".join(lines + [f"{count} {name}" for name, count in faults.items() if count])


def _figures(rows: Sequence[Row]) -> list[str]:
    """Those of one suite, each with its interval."""
    kind, figures = rows[0].figure[0], [(row.figure[1], row.low, row.high) for row in rows]
    if kind == "cost":
        return with_intervals(figures)
    return [with_interval(*each, _DECIMALS[kind]) for each in figures]


def by_suite(rows: Sequence[Row]) -> dict[str, list[Row]]:
    suites = dict.fromkeys(row.suite for row in rows)
    return {each: sorted((r for r in rows if r.suite == each), key=Row.merit) for each in suites}
