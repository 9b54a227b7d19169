"""Smooth shapes and text. Pillow's shapes are jagged, so they are drawn large and then reduced."""

import contextlib
import copy
import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .extra import needing_render_extra
from .palette import INK, PAPER, Colour
from .stage import HOUSE

with needing_render_extra():
    from PIL import Image, ImageDraw, ImageFont

Point = tuple[float, float]
# Pillow's own font is the same everywhere, but has little beyond ASCII.
_WIDER_FONTS = ("DejaVuSans.ttf", "Arial Unicode.ttf", "arial.ttf")


class Canvas:
    """Lengths are in pixels at scale 1. A pixel is the mean of `smoothness` dots each way."""

    def __init__(self, size: tuple[int, int], scale: float, smoothness: int) -> None:
        self._smoothness, self._dots = smoothness, scale * smoothness
        width, height = (round(side * scale) * smoothness for side in size)
        self._sheet = Image.new("RGB", (width, height), PAPER)
        self._draw = ImageDraw.Draw(self._sheet)

    def copy(self) -> "Canvas":
        twin = copy.copy(self)
        twin._sheet = self._sheet.copy()
        twin._draw = ImageDraw.Draw(twin._sheet)
        return twin

    def image(self) -> Image.Image:
        return self._sheet.reduce(self._smoothness)

    def box(self, corner: Point, size: Point, colour: Colour) -> None:
        left, top, right, bottom = self._bounds(corner, size)
        self._draw.rectangle((left, top, right - 1, bottom - 1), colour)

    def stencil(self, corner: Point, size: Point, cells: np.ndarray, colour: Colour) -> None:
        """Stretch a table of booleans over a box, and colour where it is true."""
        left, top, right, bottom = self._bounds(corner, size)
        mask = Image.fromarray(cells.astype(np.uint8) * 255)
        mask = mask.resize((right - left, bottom - top), Image.Resampling.BOX)
        self._sheet.paste(colour, (left, top), mask)

    def disc(self, centre: Point, radius: float, colour: Colour) -> None:
        self._draw.ellipse(self._around(centre, radius), colour)

    def pie(self, centre: Point, radius: float, colours: Sequence[Colour]) -> None:
        """A disc with an equal slice of each colour."""
        self.disc(centre, radius, colours[0])
        for index in range(1, len(colours)):
            start, stop = (90 + 360 * each / len(colours) for each in (index, index + 1))
            self._draw.pieslice(self._around(centre, radius), start, stop, colours[index])

    def ring(self, centre: Point, radius: float, colour: Colour, width: float) -> None:
        self._draw.ellipse(self._around(centre, radius), None, colour, self._width(width))

    def diamond(self, centre: Point, radius: float, colour: Colour, width: float) -> None:
        ways = np.array([(0, -1), (1, 0), (0, 1), (-1, 0), (0, -1), (1, 0)])
        self.line(np.add(centre, radius * ways), colour, width)

    def house(self, centre: Point, radius: float, colour: Colour, width: float) -> None:
        self.line(np.add(centre, radius * np.array(HOUSE)), colour, width)

    def line(self, points: Any, colour: Colour, width: float) -> None:
        dots = (np.asarray(points) * self._dots - 0.5).round()
        joint = "curve" if len(dots) < 400 else None  # Slow, and lost in a long track.
        self._draw.line(dots.ravel().tolist(), colour, self._width(width), joint)

    def dashes(self, start: Point, stop: Point, colour: Colour, width: float) -> None:
        length = math.dist(start, stop)
        for along in np.arange(0, length, 8.0):  # From the far end, so that they stand still.
            shares = np.array([[along], [min(along + 4.0, length)]]) / length
            self.line(stop + shares * np.subtract(start, stop), colour, width)

    def text(
        self, place: Point, text: str, size: float, colour: Colour = INK, anchor: str = "lm"
    ) -> None:
        """`anchor` is Pillow's: l, m or r across, then m for the middle."""
        font = _font(size * self._dots, text.isascii())
        self._draw.text((place[0] * self._dots, place[1] * self._dots), text, colour, font, anchor)

    def text_width(self, text: str, size: float) -> float:
        return _font(size * self._dots, text.isascii()).getlength(text) / self._dots

    def _width(self, width: float) -> int:
        return max(round(width * self._dots), 1)

    def _around(self, centre: Point, radius: float) -> tuple[int, int, int, int]:
        across = max(round(2 * radius * self._dots), 1)
        left, top = (round(middle * self._dots - across / 2) for middle in centre)
        return left, top, left + across - 1, top + across - 1

    def _bounds(self, corner: Point, size: Point) -> tuple[int, int, int, int]:
        left, top = (round(side * self._dots) for side in corner)
        width, height = (max(round(side * self._dots), 1) for side in size)
        return left, top, left + width, top + height


@functools.lru_cache(maxsize=64)
def _font(size: float, is_ascii: bool) -> Any:
    for name in () if is_ascii else _WIDER_FONTS:
        with contextlib.suppress(OSError):
            return ImageFont.truetype(name, size)
    return ImageFont.load_default(size)
