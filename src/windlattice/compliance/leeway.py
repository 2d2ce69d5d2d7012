"""Fitting a grid to turbines that are micro-sited, or that are few and far between."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np

from windlattice.compliance.findings import Requirements, bearing_excess_deg
from windlattice.compliance.fitting import Fit, reducing, settled, snap
from windlattice.compliance.minimax import MOSTLY, first_within, without_strays
from windlattice.compliance.waves import strongest_rows
from windlattice.model.arrays import Floats, Ints, Point
from windlattice.model.lattice import Lattice
from windlattice.model.layout import NO_INDEX

_FAMILIES, _WAVE_FITS = 10, 4
_FAR_M = 1e5
"""The side given to a cell in a direction that no turbine shows."""


def declared_fit(points_m: Floats, indices: Ints, allowed_m: float) -> Iterator[Fit]:
    """The least-squares grid of the indices that are given. Turbines without any take their nearest intersection."""
    known = (indices != NO_INDEX).all(axis=1)
    if not known.any():
        return
    middle, centre_m = indices[known].mean(axis=0), points_m[known].mean(axis=0)
    steps = indices[known] - middle
    basis_m = np.linalg.lstsq(steps, points_m[known] - centre_m, rcond=1e-9)[0]
    rank = np.linalg.matrix_rank(steps)
    if rank == 1:
        basis_m += _FAR_M * np.outer(np.linalg.svd(steps)[2][1], np.linalg.svd(basis_m)[2][1])
    if rank == 0 or abs(np.linalg.det(basis_m)) < 1:
        return
    origin_m = centre_m - middle @ basis_m
    indices = np.where(known[:, None], indices, snap(points_m, basis_m, origin_m).indices)
    fit = Fit(basis_m, origin_m, indices, np.linalg.norm(indices @ basis_m + origin_m - points_m, axis=1))
    yield fit if fit.residuals_m.max() < 2 * allowed_m else settled(points_m, fit, allowed_m)


def wave_fits(points_m: Floats, spacing_m: float | None, allowed_m: float) -> list[Fit]:
    """The grids in which two of the strongest families of rows cross, and which hold most turbines; coarsest first."""
    families = strongest_rows(points_m, spacing_m)[:_FAMILIES] if len(points_m) > 3 else []
    fits: dict[int, Fit] = {}
    for pair in itertools.combinations(families, 2):
        waves = np.array([rows.axes[1] / rows.pitch_m for rows in pair])
        if abs(np.linalg.det([rows.axes[1] for rows in pair])) > 0.1:
            basis_m = np.linalg.inv(waves).T
            origin_m = points_m[0] - np.array([rows.numbers(points_m[0]) for rows in pair]) % 1 @ basis_m
            fit = settled(points_m, snap(points_m, reducing(basis_m) @ basis_m, origin_m), allowed_m)
            cell_m2 = abs(np.linalg.det(fit.basis_m))
            if np.median(fit.residuals_m) < 1.2 * allowed_m and cell_m2 > 12 * allowed_m**2:
                fits.setdefault(round(20 * np.log(cell_m2)), fit)
    return [fits[size] for size in sorted(fits, reverse=True)[:_WAVE_FITS]]


def _rule_excess(basis_m: Floats, shortening: Floats, needs: Requirements) -> Floats:
    """The relative amount by which the cell breaks each rule; negative where it holds."""
    rules, grid, (a, b) = needs.rules, Lattice.from_basis(basis_m, np.zeros(2)), shortening @ basis_m
    parts = [rules.min_spacing_m / np.linalg.norm([a, b, a + b, a - b], axis=1) - 1]
    parts.append(needs.lane_pitch_m / np.array(grid.lane_widths_m[: rules.lines_of_orientation]) - 1)
    for ends, bearing_deg in zip(
        (rules.bearing1_deg, rules.bearing2_deg), (90 - grid.theta1_deg, 90 - grid.theta2_deg), strict=True
    ):
        parts += [np.radians(bearing_excess_deg(bearing_deg, ends))] if ends else []
    for ends, length_m in ((rules.spacing1_m, grid.r1_m), (rules.spacing2_m, grid.r2_m)):
        parts += [np.array([1 - length_m / ends[0], length_m / ends[1] - 1])] if ends else []
    if rules.cell != "parallelogram":
        parts.append(np.array([1, -1]) * (basis_m[0] @ basis_m[1]) / (grid.r1_m * grid.r2_m))
    if rules.cell == "square":
        parts.append(np.array([1, -1]) * (grid.r1_m / grid.r2_m - 1))
    return np.concatenate(parts)


def _origin_indices(fit: Fit, origin_m: Point) -> list[Ints | None]:
    """The intersections that a far origin may be, since the fit is loose there. In our own layouts it is (0, 0)."""
    nearest = snap(np.array([origin_m]), fit.basis_m, fit.origin_m).indices[0]
    around = sorted(itertools.product((-1, 0, 1), repeat=2), key=lambda step: step[0] ** 2 + step[1] ** 2)
    return [nearest, 0 * nearest, *(nearest + step for step in around[1:])]


def tightened(
    points_m: Floats, fit: Fit, needs: Requirements, tolerance_m: float, spread_m: float, with_rules: bool
) -> Fit:
    """The nearby grid that holds the turbines and obeys the rules, or else the one that holds the turbines best."""
    rules, middle, shortening = needs.rules, fit.indices.mean(axis=0), reducing(fit.basis_m)
    centre_m, steps = middle @ fit.basis_m + fit.origin_m, fit.indices - middle
    offsets_m = points_m - centre_m

    def basis_m(change_m: Floats) -> Floats:
        return np.asarray(fit.basis_m + fit.basis_m @ change_m[:4].reshape(2, 2) / spread_m)

    def misses_m(change_m: Floats) -> Floats:
        return np.asarray(np.linalg.norm(steps @ basis_m(change_m) + change_m[4:] - offsets_m, axis=1))

    best_m, kept = without_strays(misses_m, 6, rules.micro_siting_m + tolerance_m)

    def excess_m(pinned: Ints | None, change_m: Floats) -> Floats:
        trial_m = basis_m(change_m)
        parts = [
            misses_m(change_m)[kept] - rules.micro_siting_m,
            1.1 * spread_m * _rule_excess(trial_m, shortening, needs),
        ]
        if pinned is not None:
            off_m = np.sqrt(2) * ((pinned - middle) @ trial_m + change_m[4:] + centre_m - rules.origin_m)
            parts += [off_m, -off_m]
        return np.concatenate(parts)

    if with_rules and kept.mean() > MOSTLY:
        pins = _origin_indices(fit, rules.origin_m) if rules.origin_m else [None]
        best_m = first_within([partial(excess_m, pinned) for pinned in pins], best_m, tolerance_m)
    return Fit(basis_m(best_m), centre_m + best_m[4:] - middle @ basis_m(best_m), fit.indices, misses_m(best_m))
