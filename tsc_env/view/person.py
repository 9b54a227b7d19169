"""A person at the window, as an agent."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..game.arrays import WAIT
from ..game.moves import Move
from ..states.state import State
from .extra import needing_render_extra
from .painter import Painter
from .timeline import Timeline
from .window import Window

with needing_render_extra():
    import pygame

_NEAR_ENOUGH = 14  # pixels from an object's edge


class Person:
    """Chooses by clicking, at the start and whenever an object is collected or appears.

    Call `begin` before each game, and give `watch` every state of it.
    """

    painter: Painter
    _choices: np.ndarray  # (objects,) those that are there, and can be had in time

    def __init__(self, window: Window, speed: float) -> None:
        self._window, self._speed = window, speed

    def begin(self, scenario: str, names: Sequence[str], notes: Sequence[str]) -> None:
        self._scenario, self._names, self._notes = scenario, names, notes

    def watch(self, state: State) -> None:
        if state.steps == 0:
            self.painter = Painter(Timeline(state, self._scenario, self._names))
        else:
            self.painter.timeline.add(state)
        self._window.catch_up(self.painter, self._speed, self._notes)

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        self._target, self._chosen_from = WAIT, state.present

    def act(self, state: State, seat: int) -> Move:
        self._choices = state.available[seat]
        self.painter.faded = state.present & ~self._choices
        if not self._choices.any():
            return WAIT
        if self._target == WAIT or not np.array_equal(state.present, self._chosen_from):
            self._target, self._chosen_from = self._ask(state), state.present
        return self._target

    def pause(self, notes: Sequence[str]) -> None:
        """Show the end of a game until a click or a key."""
        for event in self._events_showing(notes):
            if event.type in (pygame.MOUSEBUTTONDOWN, pygame.KEYDOWN):
                return

    def _ask(self, state: State) -> int:
        can_keep = self._target != WAIT and self._choices[self._target]
        hints = ["Click an object to go for it."]
        if self.painter.faded.any():
            hints.append("Pale ones are too far now.")
        if can_keep:
            hints.append("Space keeps your target.")
        hints.append(f"W {'goes home' if state.rules.has_home else 'waits'}, and Esc quits.")
        events = self._events_showing([*self._notes, "", *hints])
        while True:
            event = next(events)
            if event.type == pygame.MOUSEBUTTONDOWN and event.button == pygame.BUTTON_LEFT:
                if (clicked := self._object_at(event.pos)) is not None:
                    return clicked
            elif event.type == pygame.KEYDOWN and event.key == pygame.K_w:
                return WAIT
            elif event.type == pygame.KEYDOWN and event.key == pygame.K_SPACE and can_keep:
                return self._target

    def _events_showing(self, notes: Sequence[str]) -> Iterator[pygame.event.Event]:
        """The window's events, while it shows the present with a ring under the pointer."""
        now, pointed = self.painter.timeline.end, None
        self._window.show(self.painter, now, notes)
        for event in self._window.events():
            was_pointed = pointed
            if event.type == pygame.MOUSEMOTION:
                pointed = self._object_at(event.pos)
            if pointed != was_pointed or event.type == pygame.WINDOWEXPOSED:
                self._window.show(self.painter, now, notes, pointed)
            yield event

    def _object_at(self, pixel: tuple[int, int]) -> int | None:
        gaps = np.linalg.norm(self.painter.places - pixel, axis=1) - self.painter.stage.radii
        gaps[~self.painter.timeline.latest.present] = np.inf
        nearest = int(gaps.argmin())
        return nearest if gaps[nearest] <= _NEAR_ENOUGH and self._choices[nearest] else None
