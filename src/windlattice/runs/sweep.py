"""A table of runs that differ in a few values."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from windlattice.model.case import Case
from windlattice.model.errors import InputError, NoLayoutError
from windlattice.model.moorings import Mooring
from windlattice.model.options import RunOptions
from windlattice.model.outcome import Outcome
from windlattice.model.rules import FLAGS, Rules
from windlattice.model.settings import Settings
from windlattice.model.units import metres
from windlattice.runs.preparing import prepare
from windlattice.runs.watch import INTERRUPTED, Unscored

_RULE_AXES = ("min_spacing", "min_lane_width", "pattern", "micro_siting", "mooring_radius")
AXES = ("n_turbines", *_RULE_AXES, "method", "effort", "n_theta", "delta_r", "seed")
ALIGNMENT_AXES = ("pattern", "micro_siting_m")
_LENGTH_AXES = ("min_spacing", "min_lane_width", "micro_siting", "mooring_radius", "delta_r")
MAX_POINTS = 1000
_IDLE_AXES = {"search": ("n_theta", "delta_r"), "paper": ("effort",)}
_COSTED_AXES = ("n_turbines", "min_spacing_m", "min_lane_width_m", "micro_siting_m", "mooring_radius_m")
Row = dict[str, Any]


@dataclass(frozen=True)
class SweepPoint:
    """One prepared run. `values` has each varied quantity, lengths in metres, and None where it is ignored."""

    values: Row
    case: Case
    settings: Settings
    options: RunOptions
    note: str | None = None

    @property
    def name(self) -> str:
        """The name of its folder."""
        return "_".join(
            f"{key}={value:.10g}" if isinstance(value, float) else f"{key}={value}"
            for key, value in self.values.items()
            if value is not None
        )


def _rules(rules: Rules, values: Row) -> tuple[Rules, list[str]]:
    """The rules with a point's values, less those that mean nothing under its pattern; and the names of those."""
    changes: Row = {
        key: values[key] for key in ("min_spacing_m", "min_lane_width_m", "micro_siting_m") if key in values
    }
    if "mooring_radius_m" in values:
        radius_m = (values["mooring_radius_m"],) * 2
        changes["mooring"] = replace(rules.mooring or Mooring(radius_m), radius_m=radius_m, radius_by_depth=None)
    if "pattern" not in values:
        return replace(rules, **changes), []
    pattern = values["pattern"]
    rules = replace(rules, pattern="perimeter", **changes)  # Every rule means something there.
    dropped = rules.meaningless_under(pattern)
    return replace(rules.without(*dropped), pattern=pattern), dropped


def _point(case: Case, options: RunOptions, given: Row) -> SweepPoint:
    values: Row = {}
    for axis, value in given.items():
        idle = axis in _IDLE_AXES.get(given.get("method", options.method), ())
        if axis in _LENGTH_AXES:
            or_zero = axis in ("min_lane_width", "micro_siting")
            value = metres(value, case.turbine.diameter_m, axis.replace("_", "-"), or_zero=or_zero)
        values[f"{axis}_m" if axis in _LENGTH_AXES else axis] = None if idle else value
        if axis == "n_turbines":
            case = replace(case, n_turbines=value)
        elif axis not in _RULE_AXES and not idle:
            options = replace(options, **{axis: value})
    rules, dropped = _rules(case.rules, values)
    if values.get("pattern") == "free":
        values |= dict.fromkeys(values.keys() & {"min_lane_width_m", "micro_siting_m"})
    left_out = [FLAGS[name] for name in dropped if name not in values]
    if "pattern" in values and options.max_spacing is not None and not rules.has_grid:
        options, left_out = replace(options, max_spacing=None), [*left_out, "max-spacing"]
    note = f"Left out, since it means nothing under this pattern: {', '.join(left_out)}." if left_out else None
    case = replace(case, rules=rules, assumptions=case.assumptions + ((note,) if note else ()))
    return SweepPoint(values, *prepare(case, options), options, note)


def plan_points(case: Case, options: RunOptions, vary: Mapping[str, Sequence[Any]]) -> list[SweepPoint]:
    """Every combination of the values, without those that differ only in what their method or pattern ignores."""
    if not vary or not set(vary) <= set(AXES) or any(isinstance(v, str) or not len(v) for v in vary.values()):
        raise InputError(f"A sweep needs a list of values for one or more of {', '.join(AXES)}, as in -n 60,70,80.")
    axes = [axis for axis in AXES if axis in vary]
    combinations = list(itertools.islice(itertools.product(*(vary[axis] for axis in axes)), MAX_POINTS + 1))
    if len(combinations) > MAX_POINTS:
        raise InputError(f"The sweep has over {MAX_POINTS} points; give fewer values.")
    points = [_point(case, options, dict(zip(axes, values, strict=True))) for values in combinations]
    return list({point.name: point for point in points}.values())


def run_point(point: SweepPoint, run: Callable[[], Outcome]) -> tuple[Row, Outcome | None]:
    """A point's row and outcome. One that has no layout is a row with the reason."""
    try:
        outcome = run()
    except NoLayoutError as error:
        return point.values | {"status": "infeasible", "note": str(error)}, None
    except Unscored as stop:
        return point.values | {"status": INTERRUPTED, "note": str(stop)}, None
    energy, grid, cables = outcome.best.energy, outcome.best.grid, outcome.best.cables
    row = point.values | {"status": outcome.stopped or ("ok" if outcome.verdict.ok else "rule broken")}
    row |= {name: getattr(energy, name) for name in ("aep_gwh", "wake_loss_percent", "power_per_turbine_mw")}
    row |= {name: getattr(grid, name) for name in ("r1_m", "r2_m", "theta1_deg", "theta2_deg")} if grid else {}
    if rows := outcome.best.rows:
        row |= {"row_bearing_deg": rows.bearing_deg, "row_pitch_m": rows.pitch_m}
    row |= {"cable_cost": cables.cost, "value": outcome.best.value} if cables else {}
    row |= {"n_anchors": len(moorings.anchors_m)} if (moorings := outcome.best.moorings) else {}
    figures = {name: getattr(outcome.best, name) for name in ("foundation_cost", "value", "lcoe_per_mwh")}
    row |= {name: figure for name, figure in figures.items() if figure is not None}
    return row | {"elapsed_s": outcome.elapsed_s} | ({"note": point.note} if point.note else {}), outcome


def _price_alignment(rows: list[Row], axes: list[str]) -> None:
    """Give each row the AEP by which it falls short of the best that differs only in pattern or micro-siting."""
    groups: dict[tuple[Any, ...], list[Row]] = {}
    others = [axis for axis in axes if axis not in ALIGNMENT_AXES]
    for row in rows:
        groups.setdefault(tuple(row[axis] for axis in others), []).append(row)
    for key, group in groups.items():
        # A row that ignores a value stands for every one of them.
        alike = [
            row for row in rows if all(row[axis] in (None, value) for axis, value in zip(others, key, strict=True))
        ]
        best_gwh = max(row["aep_gwh"] for row in alike)
        for row in group:
            row["alignment_cost_gwh"] = best_gwh - row["aep_gwh"]
            row["alignment_cost_percent"] = 100 * (1 - row["aep_gwh"] / best_gwh)


def completed(rows: list[Row], points: list[SweepPoint]) -> list[Row]:
    """The rows with the same columns throughout, and the AEP that each turbine or metre added since the last row."""
    axes = list(points[0].values)
    scored = [row for row in rows if "aep_gwh" in row]
    if set(axes) & set(ALIGNMENT_AXES):
        _price_alignment(scored, axes)
    for axis in (axis for axis in _COSTED_AXES if axis in axes):
        previous: dict[tuple[Any, ...], Row] = {}
        for row in sorted((row for row in scored if row[axis] is not None), key=lambda row: row[axis]):
            line = tuple(row[other] for other in axes if other != axis)
            if line in previous:
                column = "gwh_per_added_turbine" if axis == "n_turbines" else f"gwh_per_added_m_of_{axis[:-2]}"
                row[column] = (row["aep_gwh"] - previous[line]["aep_gwh"]) / (row[axis] - previous[line][axis])
            previous[line] = row
    columns = sorted(
        dict.fromkeys([*axes, "status", "aep_gwh", *(key for row in rows for key in row)]), key="note".__eq__
    )
    return [{column: row.get(column) for column in columns} for row in rows]
