"""report.html: one file that needs no network."""

import base64
from functools import cache
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from windlattice.model.inputs.turbulence_classes import class_in_words
from windlattice.model.results.outcome import Outcome
from windlattice.report import figures
from windlattice.report.assumptions import assumptions
from windlattice.report.drawing import render
from windlattice.report.input_figures import rose_figure
from windlattice.report.map_figures import depth_figure, turbulence_figure, wind_figure
from windlattice.report.map_view import MapView, pattern_name
from windlattice.report.objective import objective_rows
from windlattice.report.revision import revision_rows
from windlattice.report.svg_map import colours, svg_map
from windlattice.report.wake_field import WakeField
from windlattice.report.wake_figure import wake_figure


def _embedded(figure: Any) -> str:
    return base64.b64encode(render(figure, "svg")).decode() if figure else ""


def _charts(outcome: Outcome, view: MapView, wakes: WakeField | str) -> list[tuple[str, str, str]]:
    """Each chart's title, its caption and its image; no image if it cannot be drawn here."""
    if isinstance(wakes, WakeField):
        wake_map = wake_figure(wakes, outcome.best.layout, view)
        caption = "The sum of the model's single wakes, in the wind direction with the most energy."
    else:
        wake_map = None
        caption = wakes
    progress = "The leading layout, scored by the exact model."
    if outcome.settings.counts_other_energy:
        progress += " It leads by what was optimized for, so this figure may also fall."
    if outcome.objective_history and outcome.best.cables and outcome.settings.objective != "aep":
        progress += " Its cables are estimated, and those of the chosen layout are routed."
    charts: list[tuple[str, str, Any]] = [
        ("Wind rose", "At hub height, from grid north.", rose_figure(outcome.case.climate)),
        ("Wake loss by direction", "As a share of each direction's gross energy.", figures.direction_figure(outcome)),
        ("Wake map", caption, wake_map),
        ("Progress of the search", progress, figures.progress_figure(outcome)),
    ]
    case, layout = outcome.case, outcome.best.layout
    irefs = outcome.best.energy.turbine_iref
    if irefs is not None:
        caption = f"The greatest needed I_ref is {irefs.max():.3f}. This is not a site suitability assessment."
        charts.append(("Turbulence", caption, turbulence_figure(irefs, view.area, layout)))
    if outcome.counts:
        caption = "The best layout that was found for each count that was tried."
        charts.append(("Number of turbines", caption, figures.counts_figure(outcome)))
    if case.seabed:
        charts.append(("Water depth", "Grey is land, or has no data.", depth_figure(case.seabed, view.area, layout)))
    if case.climate.wind_map:
        charts.append(("Wind map", "The mean speed at hub height.", wind_figure(case.climate, view.area, layout)))
    if outcome.tradeoffs:
        caption = "Every finalist. The cables of those that cannot win are routed with less care."
        charts.append(("AEP against cable cost", caption, figures.tradeoff_figure(outcome)))
    return [(title, text, _embedded(figure)) for title, text, figure in charts]


@cache
def template() -> Template:
    """The page's template, compiled."""
    loader = PackageLoader("windlattice.report", "templates")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.get_template("report.html")


def report_html(outcome: Outcome, view: MapView, wakes: WakeField | str) -> bytes:
    """The page. A text in place of the wakes says why they cannot be drawn."""
    named = [
        ("Chosen", outcome.best),
        *((f"Alternative {at}", design) for at, design in enumerate(outcome.alternatives, 1)),
    ]
    if outcome.most_energy:
        named.append(("Most energy", outcome.most_energy))
    if outcome.previous:
        named.append(("Before the revision", outcome.previous))
    if outcome.baseline:
        named.append(("Baseline", outcome.baseline))
    losses = outcome.best.energy.turbine_loss_percent
    loss_range = float(losses.min()), float(losses.max())
    bare = view._replace(rows=[], lanes=[], perimeter=[], free_m=np.empty((0, 2)), listed_m=np.empty((0, 2)))
    page = template().render(
        outcome=outcome,
        case=outcome.case,
        best=outcome.best,
        assumptions=assumptions(outcome),
        revision=list(revision_rows(outcome)),
        objective=list(objective_rows(outcome)),
        class_in_words=class_in_words,
        pattern=pattern_name(outcome.case.rules),
        n_on_perimeter=int(view.on_perimeter.sum()),
        map=svg_map(outcome.case, outcome.best, view, loss_range),
        loss_range=loss_range,
        ramp=", ".join(colours(np.linspace(0, 1, 9))),
        charts=_charts(outcome, view, wakes),
        compared=[(name, design, svg_map(outcome.case, design, bare, loss_range)) for name, design in named],
    )
    return page.encode(errors="replace")
