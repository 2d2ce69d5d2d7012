"""The map of a layout's wakes."""

import numpy as np
from matplotlib.figure import Figure

from windlattice.energy.evaluator import Evaluator
from windlattice.energy.profile import ANGLES_DEG, measure_profiles
from windlattice.model.outcome import Outcome
from windlattice.report.drawing import INK, SMALL, map_axes, patch
from windlattice.report.map_view import MapView

_WAKE_MAP_PIXELS = 260
_DISTANCES = 20
"""The wake is sampled at so few, since the models of other packages take long over each."""


def wake_figure(outcome: Outcome, plan: MapView) -> Figure:
    """The speed deficit in the wind direction that yields most, summed from the model's single wake."""
    case, evaluator = outcome.case, Evaluator(outcome.case)
    direction_deg = float(case.climate.directions_deg[outcome.best.energy.direction_gross_gwh.argmax()])
    west, south, east, north = plan.bounds_m
    profiles = measure_profiles(
        evaluator, case.turbine.diameter_m, 2 * float(np.hypot(east - west, north - south)), _DISTANCES
    )
    x, y = np.meshgrid(np.linspace(west, east, _WAKE_MAP_PIXELS), np.linspace(south, north, _WAKE_MAP_PIXELS))
    sine, cosine = np.sin(np.radians(direction_deg)), np.cos(np.radians(direction_deg))
    down, across = -x * sine - y * cosine, x * cosine - y * sine
    summed, power = np.zeros_like(x), evaluator.model.superposition_power
    own_m = outcome.best.layout.positions_m
    for (px, py), kind in zip(
        np.r_[own_m, evaluator.neighbours_m], [0] * len(own_m) + list(evaluator.neighbour_kinds), strict=True
    ):
        dx, dy = down + px * sine + py * cosine, abs(across - px * cosine + py * sine)
        near = (dx > 0) & (dy < 0.2 * dx + 1.5 * evaluator.types[kind].diameter_m)
        dx, dy, (closeness, deficit, speed_ms) = dx[near], dy[near], profiles[kind]
        rows = np.interp(np.hypot(dx, dy) ** -0.5, closeness, np.arange(len(closeness)))
        below = np.minimum(rows.astype(int), len(closeness) - 2)
        columns = np.searchsorted(ANGLES_DEG, np.degrees(np.arctan2(dy, dx)) - 0.05)
        farther, nearer = deficit[below, columns], deficit[below + 1, columns]
        summed[near] += (farther + (rows - below) * (nearer - farther)) ** power
    figure = Figure(SMALL)
    axes = map_axes(figure, (0.15, 0.14, 0.66, 0.77), plan.bounds_m)
    image = axes.imshow(
        100 * summed ** (1 / power),
        extent=np.array([west, east, south, north]) / 1e3,
        origin="lower",
        cmap="Blues",
        vmin=0,
        vmax=40,
    )
    axes.add_artist(patch(plan.area, fill=False, edgecolor=INK, linewidth=0.6))
    axes.plot(*own_m.T / 1e3, ".", color=INK, markersize=2)
    axes.set_title(f"From {direction_deg:.0f}° at {speed_ms:.1f} m/s", fontsize=10)
    figure.colorbar(image, figure.add_axes((0.84, 0.18, 0.025, 0.68)), label="Speed deficit (%)")
    return figure
