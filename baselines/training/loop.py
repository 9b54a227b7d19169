"""What every method's run does: resume, update until the budget is spent, report and save."""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import torch

from tsc_env import Agent, InputError
from tsc_env.internal.toolbox import at_home
from tsc_env.kit import FilePath, brief

from . import folder as files
from .budget import Budget
from .folder import Checkpoint, Point
from .judging import Yardstick, verdict
from .master import MasterTrainer
from .old_runs import INNER_FOLDER, carried_over
from .ppo import PpoTrainer
from .reporting import Reporter
from .request import Request

_POINTS = 20  # of the curve
_MOST_UNSAVED_SECONDS = 30


class Trainer(Protocol):
    def update(self, budget: Budget) -> None:
        """Learn a little, and add the steps to `budget`. The same state gives the same update."""

    def agent(self) -> Agent:
        """As it plays now."""

    def state_dict(self) -> dict[str, Any]: ...

    def save_weights(self, path: Path) -> None: ...


def carry_out(
    request: Request, has_game: bool, budget: Budget, out: FilePath | None, device: str, quiet: bool
) -> Path:
    """Train as asked, or go on where that run stopped. Returns the file of its weights."""
    chosen_device = _find_device(device, request.method)
    if not isinstance(out, str | Path | None) and not hasattr(out, "__fspath__"):
        raise InputError(f"out must be the path of a folder; got {brief(out)}")
    folder = None if out is None else at_home(out)
    if folder and (old := files.read_checkpoint(folder)) and old["version"] < files.VERSION:
        request = carried_over(old, folder, request, has_game)
        folder = folder / INNER_FOLDER
    description = request.describe()  # first, since a user's agent may change as it is tried
    request.check()
    name = request.games[0].name if request.method == "ppo" else request.method
    folder = folder or files.usual_folder(name, description)

    with _own_random_state(request.seed):
        trainer: MasterTrainer | PpoTrainer = (
            MasterTrainer(request, folder)
            if request.method == "master"
            else PpoTrainer(request, chosen_device)
        )
    with files.claimed(folder), Reporter(quiet) as reporter, _own_threads():
        run = _Run(trainer, budget, folder, description, Yardstick(request.games[0]))
        if checkpoint := files.read_checkpoint(folder):
            files.require_same_run(folder, checkpoint, description)
            trainer.load_state_dict(checkpoint["trainer"])
            run.resume(checkpoint)
        reporter.begin(folder, chosen_device, budget)
        run.go_on(reporter)
    if not quiet:
        for line in verdict(request, folder / files.WEIGHTS):
            reporter.say(line)
    return folder / files.WEIGHTS


class _Run:
    def __init__(
        self,
        trainer: Trainer,
        budget: Budget,
        folder: Path,
        description: dict[str, Any],
        yardstick: Yardstick,
    ) -> None:
        self.trainer, self.budget, self.folder = trainer, budget, folder
        self.description, self.yardstick = description, yardstick
        self.curve: list[Point] = []
        budget.resume(steps=0, seconds=0)

    def resume(self, checkpoint: Checkpoint) -> None:
        self.curve = [Point(*point) for point in checkpoint["curve"]]
        self.budget.resume(checkpoint["steps"], checkpoint["seconds"])

    def go_on(self, reporter: Reporter) -> None:
        budget = self.budget
        if not self.curve:
            # The first measure compiles the kernels, which a budget in time should not pay for.
            seconds = budget.seconds
            self._measure(reporter)
            budget.resume(budget.steps, seconds)
        self._save()
        saved_at, measured_at = budget.seconds, int(budget.share * _POINTS)
        while self.curve[-1].steps < budget.steps or budget.share < 1:
            if budget.share < 1:
                self.trainer.update(budget)
            reporter.advance(budget)
            is_due = int(budget.share * _POINTS) > measured_at or budget.share == 1
            if is_due:
                measured_at = int(budget.share * _POINTS)
                self._measure(reporter)
            if is_due or budget.seconds > saved_at + _MOST_UNSAVED_SECONDS:
                self._save()
                saved_at = budget.seconds
        reporter.advance(budget)  # The time may have run out during the last measure.

    def _measure(self, reporter: Reporter) -> None:
        figure = self.yardstick.measure(self.trainer.agent())
        self.curve.append(Point(self.budget.steps, self.budget.seconds, figure))
        reporter.measured(self.curve[-1], self.yardstick.label)

    def _save(self) -> None:
        """The checkpoint comes first: it says whose the folder is, and the rest follows from it."""
        checkpoint = {
            "version": files.VERSION,
            "run": json.dumps(self.description),
            "steps": self.budget.steps,
            "seconds": self.budget.seconds,
            "curve": list(map(list, self.curve)),
            "trainer": self.trainer.state_dict(),
        }
        files.save(self.folder / files.CHECKPOINT, checkpoint)
        self.trainer.save_weights(self.folder / files.WEIGHTS)
        files.write_curve(self.folder, self.curve, self.yardstick.label)


def _find_device(name: str, method: str) -> torch.device:
    if name == "auto":
        name = "cuda" if torch.cuda.is_available() and method == "ppo" else "cpu"
    try:
        device = torch.device(name)
    except (RuntimeError, TypeError):
        device = None
    if device is None or device.type not in ("cpu", "cuda"):
        raise InputError(
            f"device must be auto, cpu, cuda, or one such as cuda:1; got {brief(name)}"
        )
    if device.type == "cuda" and method == "master":
        raise InputError("the master's search runs on the processor, so its device must be cpu")
    if device.type == "cuda" and (device.index or 0) >= torch.cuda.device_count():
        raise InputError(
            f"torch finds {torch.cuda.device_count()} GPUs here, so there is no {name}"
        )
    return device


@contextlib.contextmanager
def _own_random_state(seed: int) -> Iterator[None]:
    """The caller's program goes on with the random numbers that it would have had."""
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(int(np.random.default_rng(seed).integers(2**63)))
        yield


@contextlib.contextmanager
def _own_threads() -> Iterator[None]:
    """With more threads torch adds in another order, so the weights would depend on the cores."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)
