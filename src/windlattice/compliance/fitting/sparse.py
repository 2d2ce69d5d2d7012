"""Finding the grids that hold a few scattered turbines which have no indices.

Such a layout has no clear neighbours and no clear rows, so the grids are enumerated. Any grid that holds the layout
has intersections at three chosen turbines, and the minimum spacing limits how many cells their triangle can span. Each
such grid is a candidate. The other turbines are added one by one, and a candidate is dropped as soon as least squares
proves that it cannot hold them.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from windlattice.compliance.fitting.grid_fit import (
    CELL_CORNERS,
    Fit,
    cell_area_m2,
    finer_bases,
    reduced,
    reduced_together,
)
from windlattice.model.basics.arrays import Floats, Ints

_MOST_CELLS = 150
"""The first triangle may span up to this many half cells, which gives about 18,000 candidates."""
_MOST_CANDIDATES = 4000
"""After each turbine, only this many of the closest-fitting candidates go on."""
_N_CORNERS = 40
_N_NEIGHBOURS = 3
"""The first triangle has one of up to `_N_CORNERS` turbines, one of its nearest neighbours, and any third turbine."""
_N_FIXING = 8
"""This many turbines fix a grid's vectors well enough to compare them with the minimum spacing."""
_N_REWEIGHTINGS = 30
_BY_CHANCE = 1e-3
"""A fit is evidence of a grid if scattered turbines would give one as good less often than this."""
_FAR_M = 1e5
"""How far away the next row is put if all turbines stand in one line."""


class _Solved(NamedTuple):
    """The least-squares grid of each candidate."""

    bases_m: Floats
    """(candidate, vector, x or y)"""
    origins_m: Floats
    """(candidate, 1, x or y)"""
    residuals_m: Floats
    """(candidate, turbine)"""


def _solve(points_m: Floats, candidates: Floats, weights: Floats | None = None) -> _Solved:
    """Weighted least squares for all candidates at once. A candidate is the indices (turbine, k1 or k2)."""
    design = np.concatenate([candidates, np.ones_like(candidates[..., :1])], axis=2)
    weighted = design if weights is None else design * weights[..., None]
    transposed = weighted.swapaxes(1, 2)
    solutions_m = np.linalg.solve(transposed @ design, transposed @ points_m)
    residuals_m = np.linalg.norm(design @ solutions_m - points_m, axis=2)
    return _Solved(solutions_m[:, :2], solutions_m[:, 2:], residuals_m)


def _first_triangle(points_m: Floats, allowed_m: float) -> list[int] | None:
    """Three turbines that are close together and whose intersections cannot be in one line, if there are such."""
    best = None
    best_size_m2 = math.inf
    for corner in np.unique(np.linspace(0, len(points_m) - 1, _N_CORNERS).astype(int)):
        around_m = points_m - points_m[corner]
        distances_m = np.linalg.norm(around_m, axis=1)
        for neighbour in np.argsort(distances_m, kind="stable")[1 : 1 + _N_NEIGHBOURS]:
            side_m = around_m[neighbour]
            opposite_m = np.linalg.norm(around_m - side_m, axis=1)
            longest_m = np.maximum(np.maximum(distances_m, opposite_m), distances_m[neighbour])
            heights_m = abs(around_m @ [-side_m[1], side_m[0]]) / np.maximum(longest_m, allowed_m)
            # A flat triangle counts as large, since it predicts the other turbines badly.
            sizes_m2 = longest_m**3 / np.maximum(heights_m, allowed_m)
            sizes_m2[heights_m <= 2 * allowed_m] = math.inf
            third = sizes_m2.argmin()
            if sizes_m2[third] < best_size_m2:
                best = [int(corner), int(neighbour), int(third)]
                best_size_m2 = sizes_m2[third]
    return best


def _safest_order(points_m: Floats, first: list[int]) -> Ints:
    """All turbines, so that each next one is the one that those before it predict best (has the least leverage)."""
    design = np.c_[points_m - points_m[first[0]], np.ones(len(points_m))]
    order = list(first)
    while len(order) < len(points_m):
        covariance = np.linalg.inv(design[order].T @ design[order])
        leverages = np.sum(design @ covariance * design, axis=1)
        leverages[order] = math.inf
        order.append(int(leverages.argmin()))
    return np.array(order)


def _with_next_turbine(points_m: Floats, candidates: Floats, allowed_m: float) -> Floats:
    """Put the last point on each corner of the cell that it lies in, and keep the candidates that may hold it."""
    before = _solve(points_m[:-1], candidates)
    cells = np.floor((points_m[-1] - before.origins_m) @ np.linalg.pinv(before.bases_m))
    nominal = (cells + CELL_CORNERS).reshape(-1, 1, 2)
    parents = np.repeat(candidates, len(CELL_CORNERS), axis=0)
    is_vacant = (parents != nominal).any(axis=2).all(axis=1)
    children = np.concatenate([parents, nominal], axis=1)[is_vacant]

    # No grid's largest residual is less than the root mean square of the least-squares one.
    rms_m = np.sqrt(np.mean(_solve(points_m, children).residuals_m ** 2, axis=1))
    closest = np.argsort(rms_m, kind="stable")[:_MOST_CANDIDATES]
    return np.asarray(children[closest[rms_m[closest] <= allowed_m]])


def _without_hopeless(points_m: Floats, candidates: Floats, allowed_m: float) -> Floats:
    """The candidates whose largest residual may be brought within what is allowed.

    This is Lawson's iteration. With any weights, the weighted root mean square of a least-squares fit is a lower bound
    of the largest residual. Moving weight to the worst turbines raises that bound.
    """
    weights = np.ones(candidates.shape[:2])
    for _ in range(_N_REWEIGHTINGS):
        residuals_m = _solve(points_m, candidates, weights).residuals_m
        bounds_m = np.sqrt(np.sum(weights * residuals_m**2, axis=1) / weights.sum(axis=1))
        is_possible = bounds_m <= allowed_m
        candidates = candidates[is_possible]
        # Every turbine keeps a little weight, so that the equations stay solvable.
        weights = (weights * residuals_m / allowed_m)[is_possible] + 1e-6
        weights /= weights.max(axis=1, keepdims=True)
    return candidates


def _without_crowded(points_m: Floats, candidates: Floats, least_m: float) -> Floats:
    """The candidates whose neighbouring intersections are at least `least_m` apart."""
    vectors_m = reduced_together(_solve(points_m, candidates).bases_m)
    shortest_m = np.linalg.norm(vectors_m, axis=2).min(axis=1)
    return np.asarray(candidates[shortest_m >= least_m])


def _completed(points_m: Floats, first: list[int], bases_m: Floats, least_spacing_m: float, allowed_m: float) -> Floats:
    """The indices of all turbines on each grid that may hold them. The first three are intersections of every basis."""
    order = _safest_order(points_m, first)
    ordered_m = points_m[order] - points_m[first[0]]
    candidates = (ordered_m[:3] @ np.linalg.inv(bases_m)).round()
    for count in range(4, len(points_m) + 1):
        if not len(candidates):
            return np.empty((0, len(points_m), 2))
        candidates = _with_next_turbine(ordered_m[:count], candidates, allowed_m)
        if count >= min(_N_FIXING, len(points_m)):
            # Among more turbines, the vectors are known more closely.
            error_m = 4 * allowed_m / math.sqrt(count)
            candidates = _without_crowded(ordered_m[:count], candidates, least_spacing_m - error_m)
    return _without_hopeless(ordered_m, candidates, allowed_m)[:, np.argsort(order)]


def _as_fits(points_m: Floats, candidates: Floats) -> Iterator[Fit]:
    """The least-squares grid of each candidate, coarsest first."""
    solved = _solve(points_m, candidates)
    for at in np.argsort(-abs(np.linalg.det(solved.bases_m)), kind="stable"):
        indices = candidates[at].astype(np.int64)
        yield Fit(solved.bases_m[at], solved.origins_m[at, 0], indices, solved.residuals_m[at])


def _line_fits(points_m: Floats, least_spacing_m: float, allowed_m: float) -> Iterator[Fit]:
    """The evenly spaced intersections along one line that may hold the turbines."""
    centred_m = points_m - points_m.mean(axis=0)
    along, across = np.linalg.svd(centred_m, full_matrices=False)[2]
    if np.sqrt(np.mean((centred_m @ across) ** 2)) > allowed_m:
        return
    in_line = np.argsort(centred_m @ along)
    closest = np.diff(centred_m[in_line] @ along).argmin()
    one, other = in_line[closest : closest + 2]
    gap_m = points_m[other] - points_m[one]
    most_steps = min(int((np.linalg.norm(gap_m) + 2 * allowed_m) / least_spacing_m), _MOST_CELLS)
    if most_steps == 0 or np.linalg.norm(gap_m) <= 2 * allowed_m:
        return

    # An imaginary turbine in a far row completes the triangle.
    far_m = _FAR_M * across
    with_far_m = np.r_[points_m, [points_m[one] + far_m]]
    bases_m = np.array([[gap_m / n_steps, far_m] for n_steps in range(1, most_steps + 1)])
    candidates = _completed(with_far_m, [one, other, len(points_m)], bases_m, least_spacing_m, allowed_m)
    for fit in _as_fits(with_far_m, candidates):
        yield fit._replace(indices=fit.indices[:-1], residuals_m=fit.residuals_m[:-1])


def _plane_fits(points_m: Floats, least_spacing_m: float, allowed_m: float) -> Iterator[Fit]:
    """The grids that may hold turbines which are not all in one line."""
    first = _first_triangle(points_m, allowed_m)
    if first is None:
        return
    sides_m = points_m[first[1:]] - points_m[first[0]]
    # Each side may be wrong by twice what is allowed. The smallest cell at a given spacing is the hexagonal one.
    error_m2 = 2 * allowed_m * (np.linalg.norm(sides_m, axis=1).sum() + 2 * allowed_m)
    least_cell_m2 = math.sqrt(3) / 2 * least_spacing_m**2
    most_cells = min(int((cell_area_m2(sides_m) + error_m2) / least_cell_m2), _MOST_CELLS)
    if most_cells:
        bases_m = reduced_together(finer_bases(most_cells) @ sides_m)
        yield from _as_fits(points_m, _completed(points_m, first, bases_m, least_spacing_m, allowed_m))


def sparse_fits(points_m: Floats, spacing_m: float | None, allowed_m: float) -> Iterator[Fit]:
    """Grids that may hold every turbine within `allowed_m` and obey the minimum spacing, coarsest first."""
    if len(points_m) < 3:
        return
    # Closer intersections than this would be within reach of most places.
    least_spacing_m = spacing_m or 4 * allowed_m
    yield from _line_fits(points_m, least_spacing_m, allowed_m)
    yield from _plane_fits(points_m, least_spacing_m, allowed_m)


def is_beyond_chance(fit: Fit, allowed_m: float) -> bool:
    """Whether turbines that are scattered at random would seldom fit any grid this coarse."""
    steps = fit.indices - fit.indices[0]
    n_spanned = float(np.ptp(steps, axis=0).max()) + 1
    if np.linalg.matrix_rank(steps) < 2:
        n_grids = n_spanned
        share_near = 2 * allowed_m / float(np.linalg.norm(reduced(fit.basis_m)[0]))
    else:
        # The grids differ in the two indices of each of two turbines, relative to a third.
        n_grids = n_spanned**4
        share_near = math.pi * allowed_m**2 / cell_area_m2(fit.basis_m)
    return n_grids * min(share_near, 1) ** (len(steps) - 3) < _BY_CHANCE
