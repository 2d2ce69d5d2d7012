"""Lanes: between the real positions of micro-sited turbines, and through a perimeter."""

import numpy as np

from windlattice.compliance.findings import Flags, Requirements, finding
from windlattice.model.arrays import Floats, Ints
from windlattice.model.layout import Layout
from windlattice.model.outcome import Finding

_STEEPEST = 0.3
"""The most by which a lane's slope may differ from its rows', however short the farm."""


def lines_of(basis_m: Floats, indices: Ints, count: int, *, other: bool = False) -> list[tuple[Floats, Ints]]:
    """The first lines of orientation of a grid: each one's vector, and each turbine's row along it.

    The third is the shorter diagonal, or the `other`.
    """
    (a, b), (k1, k2) = basis_m, indices.T
    sign = -1 if (a @ b > 0) != other else 1
    return [(a, k2), (b, k1), (a + sign * b, sign * k1 - k2)][:count]


def _across(points_m: Floats, vector: Floats) -> Floats:
    return np.asarray((points_m[:, 1] * vector[0] - points_m[:, 0] * vector[1]) / np.hypot(*vector))


def real_lanes_m(points_m: Floats, vector: Floats, rows: Ints, leeway_m: float) -> Floats:
    """The narrowest lane that each turbine stands beside, on the bearing near the rows' that makes them widest."""
    points_m, rank = points_m - points_m.mean(axis=0), np.unique(rows, return_inverse=True)[1]
    across_m, along_m = _across(points_m, vector), points_m @ vector / np.hypot(*vector)
    across_m *= -1 if across_m @ rank < 0 else 1

    def beside_m(slope: float) -> Floats:
        offsets_m = (across_m - slope * along_m) / np.hypot(1, slope)
        lows_m, highs_m = np.full(rank.max() + 2, np.inf), np.full(rank.max() + 2, -np.inf)
        np.minimum.at(lows_m, rank, offsets_m)
        np.maximum.at(highs_m, rank, offsets_m)
        return np.asarray(np.minimum(lows_m[rank + 1] - offsets_m, offsets_m - highs_m[rank - 1]))

    high = min(8 * leeway_m / max(np.ptp(along_m), 1.0), _STEEPEST)
    low = -high
    for _ in range(50):  # The narrowest lane is concave in the slope.
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        low, high = (left, high) if beside_m(left).min() < beside_m(right).min() else (low, right)
    return beside_m(low)


def lane_finding(width_m: float, broken: Flags | bool, n_lines: int, needs: Requirements, layout: Layout) -> Finding:
    """`width_m` is between centres."""
    tips_m = needs.lane_pitch_m - needs.rules.min_lane_width_m
    required = f"at least {needs.rules.min_lane_width_m:.1f} m between {'blade tips' if tips_m else 'centres'}"
    measured = f"{width_m - tips_m:.1f} m" if np.isfinite(width_m) else "there is only one row"
    return finding("min-lane-width", f"{required} on {n_lines} line(s) of orientation", measured, broken, layout)


def real_lane_finding(
    lines: list[tuple[Floats, Ints]], needs: Requirements, tolerance_m: float, layout: Layout
) -> Finding:
    """The lanes between the turbines as they stand."""
    leeway_m = needs.rules.micro_siting_m + tolerance_m
    widths_m = np.min([real_lanes_m(layout.positions_m, *line, leeway_m) for line in lines], axis=0)
    return lane_finding(widths_m.min(), widths_m < needs.lane_pitch_m - tolerance_m - 1e-3, len(lines), needs, layout)


def clear_lanes(
    inner_m: Floats, outer_m: Floats, vector: Floats, origin_m: Floats, pitch_m: float, least_m: float
) -> tuple[int, int]:
    """How many lanes between the inner turbines' first and last row keep `least_m` free, and how many there are."""
    rows = (_across(inner_m - origin_m, vector) / pitch_m).round()
    lines_m = np.arange(rows.min(), rows.max() + 1) * pitch_m
    marks_m = np.sort(np.r_[lines_m, _across(np.r_[inner_m, outer_m] - origin_m, vector)])
    wide = np.flatnonzero(np.diff(marks_m) >= least_m)
    lanes = np.searchsorted(lines_m, (marks_m[wide] + marks_m[wide + 1]) / 2)
    return len(set(lanes.tolist()) - {0, len(lines_m)}), len(lines_m) - 1
