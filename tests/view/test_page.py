"""The replay page, in a real Chromium."""

import io
import itertools
from dataclasses import replace

import numpy as np
import pytest
from helpers import board
from PIL import Image

import tsc_env
from tsc_env.view.palette import OBJECT, WALL, seat_colour

pytestmark = pytest.mark.slow

NAMES = "</script><b>", "<!--<script>$data \"' <img src=x onerror=alert(1)> \u2028 Zoë"
PHONE = {"viewport": {"width": 390, "height": 600}, "has_touch": True, "is_mobile": True}


@pytest.fixture
def visit(browser, tmp_path, request):
    """Opens a replay's page, or some HTML. Any error, dialog or request fails the test."""
    page, path, faults = (
        browser.new_page(**getattr(request, "param", {})),
        tmp_path / "game.html",
        [],
    )
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))

    def open_page(shown):
        if isinstance(shown, str):
            path.write_text(f'<!doctype html><meta charset="utf-8">{shown}', encoding="utf-8")
        else:
            shown.save(path)
        page.goto(path.as_uri())
        return page

    yield open_page
    page.close()
    assert faults == []


def figures(page, selector):
    return [float(text.replace(",", "")) for text in page.locator(selector).all_text_contents()]


def board_pixels(page):
    with Image.open(io.BytesIO(page.locator("#board").screenshot())) as image:
        return np.array(image.convert("RGB"))


@pytest.mark.parametrize(
    ("agents", "options"),
    [
        (["greedy", "voronoi", "random"], {}),
        (["greedy", "voronoi"], {"wall_density": 0.2, "teams": [0, 1, 0, 1]}),
        (["voronoi"], {"scenario": "tour"}),
        (["voronoi"], {"scenario": "dispatch"}),
        (["random"], {"scenario": "meeting", "max_cycles": 20}),
    ],
    ids=str,
)
def test_the_slider_shows_the_engines_scores(agents, options, visit):
    replay = tsc_env.run_game(agents, seed=3, **options).replay
    page, states = visit(replay), list(replay.states())
    for share in ("0.62", "0", "0.13", "1", "0.37", "0.94"):
        page.fill("#slider", share)
        time = float(share) * states[-1].time
        state = [state for state in states if state.time <= time][-1]
        assert figures(page, "#time") == [pytest.approx(time, abs=0.051)]
        assert figures(page, ".score") == ([] if replay.rules.meeting else state.scores.tolist())
        if time == state.time:
            assert figures(page, ".travelled") == pytest.approx(state.travelled, abs=0.051)


def test_a_cut_off_shows_the_way_home_as_paid_only_at_the_end(samples, visit):
    page = visit(tsc_env.load_replay(samples / "replay-v3.json"))
    page.fill("#slider", "0.5")
    assert figures(page, ".paid") == [0.25, 0.25]
    page.fill("#slider", "1")
    assert (figures(page, ".score"), figures(page, ".paid")) == ([1, 3], [1, 1])


def test_the_board_is_drawn_between_steps(sample, visit):
    page = visit(sample)
    page.fill("#slider", f"{4 / sample.ending.time:.6f}")
    pixels, zoom = board_pixels(page), (640 - 44) / 12

    def count(colour, x, y):
        row, column = round(22 + (sample.board.size[1] - y) * zoom), round(22 + x * zoom)
        return (pixels[row - 12 : row + 12, column - 12 : column + 12] == colour).all(axis=2).sum()

    assert min(count(seat_colour(0), 3, 1), count(seat_colour(1), 4, 0)) > 200
    assert [count(OBJECT, *place) > 50 for place in sample.board.objects] == [False, True, False]


def test_walls_are_drawn_by_row_and_column(visit):
    replay = tsc_env.run_game(["greedy"] * 2, seed=0, size=(19, 7), wall_density=0.3).replay
    pixels, zoom = board_pixels(visit(replay)), (640 - 44) / 19
    rows, columns = ((22 + (np.arange(side) + 0.15) * zoom).astype(int) for side in (7, 19))
    drawn = (pixels[np.ix_(rows, columns)] == WALL).all(axis=2)
    np.testing.assert_array_equal(drawn, replay.board.walls)


def test_steps_ties_and_keys(sample, visit):
    page = visit(sample)
    for action, time in [("#forward", 3), ("#forward", 5), ("#forward", 7), ("#back", 5)]:
        page.click(action)
        assert figures(page, "#time") == [time]
    page.keyboard.press("End")
    assert page.text_content("#verdict") == f"seat 0 ({sample.names[0]}) wins by 2: 4 to 2"
    page.keyboard.press("ArrowLeft")
    assert (figures(page, "#time"), page.text_content("#verdict")) == ([7], "")
    assert page.locator("#ties button").all_text_contents() == ["time 3: object 0, seat 0 over 1"]
    page.click("#ties button")
    assert (figures(page, "#time"), figures(page, ".score")) == ([3], [3, 0])


def test_play_pause_and_speed(sample, visit):
    page = visit("")
    page.clock.install(time=0)
    page.clock.pause_at(60)
    visit(sample)
    page.click("#play")
    page.clock.run_for(1000)
    assert figures(page, "#time") == [pytest.approx(3, abs=0.1)]  # 12 wide, crossed in 4 seconds
    page.select_option("#speed", "2")
    page.clock.run_for(1000)
    page.click("#play")
    page.clock.run_for(1000)
    assert figures(page, "#time") == [pytest.approx(9, abs=0.2)]
    page.click("#play")
    page.clock.run_for(1000)
    assert (figures(page, ".score"), page.text_content("#play")) == ([4, 2], "Play")


@pytest.mark.parametrize("visit", [PHONE], indirect=True)
def test_a_finger_seeks_along_the_chart_and_scrolls_across_it(sample, visit):
    page = visit(sample)
    screen, end = page.context.new_cdp_session(page), sample.ending.time

    def swipe(start, stop):
        """Between two places on the chart. Returns the times shown on the way."""
        page.locator("#chart").scroll_into_view_if_needed()
        box, times = page.locator("#chart").bounding_box(), []
        corner = box["x"], box["y"]
        for index, (x, y) in enumerate(np.linspace(start, stop, 9) + corner):
            kind = "touchMove" if index else "touchStart"
            screen.send(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]}
            )
            page.evaluate("new Promise(requestAnimationFrame)")
            times += figures(page, "#time")
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        return times

    times = swipe((20, 80), (296, 90))
    assert (np.diff(times[1:]) > 0).all()
    assert times[-1] == pytest.approx(end, abs=0.051)
    page.locator("#chart").tap(position={"x": 155, "y": 80})
    [middle], scrolled = figures(page, "#time"), page.evaluate("scrollY")
    assert middle == pytest.approx(end / 2, abs=0.2)
    assert swipe((60, 10), (66, 110)) + figures(page, "#time") == [middle] * 10
    assert page.evaluate("scrollY") < scrolled
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_mouse_drags_along_the_chart_until_it_is_let_go(sample, visit):
    page = visit(sample)
    box = page.locator("#chart").bounding_box()
    page.mouse.move(box["x"] + 290, box["y"] + 80)
    page.mouse.down()
    page.mouse.move(box["x"] + 155, box["y"] + 80)
    page.mouse.up()
    page.mouse.move(box["x"] + 50, box["y"] + 80)
    assert figures(page, "#time") == [pytest.approx(sample.ending.time / 2, abs=0.2)]


def test_after_back_the_slider_shows_the_boards_time(sample, visit):
    page = visit(sample)
    page.click("#slider")
    assert figures(page, "#time")[0] > 1
    page.goto("about:blank")
    page.go_back()
    page.evaluate("new Promise(requestAnimationFrame)")
    time = float(page.input_value("#slider")) * sample.ending.time
    assert figures(page, "#time") == [pytest.approx(time, abs=0.051)]


@pytest.mark.parametrize("button", ["#forward", "#ties button", "#play"])
def test_space_plays_and_pauses_after_a_click(button, sample, visit):
    page = visit("")
    page.clock.install(time=0)
    page.clock.pause_at(60)
    visit(sample).click(button)
    shown = [page.text_content("#play")]
    for _ in range(2):
        page.keyboard.press("Space")
        shown.append(page.text_content("#play"))
    assert shown in (["Play", "Pause", "Play"], ["Pause", "Play", "Pause"])


def test_keys_work_after_a_speed_is_chosen_and_a_cost_is_said_in_words(visit):
    replay = tsc_env.run_game(["greedy"], scenario="tour", objects=3, seed=0).replay
    page = visit(replay)
    page.focus("#speed")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("End")
    assert page.input_value("#speed") == "2" and "the team took" in page.text_content("#verdict")


def test_ties_labels_do_not_cover_each_other(visit):
    objects = [[38 * step, 700] for step in range(1, 42)]  # Times over 1,000 make long labels.
    level = board([[0, 700], [0, 700]], objects, size=1600)
    page = visit(tsc_env.run_game(["greedy"] * 2, instance=level).replay)
    labels = page.evaluate("""() => {
      const [pen, boxes] = [document.getElementById("board").getContext("2d"), []];
      pen.fillText = (text, x, y) =>
        /^object/.test(text) && boxes.push([x, y, pen.measureText(text).width]);
      document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "End", bubbles: true }));
      return boxes;
    }""")
    assert len(labels) > 2
    for (x, y, width), (u, v, other) in itertools.combinations(labels, 2):
        assert abs(x - u) > (width + other) / 2 or abs(y - v) > 11


def test_the_key_and_the_columns_are_those_that_the_game_has(sample, visit):
    def shown(replay):
        page = visit(replay)
        return [page.locator(f"{part}:visible").all_inner_texts() for part in ("#key li", "th")]

    key, columns = shown(sample)
    assert (key[-3:], columns) == (["object", "collected", "tie"], ["", "points", "distance"])
    key, columns = shown(tsc_env.run_game(["random"], scenario="meeting", max_cycles=3).replay)
    assert (key[1:], columns) == (["start", "heading for", "wall"], ["", "distance"])


def test_homes_the_time_left_costs_and_shared_ties(visit):
    def eager(state, seat):
        return 0

    level = board([[2, 8], [14, 8]], [[8, 8]], values=[3], homes=[[8, 2], [8, 12]], deadline=20)
    options = {"instance": level, "travel_cost": 0.5, "ties": "share"}
    page = visit(replace(tsc_env.run_game([eager] * 2, **options).replay, names=("ada", "bo")))
    pixels, zoom = board_pixels(page), (576 - 44) / 16
    for seat, (x, y) in enumerate(level.homes):
        row, column = round(22 + (16 - y) * zoom), round(22 + x * zoom)
        near = pixels[row - 22 : row + 22, column - 22 : column + 22]
        assert (near == seat_colour(seat)).all(axis=2).sum() > 50
    page.fill("#slider", "0.75")
    assert page.text_content("#left") == "11 left until the deadline, at time 20"
    assert (figures(page, ".score"), figures(page, ".paid")) == ([-3, -3], [4.5, 4.5])
    assert "advantage" not in page.inner_text("main")
    assert page.locator("#ties button").all_text_contents() == ["time 6: object 0, seats 0, 1"]
    page.keyboard.press("End")
    assert page.text_content("#verdict") == "seat 1 (bo) wins by 1: -3.5 to -4.5"


def test_names_stay_text(sample, visit):
    page = visit(replace(sample, names=NAMES))
    page.keyboard.press("End")
    assert NAMES[0] in page.text_content("#verdict")
    assert page.locator(".name").all_text_contents() == list(NAMES)
    assert page.locator("b, img").count() == 0


def test_two_replays_show_in_one_notebook(sample, visit):
    page = visit(replace(sample, names=NAMES)._repr_html_() + sample._repr_html_())
    first, second = (page.locator("iframe").nth(index).content_frame for index in range(2))
    first.locator("#slider").fill("1")
    assert first.locator(".name").all_text_contents() == list(NAMES)
    assert (figures(first, ".score"), figures(second, ".score")) == ([4, 2], [0, 0])
    assert page.locator("b, img").count() == 0
