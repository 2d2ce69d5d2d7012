"""The map of a layout's wakes."""

import numpy as np
from matplotlib.figure import Figure

from windlattice.model.geometry.layout import Layout
from windlattice.report.drawing import INK, KILOMETRE_M, SMALL, map_axes, patch
from windlattice.report.map_view import MapView
from windlattice.report.wake_field import WakeField


def wake_figure(wakes: WakeField, layout: Layout, view: MapView) -> Figure:
    """The speed deficit, under the boundary and the turbines."""
    west, south, east, north = view.bounds_m
    figure = Figure(SMALL)
    axes = map_axes(figure, (0.15, 0.14, 0.66, 0.77), view.bounds_m)
    image = axes.imshow(
        wakes.deficit_percent,
        extent=np.array([west, east, south, north]) / KILOMETRE_M,
        origin="lower",
        cmap="Blues",
        vmin=0,
        vmax=40,
    )
    axes.add_artist(patch(view.area, fill=False, edgecolor=INK, linewidth=0.6))
    axes.plot(*layout.positions_m.T / KILOMETRE_M, ".", color=INK, markersize=2)
    axes.set_title(f"From {wakes.direction_deg:.0f}° at {wakes.speed_ms:.1f} m/s", fontsize=10)
    figure.colorbar(image, figure.add_axes((0.84, 0.18, 0.025, 0.68)), label="Speed deficit (%)")
    return figure
