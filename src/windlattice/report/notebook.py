"""A result in a notebook: on Matplotlib axes, and as a short summary."""

import base64
from html import escape
from typing import Any

from windlattice.model.results.outcome import Outcome
from windlattice.report.drawing import render
from windlattice.report.figures import dot_size, draw_layout, layout_figure
from windlattice.report.map_view import map_view_of
from windlattice.report.summary import outcome_rows

_MAP_WIDTH_PX = 480


def plot_layout(outcome: Outcome, axes: Any = None) -> Any:
    """Draw the best layout in metres of the working CRS, so that other geometry can be drawn on the same axes."""
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(figsize=(7, 6), layout="constrained")[1]
    design = outcome.best
    view = map_view_of(outcome.case, design)
    losses = design.energy.turbine_loss_percent
    dots = draw_layout(axes, design, view, dot_size(design), (losses.min(), losses.max()), unit_m=1.0)

    west, south, east, north = view.bounds_m
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=5)
    axes.figure.colorbar(dots, ax=axes, label="Wake loss (%)", shrink=0.7)
    return axes


def notebook_view(outcome: Outcome) -> str:
    """HTML with the rows of the command's summary, and the map."""
    cell = 'style="text-align: left"'
    rows = [
        f"<tr><th {cell}>{escape(label)}</th><td {cell}>{escape(text)}</td></tr>"
        for label, text in outcome_rows(outcome)
    ]
    figure = layout_figure(outcome, map_view_of(outcome.case, outcome.best))
    picture = base64.b64encode(render(figure, "png")).decode()
    return (
        '<div style="display: flex; flex-wrap: wrap; gap: 1em; align-items: flex-start">'
        f"<table>{''.join(rows)}</table>"
        f'<img alt="Map of the layout" width="{_MAP_WIDTH_PX}" src="data:image/png;base64,{picture}"></div>'
    )
