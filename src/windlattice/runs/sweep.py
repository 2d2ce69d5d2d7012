"""A table of runs that differ in a few values."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from windlattice.model.basics.errors import InputError, NoLayoutError, require_count
from windlattice.model.basics.optional_rules import OPTIONAL_RULES
from windlattice.model.basics.units import metres
from windlattice.model.case import Case
from windlattice.model.inputs.moorings import Mooring
from windlattice.model.inputs.rules import Rules
from windlattice.model.options.declaration import Option
from windlattice.model.options.declared import CASE_OPTIONS, OPTIONS, RUN_OPTIONS, SWEPT, RunOptions
from windlattice.model.results.outcome import Design, Outcome
from windlattice.model.results.settings import Settings
from windlattice.runs.execution.monitor import INTERRUPTED, Unscored
from windlattice.runs.preparation.settings import prepare

ALIGNMENT_AXES = ("pattern", "micro_siting_m")
"""The columns that say how strictly the turbines are aligned."""
MAX_POINTS = 1000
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
        parts = []
        for column, value in self.values.items():
            if isinstance(value, float):
                parts.append(f"{column}={value:.10g}")
            elif value is not None:
                parts.append(f"{column}={value}")
        return "_".join(parts)


def _is_length(option: Option) -> bool:
    return option.swept_as in ("length", "length or zero")


def _column(option: Option) -> str:
    """The heading of a varied option in the table."""
    return f"{option.name}_m" if _is_length(option) else option.name


def _converted(option: Option, value: Any, case: Case) -> Any:
    """A varied value, in metres if it is a length."""
    if _is_length(option):
        return metres(value, case.diameter_m, option.flag, or_zero=option.swept_as == "length or zero")
    return value


def _rules(rules: Rules, chosen: Row) -> tuple[Rules, list[str]]:
    """The rules with a point's values, less those that mean nothing under its pattern; and the fields of those."""
    changes = {rule: value for name, value in chosen.items() if (rule := SWEPT[name].rule)}
    if "mooring_radius" in chosen:
        radius_m = (chosen["mooring_radius"], chosen["mooring_radius"])
        changes["mooring"] = replace(rules.mooring or Mooring(radius_m), radius_m=radius_m, radius_by_depth=None)
    if "pattern" not in chosen:
        return replace(rules, **changes), []
    pattern = changes.pop("pattern")
    rules = replace(rules, pattern="perimeter", **changes)  # Every rule means something there.
    dropped = rules.meaningless_under(pattern)
    return replace(rules.without(*dropped), pattern=pattern), dropped


def _point(case: Case, options: RunOptions, given: Row) -> SweepPoint:
    """The run for one value of each varied option."""
    chosen = {name: _converted(SWEPT[name], value, case) for name, value in given.items()}
    method = chosen.get("method", options.method)

    # A value that the method or the pattern ignores is left empty, so that such points have one name and run once.
    values: Row = {}
    for name, value in chosen.items():
        option = SWEPT[name]
        suits_method = option.method in (None, method)
        suits_pattern = "pattern" not in chosen or option.suits_pattern(chosen["pattern"])
        values[_column(option)] = value if suits_method and suits_pattern else None
        if name in RUN_OPTIONS and suits_method:
            options = replace(options, **{name: given[name]})

    rules, dropped = _rules(case.rules, chosen)
    case = replace(case, rules=rules)
    if "n_turbines" in chosen:
        require_count("The number of turbines", chosen["n_turbines"])
        case = case.with_count(chosen["n_turbines"])

    # Say which of the case's own rules this point's pattern leaves out.
    left_out = [OPTIONAL_RULES[rule].flag for rule in dropped if rule not in values]
    max_spacing = OPTIONS["max_spacing"]
    if "pattern" in chosen and options.max_spacing is not None and not max_spacing.suits_pattern(rules.pattern):
        options = replace(options, max_spacing=None)
        left_out.append(max_spacing.flag)
    note = None
    if left_out:
        note = f"Left out, since it means nothing under this pattern: {', '.join(left_out)}."
        case = replace(case, assumptions=(*case.assumptions, note))

    case, settings = prepare(case, options)
    return SweepPoint(values, case, settings, options, note)


def plan_points(case: Case, options: RunOptions, vary: Mapping[str, Sequence[Any]]) -> list[SweepPoint]:
    """Every combination of the values, without those that differ only in what their method or pattern ignores."""
    lacks_a_list = any(isinstance(values, str) or len(values) == 0 for values in vary.values())
    if not vary or not set(vary) <= set(SWEPT) or lacks_a_list:
        raise InputError(f"A sweep needs a list of values for one or more of {', '.join(SWEPT)}, as in -n 60,70,80.")
    names = [name for name in SWEPT if name in vary]
    if math.prod(len(vary[name]) for name in names) > MAX_POINTS:
        raise InputError(f"The sweep has over {MAX_POINTS} points; give fewer values.")
    points: dict[str, SweepPoint] = {}
    for values in itertools.product(*(vary[name] for name in names)):
        point = _point(case, options, dict(zip(names, values, strict=True)))
        points[point.name] = point
    return list(points.values())


def _figures(design: Design) -> Row:
    """The columns that describe a point's best layout."""
    energy = design.energy
    row: Row = {
        "aep_gwh": energy.aep_gwh,
        "wake_loss_percent": energy.wake_loss_percent,
        "power_per_turbine_mw": energy.power_per_turbine_mw,
    }
    if energy.unblocked:
        row["blockage_loss_percent"] = energy.blockage_loss_percent
    if energy.limited_gwh is not None:
        row["exported_gwh"] = energy.exported_gwh
    if energy.neighbours:
        row["neighbours_loss_gwh"] = energy.neighbours_loss_gwh
    row["needed_iref"] = energy.needed_iref
    if grid := design.grid:
        row |= {"r1_m": grid.r1_m, "r2_m": grid.r2_m, "theta1_deg": grid.theta1_deg, "theta2_deg": grid.theta2_deg}
    if design.rows:
        row |= {"row_bearing_deg": design.rows.bearing_deg, "row_pitch_m": design.rows.pitch_m}
    if design.cables:
        row |= {"cable_cost": design.cables.cost, "value": design.value}
    if design.moorings:
        row["n_anchors"] = len(design.moorings.anchors_m)
    money = {"foundation_cost": design.foundation_cost, "value": design.value, "lcoe_per_mwh": design.lcoe_per_mwh}
    return row | {column: figure for column, figure in money.items() if figure is not None}


def run_point(point: SweepPoint, run: Callable[[], Outcome]) -> tuple[Row, Outcome | None]:
    """A point's row and outcome. One that has no layout is a row with the reason."""
    try:
        outcome = run()
    except NoLayoutError as error:
        return point.values | {"status": "infeasible", "note": str(error)}, None
    except Unscored as stop:
        return point.values | {"status": INTERRUPTED, "note": str(stop)}, None
    status = "ok" if outcome.verdict.ok else "rule broken"
    row = point.values | {"status": outcome.stopped or status}
    if outcome.counts:
        row["n_turbines"] = len(outcome.best.layout)
    row |= _figures(outcome.best)
    row["elapsed_s"] = outcome.elapsed_s
    if point.note:
        row["note"] = point.note
    return row, outcome


def _add_alignment_shortfall(rows: list[Row], axes: list[str]) -> None:
    """Give each row the AEP by which it falls short of the best that differs only in pattern or micro-siting."""
    others = [axis for axis in axes if axis not in ALIGNMENT_AXES]

    def is_comparable(rival: Row, row: Row) -> bool:
        # A row that ignores a value stands for every one of them.
        return all(rival[axis] in (None, row[axis]) for axis in others)

    for row in rows:
        best_gwh = max(rival["aep_gwh"] for rival in rows if is_comparable(rival, row))
        row["alignment_cost_gwh"] = best_gwh - row["aep_gwh"]
        row["alignment_cost_percent"] = 100 * (1 - row["aep_gwh"] / best_gwh)


def _add_slopes(rows: list[Row], axes: list[str], option: Option) -> None:
    """Give each row the AEP gained per unit of one option, since the row with its next lower value."""
    axis = _column(option)
    column = "gwh_per_added_turbine" if axis == "n_turbines" else f"gwh_per_added_m_of_{option.name}"
    with_a_value = [row for row in rows if row[axis] is not None]
    latest: dict[tuple[Any, ...], Row] = {}
    for row in sorted(with_a_value, key=lambda row: row[axis]):
        other_values = tuple(row[other] for other in axes if other != axis)
        if lower := latest.get(other_values):
            row[column] = (row["aep_gwh"] - lower["aep_gwh"]) / (row[axis] - lower[axis])
        latest[other_values] = row


def completed(rows: list[Row], points: list[SweepPoint]) -> list[Row]:
    """The rows with the same columns throughout, and with the columns that compare one row with others."""
    axes = list(points[0].values)
    scored = [row for row in rows if "aep_gwh" in row]
    if set(axes) & set(ALIGNMENT_AXES):
        _add_alignment_shortfall(scored, axes)
    for name, option in SWEPT.items():
        is_quantity_of_case = name in CASE_OPTIONS and option.swept_as != "word"
        if is_quantity_of_case and _column(option) in axes:
            _add_slopes(scored, axes, option)

    # The columns keep the order in which they first appear, except that the long note comes last.
    columns = list(dict.fromkeys(itertools.chain(axes, ["status", "aep_gwh"], *rows)))
    columns.sort(key=lambda column: column == "note")
    return [{column: row.get(column) for column in columns} for row in rows]
