"""The report page, in a real Chromium."""

import pytest

from tsc_baselines import run_tournament
from tsc_baselines.arena.pages.report import write_report

pytestmark = pytest.mark.slow

AGENTS = {"maxmax:depth=4": "greedy", "voronoi": "voronoi", "long" * 30: "random"}


@pytest.fixture(scope="module", params=["objects21-v1", "tour-v1"])
def page(request, browser, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "page.html"
    write_report(run_tournament(AGENTS, games=8, suite=request.param), path)
    page = browser.new_page(viewport={"width": 390, "height": 700}, is_mobile=True)
    page.goto(path.as_uri())
    yield page
    page.close()


def test_each_column_is_explained_by_its_own_name(page):
    headers = page.locator("table").first.locator("th").all_text_contents()
    headers.remove("agent")
    columns, settings = (
        each.locator("dt").all_text_contents() for each in page.locator("dl").all()
    )
    assert columns == [*(header.removesuffix(" [95%]") for header in headers), "[95%]"]
    assert "boards" in settings and "Cost" not in page.inner_text("body")


def test_on_a_phone_names_stay_whole_and_only_a_table_scrolls(page):
    lines = """cell => {
        const range = document.createRange();
        range.selectNodeContents(cell);
        return range.getClientRects().length;
    }"""
    names = page.locator("table").first.locator("td.text")
    counts = {cell.inner_text(): cell.evaluate(lines) for cell in names.all()}
    assert counts["maxmax:depth=4"] == counts["voronoi"] == 1 and counts["long" * 30] < 10
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.locator(".plot text").first.bounding_box()["height"] > 12
