"""Fitting a grid to turbines that are micro-sited, or that are few and far between."""

import itertools
from functools import partial

import numpy as np

from windlattice.compliance.findings import Requirements, bearing_excess_deg
from windlattice.compliance.fitting.grid_fit import Fit, cell_area_m2, reduced, reducing, settled, snap
from windlattice.compliance.fitting.minimax import MOSTLY, first_within, may_reach, without_outliers
from windlattice.compliance.fitting.periodogram import strongest_rows
from windlattice.model.basics.arrays import Flags, Floats, Ints
from windlattice.model.geometry.lattice import Lattice, Rows

_N_FAMILIES = 10
"""This many of the strongest families of rows are crossed with each other."""
_N_PERIODOGRAM_FITS = 4
_LEAST_SINE = 0.1
"""Two families at a smaller angle, about 6 degrees, make no usable cell."""
_MOST_MEDIAN = 1.2
"""A grid holds most turbines if the median residual is below this many times what is allowed."""
_LEAST_CELL = 12
"""In squares of the allowed distance. In a smaller cell, over a quarter of all places are near an intersection."""
_SIZE_CLASSES = 20
"""Per unit of the logarithm of a cell's area. Cells within about 5 % of each other count as the same grid."""
_RULE_MARGIN = 1.1
"""The fit weighs the rules a little more than the findings do, so that what it accepts also passes."""
_N_CHANGES = 6
"""A grid is changed by four numbers for its vectors and two for its position."""


def _crossing(points_m: Floats, pair: tuple[Rows, Rows]) -> Fit:
    """The grid whose intersections are where two families of rows cross."""
    waves = np.array([rows.axes[1] / rows.pitch_m for rows in pair])
    basis_m = np.linalg.inv(waves).T
    within_cell = np.array([rows.numbers(points_m[0]) for rows in pair]) % 1
    return snap(points_m, reduced(basis_m), points_m[0] - within_cell @ basis_m)


def periodogram_fits(points_m: Floats, spacing_m: float | None, allowed_m: float) -> list[Fit]:
    """The grids in which two of the strongest families of rows cross, and which hold most turbines; coarsest first."""
    if len(points_m) <= 3:
        return []
    families = strongest_rows(points_m, spacing_m)[:_N_FAMILIES]
    by_size: dict[int, Fit] = {}
    for pair in itertools.combinations(families, 2):
        sine = abs(np.linalg.det([rows.axes[1] for rows in pair]))
        if sine <= _LEAST_SINE:
            continue
        fit = settled(points_m, _crossing(points_m, pair), allowed_m)
        cell_m2 = cell_area_m2(fit.basis_m)
        holds_most = np.median(fit.residuals_m) < _MOST_MEDIAN * allowed_m
        if holds_most and cell_m2 > _LEAST_CELL * allowed_m**2:
            by_size.setdefault(round(_SIZE_CLASSES * np.log(cell_m2)), fit)
    return [by_size[size] for size in sorted(by_size, reverse=True)[:_N_PERIODOGRAM_FITS]]


def _rule_excess(basis_m: Floats, shortening: Floats, requirements: Requirements) -> Floats:
    """The relative amount by which the cell breaks each rule; negative where it holds.

    `shortening` takes the basis to the grid's shortest vectors.
    """
    rules = requirements.rules
    grid = Lattice.from_basis(basis_m, np.zeros(2))
    a, b = shortening @ basis_m
    distances_m = np.linalg.norm([a, b, a + b, a - b], axis=1)
    widths_m = np.array(grid.lane_widths_m[: rules.lines_of_orientation])
    parts = [rules.min_spacing_m / distances_m - 1, requirements.lane_pitch_m / widths_m - 1]
    for ends, theta_deg in ((rules.bearing1_deg, grid.theta1_deg), (rules.bearing2_deg, grid.theta2_deg)):
        if ends:
            parts.append(np.radians(bearing_excess_deg(90 - theta_deg, ends)))
    for ends, length_m in ((rules.spacing1_m, grid.r1_m), (rules.spacing2_m, grid.r2_m)):
        if ends:
            parts.append(np.array([1 - length_m / ends[0], length_m / ends[1] - 1]))
    if rules.cell != "parallelogram":
        cosine = (basis_m[0] @ basis_m[1]) / (grid.r1_m * grid.r2_m)
        parts.append(np.array([cosine, -cosine]))
    if rules.cell == "square":
        inequality = grid.r1_m / grid.r2_m - 1
        parts.append(np.array([inequality, -inequality]))
    return np.concatenate(parts)


def origin_indices(
    points_m: Floats, fit: Fit, kept: Flags, requirements: Requirements, tolerance_m: float
) -> list[Ints]:
    """The intersections that can be brought to the required origin while the grid holds the `kept` turbines.

    There may be several, since the fit is loose at a far origin. In our own layouts the origin is (0, 0).
    """
    origin_m = np.array(requirements.rules.origin_m)
    nearest = snap(origin_m[None], fit.basis_m, fit.origin_m).indices[0]
    around = sorted(itertools.product((-1, 0, 1), repeat=2), key=lambda step: step[0] ** 2 + step[1] ** 2)
    choices = [nearest, 0 * nearest, *(nearest + step for step in around[1:])]

    design = np.c_[fit.indices[kept], np.ones(kept.sum())]
    allowed_m = requirements.rules.micro_siting_m + tolerance_m
    possible: dict[bytes, Ints] = {}
    for index in choices:
        if may_reach(design, points_m[kept], np.r_[index, 1], origin_m, allowed_m, within_m=tolerance_m):
            possible.setdefault(index.tobytes(), index)
    return list(possible.values())


def tightened(
    points_m: Floats, fit: Fit, requirements: Requirements, tolerance_m: float, spread_m: float, with_rules: bool
) -> Fit:
    """The nearby grid that holds the turbines and obeys the rules, or else the one that holds the turbines best.

    Every change is in metres: those of the vectors by how far they move a turbine at `spread_m` from the centre.
    """
    rules = requirements.rules
    shortening = reducing(fit.basis_m)
    middle = fit.indices.mean(axis=0)
    steps = fit.indices - middle
    centre_m = middle @ fit.basis_m + fit.origin_m
    offsets_m = points_m - centre_m

    def basis_m(change_m: Floats) -> Floats:
        return np.asarray(fit.basis_m + fit.basis_m @ change_m[:4].reshape(2, 2) / spread_m)

    def misses_m(change_m: Floats) -> Floats:
        return np.asarray(np.linalg.norm(steps @ basis_m(change_m) + change_m[4:] - offsets_m, axis=1))

    best_m, kept = without_outliers(misses_m, _N_CHANGES, rules.micro_siting_m + tolerance_m)

    def excess_m(pinned: Ints | None, change_m: Floats) -> Floats:
        trial_m = basis_m(change_m)
        parts = [
            misses_m(change_m)[kept] - rules.micro_siting_m,
            _RULE_MARGIN * spread_m * _rule_excess(trial_m, shortening, requirements),
        ]
        if pinned is not None:
            # With this factor, a limit on x and on y also limits the distance.
            off_m = np.sqrt(2) * ((pinned - middle) @ trial_m + change_m[4:] + centre_m - rules.origin_m)
            parts += [off_m, -off_m]
        return np.concatenate(parts)

    if with_rules and kept.mean() > MOSTLY:
        pins = origin_indices(points_m, fit, kept, requirements, tolerance_m) if rules.origin_m else [None]
        best_m = first_within([partial(excess_m, pinned) for pinned in pins], best_m, tolerance_m)
    origin_m = centre_m + best_m[4:] - middle @ basis_m(best_m)
    return Fit(basis_m(best_m), origin_m, fit.indices, misses_m(best_m))
