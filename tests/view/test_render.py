"""The environments' render modes."""

import copy
import pickle
import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from helpers import MODULES, assert_same, board, rollout
from pettingzoo.test import render_test
from PIL import Image

import tsc_env
from tsc_env import competition_v0
from tsc_env.envs.engine import Engine
from tsc_env.view.canvas import Canvas
from tsc_env.view.palette import FAINT_INK, INK, OBJECT, WALL, seat_colour

LEVEL = board([[2, 2], [14, 14]], [[8, 2], [4, 12]], values=[1, 4])
FACING = board([[2, 8], [14, 8]], [[8, 8], [8, 14]], values=[3, 1])


def showing(frame, colour):
    """Where the board's part of a frame has this colour."""
    return (frame[:, :576] == colour).all(axis=2)


def pixel(x, y):
    """A 16×16 field fills 576 pixels, but for a margin of 22."""
    return int(22 + (16 - y) * 532 / 16), int(22 + x * 532 / 16)


def around(mask, x, y):
    row, column = pixel(x, y)
    return mask[row - 20 : row + 20, column - 20 : column + 20].sum()


def hurried(env):
    env.unwrapped.render_speed = 1e6
    return env


@pytest.mark.parametrize("scenario", MODULES)
def test_pettingzoo_render_test(scenario, unseen_window):
    render_test(lambda **options: hurried(MODULES[scenario].env(**options)))


def test_gymnasiums_checker_with_rendering(unseen_window, monkeypatch):
    monkeypatch.setattr("tsc_env.view.window.pace_of", lambda state: 1e6)
    env = gymnasium.make("tsc_env:TSC/Competition-v0", render_mode="rgb_array", objects=3)
    check_env(env.unwrapped)


def test_a_frame_shows_the_game():
    env = competition_v0.parallel_env(instance=LEVEL, render_mode="rgb_array")
    env.reset()
    frame = env.render()
    assert (frame.shape, frame.dtype) == ((576, 800, 3), np.uint8)
    small, large = (around(showing(frame, OBJECT), *place) for place in LEVEL.objects)
    assert 2.5 < large / small < 4.5  # Area follows value, less the number written on it.
    assert around(showing(frame, seat_colour(1)), 14, 14) > 200

    env.step({"player_0": 0, "player_1": 2})
    frame = env.render()
    assert around(showing(frame, OBJECT), 8, 2) == 0
    assert around(showing(frame, seat_colour(0)), 8, 2) > 200
    red, _, blue = frame[pixel(5, 2)].astype(int)
    assert blue - red > 80  # the track
    env.reset()
    assert (env.render()[pixel(5.5, 2.5)] > 240).all()
    assert around(showing(env.render(), OBJECT), 8, 2) == small


def test_walls_are_drawn_by_row_and_column():
    walls = np.zeros((16, 16), bool)
    walls[3, 11] = True
    level = board([[0, 0], [1, 0]], [[5, 5]], walls=walls)
    env = competition_v0.parallel_env(instance=level, render_mode="rgb_array")
    env.reset()
    drawn = showing(env.render(), WALL)
    assert [drawn[pixel(x + 0.5, 15.5 - y)] for y in range(16) for x in range(16)] == [*walls.flat]


@pytest.mark.parametrize(("parts", "row"), [({}, 14), ({"walls": np.zeros((16, 16))}, 1)])
def test_text_has_y_upward_but_on_a_grid(parts, row):
    level = board([[2, 1], [9, 9]], [[5, 5]], **parts)
    env = competition_v0.parallel_env(instance=level, render_mode="ansi")
    env.reset()
    assert env.render().splitlines()[row].split()[2] == "A"


def started(mode="rgb_array", level=FACING, **options):
    env = competition_v0.parallel_env(instance=level, render_mode=mode, **options)
    env.reset()
    return env


def test_each_home_has_its_seats_colour_and_a_shared_one_has_none():
    frame = started(home=[[4, 2], [12, 2]]).render()
    drawn = [[around(showing(frame, seat_colour(s)), x, 2) > 80 for x in (4, 12)] for s in (0, 1)]
    assert drawn == [[True, False], [False, True]]
    frame = started(home=[4, 2]).render()
    assert around(showing(frame, INK), 4, 2) > 40
    assert around(showing(frame, seat_colour(0)), 4, 2) == 0


def test_players_at_a_depot_hide_neither_it_nor_their_home():
    empty = started(home=[4, 4]).render()
    frame = started(level=board([[4, 4]] * 3, [[8, 14]]), home="start").render()
    assert around(showing(frame, INK), 4, 4) > 0.8 * around(showing(empty, INK), 4, 4)
    assert around(showing(frame, FAINT_INK), 4, 4) > 50
    assert all(showing(frame, seat_colour(seat)).sum() > 200 for seat in range(3))


def test_players_round_a_home_in_a_corner_stay_in_the_picture():
    frame = started(level=board([[0, 0]] * 3, [[8, 14]]), home="start").render()
    assert min(showing(frame, seat_colour(seat))[520:, :60].sum() for seat in range(3)) > 300


@pytest.mark.parametrize(("ties", "takers"), [("share", [0, 1]), ("advantage", [0])])
def test_a_collected_object_has_the_colour_of_each_that_got_some(ties, takers):
    env = started(ties=ties)
    env.step({"player_0": 0, "player_1": 0})
    env.step({"player_0": 1, "player_1": 1})
    mark = env.render()[282:295, 282:295]  # round (8, 8)
    assert [s for s in (0, 1) if (mark == seat_colour(s)).all(axis=2).any()] == takers


def test_the_panel_in_the_middle_of_a_step(tmp_path, monkeypatch):
    written, write = [], Canvas.text
    monkeypatch.setattr(Canvas, "text", lambda *a: (written.append(a[2]), write(*a)))

    def eager(state, seat):
        return int(state.present.argmax())

    options = {"deadline": 20, "travel_cost": 0.5, "ties": "share", "speeds": [2, 2]}
    replay = tsc_env.run_game([eager, eager], instance=FACING, **options).replay
    replay.save(tmp_path / "game.png", time=4)
    expected = {"16 left of 20", "-2.5", "1.5 collected, 4 paid", "tie, split equally"}
    assert expected <= set(written)


def test_the_fastest_player_sets_an_animations_pace(tmp_path):
    def frames(speed):
        replay = tsc_env.run_game(["greedy"], instance=board([[0, 0]], [[16, 0]]), speeds=[speed])
        replay.replay.save(tmp_path / "game.gif", speed=20)
        with Image.open(tmp_path / "game.gif") as gif:
            return gif.n_frames

    assert [frames(speed) for speed in (1 / 64, 64)] == [5, 5]


def test_text_has_homes_the_time_left_and_costs():
    env = started("ansi", home=[[4, 2], [12, 2]], deadline=40, travel_cost=0.25)
    env.step({"player_0": 0, "player_1": 0})
    *rows, standings = env.render().splitlines()
    cells = np.array([row.split() for row in reversed(rows)])
    assert np.argwhere(cells == "@").tolist() == [[2, 4], [2, 12]]
    assert standings == "time 6 (34 left)  A 1.5 (1.5 paid)  B -1.5 (1.5 paid)"


def test_a_frame_does_not_depend_on_earlier_ones_or_on_copying():
    often, once = (competition_v0.parallel_env(render_mode="rgb_array") for _ in range(2))
    for env in (often, once):
        env.reset(seed=1)
    for target in range(4):
        often.render()
        for env in (often, once):
            env.step({"player_0": target, "player_1": 20 - target})
    for env in (once, copy.deepcopy(often), pickle.loads(pickle.dumps(often))):
        np.testing.assert_array_equal(env.render(), often.render())


@pytest.mark.parametrize("mode", ["human", "rgb_array", "ansi"])
def test_rendering_changes_no_game(mode, unseen_window):
    class Rendering:
        def __init__(self):
            self.env = hurried(competition_v0.batch_env(2, objects=4, render_mode=mode))
            self.reset = self.env.reset

        def step(self, actions):
            assert len(self.env.render()) == 2
            return self.env.step(actions)

    watched = Rendering()
    assert_same(rollout(watched, 12), rollout(competition_v0.batch_env(2, objects=4), 12))
    watched.env.close()


@pytest.mark.parametrize("mode", [None, "ansi"])
def test_without_pictures_the_engine_is_the_plain_one(mode):
    assert type(competition_v0.parallel_env(render_mode=mode)._engine) is Engine


def test_the_window_moves_at_a_steady_pace(unseen_window, monkeypatch):
    import pygame

    from tsc_env.view.window import Window

    class QuarterSeconds:
        def tick(self, limit=0):
            return 250

    times, show = [], Window.show
    monkeypatch.setattr(pygame.time, "Clock", QuarterSeconds)
    monkeypatch.setattr(Window, "show", lambda *a: (times.append(a[2]), show(*a)))
    options = {"instance": LEVEL, "render_mode": "rgb_array"}
    frames = competition_v0.parallel_env(**options)
    window = competition_v0.parallel_env(**options | {"render_mode": "human"})
    for env in (frames, window):
        env.reset()
        env.step({"player_0": 2, "player_1": 2})  # lasts 1
        env.step({"player_0": 0, "player_1": 2})  # lasts 6
    assert times == [0, 1, 2, 3, 4, 5, 6, 7]
    on_screen = pygame.surfarray.array3d(pygame.display.get_surface()).swapaxes(0, 1)
    np.testing.assert_array_equal(on_screen, frames.render())

    pygame.event.post(pygame.event.Event(pygame.QUIT))
    window.step({"player_0": 1, "player_1": 2})
    assert window.game.finished
    assert not pygame.display.get_init()


def test_with_no_display_the_run_goes_on(no_display):
    env = competition_v0.parallel_env(render_mode="human")
    with pytest.warns(UserWarning, match="no display"):
        env.reset()
    env.step({"player_0": 0, "player_1": 1})
    assert env.game.steps == 1


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*Overwriting existing videos", "ignore::ResourceWarning")
def test_record_video_needs_no_screen(tmp_path, monkeypatch):
    from moviepy import VideoFileClip

    monkeypatch.setenv("SDL_VIDEODRIVER", "none")
    env = gymnasium.make("tsc_env:TSC/Competition-v0", render_mode="rgb_array")
    env = gymnasium.wrappers.RecordVideo(env, tmp_path, fps=4)
    env.reset(seed=0)
    while not env.unwrapped.game.over:
        env.step(env.unwrapped.action_of("greedy"))
    steps, last = env.unwrapped.game.steps, env.unwrapped.render()
    env.close()
    [video] = tmp_path.glob("*.mp4")
    with VideoFileClip(video, audio=False) as clip:
        frames = list(clip.iter_frames())
    assert len(frames) == steps + 1
    assert np.abs(frames[-1] - last.astype(int)).mean() < 3


@pytest.mark.slow
def test_without_the_extra_only_pictures_fail(samples, tmp_path):
    script = f"""
import sys, pytest, tsc_env
assert not {{"PIL", "pygame", "tsc_env.view.timeline"}} & set(sys.modules)
sys.modules["PIL"] = sys.modules["pygame"] = None
replay = tsc_env.load_replay({str(samples / "replay-v1.json")!r})
replay.save("game.html")
with pytest.raises(tsc_env.InputError, match=r"pip install '\\.\\[render\\]'"):
    replay.save("game.gif")
with pytest.raises(tsc_env.InputError, match=r"pip install '\\.\\[render\\]'"):
    tsc_env.tour_v0.env(render_mode="rgb_array")
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
