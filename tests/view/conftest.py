import pytest

import tsc_env


@pytest.fixture
def unseen_window(monkeypatch):
    """Windows open, with a real surface and event queue, but on no screen."""
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")


@pytest.fixture(params=["unset", "stale"])
def no_display(request, monkeypatch):
    import pygame

    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    pygame.display.init()  # SDL settles on its fallback, as it does where there is no screen.
    for name in ("SDL_VIDEODRIVER", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    if request.param == "stale":
        monkeypatch.setenv("DISPLAY", "gone")


@pytest.fixture(scope="session")
def sample(samples):
    """Seat 0 wins a tie for (3, 0) at time 3; (9, 4) appears at 5; seat 0 takes (3, 4) at 7."""
    return tsc_env.load_replay(samples / "replay-v1.json")
