"""What a run shows while it goes: a bar in a terminal, and else a line now and then."""

from pathlib import Path
from types import TracebackType
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from .budget import Budget
from .folder import Point


class Reporter:
    def __init__(self, quiet: bool) -> None:
        self._console = Console(stderr=True, quiet=quiet, markup=False, highlight=False)
        self._has_bar = self._console.is_terminal or self._console.is_jupyter
        columns = BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
        label = TextColumn("{task.description}", markup=False)
        self._bar = Progress(
            *columns, label, console=self._console, disable=quiet or not self._has_bar
        )
        self._task = self._bar.add_task("", total=1.0, start=False)
        self._figure = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        if self._bar.live.is_started:
            self._bar.stop()
        if isinstance(error, KeyboardInterrupt):
            self._note("Stopped. The same command goes on from the last checkpoint.")

    def begin(self, folder: Path, device: object, budget: Budget) -> None:
        if budget.share == 1:
            self._note(f"The run in {folder} has spent this budget. A larger one would go on.")
            return
        verb = f"Going on from {budget.steps:,} steps" if budget.steps else "Training"
        self._note(
            f"{verb} on the {str(device).replace('cuda', 'GPU').replace('cpu', 'CPU')}, in {folder}"
        )
        self._bar.start()
        self._bar.start_task(self._task)

    def advance(self, budget: Budget) -> None:
        text = f"{budget.steps:,} steps; {self._figure}"
        self._bar.update(self._task, completed=budget.share, description=text)

    def measured(self, point: Point, label: str) -> None:
        self._figure = f"{label} {point.figure:.4g}"
        text = f"{point.steps:,} steps; {self._figure}"
        self._bar.update(self._task, description=text)
        if not self._has_bar:
            self._note(f"{point.seconds:.0f} s, {text}")

    def say(self, line: str) -> None:
        print(line, flush=True)

    def _note(self, line: str) -> None:
        self._console.print(line, soft_wrap=True)
