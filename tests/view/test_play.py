"""`tsc-env play`, by a player that sees only the screen and uses only the mouse and keys."""

import numpy as np
import pygame
import pytest
from scipy import ndimage

import tsc_env
from tsc_env.view.palette import OBJECT

QUICKLY = "play", "--against", "greedy", "--speed", 1e6, "--seed", 1


def click(x, y, button=pygame.BUTTON_LEFT):
    return pygame.event.Event(pygame.MOUSEBUTTONDOWN, pos=(int(x), int(y)), button=button)


def press(key):
    return pygame.event.Event(pygame.KEYDOWN, key=key)


def objects_on_screen():
    """The middle of each dark disc on the board, from the bottom up."""
    pixels = pygame.surfarray.array3d(pygame.display.get_surface())[:576]
    is_dark = (pixels == OBJECT).all(axis=2)
    discs, count = ndimage.label(is_dark)
    large = [disc for disc in range(1, count + 1) if (discs == disc).sum() > 50]
    return sorted(ndimage.center_of_mass(is_dark, discs, large), key=lambda place: -place[1])


@pytest.fixture
def at_the_screen(unseen_window, monkeypatch):
    """Give it a function, and each event that it returns is put in SDL's queue when one is due."""

    def seat(next_event):
        wait = pygame.event.wait

        def post_and_wait(timeout):
            if not pygame.event.peek():
                pygame.event.post(next_event())
            return wait(timeout)

        monkeypatch.setattr(pygame.event, "wait", post_and_wait)

    return seat


def test_a_whole_match_by_mouse(at_the_screen, cli, tmp_path):
    def topmost(state, seat):
        return int(np.where(state.present, state.instance.objects[:, 1], np.inf).argmin())

    objects = [[3, 1], [12, 3], [6, 6], [13, 9], [2, 11], [9, 14]]
    level = tsc_env.Instance(objects=objects, starts=[[0, 0], [15, 15]], size=16)
    level.save(tmp_path / "board.json")
    at_the_screen(lambda: click(*[*objects_on_screen(), (700, 300)][0]))
    options = "--instance", tmp_path / "board.json", "--replay", tmp_path / "{game}.json"
    status, out, _ = cli(*QUICKLY, "--games", 2, *options)

    lineups = [topmost, "greedy"], ["greedy", topmost]
    results = [tsc_env.run_game(lineup, instance=level) for lineup in lineups]
    for game, result in enumerate(results):
        replay = tsc_env.load_replay(tmp_path / f"{game}.json")
        assert (replay.names[game], replay.moves) == ("you", result.replay.moves)
    assert [result.winners for result in results] == [(0,), (0,)]
    assert (status, out.splitlines()[-1]) == (0, "You drew the match. Won 1, drawn 0, lost 1.")


def test_keys_stray_clicks_and_leaving(at_the_screen, cli, tmp_path):
    objects = [[8, 1], [15, 12], [15, 10]]
    tsc_env.Instance(objects=objects, starts=[[0, 1], [15, 15]], size=16).save(tmp_path / "b.json")

    def events():
        yield press(pygame.K_SPACE)  # There is no target to keep yet.
        yield click(100, 400)
        yield click(*objects_on_screen()[1], pygame.BUTTON_RIGHT)
        yield press(pygame.K_w)
        yield pygame.event.Event(pygame.MOUSEMOTION, pos=objects_on_screen()[0])
        yield click(*objects_on_screen()[0])  # It holds until time 3, when the rival collects.
        yield press(pygame.K_SPACE)
        yield press(pygame.K_SPACE)
        yield click(0, 0)  # on to the second game
        yield press(pygame.K_ESCAPE)

    at_the_screen(events().__next__)
    options = "--instance", tmp_path / "b.json", "--max-dt", 1, "--replay", tmp_path / "game.json"
    status, out, _ = cli(*QUICKLY, *options)
    moves = tsc_env.load_replay(tmp_path / "game.json").moves
    assert [mine for mine, _ in moves] == [tsc_env.WAIT] + [0] * 8
    assert (status, out.splitlines()[-1]) == (0, "You left the match. Won 0, drawn 0, lost 1.")


def test_under_a_deadline_only_objects_in_time_can_be_clicked(at_the_screen, cli, tmp_path):
    level = tsc_env.Instance(objects=[[4, 1], [1, 12]], starts=[[1, 1], [15, 15]], size=16)
    level.save(tmp_path / "b.json")

    def events():
        [near] = objects_on_screen()  # The other is pale.
        yield click(22 + 532 / 16, 22 + 4 * 532 / 16)  # on the pale one
        yield click(*near)
        yield click(0, 0)  # It went home unasked, and the game is over.

    at_the_screen(events().__next__)
    rules = "--home", "start", "--deadline", 10, "--travel-cost", 0.25, "--ties", "share"
    files = "--instance", tmp_path / "b.json", "--replay", tmp_path / "game.json"
    status, out, _ = cli("play", "--speed", 1e6, "--games", 1, *rules, *files)
    assert (status, out.splitlines()[0]) == (0, "Game 1: you lost from seat 0, -0.5 : 0")
    assert [mine for mine, _ in tsc_env.load_replay(tmp_path / "game.json").moves] == [0, -1]


def test_with_no_display_it_says_so(no_display, cli):
    status, _, err = cli(*QUICKLY)
    assert status == 2
    assert "there is no display" in err
