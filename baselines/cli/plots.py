"""`--plot`: pictures of a plan's routes, and of a meeting's paths."""

import importlib.util
import io
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Option

from tsc_env.checks import InputError
from tsc_env.files.coordinates import project
from tsc_env.files.text import write_bytes
from tsc_env.files.tsplib import geo_degrees
from tsc_env.view.palette import plot_colour

from ..mmstar.meeting import Meeting
from ..planning import Plan
from ..routes.cities import Cities
from ..routes.metric import GEO
from .destinations import check_outputs

_FORMATS = (".png", ".svg", ".pdf")
_MOST_IN_LEGEND = 12
PlotFile = Annotated[Path | None, Option(help=f"Draw the result in a {', '.join(_FORMATS)} file.")]


def check_plot(path: Path | None, inputs: list[Path], has_coordinates: bool = True) -> None:
    """Find out before the search, not after."""
    if path is None:
        return
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"--plot writes {', '.join(_FORMATS)}; got {path}")
    if not has_coordinates:
        raise InputError(
            "the file gives its cities by distances, with no coordinates that we can plot"
        )
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError("--plot needs matplotlib: in tsc-env's folder, pip install '.[plot]'")
    check_outputs([path], inputs)


def plot_routes(cities: Cities, plan: Plan, title: str, path: Path, has_starts: bool) -> None:
    points = np.asarray(cities.places.points)
    if cities.places.metric == GEO:
        points = project(*geo_degrees(points).T)
    where, axes = dict(zip(cities.ids, points, strict=True)), _new_axes(title)
    thickness = float(np.clip(25 / np.sqrt(len(points)), 0.4, 1.8))
    for seat, (route, length) in enumerate(zip(plan.routes, plan.lengths, strict=True)):
        stops = np.reshape([where[city] for city in route + route[: plan.closed]], (-1, 2))
        style = {"color": plot_colour(seat), "linewidth": thickness, "markersize": 2.2 * thickness}
        axes.plot(*stops.T, "o-", label=f"player {seat}: {length:,.6g}", **style)
        if has_starts:
            _mark(axes, stops[0], "s", "white" if plan.closed else plot_colour(seat))
    _save(axes, path, len(plan.routes))


def plot_meeting(walls: np.ndarray, found: Meeting, title: str, path: Path) -> None:
    axes = _new_axes(title)
    share = (found.expanded_at / max(found.expanded_at.max(), 1))[..., None]
    picture = np.where(share > 0, (1 - share) * [0.99, 0.95, 0.8] + share * [0.95, 0.8, 0.45], 1.0)
    axes.imshow(np.where(walls[..., None], 0.42, picture))
    for seat, cells in enumerate(found.paths):
        label = f"player {seat}: {len(cells) - 1:,} steps"
        axes.plot(*cells.T, color=plot_colour(seat), linewidth=2, label=label)
        _mark(axes, cells[0], "s", plot_colour(seat))
    _mark(axes, np.array(found.meeting), "*", "white", size=15)
    axes.plot([], [], "s", color=(0.97, 0.87, 0.62), label=f"{found.expanded:,} nodes expanded")
    _save(axes, path, len(found.paths))


def _new_axes(title: str) -> Any:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(8, 6.5)).add_subplot(aspect="equal")
    axes.set_title(title, loc="left", parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _mark(axes: Any, point: np.ndarray, shape: str, colour: Any, size: float = 8) -> None:
    axes.plot(*point, shape, color=colour, markeredgecolor="black", markersize=size, zorder=3)


def _save(axes: Any, path: Path, players: int) -> None:
    lines = [line for line in axes.lines if not line.get_label().startswith("_")]
    if players > _MOST_IN_LEGEND:
        lines = lines[players:]
    if lines:
        axes.legend(handles=lines, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    picture = io.BytesIO()
    axes.figure.savefig(picture, format=path.suffix[1:].lower(), dpi=160, bbox_inches="tight")
    write_bytes(path, picture.getvalue())
