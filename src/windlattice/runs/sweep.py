"""A table of runs that differ in a few values."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from windlattice.model.case import Case
from windlattice.model.errors import InputError, NoLayoutError
from windlattice.model.options import RunOptions
from windlattice.model.outcome import Outcome
from windlattice.model.settings import Settings
from windlattice.model.units import metres
from windlattice.runs.preparing import prepare
from windlattice.runs.watch import INTERRUPTED, Unscored

AXES = ("n_turbines", "min_spacing", "min_lane_width", "method", "effort", "n_theta", "delta_r", "seed")
MAX_POINTS = 1000
_IDLE_AXES = {"search": ("n_theta", "delta_r"), "paper": ("effort",)}
_COSTED_AXES = ("n_turbines", "min_spacing_m", "min_lane_width_m")
Row = dict[str, Any]


@dataclass(frozen=True)
class SweepPoint:
    """One prepared run. `values` has each varied quantity, lengths in metres, and None where the method ignores it."""

    values: Row
    case: Case
    settings: Settings
    options: RunOptions

    @property
    def name(self) -> str:
        """The name of its folder."""
        return "_".join(
            f"{key}={value:.10g}" if isinstance(value, float) else f"{key}={value}"
            for key, value in self.values.items()
            if value is not None
        )


def _point(case: Case, options: RunOptions, given: Row) -> SweepPoint:
    values: Row = {}
    for axis, value in given.items():
        idle = axis in _IDLE_AXES.get(given.get("method", options.method), ())
        if axis in ("min_spacing", "min_lane_width", "delta_r"):
            value = metres(value, case.turbine.diameter_m, axis.replace("_", "-"), or_zero=axis == "min_lane_width")
        key = f"{axis}_m" if isinstance(value, float) else axis
        values[key] = None if idle else value
        if axis == "n_turbines":
            case = replace(case, n_turbines=value)
        elif axis.startswith("min_"):
            case = replace(case, rules=replace(case.rules, **{key: value}))
        elif not idle:
            options = replace(options, **{axis: value})
    return SweepPoint(values, *prepare(case, options), options)


def plan_points(case: Case, options: RunOptions, vary: Mapping[str, Sequence[Any]]) -> list[SweepPoint]:
    """Every combination of the values, without those that differ only in what their method ignores."""
    if not vary or not set(vary) <= set(AXES) or any(isinstance(v, str) or not len(v) for v in vary.values()):
        raise InputError(f"A sweep needs a list of values for one or more of {', '.join(AXES)}, as in -n 60,70,80.")
    axes = [axis for axis in AXES if axis in vary]
    combinations = list(itertools.islice(itertools.product(*(vary[axis] for axis in axes)), MAX_POINTS + 1))
    if len(combinations) > MAX_POINTS:
        raise InputError(f"The sweep has over {MAX_POINTS} points; give fewer values.")
    points = [_point(case, options, dict(zip(axes, values, strict=True))) for values in combinations]
    return list({point.name: point for point in points}.values())


def row_of(point: SweepPoint, run: Callable[[], Outcome]) -> Row:
    """Run a point. One that has no layout is a row with the reason."""
    try:
        outcome = run()
    except NoLayoutError as error:
        return point.values | {"status": "infeasible", "note": str(error)}
    except Unscored as stop:
        return point.values | {"status": INTERRUPTED, "note": str(stop)}
    energy, grid, cables = outcome.best.energy, outcome.best.grid, outcome.best.cables
    row = point.values | {"status": outcome.stopped or ("ok" if outcome.verdict.ok else "rule broken")}
    row |= {name: getattr(energy, name) for name in ("aep_gwh", "wake_loss_percent", "power_per_turbine_mw")}
    row |= {name: getattr(grid, name) for name in ("r1_m", "r2_m", "theta1_deg", "theta2_deg")}
    row |= {"cable_cost": cables.cost, "value": outcome.best.value} if cables else {}
    return row | {"elapsed_s": outcome.elapsed_s}


def completed(rows: list[Row], points: list[SweepPoint]) -> list[Row]:
    """The rows with the same columns throughout, and the AEP that each turbine or metre added since the last row."""
    axes = list(points[0].values)
    for axis in (axis for axis in _COSTED_AXES if axis in axes):
        previous: dict[tuple[Any, ...], Row] = {}
        for row in sorted((row for row in rows if "aep_gwh" in row), key=lambda row: row[axis]):
            line = tuple(row[other] for other in axes if other != axis)
            if line in previous:
                column = "gwh_per_added_turbine" if axis == "n_turbines" else f"gwh_per_added_m_of_{axis[:-2]}"
                row[column] = (row["aep_gwh"] - previous[line]["aep_gwh"]) / (row[axis] - previous[line][axis])
            previous[line] = row
    columns = sorted(
        dict.fromkeys([*axes, "status", "aep_gwh", *(key for row in rows for key in row)]), key="note".__eq__
    )
    return [{column: row.get(column) for column in columns} for row in rows]
