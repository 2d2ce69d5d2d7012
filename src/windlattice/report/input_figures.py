"""The figures of the inputs: the site, the wind rose and the turbine's curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from windlattice.formats.case.reader import CaseReader
from windlattice.model.case import Neighbour
from windlattice.model.geometry.layout import Layout
from windlattice.model.geometry.site import Site
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.turbine import Turbine, closed_curve
from windlattice.report.drawing import ACCENT, INK, KILOMETRE_M, MUTED, SMALL, WARM, draw_site, map_axes, render, tidy
from windlattice.report.map_figures import depth_figure, wind_figure
from windlattice.report.map_view import bounds_around

_SECTORS = 36
"""A rose with more than twice as many directions is drawn in so many sectors."""
_SPEED_CLASSES = ((np.inf, "over 15"), (15, "10 to 15"), (10, "5 to 10"), (5, "up to 5"))
"""Each one's top speed in m/s, and its label. Slower classes are drawn over faster ones."""


def site_figure(site: Site, neighbours: Sequence[Neighbour], layout: Layout | None) -> Figure:
    """The lease with all that was read into its CRS, however far off that landed."""
    exclusions = [exclusion.geometry.buffer(exclusion.buffer_m) for exclusion in site.exclusions]
    neighbours_m = np.concatenate([np.empty((0, 2)), *(farm.layout.positions_m for farm in neighbours)])
    turbines_m = np.empty((0, 2)) if layout is None else layout.positions_m
    nearest_m = [shapely.get_coordinates(shapely.shortest_line(site.area, exclusion)) for exclusion in exclusions]
    shown_m = np.concatenate([np.reshape(site.area.bounds, (2, 2)), neighbours_m, turbines_m, *nearest_m])
    figure = Figure((7.5, 7))
    axes = map_axes(figure, (0.12, 0.14, 0.84, 0.78), bounds_around(shown_m))
    draw_site(axes, site.area, exclusions)
    for points_m, label, colour, marker in ((turbines_m, "Turbine", INK, "o"), (neighbours_m, "Neighbour", MUTED, "^")):
        if len(points_m):
            axes.scatter(*points_m.T / KILOMETRE_M, s=12, color=colour, marker=marker, label=label, zorder=3)
    axes.set_title(f"{site.area.area / 1e6:.2f} km² in {(site.crs or 'local coordinates')[:60]}", parse_math=False)
    figure.legend(loc="lower center", ncols=4, frameon=False, fontsize=9)
    return figure


def curves_figure(turbine: Turbine) -> Figure:
    """Power and Ct against the wind speed."""
    table = turbine.power_table()
    figure = Figure(SMALL)
    axes = tidy(figure.add_axes((0.13, 0.14, 0.74, 0.77)), "Wind speed (m/s)", "Power (MW)")
    speeds_ms, power_w = closed_curve(table.speeds_ms, table.power_w)
    axes.plot(speeds_ms, power_w / 1e6, color=ACCENT)
    axes.set(xlim=(0, max(speeds_ms[-1] + 2, 27)), ylim=(0, None))
    axes.set_title(turbine.name[:60], fontsize=10, parse_math=False)
    axes.yaxis.label.set_color(ACCENT)
    thrust_axes = axes.twinx()
    thrust_axes.plot(*turbine.ct_curve, color=WARM)
    thrust_axes.set_ylim(0, max(1, 1.05 * turbine.ct.max()))
    thrust_axes.set_ylabel("Ct", color=WARM)
    thrust_axes.spines["top"].set_visible(False)
    return figure


def rose_figure(climate: Climate) -> Figure:
    """How often the wind blows from each sector, by speed."""
    figure = Figure(SMALL)
    axes: Any = figure.add_axes((0.04, 0.09, 0.66, 0.82), polar=True)
    axes.set(theta_zero_location="N", theta_direction=-1, axisbelow=True)
    if len(climate.directions_deg) > 2 * _SECTORS:
        centres_deg = np.arange(_SECTORS) * 360 / _SECTORS
        sectors = np.floor(climate.directions_deg * _SECTORS / 360 + 0.5).astype(int) % _SECTORS
    else:
        centres_deg, sectors = np.unique(climate.directions_deg, return_inverse=True)
    # Each sector is a wedge of four corners: out along one side, and back along the other.
    half = 0.9 * np.pi / max(len(centres_deg), 12)
    angles = (np.radians(centres_deg)[:, None] + [-half, -half, half, half]).ravel()
    for at, (top_ms, label) in enumerate(_SPEED_CLASSES):
        by_direction = climate.probability[:, climate.speeds_ms <= top_ms].sum(axis=1)
        shares = 100 * np.bincount(sectors, weights=by_direction, minlength=len(centres_deg))
        axes.fill(
            angles,
            np.outer(shares, [0, 1, 1, 0]).ravel(),
            color=colormaps["Blues"](0.95 - 0.22 * at),
            linewidth=0,
            label=label,
        )
    axes.set_xticks(np.radians([0, 90, 180, 270]), ["N", "E", "S", "W"])
    axes.set(rlabel_position=100, ylim=(0, None))
    axes.yaxis.set_major_locator(MaxNLocator(4, prune="both"))
    axes.yaxis.set_major_formatter("{x:g} %")
    axes.tick_params(axis="y", labelsize=8)
    figure.legend(title="Speed (m/s)", loc="center right", frameon=False)
    return figure


def input_pictures(reader: CaseReader, layout: Layout | None) -> dict[str, bytes]:
    """A picture of each part that is there. The maps show the layout, or the case's."""
    figures = {}
    case = reader.case() if reader.has_turbine and reader.has_wind else None
    area = reader.site.area if reader.site else None
    shown = layout
    if shown is None and case:
        shown = case.baseline
    if reader.seabed:
        figures["depth.png"] = depth_figure(reader.seabed, area, shown)
    if reader.has_wind and reader.climate.wind_map:
        figures["wind-map.png"] = wind_figure(reader.climate, area, shown)
    if reader.site:
        figures["site.png"] = site_figure(reader.site, case.neighbours if case else (), shown)
    if reader.has_wind:
        figures["rose.png"] = rose_figure(reader.climate)
    if reader.has_turbine:
        figures["curves.png"] = curves_figure(reader.turbine)
    return {name: render(figure, "png") for name, figure in figures.items()}
