"""A game as a PNG or a GIF."""

import io
import math

import numpy as np

from ..guards.limits import require_memory
from .extra import needing_render_extra
from .pace import pace_of
from .painter import Painter
from .palette import FAINT_INK, FIELD, INK, OBJECT, PAPER, RULING, WALL, blend, seat_colour
from .timeline import Timeline

with needing_render_extra():
    from PIL import Image

_FRAME_MS, _FIRST_MS, _LAST_MS = 50, 700, 2500


def png_of(timeline: Timeline, time: float, scale: float) -> bytes:
    file = io.BytesIO()
    _painter(timeline, scale, 6).frame(time).save(file, "PNG")
    return file.getvalue()


def gif_of(timeline: Timeline, speed: float, scale: float) -> bytes:
    """Frames are evenly spaced in game time. The first and the last are held."""
    painter, palette = _painter(timeline, scale, 4), _palette(len(timeline.names))
    seconds = timeline.end / (speed * pace_of(timeline.latest, timeline.end))
    count = math.ceil(1000 * seconds / _FRAME_MS) + 1
    needed = round(2 * count * math.prod(painter.size) * scale**2)
    require_memory(f"{count:,} frames", needed, "raise the speed, or lower the scale")
    frames = (
        painter.frame(time).quantize(palette=palette, dither=Image.Dither.NONE)
        for time in np.linspace(0, timeline.end, count).tolist()
    )
    durations = [_FIRST_MS, *[_FRAME_MS] * (count - 2), _LAST_MS] if count > 1 else _LAST_MS
    file = io.BytesIO()
    next(frames).save(file, "GIF", save_all=True, append_images=frames, duration=durations, loop=0)
    return file.getvalue()


def _painter(timeline: Timeline, scale: float, dots: int) -> Painter:
    """One that draws with about this many dots to a pixel at scale 1, and at least 2 at any."""
    return Painter(timeline, fit=True, scale=scale, smoothness=max(round(dots / scale), 2))


def _palette(players: int) -> Image.Image:
    """One set of colours for all frames, so that nothing flickers and only changes are stored."""
    colours = [PAPER, FIELD, RULING, WALL]
    for colour in (INK, FAINT_INK, OBJECT, *map(seat_colour, range(players))):
        colours += [blend(colour, FIELD, share / 10) for share in range(1, 11)]
        colours += [blend(colour, dark, 0.5) for dark in (OBJECT, WALL)]
    palette = Image.new("P", (1, 1))
    palette.putpalette([part for colour in dict.fromkeys(colours) for part in colour])
    return palette
