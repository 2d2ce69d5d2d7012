"""report.html in a real browser."""

import re
import shutil

import pytest
from builders import EXAMPLES

from windlattice import load_case, optimize

NAME = '=2+2 <script>document.title = "run"</script> $x^$ "&amp;'
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="the browser extra is not installed")
    path = shutil.which("chromium") or pytest.skip("chromium is not on PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def visit(browser):
    """Open a report. Nothing may be requested or logged."""
    events, page = [], browser.new_page(viewport={"width": 1100, "height": 1100})
    page.on(
        "request", lambda request: None if request.url.startswith(("file:", "data:")) else events.append(request.url)
    )
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", events.append)

    def visit(folder):
        page.goto((folder / "report.html").as_uri())
        return page

    yield visit
    page.close()
    assert events == []


@pytest.mark.parametrize("n_turbines", [16, 81, 250])
def test_the_report_shows_the_result(visit, borssele, tmp_path, n_turbines):
    result = optimize(borssele, n_turbines, effort="quick", out=tmp_path)
    page = visit(tmp_path)
    assert page.locator("#map .turbine").count() == n_turbines
    assert f"{result.aep_gwh:.1f} GWh" in page.inner_text(".headline")
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 5
    assert page.locator(".compared svg").count() == 6
    assert all(source.sha256 in page.inner_text("body") for source in borssele.sources)
    assert 2 <= len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 4


def test_the_map_zooms_and_tells_and_names_stay_text(visit, tmp_path):
    wrecks = shutil.copy(EXAMPLES / "wrecks.csv", tmp_path / '"><img src=x onerror=alert(1)>.csv')
    result = optimize(
        load_case(EXAMPLES / "case.yaml", name=NAME, exclude=f"{wrecks}@500m"), 12, effort="quick", out=tmp_path / "out"
    )
    page = visit(tmp_path / "out")
    assert page.inner_text("h1") == NAME and page.title() == f"{NAME}: layout report"
    assert page.locator("script").count() == 1 and page.locator("img").count() == 5
    page.locator("#map .turbine").nth(4).hover()
    assert "T05" in page.inner_text("#tip") and f"{result.best.energy.turbine_gwh[4]:.2f} GWh" in page.inner_text(
        "#tip"
    )
    before = page.text_content("#scale text")
    for _ in range(3):
        page.click("[aria-label='Zoom in']")
    assert page.text_content("#scale text") != before
    page.click("text=Reset")
    assert page.text_content("#scale text") == before
    page.check("[data-layer=lanes2]")
    assert page.is_visible("#lanes2")


@pytest.mark.parametrize(
    ("pattern", "words"), [("rows", "m apart"), ("perimeter", "stand on the perimeter"), ("free", "no line of")]
)
def test_each_pattern_is_drawn_and_named(visit, small_budgets, tmp_path, pattern, words):
    optimize(load_case(EXAMPLES / "case.yaml", pattern=pattern, min_lane_width=0), 14, effort="quick", out=tmp_path)
    page = visit(tmp_path)
    assert words in page.inner_text("body") and page.locator("#map .turbine").count() == 14
    assert page.locator("#map .perimeter").count() == (pattern == "perimeter")


@pytest.mark.parametrize("width", [400, 750, 1100])
def test_no_tile_stands_alone_in_a_row(browser, tmp_path, small_budgets, width):
    case = load_case(EXAMPLES / "case.yaml", n_turbines=6, direction_step=10, export_limit="60MW")
    optimize(case, effort="quick", out=tmp_path)
    page = browser.new_page(viewport={"width": width, "height": 900})
    page.goto((tmp_path / "report.html").as_uri())
    for tiles in [".headline div"] + [".charts figure"] * (width > 640):
        tops = page.eval_on_selector_all(tiles, "tiles => tiles.map(tile => tile.offsetTop)")
        assert len(tops) % 2 == 1 and all(tops.count(top) > 1 for top in tops)
