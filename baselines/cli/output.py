"""Tables and progress bars for people, and JSON for programs."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Annotated, Any

import rich.box
import rich.table
import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.text import Text

from ..arena.figures import tables
from ..arena.figures.tables import Table

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]


def printable(text: str) -> str:
    """Spells out letters that the console lacks, and control characters, which could steer it."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return tables.printable(text).encode(encoding, "backslashreplace").decode(encoding)


def say_written(path: object) -> None:
    """It goes to stderr, so that `--json` stays JSON."""
    print(printable(f"wrote {path}"), file=sys.stderr)


def print_table(table: Table) -> None:
    shown = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, header in enumerate(table.headers):
        justify: Any = "left" if index < table.text_columns else "right"
        shown.add_column(Text(header), justify=justify, overflow="fold")
    for row in table.rows:
        shown.add_row(*(Text(printable(cell)) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = 1000  # A file or a pipe has no edge to wrap at.
    console.print(Text(printable(table.title), "bold"))
    for line in console.render_lines(shown, pad=False):
        if (text := Text.assemble(*((part.text, part.style or "") for part in line))).plain.strip():
            text.rstrip()
            console.print(text)
    console.print()


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[float, float, str], None]]:
    """Yields a function of the work done, its total and a label. The bar is on stderr."""
    console = Console(stderr=True)
    columns = BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    label = TextColumn("{task.description}", markup=False)
    hidden = not console.is_terminal
    # The time left is reckoned from the whole run, since one game may take minutes.
    options: dict[str, Any] = {"transient": True, "speed_estimate_period": 86_400}
    with Progress(*columns, label, console=console, disable=hidden, **options) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total, text: bar.update(
            task, completed=done, total=total, description=text
        )
