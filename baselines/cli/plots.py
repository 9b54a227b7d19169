"""`--plot`: pictures of a plan's routes, and of a meeting's paths."""

import importlib.util
import io
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Option

from tsc_env import InputError
from tsc_env.internal.toolbox import geo_map, write_bytes

from ..agents.mmstar.meeting import Meeting
from ..agents.planning import Plan
from ..agents.routes.cities import Cities
from ..agents.routes.metric import GEO
from .destinations import check_outputs

_FORMATS = (".png", ".svg", ".pdf")
_LEGEND_ROWS, _MOST_IDS, _ARROWS = 24, 150, 2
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


def plot_routes(
    cities: Cities, plan: Plan, title: str, path: Path, has_starts: bool, has_homes: bool
) -> None:
    points, unit = np.asarray(cities.places.points), cities.unit
    if cities.places.metric == GEO:
        points, unit = geo_map(points), "km"
    where, axes = dict(zip(cities.ids, points, strict=True)), _new_axes(title, unit)
    thickness = float(np.clip(25 / np.sqrt(len(points)), 0.4, 1.8))
    is_shared = len({route[0] for route in plan.routes if route}) == 1
    for seat, (route, length) in enumerate(zip(plan.routes, plan.lengths, strict=True)):
        stops = np.reshape([where[city] for city in route + route[: plan.closed]], (-1, 2))
        style = _style(seat) | {"linewidth": thickness, "markersize": 2.2 * thickness}
        axes.plot(*stops.T, marker="o", label=f"player {seat}: {length:,.6g}", **style)
        _show_direction(axes, stops, style["color"])
        if has_starts:
            _mark(axes, stops[0], "s", "white" if is_shared else style["color"])
        if has_homes:
            _mark(axes, stops[-1], "D", "white")
    if has_starts:
        _mark(axes, np.full(2, np.nan), "s", "white", label="depot" if plan.closed else "start")
    if has_homes:
        _mark(axes, np.full(2, np.nan), "D", "white", label="home")
    visited = {city for route in plan.routes for city in route}
    if left_out := [point for city, point in where.items() if city not in visited]:
        style = {"color": "0.65", "markersize": 2.2 * thickness}
        axes.plot(*np.transpose(left_out), "o", label="left out", **style)
    for city, point in where.items() if len(points) <= _MOST_IDS else ():
        offset = {"xytext": (3, 3), "textcoords": "offset points"}
        axes.annotate(str(city)[:20], point, fontsize=7, parse_math=False, **offset)
    _save(axes, path)


def plot_meeting(walls: np.ndarray, found: Meeting, title: str, path: Path) -> None:
    axes = _new_axes(title, "cells")
    share = (found.expanded_at / max(found.expanded_at.max(), 1))[..., None]
    picture = np.where(share > 0, (1 - share) * [0.99, 0.95, 0.8] + share * [0.95, 0.8, 0.45], 1.0)
    axes.imshow(np.where(walls[..., None], 0.42, picture))
    # Paths merge on the way, so each is thinner than those below it.
    widths = np.linspace(min(1 + 1.8 * len(found.paths), 10), 1.5, len(found.paths))
    for seat, (cells, width) in enumerate(zip(found.paths, widths, strict=True)):
        label, colour = f"player {seat}: {len(cells) - 1:,} steps", _style(seat)["color"]
        axes.plot(*cells.T, color=colour, linewidth=width, label=label)
        _mark(axes, cells[0], "s", colour)
    _mark(axes, np.full(2, np.nan), "s", "white", label="start")
    _mark(axes, np.array(found.meeting), "*", "white", size=15, label="meeting place")
    axes.plot([], [], "s", color=(0.42,) * 3, label="wall")
    axes.plot([], [], "s", color=(0.97, 0.87, 0.62), label=f"{found.expanded:,} nodes expanded")
    _save(axes, path)


def _style(seat: int) -> dict[str, Any]:
    """Ten colours that are easy to tell apart, and then the same again with other dashes."""
    from matplotlib import colormaps

    dashes = ("-", "--", ":", "-.")[seat // 10 % 4]
    return {"color": colormaps["tab10"](seat % 10), "linestyle": dashes}


def _show_direction(axes: Any, stops: np.ndarray, colour: Any) -> None:
    """An arrowhead in the middle of each of the route's longest legs."""
    legs = np.diff(stops, axis=0)
    for leg in np.argsort(-np.hypot(*legs.T))[:_ARROWS]:
        middle, arrow = stops[leg] + legs[leg] / 2, {"arrowstyle": "-|>", "color": colour}
        if legs[leg].any():
            tail = middle - legs[leg] / 100
            axes.annotate("", middle, tail, arrowprops=arrow | {"shrinkA": 0, "shrinkB": 0})


def _new_axes(title: str, unit: str) -> Any:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(8, 6.5)).add_subplot(aspect="equal")
    axes.set_title(title, loc="left", parse_math=False)
    axes.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _mark(
    axes: Any, point: np.ndarray, shape: str, colour: Any, size: float = 8, label: str | None = None
) -> None:
    style = {"color": colour, "markeredgecolor": "black", "markersize": size}
    axes.plot(*point, shape, zorder=3, label=label, **style)


def _save(axes: Any, path: Path) -> None:
    columns = 1 + len(axes.get_legend_handles_labels()[0]) // _LEGEND_ROWS
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, ncols=columns)
    picture = io.BytesIO()
    axes.figure.savefig(picture, format=path.suffix[1:].lower(), dpi=160, bbox_inches="tight")
    write_bytes(path, picture.getvalue())
