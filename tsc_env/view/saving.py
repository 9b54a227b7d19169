"""Writes a replay as a page or a picture."""

from ..files.text import FilePath, write_bytes, write_text
from ..guards.checks import real_number
from .pace import check_speed
from .page import page_of
from .timeline import Timeline


def save_view(
    timeline: Timeline,
    path: FilePath,
    kind: str,
    heading: dict[str, str],
    *,
    time: float | None,
    speed: float,
    scale: float,
) -> None:
    speed, scale = check_speed(speed), real_number("scale", scale, 0.25, 4)
    if kind == ".html":
        write_text(path, page_of(timeline, speed, **heading))
        return
    from .pictures import gif_of, png_of  # Unlike the page, they need the extra `render`.

    if kind == ".gif":
        write_bytes(path, gif_of(timeline, speed, scale))
    else:
        moment = timeline.end if time is None else real_number("time", time, 0, timeline.end)
        write_bytes(path, png_of(timeline, moment, scale))
