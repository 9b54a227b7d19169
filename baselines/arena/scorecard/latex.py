"""A scorecard as LaTeX that needs no package. It is all ASCII, and labels stay text."""

import unicodedata
from collections.abc import Sequence

import tsc_env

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
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # After a line's end, these would be its options.
    **{
        letter: f"{{\\{name}}}"
        for letter, name in zip("ßøØłŁæÆœŒ", "ss o O l L ae AE oe OE".split(), strict=True)  # noqa: SIM905
    },
    "×": r"$\times$",
    "±": r"$\pm$",
    "\N{EN DASH}": r"\textendash{}",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"


def as_latex(rows: Sequence[Row], edition: int, notes: Sequence[str]) -> str:
    """One table. The `notes` go below it, as comments."""
    caption = (
        f"The scorecard of tsc-env {tsc_env.__version__}, edition {edition}, with 95% intervals.",
        "A lower cost is better. A dash marks a suite that was not played.",
        "Methods are in the order of their mean place.",
    )
    parts = overview_of(rows)
    columns = max((len(part.headers) for part in parts), default=1)
    blocks = [f"\\begin{{tabular}}{{l{'r' * (columns - 1)}}}\n"]
    for part in parts:
        measures, *methods = part.rows
        blocks += _line(part.headers) + _line(measures), "".join(map(_line, methods))
    lines = [f"\\multicolumn{{{columns}}}{{l}}{{{_escaped(line)}}}" for line in caption]
    blocks.append(" \\\\\n".join(lines) + "\n\\end{tabular}\n")
    table = "\\hline\n".join(blocks)
    comments = "".join(f"% {_escaped(note)}\n" for note in notes)
    return f"{{\\scriptsize\\setlength{{\\tabcolsep}}{{2pt}}\n{table}}}\n{comments}"


def _line(cells: list[str]) -> str:
    shown = [_escaped(cells[0])]
    for cell in cells[1:]:
        figure, _, interval = cell.partition(" ")
        shown.append(_escaped(figure) + f" {{\\tiny {interval}}}" * bool(interval))
    return " & ".join(shown) + " \\\\\n"


def _escaped(text: str) -> str:
    letters = unicodedata.normalize("NFC", " ".join(text.split()))
    return "".join(map(_spelled, letters)).replace("--", "-{}-")


def _spelled(letter: str) -> str:
    """A letter that plain LaTeX lacks is given by its number, where it would stop the build."""
    if letter in _ESCAPES or (letter.isascii() and letter.isprintable()):
        return _ESCAPES.get(letter, letter)
    if letter in _GREEK:
        name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.title() if letter.isupper() else name}$"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(letter):04X})"
