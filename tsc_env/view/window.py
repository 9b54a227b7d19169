"""A window in which a game moves at a steady pace."""

import os
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from .extra import needing_render_extra
from .pace import pace_of
from .painter import FRAME_SIZE, Painter

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
with needing_render_extra():
    import pygame

_FRAMES_A_SECOND = 60
_UNSEEN_DRIVERS = ("dummy", "offscreen")  # SDL falls back on these without a word.
_DISPLAY_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER")


class NoDisplay(Exception):
    """There is no screen to open a window on."""


class WindowClosed(Exception):
    """The person at the screen closed the window."""


class Window:
    def __init__(self, title: str) -> None:
        if not _connect():
            raise NoDisplay("there is no display to open a window on")
        pygame.display.set_caption(title)
        self._clock = pygame.time.Clock()
        self._painter: Painter | None = None
        self._shown = 0.0  # the game time on the screen

    def catch_up(self, painter: Painter, speed: float, notes: Sequence[str] = ()) -> None:
        """Move from what is on the screen to the end of the painter's timeline."""
        timeline = painter.timeline
        if painter is not self._painter:
            self._painter, self._shown = painter, 0.0
            self.show(painter, 0.0, notes)
        pace = speed * pace_of(timeline.latest)
        # Steps shorter than a frame are let add up, or each would take a whole frame.
        least = 0.0 if timeline.latest.over else pace / _FRAMES_A_SECOND
        self._clock.tick()
        while timeline.end - self._shown > least:
            seconds = self._clock.tick(_FRAMES_A_SECOND) / 1000
            self.show(painter, min(self._shown + pace * seconds, timeline.end), notes)
            for event in pygame.event.get():
                _heed_closing(event)

    def show(
        self, painter: Painter, time: float, notes: Sequence[str] = (), pointed: int | None = None
    ) -> None:
        frame, self._shown = painter.frame(time, notes, pointed), time
        pygame.display.init()  # Another environment may have closed the one window that SDL has.
        screen = pygame.display.get_surface() or pygame.display.set_mode(FRAME_SIZE)
        screen.blit(pygame.image.frombytes(frame.tobytes(), frame.size, "RGB"), (0, 0))
        pygame.display.flip()
        pygame.event.pump()

    def events(self) -> Iterator[Any]:
        """Each event from now on. Clicks made while the game moved or a rival thought are void."""
        for event in pygame.event.get():
            _heed_closing(event)
        while True:
            # A wait without end would keep Python from seeing Ctrl-C.
            yield _heed_closing(pygame.event.wait(200))

    def close(self) -> None:
        pygame.display.quit()


def _connect() -> bool:
    """Start SDL's video, if there is a screen or the user has named a driver."""
    if sys.platform == "linux" and not any(map(os.getenv, _DISPLAY_VARIABLES)):
        return False  # SDL would find that out too, but would print errors of its own on the way.
    try:
        pygame.display.init()
    except pygame.error:
        return False
    if pygame.display.get_driver() in _UNSEEN_DRIVERS and not os.getenv("SDL_VIDEODRIVER"):
        pygame.display.quit()
    return pygame.display.get_init()


def _heed_closing(event: Any) -> Any:
    if event.type == pygame.QUIT or (event.type == pygame.KEYDOWN and event.key == pygame.K_ESCAPE):
        raise WindowClosed
    return event
