"""Lanes: between the real positions of micro-sited turbines, and through a perimeter."""

import numpy as np

from windlattice.compliance.findings import ROUNDING_M, Requirements, finding
from windlattice.compliance.unmeasured import unmeasured
from windlattice.model.basics.arrays import Flags, Floats, Ints
from windlattice.model.geometry.layout import Layout
from windlattice.model.results.outcome import Finding

_STEEPEST = 0.3
"""The most by which a lane's slope may differ from its rows', however short the farm."""


def lines_of(basis_m: Floats, indices: Ints, count: int, *, other: bool = False) -> list[tuple[Floats, Ints]]:
    """The first lines of orientation of a grid: each one's vector, and each turbine's row along it.

    The third is the shorter diagonal, or the `other`.
    """
    a, b = basis_m
    k1, k2 = indices.T
    sign = -1 if a @ b > 0 else 1
    if other:
        sign = -sign
    return [(a, k2), (b, k1), (a + sign * b, sign * k1 - k2)][:count]


def _across(points_m: Floats, vector: Floats) -> Floats:
    """How far each point lies to the left of the line along a vector."""
    return np.asarray((points_m[:, 1] * vector[0] - points_m[:, 0] * vector[1]) / np.hypot(*vector))


def real_lanes_m(points_m: Floats, vector: Floats, rows: Ints, allowance_m: float) -> Floats:
    """The narrowest lane that each turbine stands beside, on the bearing near the rows' that makes them widest."""
    points_m = points_m - points_m.mean(axis=0)
    along_m = points_m @ vector / np.hypot(*vector)
    across_m = _across(points_m, vector)
    # Number the occupied rows from 0, and let the distance across grow with that number.
    rank = np.unique(rows, return_inverse=True)[1]
    if across_m @ rank < 0:
        across_m = -across_m

    def beside_m(slope: float) -> Floats:
        offsets_m = (across_m - slope * along_m) / np.hypot(1, slope)
        # The edges of each row. One more, empty row serves as the neighbour of both the first and the last.
        lows_m = np.full(rank.max() + 2, np.inf)
        highs_m = np.full(rank.max() + 2, -np.inf)
        np.minimum.at(lows_m, rank, offsets_m)
        np.maximum.at(highs_m, rank, offsets_m)
        return np.asarray(np.minimum(lows_m[rank + 1] - offsets_m, offsets_m - highs_m[rank - 1]))

    # The narrowest lane is concave in the slope, so a ternary search finds the best slope.
    high = min(8 * allowance_m / max(np.ptp(along_m), 1.0), _STEEPEST)
    low = -high
    for _ in range(50):
        left = (2 * low + high) / 3
        right = (low + 2 * high) / 3
        if beside_m(left).min() < beside_m(right).min():
            low = left
        else:
            high = right
    return beside_m(low)


def lane_finding(
    width_m: float, broken: Flags | bool, n_lines: int, requirements: Requirements, layout: Layout
) -> Finding:
    """`width_m` is between centres."""
    tips_m = requirements.lane_pitch_m - requirements.rules.min_lane_width_m
    edges = "blade tips" if tips_m else "centres"
    required = (
        f"at least {requirements.rules.min_lane_width_m:.1f} m between {edges} on {n_lines} line(s) of orientation"
    )
    if not np.isfinite(width_m):
        return unmeasured("min-lane-width", required, "there is only one row")
    return finding("min-lane-width", required, f"{width_m - tips_m:.1f} m", broken, layout)


def real_lane_finding(
    lines: list[tuple[Floats, Ints]], requirements: Requirements, tolerance_m: float, layout: Layout
) -> Finding:
    """The lanes between the turbines as they stand."""
    allowance_m = requirements.rules.micro_siting_m + tolerance_m
    widths_m = np.min([real_lanes_m(layout.positions_m, *line, allowance_m) for line in lines], axis=0)
    broken = widths_m < requirements.lane_pitch_m - tolerance_m - ROUNDING_M
    return lane_finding(widths_m.min(), broken, len(lines), requirements, layout)


def clear_lanes(
    inner_m: Floats, outer_m: Floats, vector: Floats, origin_m: Floats, pitch_m: float, least_m: float
) -> tuple[int, int]:
    """How many lanes between the inner turbines' first and last row keep `least_m` free, and how many there are."""
    rows = (_across(inner_m - origin_m, vector) / pitch_m).round()
    lines_m = np.arange(rows.min(), rows.max() + 1) * pitch_m
    obstacles_m = np.sort(np.r_[lines_m, _across(np.r_[inner_m, outer_m] - origin_m, vector)])
    wide = np.flatnonzero(np.diff(obstacles_m) >= least_m)
    middles_m = (obstacles_m[wide] + obstacles_m[wide + 1]) / 2
    lanes = set(np.searchsorted(lines_m, middles_m).tolist())
    outside = {0, len(lines_m)}
    return len(lanes - outside), len(lines_m) - 1
