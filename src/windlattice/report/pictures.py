"""A result's picture and page. Only the process that draws them needs Matplotlib, so it is imported late."""

from windlattice.model.results.outcome import Outcome
from windlattice.report.map_view import MapView
from windlattice.report.wake_field import WakeField

PICTURE = "layout.png"
REPORT = "report.html"


def draw_pictures(outcome: Outcome, view: MapView, wakes: WakeField | str | None) -> dict[str, bytes]:
    """layout.png, and report.html if there are `wakes` for it, or a text that says why there can be none."""
    from windlattice.report.drawing import render
    from windlattice.report.figures import layout_figure
    from windlattice.report.page import report_html

    files = {PICTURE: render(layout_figure(outcome, view), "png")}
    if wakes is not None:
        files[REPORT] = report_html(outcome, view, wakes)
    return files


def warm_up() -> None:
    """Load all that drawing needs: the libraries, their fonts and the page's template."""
    from windlattice.report.drawing import chart, render
    from windlattice.report.page import template

    template()
    figure, _ = chart("x", "y")
    for kind in ("png", "svg"):
        render(figure, kind)
