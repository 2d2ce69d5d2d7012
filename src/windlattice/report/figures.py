"""The figures of a result."""

import io
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps, rc_context
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from shapely.geometry.base import BaseGeometry

from windlattice.energy.evaluator import Evaluator
from windlattice.energy.profile import ANGLES_DEG, measure_profiles
from windlattice.model.outcome import Outcome
from windlattice.report.plan import COLOUR_MAP, Plan

INK, ACCENT, MUTED, WARM = "#1d2b36", "#146c94", "#9aa7b1", "#c2410c"
_SMALL = (5.0, 3.7)
_SECTORS = 36
_WAKE_MAP_PIXELS = 260


def render(figure: Figure, kind: str) -> bytes:
    """A figure as png or svg, the same for the same figure."""
    buffer = io.BytesIO()
    with rc_context({"svg.hashsalt": "windlattice", "svg.fonttype": "none"}):
        figure.savefig(buffer, format=kind, dpi=140, metadata={"Date": None} if kind == "svg" else None)
    return buffer.getvalue()


def tidy(axes: Any, x_label: str, y_label: str) -> Any:
    """Label axes, and give them the common look."""
    axes.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6ebef")
    axes.ticklabel_format(useOffset=False, style="plain")
    return axes


def _chart(x_label: str, y_label: str) -> tuple[Figure, Any]:
    figure = Figure(_SMALL)
    return figure, tidy(figure.add_axes((0.16, 0.14, 0.8, 0.82)), x_label, y_label)


def _patch(area: BaseGeometry, **style: Any) -> PathPatch:
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))
    return PathPatch(
        Path.make_compound_path(*(Path(shapely.get_coordinates(ring) / 1e3, closed=True) for ring in rings)), **style
    )


def _map_axes(figure: Figure, box: tuple[float, float, float, float], plan: Plan) -> Any:
    axes = tidy(figure.add_axes(box), "x (km)", "y (km)")
    west, south, east, north = np.array(plan.bounds_m) / 1e3
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
    axes.grid(False)
    return axes


def layout_figure(outcome: Outcome, plan: Plan) -> Figure:
    """The boundary, the grid, the free intersections and the turbines by wake loss."""
    design, figure = outcome.best, Figure((8.5, 8))
    axes, energy = _map_axes(figure, (0.1, 0.12, 0.76, 0.77), plan), design.energy
    axes.add_patch(_patch(outcome.case.lease.area, facecolor="#eaf4fa", edgecolor=INK, label="Boundary"))
    for at, (_, zone) in enumerate(plan.zones):
        axes.add_patch(
            _patch(zone, facecolor="#f8d7cb", edgecolor=WARM, linewidth=0.6, label="" if at else "Exclusion")
        )
    axes.add_collection(
        LineCollection([shapely.get_coordinates(row) / 1e3 for row in plan.rows], color="#c3ced6", linewidth=0.4)
    )
    size = float(np.clip(4500 / len(design.layout), 5, 70))
    if design.cables:
        paths = [np.array(edge.path_m) / 1e3 for edge in design.cables.edges]
        axes.add_collection(LineCollection(paths, color=WARM, linewidth=0.9, label="Cable"))
    for points_m, label, style in (
        (plan.free_m, "Free intersection", {"s": size / 6, "facecolor": "white", "edgecolor": MUTED, "linewidth": 0.6}),
        (plan.neighbours_m, "Neighbour", {"s": size / 2, "color": MUTED, "marker": "^"}),
        (np.array(design.substations_m), "Substation", {"s": 60, "color": WARM, "marker": "s"}),
    ):
        if len(points_m):
            axes.scatter(*points_m.T / 1e3, label=label, zorder=3, **style)
    dots = axes.scatter(
        *design.layout.positions_m.T / 1e3,
        size,
        energy.turbine_loss_percent,
        cmap=COLOUR_MAP,
        edgecolor=INK,
        linewidth=0.4,
        zorder=4,
    )
    figure.colorbar(dots, figure.add_axes((0.885, 0.28, 0.02, 0.45)), label="Wake loss (%)")
    figure.legend(loc="lower center", ncols=6, frameon=False, fontsize=9)
    figure.text(0.5, 0.955, outcome.case.name[:80], ha="center", fontsize=13, parse_math=False)
    summary = (
        f"{len(design.layout)} turbines, {energy.aep_gwh:.1f} GWh a year, wake loss {energy.wake_loss_percent:.2f} %"
    )
    figure.text(0.5, 0.92, summary, ha="center", color="#4b5b68")
    return figure


def rose_figure(outcome: Outcome) -> Figure:
    """How often the wind blows from each sector, by speed."""
    climate, figure = outcome.case.climate, Figure(_SMALL)
    axes: Any = figure.add_axes((0.04, 0.09, 0.66, 0.82), polar=True)
    axes.set(theta_zero_location="N", theta_direction=-1, axisbelow=True)
    if len(climate.directions_deg) > 2 * _SECTORS:
        centres_deg = np.arange(_SECTORS) * 360 / _SECTORS
        sectors = np.floor(climate.directions_deg * _SECTORS / 360 + 0.5).astype(int) % _SECTORS
    else:
        centres_deg, sectors = np.unique(climate.directions_deg, return_inverse=True)
    half = 0.9 * np.pi / max(len(centres_deg), 12)
    angles = (np.radians(centres_deg)[:, None] + [-half, -half, half, half]).ravel()
    classes = ((np.inf, "over 15"), (15, "10 to 15"), (10, "5 to 10"), (5, "up to 5"))
    for at, (top_ms, label) in enumerate(classes):
        shares = 100 * np.bincount(
            sectors, climate.probability[:, climate.speeds_ms <= top_ms].sum(axis=1), len(centres_deg)
        )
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


def direction_figure(outcome: Outcome) -> Figure:
    """Wake loss against wind direction, beside the baseline's."""
    figure, axes = _chart("Wind from (degrees, grid north)", "Wake loss (%)")
    directions_deg = outcome.case.climate.directions_deg % 360
    for design, label, colour in ((outcome.baseline, "Baseline", MUTED), (outcome.best, "This layout", ACCENT)):
        if design:
            label += "" if len(design.layout) == len(outcome.best.layout) else f" ({len(design.layout)} turbines)"
            net, gross = design.energy.direction_gwh, design.energy.direction_gross_gwh
            order = [at for at in np.argsort(directions_deg) if gross[at] > 0]
            marker = "o" if len(order) < 40 else ""
            axes.plot(
                directions_deg[order],
                100 * (1 - net[order] / gross[order]),
                color=colour,
                label=label,
                marker=marker,
                markersize=3,
                linewidth=1.1,
            )
    axes.set(xlim=(0, 360), ylim=(0, 1.2 * axes.get_ylim()[1]), xticks=range(0, 361, 90))
    axes.legend(frameon=False, ncols=2, loc="upper center")
    return figure


def wake_figure(outcome: Outcome, plan: Plan) -> Figure:
    """The speed deficit in the wind direction that yields most, summed from the model's single wake."""
    case, evaluator = outcome.case, Evaluator(outcome.case)
    direction_deg = float(case.climate.directions_deg[outcome.best.energy.direction_gross_gwh.argmax()])
    west, south, east, north = plan.bounds_m
    profiles = measure_profiles(evaluator, case.turbine.diameter_m, 2 * float(np.hypot(east - west, north - south)))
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
        rows = np.interp(np.hypot(dx, dy) ** -0.5, closeness, np.arange(len(closeness))).round().astype(int)
        summed[near] += deficit[rows, np.searchsorted(ANGLES_DEG, np.degrees(np.arctan2(dy, dx)) - 0.05)] ** power
    figure = Figure(_SMALL)
    axes = _map_axes(figure, (0.15, 0.14, 0.66, 0.77), plan)
    image = axes.imshow(
        100 * summed ** (1 / power),
        extent=np.array([west, east, south, north]) / 1e3,
        origin="lower",
        cmap="Blues",
        vmin=0,
        vmax=40,
    )
    axes.add_patch(_patch(case.lease.area, fill=False, edgecolor=INK, linewidth=0.6))
    axes.plot(*own_m.T / 1e3, ".", color=INK, markersize=2)
    axes.set_title(f"From {direction_deg:.0f}° at {speed_ms:.1f} m/s", fontsize=10)
    figure.colorbar(image, figure.add_axes((0.84, 0.18, 0.025, 0.68)), label="Speed deficit (%)")
    return figure


def progress_figure(outcome: Outcome) -> Figure:
    """The best exact AEP against the share of the work done."""
    figure, axes = _chart("Work done (% of the budget)", "Best AEP (GWh)")
    work, aep_gwh = np.array(outcome.history).T
    axes.step(100 * work, aep_gwh, "o-", where="post", color=ACCENT, markersize=4)
    axes.set_xlim(0, 103)
    return figure


def tradeoff_figure(outcome: Outcome) -> Figure:
    """Each finalist's AEP against its cable cost, with the line of equal value through the chosen one."""
    aep_gwh, cost = np.array(outcome.tradeoffs).T
    unit, name = (1e6, "Cable cost (millions)") if cost.max() > 1e6 else (1, "Cable cost")
    figure, axes = _chart(name, "AEP (GWh)")
    axes.scatter(cost / unit, aep_gwh, 18, MUTED, label="Finalists")
    best, economics = outcome.best, outcome.case.economics
    chosen = ((best.cables.cost if best.cables else 0) / unit, best.energy.aep_gwh)
    axes.scatter(*chosen, 50, WARM, label="Chosen", zorder=3)
    if economics:
        axes.axline(
            chosen, slope=unit / economics.revenue(1), color=WARM, linewidth=0.8, linestyle="--", label="Equal value"
        )
    axes.legend(fontsize=8)
    return figure
