"""The rules on rows in one direction."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from windlattice.compliance.findings import (
    ROUNDING_M,
    Measured,
    Requirements,
    bearing_excess_deg,
    bearing_finding,
    finding,
    radius_m,
)
from windlattice.compliance.fitting.minimax import MOSTLY, first_within, may_reach, without_outliers
from windlattice.compliance.fitting.periodogram import fitted_rows, misses_m, strongest_rows
from windlattice.compliance.lanes import lane_finding, real_lane_finding
from windlattice.compliance.unmeasured import unmeasured
from windlattice.model.basics.arrays import Floats
from windlattice.model.geometry.lattice import Rows
from windlattice.model.geometry.layout import NO_INDEX, Layout

_TIGHTENED = 12
"""How many of the likeliest families get the more expensive fit."""
_FAR_M = 1e4
"""Added to the least pitch where all turbines stand in one row, so that the next row breaks no rule."""
_FIT_ERROR_M = 1e-4
"""What the arithmetic of the fit may add to a distance."""
_NEAR_BEARING_DEG = 1
"""A family within this angle of the required bearing may obey it after the closer fit."""
_TURNING_MARGIN = 1.1
"""Distances across the first guess of the rows may be this much longer than those across the turned rows."""
_N_CHANGES = 3
"""Rows are changed by turning, stretching and shifting them."""


def _declared(layout: Layout, requirements: Requirements) -> Iterator[tuple[Rows, Floats]]:
    """The rows that the layout's own k2 describes."""
    if layout.indices is None or (layout.indices[:, 1] == NO_INDEX).any():
        return
    points_m = layout.positions_m
    numbers = layout.indices[:, 1].astype(float)
    centred_m = points_m - points_m.mean(axis=0)
    steps = numbers - numbers.mean()
    # Without the mean step from row to row, the positions spread only along the rows.
    per_row_m = steps @ centred_m / max(steps @ steps, 1e-9)
    along = np.linalg.svd(centred_m - np.outer(steps, per_row_m), full_matrices=False)[2][0]
    if np.ptp(numbers) > 0:
        signed_pitch_m = along[0] * per_row_m[1] - along[1] * per_row_m[0]
    else:
        signed_pitch_m = _least_pitch_m(requirements) + _FAR_M
    if abs(signed_pitch_m) > 1:
        east, north = along * np.sign(signed_pitch_m)
        guess = Rows(math.degrees(math.atan2(east, north)), abs(signed_pitch_m), (0.0, 0.0))
        yield fitted_rows(points_m, numbers, guess), numbers


def _least_pitch_m(requirements: Requirements) -> float:
    return max(requirements.lane_pitch_m, requirements.spacing_m or 0.0)


def _tightened(points_m: Floats, rows: Rows, numbers: Floats, requirements: Requirements, tolerance_m: float) -> Rows:
    """The nearby rows that hold the turbines and obey the rules, or else those that hold the turbines best."""
    rules = requirements.rules
    spread_m = max(radius_m(points_m), rows.pitch_m)
    centre_m = points_m.mean(axis=0)
    middle = float(rows.numbers(centre_m))

    def changed(change_m: Floats) -> Rows:
        turn_m, stretch_m, shift_m = change_m
        bearing_deg = rows.bearing_deg + math.degrees(turn_m / spread_m)
        pitch_m = rows.pitch_m * (1 + stretch_m / spread_m)
        turned = Rows(bearing_deg, pitch_m, (0.0, 0.0))
        x, y = centre_m + (shift_m - middle * pitch_m) * turned.axes[1]
        return replace(turned, origin_m=(float(x), float(y)))

    def signed_m(trial: Rows) -> Floats:
        return np.asarray((trial.numbers(points_m) - numbers) * trial.pitch_m)

    def distances_m(change_m: Floats) -> Floats:
        return abs(signed_m(changed(change_m)))

    best_m, kept = without_outliers(distances_m, _N_CHANGES, rules.micro_siting_m + tolerance_m)

    def excess_m(pinned: float, change_m: Floats) -> Floats:
        trial = changed(change_m)
        off_m = signed_m(trial)[kept]
        too_narrow_m = (_least_pitch_m(requirements) / trial.pitch_m - 1) * spread_m
        parts = [np.r_[off_m, -off_m] - rules.micro_siting_m, [too_narrow_m]]
        if rules.bearing1_deg:
            parts.append(np.radians(bearing_excess_deg(trial.bearing_deg, rules.bearing1_deg)) * spread_m)
        if rules.origin_m:
            off = trial.numbers(np.array(rules.origin_m)) - pinned
            parts.append(np.array([off, -off]) * trial.pitch_m)
        return np.concatenate(parts)

    if kept.mean() > MOSTLY:
        pins = _origin_rows(points_m[kept], numbers[kept], rows, requirements, tolerance_m) if rules.origin_m else [0.0]
        best_m = first_within([partial(excess_m, pinned) for pinned in pins], best_m, tolerance_m)
    return changed(best_m)


def _origin_rows(
    points_m: Floats, numbers: Floats, rows: Rows, requirements: Requirements, tolerance_m: float
) -> list[float]:
    """The rows that can be brought through the required origin while the family holds the turbines.

    There may be several, since the fit is loose at a far origin. In our own layouts the origin is on row 0.
    """
    origin_m = np.array(requirements.rules.origin_m)
    nearest = float(np.round(rows.numbers(origin_m)))
    along_m, across_m = rows.axes @ (points_m - origin_m).T
    design = np.c_[along_m, numbers, np.ones(len(numbers))]
    allowed_m = _TURNING_MARGIN * (requirements.rules.micro_siting_m + tolerance_m)
    possible = []
    for number in dict.fromkeys([nearest, 0.0, nearest - 1, nearest + 1]):
        at_origin = np.array([0.0, number, 1.0])
        if may_reach(design, across_m, at_origin, np.zeros(1), allowed_m, within_m=_TURNING_MARGIN * tolerance_m):
            possible.append(number)
    return possible


def _measured(layout: Layout, rows: Rows, requirements: Requirements, tolerance_m: float) -> Measured:
    """Every rule on one family of rows."""
    points_m = layout.positions_m
    rules = requirements.rules
    spread_m = max(radius_m(points_m), rows.pitch_m)
    # The relative error that the tolerance leaves in the pitch and the bearing.
    relative_error = (max(tolerance_m, ROUNDING_M) + _FIT_ERROR_M) / spread_m

    off_m = misses_m(points_m, rows)
    allowed_m = rules.micro_siting_m + tolerance_m
    required = f"each turbine within {allowed_m:g} m of a row"
    found = [finding("alignment", required, f"up to {off_m.max():.3f} m", off_m > allowed_m + _FIT_ERROR_M, layout)]
    if requirements.spacing_m:
        broken = rows.pitch_m * (1 + relative_error) < requirements.spacing_m
        required = f"at least {requirements.spacing_m:.1f} m between rows"
        found.append(finding("row-spacing", required, f"{rows.pitch_m:.1f} m", broken, layout))
    if rules.min_lane_width_m and rules.micro_siting_m:
        numbers = rows.numbers(points_m).round().astype(np.int64)
        found.append(real_lane_finding([(rows.axes[0], numbers)], requirements, tolerance_m, layout))
    elif rules.min_lane_width_m:
        broken = rows.pitch_m * (1 + relative_error) < requirements.lane_pitch_m
        found.append(lane_finding(rows.pitch_m, broken, 1, requirements, layout))
    if rules.bearing1_deg:
        found.append(bearing_finding("bearing1", rows.bearing_deg % 180, rules.bearing1_deg, relative_error, layout))
    if rules.origin_m:
        away_m = float(misses_m(np.array([rules.origin_m]), rows)[0])
        lever_m = max(spread_m, float(np.linalg.norm(points_m.mean(axis=0) - rules.origin_m)))
        required = f"a row through ({rules.origin_m[0]:.1f}, {rules.origin_m[1]:.1f})"
        found.append(finding("origin", required, f"{away_m:.2f} m away", away_m > relative_error * lever_m, layout))
    across = rows.numbers(points_m)
    nominal_m = points_m - np.outer(across - across.round(), rows.pitch_m * rows.axes[1])
    upright = replace(rows, bearing_deg=round(rows.bearing_deg, 9) % 180)
    return Measured(found, off_m, rows=upright, nominal_m=nominal_m[~np.isin(layout.ids, found[0].turbines)])


def _guesses(layout: Layout, requirements: Requirements) -> Iterator[tuple[Rows, Floats]]:
    """Families of rows, likeliest first, each with the row number of every turbine."""
    points_m = layout.positions_m
    yield from _declared(layout, requirements)
    if len(points_m) > 2:
        families = strongest_rows(points_m, requirements.spacing_m)
        chosen = families[:_TIGHTENED]
        # A grid has many families, and the rules may single out one that is not among the strongest.
        ends_deg = requirements.rules.bearing1_deg
        if ends_deg:
            near = [one for one in families if bearing_excess_deg(one.bearing_deg, ends_deg).max() < _NEAR_BEARING_DEG]
            chosen += near[:_TIGHTENED]
        for rows in chosen:
            yield rows, rows.numbers(points_m).round()
    # All may stand in one line.
    yield from _declared(Layout(points_m, indices=np.zeros(points_m.shape, np.int64)), requirements)


def _left_open(points_m: Floats, rows: Rows, allowed_m: float) -> dict[str, str]:
    """The rules whose values the turbines do not fix, each with the reason."""
    between_rows = ["row-spacing", "min-lane-width"]
    every_rule = [*between_rows, "bearing1", "origin"]
    if len(points_m) == 1:
        return dict.fromkeys(every_rule, "one turbine fixes no rows")
    if np.ptp(rows.numbers(points_m).round()) == 0:
        return dict.fromkeys(between_rows, "there is only one row")
    centred_m = points_m - points_m.mean(axis=0)
    across = np.linalg.svd(centred_m, full_matrices=False)[2][1]
    if abs(centred_m @ across).max() <= allowed_m:
        return dict.fromkeys(every_rule, "one line of turbines does not fix the rows that cross it")
    return {}


def measure_rows(layout: Layout, requirements: Requirements, tolerance_m: float, claimed: Rows | None) -> Measured:
    """The first family of rows under which every rule holds, or else the one that holds most turbines."""
    if claimed:
        return _measured(layout, claimed, requirements, tolerance_m)
    fitted = (
        _tightened(layout.positions_m, *guess, requirements, tolerance_m) for guess in _guesses(layout, requirements)
    )
    best = Measured.best(_measured(layout, rows, requirements, tolerance_m) for rows in fitted)
    assert best.rows is not None

    # The fit chooses what the turbines leave open so that the rules hold. That is no measurement.
    allowed_m = max(requirements.rules.micro_siting_m + tolerance_m, ROUNDING_M)
    reasons = _left_open(layout.positions_m, best.rows, allowed_m)
    findings = []
    for found in best.findings:
        if found.ok and found.rule in reasons:
            findings.append(unmeasured(found.rule, found.required, reasons[found.rule]))
        else:
            findings.append(found)
    return replace(best, findings=findings)
