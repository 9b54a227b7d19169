"""Saved pictures and animations."""

import itertools
import os
from dataclasses import replace

import numpy as np
import pytest
from helpers import board
from PIL import Image, ImageSequence

import tsc_env
from tsc_env import InputError
from tsc_env.view.palette import OBJECT, seat_colour

# Machado, Oliveira and Fernandes (2009): full protanopia, deuteranopia and tritanopia.
COLOUR_BLINDNESS = [
    [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
]


def places_of(image, colour):
    """The x, y of the board's pixels that have this colour."""
    pixels = np.array(image.convert("RGB"))[:, :-224]
    return np.argwhere((pixels == colour).all(axis=2))[:, ::-1]


@pytest.mark.parametrize("eye", COLOUR_BLINDNESS)
def test_colour_blind_readers_can_tell_the_seats_apart(eye):
    def least_gap(colours):
        seen = ((np.array(colours) / 255) ** 2.2 @ np.transpose(eye)).clip(0, 1) ** (1 / 2.2)
        return min(np.linalg.norm(a - b) for a, b in itertools.combinations(255 * seen, 2))

    assert least_gap([seat_colour(seat) for seat in range(8)]) > 25
    assert least_gap([seat_colour(0), seat_colour(1)]) > 100


def test_an_animation_keeps_one_pace_through_short_and_long_steps(tmp_path):
    level = board([[0, 1]], [[1, 1], [2, 1], [3, 1], [16, 1]], size=(16, 2))
    tsc_env.run_game(["greedy"], instance=level).replay.save(tmp_path / "game.gif", speed=5)
    with Image.open(tmp_path / "game.gif") as gif:
        drawn = [places_of(frame, seat_colour(0))[:, 0] for frame in ImageSequence.Iterator(gif)]
    assert len(drawn) == 17  # 4 seconds, at 5 times the speed and 20 frames a second
    # Only the player's disc is this tall, unlike its start, its track or its target's ring.
    middles = [np.flatnonzero(np.bincount(columns) > 18).mean() for columns in drawn]
    assert np.diff(middles) == pytest.approx([(800 - 44) / 16] * 16, abs=3)


def test_a_picture_shows_the_moment_asked_for(sample, tmp_path):
    def objects_right_of_the_middle(**options):
        sample.save(tmp_path / "game.png", **options)
        with Image.open(tmp_path / "game.png") as image:
            return (places_of(image, OBJECT)[:, 0] > 400).sum() > 50

    assert [objects_right_of_the_middle(time=time) for time in (4.9, 5, None)] == [0, 1, 0]
    sample.save(tmp_path / "large.png", scale=2)
    with Image.open(tmp_path / "game.png") as usual, Image.open(tmp_path / "large.png") as large:
        assert large.size == (2 * usual.width, 2 * usual.height)


@pytest.mark.parametrize(
    "level",
    [
        board([[0, 0]], [[0, 0]], size=1),
        board([[0, 0], [9e-90, 0]], [[1e-90, 0]], size=(1e-89, 1e-99)),
        board([[0, 0], [0, 9e90]], [[0, 1e90], [1, 5e90]], values=[1e-90, 1e90], size=(1, 1e91)),
        board([[0, 0], [2047, 0]], [[900, 0]], walls=np.zeros((1, 2048))),
        board([[x / 4, 0] for x in range(64)], [[8, 8]]),
        board([[9e5, 9e5]], [[9e5 + x, 9e5 + x % 3] for x in range(20)], size=1e6),
    ],
    ids=["no time", "tiny", "huge", "corridor", "crowd", "far corner"],
)
def test_odd_boards_and_names_are_drawn(level, tmp_path):
    replay = tsc_env.run_game(["greedy"] * len(level.starts), instance=level).replay
    replay = replace(replay, names=("Zoë\n\ud800 東" * 50,) * len(level.starts))
    replay.save(tmp_path / "game.html")
    replay.save(tmp_path / "game.gif", speed=1e6)
    with Image.open(tmp_path / "game.gif") as image:
        assert len(places_of(image, seat_colour(0))) > 100


def test_a_failed_write_leaves_the_old_picture(sample, tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "game.png").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match=r"game\.png: cannot write the file: No space"):
        sample.save(tmp_path / "game.png")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
