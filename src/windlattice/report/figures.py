"""The figures of a result."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from shapely.geometry.base import BaseGeometry

from windlattice.model.basics.arrays import Floats
from windlattice.model.results.outcome import CountTried, Design, Outcome
from windlattice.report.drawing import (
    ACCENT,
    INK,
    KILOMETRE_M,
    MOORING,
    MUTED,
    NEW,
    WARM,
    ZONE,
    chart,
    draw_site,
    map_axes,
)
from windlattice.report.map_view import COLOUR_MAP, MapView, pattern_name

_MONEY_LABELS = {"value": "Value (millions)", "lcoe": "Cost of energy (per MWh)"}
_MOST_MARKED_DIRECTIONS = 40
"""With so many directions, the markers on a curve would run together."""


@dataclass(frozen=True)
class _Pen:
    """Draws what is given in metres on axes whose unit is `unit_m` long."""

    axes: Any
    unit_m: float

    def lines(self, lines_m: Iterable[Any], **style: Any) -> None:
        if lines := [np.asarray(line_m) / self.unit_m for line_m in lines_m]:
            self.axes.add_collection(LineCollection(lines, **style))

    def shapes(self, lines: Iterable[BaseGeometry], **style: Any) -> None:
        self.lines(map(shapely.get_coordinates, lines), **style)

    def points(self, points_m: Floats, label: str, **style: Any) -> None:
        if len(points_m):
            self.axes.scatter(*points_m.T / self.unit_m, label=label, zorder=3, **style)


def draw_layout(
    axes: Any, design: Design, view: MapView, size: float, loss_range: tuple[float, float], unit_m: float = KILOMETRE_M
) -> Any:
    """Draw a map with turbines of a size, and return their dots, which are coloured by wake loss."""
    pen = _Pen(axes, unit_m)
    positions_m = design.layout.positions_m
    draw_site(axes, view.area, [exclusion for _, exclusion in view.exclusions], unit_m)
    pen.shapes(view.rows, color="#b3c0ca" if design.rows else "#c3ced6", linewidth=0.4)
    pen.shapes(view.perimeter, color=ACCENT, linewidth=2, label="Perimeter")
    borders = shapely.get_rings(shapely.get_parts([area for _, area in view.zones]))
    pen.shapes(borders, color=ZONE, linewidth=1.2, linestyle="--", label="Zone")
    if design.moorings:
        pen.lines(design.moorings.segments_m(positions_m), color=MOORING, linewidth=0.7, label="Mooring line")
        pen.points(np.array(design.moorings.anchors_m), "Anchor", s=size / 7, c=MOORING, marker="D")
    if design.cables:
        pen.lines([edge.path_m for edge in design.cables.edges], color=WARM, linewidth=0.9, label="Cable")
    pen.points(view.free_m, "Free intersection", s=size / 6, facecolor="white", edgecolor=MUTED, linewidth=0.6)
    pen.points(view.listed_m, "Listed position", s=size / 8, color=MUTED, linewidth=0)
    pen.points(view.vacated_m, "Vacated position", s=size, color=NEW, marker="x", linewidth=1.2)
    if design.kept:
        new_m = positions_m[~np.array(design.kept)]
        pen.points(new_m, "New position", s=3.2 * size, facecolor="none", edgecolor=NEW, linewidth=1.5)
    pen.points(view.neighbours_m, "Neighbour", s=size / 2, color=MUTED, marker="^")
    pen.points(np.array(design.substations_m), "Substation", s=60, color=WARM, marker="s")
    colours = {"cmap": COLOUR_MAP, "vmin": loss_range[0], "vmax": loss_range[1], "edgecolor": INK}
    losses = design.energy.turbine_loss_percent
    return axes.scatter(*positions_m.T / unit_m, s=size, c=losses, linewidth=0.4, zorder=4, **colours)


def dot_size(design: Design) -> float:
    """The more turbines, the smaller their dots, in square points."""
    return float(np.clip(4500 / len(design.layout), 5, 70))


def layout_figure(outcome: Outcome, view: MapView) -> Figure:
    """The boundary, the pattern, the free intersections and the turbines by wake loss."""
    design = outcome.best
    energy = design.energy
    losses = energy.turbine_loss_percent
    figure = Figure((8.5, 8))
    axes = map_axes(figure, (0.1, 0.12, 0.76, 0.77), view.bounds_m)
    dots = draw_layout(axes, design, view, dot_size(design), (losses.min(), losses.max()))
    figure.colorbar(dots, figure.add_axes((0.885, 0.28, 0.02, 0.45)), label="Wake loss (%)")
    figure.legend(loc="lower center", ncols=5, frameon=False, fontsize=9)
    figure.text(0.5, 0.955, outcome.case.name[:80], ha="center", fontsize=13, parse_math=False)
    summary = (
        f"{len(design.layout)} turbines, {energy.aep_gwh:.1f} GWh a year, wake loss {energy.wake_loss_percent:.2f} %"
    )
    if not outcome.case.rules.is_strict_grid:
        summary = f"{pattern_name(outcome.case.rules)}: {summary}"
    figure.text(0.5, 0.92, summary, ha="center", color="#4b5b68")
    return figure


def direction_figure(outcome: Outcome) -> Figure:
    """Wake loss against wind direction, beside the baseline's."""
    figure, axes = chart("Wind from (degrees, grid north)", "Wake loss (%)")
    directions_deg = outcome.case.climate.directions_deg % 360
    for design, label, colour in ((outcome.baseline, "Baseline", MUTED), (outcome.best, "This layout", ACCENT)):
        if design:
            if len(design.layout) != len(outcome.best.layout):
                label += f" ({len(design.layout)} turbines)"
            net_gwh = design.energy.of_wakes.direction_gwh
            gross_gwh = design.energy.direction_gross_gwh
            order = [at for at in np.argsort(directions_deg) if gross_gwh[at] > 0]
            marker = "o" if len(order) < _MOST_MARKED_DIRECTIONS else ""
            axes.plot(
                directions_deg[order],
                100 * (1 - net_gwh[order] / gross_gwh[order]),
                color=colour,
                label=label,
                marker=marker,
                markersize=3,
                linewidth=1.1,
            )
    axes.set(xlim=(0, 360), ylim=(0, 1.2 * axes.get_ylim()[1]), xticks=range(0, 361, 90))
    axes.legend(frameon=False, ncols=2, loc="upper center")
    return figure


def _objective_of(result: CountTried | Design, objective: str) -> float:
    """The value in millions, or the cost of energy."""
    if objective == "value":
        return math.nan if result.value is None else result.value / 1e6
    return math.nan if result.lcoe_per_mwh is None else result.lcoe_per_mwh


def progress_figure(outcome: Outcome) -> Figure:
    """The objective of the leading layout against the share of the work done. Older results have only its AEP."""
    objective, best = outcome.settings.objective, outcome.best
    work, aep_gwh = np.array(outcome.history).T
    earlier = np.array(outcome.objective_history)
    if len(earlier) != len(work) - 1 or (objective == "aep" and not outcome.case.export_limit_w):
        label = "AEP (GWh)"
        earlier = aep_gwh[:-1]
        last = aep_gwh[-1]
    elif objective == "aep":
        label = "Exported energy (GWh)"
        last = best.energy.exported_gwh
    else:
        label = _MONEY_LABELS[objective]
        last = _objective_of(best, objective)
        if objective == "value":
            earlier = earlier / 1e6

    figure, axes = chart("Work done (% of the budget)", label)
    if len(earlier):
        steps = np.r_[earlier, earlier[-1]]
        axes.step(
            100 * work, steps, "o-", where="post", color=ACCENT, markersize=4, markevery=slice(-1), label="Leader"
        )
    axes.scatter(100 * work[-1], last, s=50, c=WARM, label="Chosen", zorder=3)
    axes.set_xlim(0, 103)
    axes.legend(fontsize=8)
    return figure


def tradeoff_figure(outcome: Outcome) -> Figure:
    """Each finalist's AEP against its cable cost, with the line of equal value through the chosen one."""
    aep_gwh, cost = np.array(outcome.tradeoffs).T
    unit, name = (1e6, "Cable cost (millions)") if cost.max() > 1e6 else (1, "Cable cost")
    figure, axes = chart(name, "AEP (GWh)")
    axes.scatter(cost / unit, aep_gwh, s=18, c=MUTED, label="Finalists")
    best = outcome.best
    economics = outcome.case.economics
    chosen_cost = best.cables.cost if best.cables else 0
    chosen = (chosen_cost / unit, best.energy.aep_gwh)
    axes.scatter(*chosen, s=50, c=WARM, label="Chosen", zorder=3)
    if economics and economics.price_per_mwh and not (outcome.case.foundation_cost or outcome.case.export_limit_w):
        axes.axline(
            chosen, slope=unit / economics.revenue(1), color=WARM, linewidth=0.8, linestyle="--", label="Equal value"
        )
    axes.legend(fontsize=8)
    return figure


def counts_figure(outcome: Outcome) -> Figure:
    """The objective against the number of turbines."""
    objective = outcome.settings.objective
    figure, axes = chart("Turbines", _MONEY_LABELS[objective])
    counts = np.array([count.n_turbines for count in outcome.counts])
    figures = np.array([_objective_of(count, objective) for count in outcome.counts])
    is_full = np.array([count.effort == outcome.settings.effort for count in outcome.counts])
    axes.plot(counts, figures, color=MUTED, linewidth=1)
    for shown, label, colour in ((~is_full, "Brief search", MUTED), (is_full, "Full search", ACCENT)):
        if shown.any():
            axes.scatter(counts[shown], figures[shown], s=20, c=colour, label=label, zorder=2)
    axes.scatter(
        len(outcome.best.layout), _objective_of(outcome.best, objective), s=50, c=WARM, label="Chosen", zorder=3
    )
    axes.locator_params("x", integer=True)
    axes.legend(fontsize=8)
    return figure
