"""An environment's render modes "rgb_array" and "human"."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from .painter import Painter
from .timeline import Log, Timeline

if TYPE_CHECKING:
    from .window import Window


class LiveView:
    """Nothing is drawn until it is asked for. Of a batch, the window shows the first game."""

    def __init__(self, mode: str) -> None:
        self.speed = 1.0
        self._mode, self._wants_window = mode, mode == "human"
        self._painters: dict[int, tuple[Log, Painter]] = {}
        self._window: Window | None = None

    def follow(self, g: int, log: Log) -> None:
        """A game was dealt or stepped, which a window shows without being asked."""
        if self._wants_window and g == 0:
            self._show(log)

    def render(self, g: int, log: Log) -> np.ndarray | None:
        if self._mode == "human":
            self.follow(g, log)
            return None
        painter = self._painter(g, log)
        return np.array(painter.frame(painter.timeline.end))

    def close(self) -> None:
        if self._window is not None:
            self._window.close()
            self._window = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_painters": {}, "_window": None}

    def _painter(self, g: int, log: Log) -> Painter:
        if g not in self._painters or self._painters[g][0] is not log:
            self._painters[g] = log, Painter(Timeline.of_log(log))
        painter = self._painters[g][1]
        painter.timeline.catch_up(log)
        return painter

    def _show(self, log: Log) -> None:
        from .window import NoDisplay, Window, WindowClosed  # Frames alone need no pygame.

        try:
            self._window = self._window or Window(f"tsc-env: {log.scenario}")
            self._window.catch_up(self._painter(0, log), self.speed)
        except (NoDisplay, WindowClosed) as reason:  # Neither should end a run.
            self.close()
            self._wants_window = False
            if isinstance(reason, NoDisplay):
                warnings.warn(f"{reason}; use render_mode='rgb_array' here", stacklevel=2)
