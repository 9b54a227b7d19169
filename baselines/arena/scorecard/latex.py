"""A scorecard as LaTeX that needs no package. Labels stay text."""

from collections.abc import Sequence

from ..figures.tables import Table
from .card import Row
from .tables import overview_of

_ESCAPES = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # After a line's end, these would be its options.
}


def as_latex(rows: Sequence[Row], edition: int) -> str:
    return (
        f"% The tsc-env scorecard, edition {edition}. A lower cost is better.\n"
        f"{{\\scriptsize\\setlength{{\\tabcolsep}}{{2pt}}\n{_tabular(overview_of(rows))}}}\n"
    )


def as_comments(notes: Sequence[str]) -> str:
    return "".join(f"% {_escaped(note)}\n" for note in notes)


def _tabular(parts: Sequence[Table]) -> str:
    """The parts stand one below the other."""

    def line(cells: list[str]) -> str:
        return " & ".join(map(_escaped, cells)) + " \\\\\n"

    numbers = max((len(part.headers) - 1 for part in parts), default=0)
    blocks = [f"\\begin{{tabular}}{{l{'r' * numbers}}}\n"]
    for part in parts:
        blocks += line([part.title, *part.headers[1:]]), "".join(map(line, part.rows))
    return "\\hline\n".join([*blocks, "\\end{tabular}\n"])


def _escaped(text: str) -> str:
    return "".join(_ESCAPES.get(sign, sign) for sign in " ".join(text.split()))
