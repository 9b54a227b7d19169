"""What the benchmarks share: the public data, timing, and tables in Markdown."""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

_GENERATOR = np.random.default_rng(0)
ROOT = Path(__file__).parents[1]
IMAGES = ROOT / "docs" / "images"
RIVALS_PPO = "tsc_baselines.arena.scorecard.rivals.SecondPpo"  # ppo at its version 2


def data_file(name: str) -> Path:
    path = Path(os.environ.get("TSC_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.is_file():
        raise SystemExit(f"{path} is missing; set TSC_DATA to a folder with tsplib/ and movingai/")
    return path


def pin_to_one_core() -> None:
    """Do this before importing a library that counts the cores."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    """The result, and the processor seconds that it took."""
    began = time.process_time()
    result = function(*arguments, **options)
    return result, time.process_time() - began


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Each row is printed as soon as it is worked out."""
    print(f"\n{title}\n\n| {' | '.join(headers)} |\n|{'---|' * len(headers)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def gap(ours: float, theirs: float) -> str:
    return f"{ours / theirs - 1:+.1%}"


def new_figure(panels: int) -> tuple[Any, Any]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.6 * panels, 3.7), layout="constrained")
    axes = figure.subplots(1, panels)
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def random_legal(masks: np.ndarray) -> np.ndarray:
    return (masks * (1 + _GENERATOR.random(masks.shape, np.float32))).argmax(axis=-1)


def time_batch(env: Any, steps: int, clock: Callable[[], float] = time.process_time) -> float:
    """Game steps a second. A call that only resets a game is timed, but not counted as a step."""
    observations, _ = env.reset(seed=0)
    actions, counted = [], steps * env.num_envs
    for step in range(steps):  # The seed fixes the games, so these actions are legal again below.
        if isinstance(observations, dict):
            actions.append(random_legal(observations["action_mask"]))
        else:
            actions.append(_GENERATOR.uniform(-1, 1, env.action_space.shape).astype(np.float32))
        observations, _, ended, cut_off, _ = env.step(actions[-1])
        counted -= (ended | cut_off).reshape(env.num_envs, -1)[:, 0].sum() * (step < steps - 1)
    began = clock()
    env.reset(seed=0)
    for action in actions:
        observations, *_ = env.step(action)
    return counted / (clock() - began)
