"""The figures of a sweep."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from windlattice.model.results.outcome import Outcome
from windlattice.report.drawing import KILOMETRE_M, render, tidy
from windlattice.report.figures import draw_layout
from windlattice.report.map_view import map_view_of, pattern_name
from windlattice.runs.sweep import ALIGNMENT_AXES, Row

_LABELS = {
    "n_turbines": "Turbines",
    "min_spacing_m": "Minimum spacing (m)",
    "min_lane_width_m": "Minimum lane width (m)",
    "micro_siting_m": "Micro-siting (m)",
    "mooring_radius_m": "Mooring radius (m)",
    "n_theta": "N_theta",
    "delta_r_m": "delta r (m)",
    "seed": "Seed",
}
_MEASURES = {
    "aep": ("aep_gwh", "AEP (GWh)"),
    "power": ("power_per_turbine_mw", "Expected power per turbine (MW)"),
    "time": ("elapsed_s", "Run time (s)"),
}
_MAX_LEGEND = 12
_MAX_PANELS = 6
_N_COLOURS = 10
"""Matplotlib's own cycle has so many."""
_MARKERS = "osD^v"
SWEEP_FIGURES = tuple(f"sweep-{name}.png" for name in _MEASURES)
LAYOUTS_FIGURE = "sweep-layouts.png"


def _describe(axis: str, value: Any) -> str:
    return value if isinstance(value, str) else f"{_LABELS[axis]} {value:g}"


def _panel(axes: Any, rows: list[Row], x_axis: str, line_axes: list[str], measure: str) -> None:
    lines: dict[str, list[Row]] = {}
    for row in rows:
        label = ", ".join(_describe(axis, row[axis]) for axis in line_axes if row[axis] is not None)
        lines.setdefault(label, []).append(row)
    for at, (label, members) in enumerate(lines.items()):
        style = {"color": f"C{at % _N_COLOURS}", "label": label}
        feasible = [row for row in members if row.get(measure) is not None]
        if feasible and feasible[0][x_axis] is None:
            axes.axhline(feasible[0][measure], linestyle="--", **style)
            continue
        points = [(row[x_axis], row[measure]) for row in feasible]
        is_numeric = x_axis in _LABELS
        if is_numeric:
            points.sort()
        axes.plot(*zip(*points, strict=True), marker=_MARKERS[at % len(_MARKERS)], markersize=4, **style)
    failed = [row[x_axis] for row in rows if row["status"] == "infeasible" and row[x_axis] is not None]
    if failed:
        axes.plot(
            failed, [0.03] * len(failed), "x", color="black", transform=axes.get_xaxis_transform(), label="No layout"
        )
    if x_axis in ("n_turbines", "n_theta", "seed"):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def sweep_figures(rows: list[Row], varied: list[str]) -> dict[str, bytes]:
    """AEP, power per turbine and time. Turbine counts get a panel each if another quantity is varied too."""
    varied = [axis for axis in varied if len({row[axis] for row in rows} - {None}) > 1] or varied[:1]
    numeric = [axis for axis in varied if axis in _LABELS and axis != "seed"]
    counts = sorted({row["n_turbines"] for row in rows}) if "n_turbines" in numeric and len(numeric) > 1 else []
    if 0 < len(counts) <= _MAX_PANELS:
        panels = {f"{count} turbines": [row for row in rows if row["n_turbines"] == count] for count in counts}
        varied = [axis for axis in varied if axis != "n_turbines"]
    else:
        panels = {"": rows}

    # One quantity runs along x, a numeric one if possible. Each mix of the others gets a line.
    x_axis = next((axis for axis in varied if axis in numeric), varied[-1])
    line_axes = [axis for axis in varied if axis != x_axis]
    columns = min(len(panels), 2)
    lines = math.ceil(len(panels) / columns)
    files = {}
    for name, (measure, label) in zip(SWEEP_FIGURES, _MEASURES.values(), strict=True):
        figure = Figure((2 + 4.2 * columns, 0.8 + 3.3 * lines), layout="constrained")
        entries: dict[str, Any] = {}
        for at, (title, members) in enumerate(panels.items(), 1):
            axes = tidy(figure.add_subplot(lines, columns, at), _LABELS.get(x_axis, x_axis), label)
            axes.set_title(title)
            _panel(axes, members, x_axis, line_axes, measure)
            handles, labels = axes.get_legend_handles_labels()
            entries.update(zip(labels, handles, strict=True))
        if 0 < len(entries) <= _MAX_LEGEND:
            figure.legend(entries.values(), entries, loc="outside lower center", ncols=2 * columns, frameon=False)
        files[name] = render(figure, "png")
    return files


def _n_columns(n_maps: int) -> int:
    """Up to five maps stand in one line. More are spread evenly over lines of up to four."""
    if n_maps <= 5:
        return n_maps
    lines = math.ceil(n_maps / 4)
    return math.ceil(n_maps / lines)


def layouts_figure(shown: list[tuple[Row, Outcome]], varied: list[str]) -> bytes:
    """Layouts side by side, each with the energy that its alignment gives up against the best."""
    columns = _n_columns(len(shown))
    lines = math.ceil(len(shown) / columns)
    views = [map_view_of(one.case, one.best) for _, one in shown]
    west, south, east, north = np.array(views[0].bounds_m) / KILOMETRE_M
    height = 0.75 + 3 * float(np.clip((north - south) / (east - west), 0.4, 1.5))
    figure = Figure((1 + 3 * columns, height * lines), layout="constrained")
    losses = np.concatenate([one.best.energy.turbine_loss_percent for _, one in shown])
    others = [axis for axis in varied if axis not in ALIGNMENT_AXES and len({row[axis] for row, _ in shown}) > 1]
    for at, ((row, outcome), view) in enumerate(zip(shown, views, strict=True), 1):
        axes = figure.add_subplot(lines, columns, at, xlim=(west, east), ylim=(south, north), aspect="equal")
        axes.set_axis_off()
        size = float(np.clip(1800 / len(outcome.best.layout), 2, 36))
        without_free = view._replace(free_m=np.empty((0, 2)))
        dots = draw_layout(axes, outcome.best, without_free, size, (losses.min(), losses.max()))
        shortfall = f" (−{row['alignment_cost_percent']:.2f} %)" if row["alignment_cost_gwh"] else ""
        title = [
            pattern_name(outcome.case.rules),
            *(_describe(axis, row[axis]) for axis in others if row[axis] is not None),
        ]
        axes.set_title("\n".join([*title, f"{row['aep_gwh']:.1f} GWh{shortfall}"]), fontsize=11)
    figure.colorbar(dots, ax=figure.axes, shrink=0.6 / lines, pad=0.01, label="Wake loss (%)")
    return render(figure, "png")
