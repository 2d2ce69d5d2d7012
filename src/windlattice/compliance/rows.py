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
from windlattice.compliance.lanes import lane_finding, real_lane_finding
from windlattice.compliance.minimax import MOSTLY, first_within, without_strays
from windlattice.compliance.waves import fitted_rows, misses_m, strongest_rows
from windlattice.model.arrays import Floats
from windlattice.model.lattice import Rows
from windlattice.model.layout import NO_INDEX, Layout

_TIGHTENED = 12
"""How many of the likeliest families get the dearer fit."""


def _declared(layout: Layout, needs: Requirements) -> Iterator[tuple[Rows, Floats]]:
    """The rows that the layout's own k2 describes."""
    if layout.indices is None or (layout.indices[:, 1] == NO_INDEX).any():
        return
    points_m, numbers = layout.positions_m, layout.indices[:, 1].astype(float)
    _, row, sizes = np.unique(numbers, return_inverse=True, return_counts=True)
    means_m = np.c_[np.bincount(row, points_m[:, 0]), np.bincount(row, points_m[:, 1])] / sizes[:, None]
    centred_m, steps = points_m - points_m.mean(axis=0), numbers - numbers.mean()
    per_row_m = steps @ centred_m / max(steps @ steps, 1e-9)
    along = np.linalg.svd(centred_m - np.outer(steps, per_row_m), full_matrices=False)[2][0]
    pitch_m = along[0] * per_row_m[1] - along[1] * per_row_m[0] if len(means_m) > 1 else _least_pitch_m(needs) + 1e4
    if abs(pitch_m) > 1:
        guess = Rows(math.degrees(math.atan2(*(along * np.sign(pitch_m)))), abs(pitch_m), (0.0, 0.0))
        yield fitted_rows(points_m, numbers, guess), numbers


def _least_pitch_m(needs: Requirements) -> float:
    return max(needs.lane_pitch_m, needs.spacing_m or 0.0)


def _tightened(points_m: Floats, rows: Rows, numbers: Floats, needs: Requirements, tolerance_m: float) -> Rows:
    """The nearby rows that hold the turbines and obey the rules, or else those that hold the turbines best."""
    rules, spread_m, centre_m = needs.rules, max(radius_m(points_m), rows.pitch_m), points_m.mean(axis=0)
    middle = float(rows.numbers(centre_m))

    def changed(change_m: Floats) -> Rows:
        turned = Rows(
            rows.bearing_deg + math.degrees(change_m[0] / spread_m),
            rows.pitch_m * (1 + change_m[1] / spread_m),
            (0.0, 0.0),
        )
        x, y = centre_m + (change_m[2] - middle * turned.pitch_m) * turned.axes[1]
        return replace(turned, origin_m=(float(x), float(y)))

    def signed_m(trial: Rows) -> Floats:
        return np.asarray((trial.numbers(points_m) - numbers) * trial.pitch_m)

    plain_m, kept = without_strays(
        lambda change_m: abs(signed_m(changed(change_m))), 3, rules.micro_siting_m + tolerance_m
    )

    def excess_m(pinned: float, change_m: Floats) -> Floats:
        trial = changed(change_m)
        off_m = signed_m(trial)[kept]
        parts = [np.r_[off_m, -off_m] - rules.micro_siting_m, [(_least_pitch_m(needs) / trial.pitch_m - 1) * spread_m]]
        if rules.bearing1_deg:
            parts.append(np.radians(bearing_excess_deg(trial.bearing_deg, rules.bearing1_deg)) * spread_m)
        if rules.origin_m:
            off = trial.numbers(np.array(rules.origin_m)) - pinned
            parts.append(np.array([off, -off]) * trial.pitch_m)
        return np.concatenate(parts)

    # The fit is loose at a far origin, which may be on any row near it. In our own layouts it is on row 0.
    nearest = float(np.round(rows.numbers(np.array(rules.origin_m or centre_m))))
    pins = (nearest, 0.0, nearest - 1, nearest + 1) if rules.origin_m else (0.0,)
    attempts = [partial(excess_m, pinned) for pinned in pins if kept.mean() > MOSTLY]
    return changed(first_within(attempts, plain_m, tolerance_m))


def _measured(layout: Layout, rows: Rows, needs: Requirements, tolerance_m: float) -> Measured:
    points_m, rules = layout.positions_m, needs.rules
    off_m, allowed_m, spread_m = (
        misses_m(points_m, rows),
        rules.micro_siting_m + tolerance_m,
        max(radius_m(points_m), rows.pitch_m),
    )
    strain = (max(tolerance_m, ROUNDING_M) + 1e-4) / spread_m
    required = f"each turbine within {allowed_m:g} m of a row"
    found = [finding("alignment", required, f"up to {off_m.max():.3f} m", off_m > allowed_m + 1e-4, layout)]
    if needs.spacing_m:
        broken = rows.pitch_m * (1 + strain) < needs.spacing_m
        found.append(
            finding(
                "row-spacing", f"at least {needs.spacing_m:.1f} m between rows", f"{rows.pitch_m:.1f} m", broken, layout
            )
        )
    if rules.min_lane_width_m and rules.micro_siting_m:
        line = rows.axes[0], rows.numbers(points_m).round().astype(np.int64)
        found.append(real_lane_finding([line], needs, tolerance_m, layout))
    elif rules.min_lane_width_m:
        found.append(lane_finding(rows.pitch_m, rows.pitch_m * (1 + strain) < needs.lane_pitch_m, 1, needs, layout))
    if rules.bearing1_deg:
        found.append(bearing_finding("bearing1", rows.bearing_deg % 180, rules.bearing1_deg, strain, layout))
    if rules.origin_m:
        away_m = float(misses_m(np.array([rules.origin_m]), rows)[0])
        lever_m = max(spread_m, float(np.linalg.norm(points_m.mean(axis=0) - rules.origin_m)))
        required = f"a row through ({rules.origin_m[0]:.1f}, {rules.origin_m[1]:.1f})"
        found.append(finding("origin", required, f"{away_m:.2f} m away", away_m > strain * lever_m, layout))
    return Measured(found, off_m, rows=replace(rows, bearing_deg=round(rows.bearing_deg, 9) % 180))


def _guesses(layout: Layout, needs: Requirements) -> Iterator[tuple[Rows, Floats]]:
    points_m = layout.positions_m
    yield from _declared(layout, needs)
    if len(points_m) > 2:
        families = strongest_rows(points_m, needs.spacing_m)
        # A grid has many families, and the rules may single out one that is not among the strongest.
        ends_deg = needs.rules.bearing1_deg
        named = [rows for rows in families if ends_deg and bearing_excess_deg(rows.bearing_deg, ends_deg).max() < 1]
        yield from ((rows, rows.numbers(points_m).round()) for rows in families[:_TIGHTENED] + named[:_TIGHTENED])
    # All may stand in one line.
    yield from _declared(Layout(points_m, indices=np.zeros(points_m.shape, np.int64)), needs)


def measure_rows(layout: Layout, needs: Requirements, tolerance_m: float, claimed: Rows | None) -> Measured:
    """The first family of rows under which every rule holds, or else the one that holds most turbines."""
    if claimed:
        return _measured(layout, claimed, needs, tolerance_m)
    fitted = (_tightened(layout.positions_m, *guess, needs, tolerance_m) for guess in _guesses(layout, needs))
    return Measured.best(_measured(layout, rows, needs, tolerance_m) for rows in fitted)
