"""Finding the grid that a layout stands on, despite gaps, micro-siting and outlying turbines."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from windlattice.compliance.findings import ROUNDING_M
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.geometry.layout import NO_INDEX

_FAR_M = 1e5
"""The side given to a cell in a direction that no turbine shows."""

_N_STARTS = 12
"""First guesses are made around this many turbines, spread over the layout."""
_N_NEIGHBOURS = 12
"""A first guess is judged on this many turbines around its start."""
_FINEST_INDEX = 24
"""A triangle of neighbouring turbines may span up to this many half cells."""
_GUESSES_PER_TRIANGLE = 3
_N_GROWN = 24
"""This many of the best first guesses are fitted to the whole layout."""
_FIRST_GROWTH = 8
"""The number of turbines in the first refit of a guess. It doubles with each refit."""
_N_REFITS = 5
_OUTLIER_SHARE = 0.05
"""The share of turbines that are expected to be off the grid."""
_OUTLIER_MEDIANS = 3.5
"""A turbine is an outlier if its residual is more than this many times the median."""
_LEAST_SINE = 0.05
"""Two neighbours at a smaller angle, about 3 degrees, are in one line."""
CELL_CORNERS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])


class Fit(NamedTuple):
    """A grid, with its vectors as the rows of `basis_m`, and each turbine's nearest intersection."""

    basis_m: Floats
    origin_m: Floats
    indices: Ints
    residuals_m: Floats


class _Guess(NamedTuple):
    """A basis, the turbine around which it was found, and the evidence for it there."""

    evidence: float
    start: int
    basis_m: Floats


def reducing(basis_m: Floats) -> Floats:
    """The whole-number matrix that takes a basis to the lattice's two shortest vectors, shortest first.

    This is Lagrange's reduction: subtract the shorter vector from the longer one for as long as that shortens it.
    """
    change = np.eye(2)
    for _ in range(100):
        vectors = change @ basis_m
        if vectors[1] @ vectors[1] < vectors[0] @ vectors[0]:
            change = change[::-1].copy()
            vectors = vectors[::-1]
        # The factor just below 1 rounds a tie towards zero, so that a hexagonal grid does not alternate for ever.
        steps = round(vectors[0] @ vectors[1] / (vectors[0] @ vectors[0]) * (1 - 1e-9))
        if not steps:
            break
        change[1] -= steps * change[0]
    return change


def reduced(basis_m: Floats) -> Floats:
    """The lattice's two shortest vectors, shortest first."""
    return reducing(basis_m) @ basis_m


def reduced_together(bases_m: Floats) -> Floats:
    """Short vectors for many lattices at once. The axes are (lattice, vector, x or y)."""
    for _ in range(6):
        first_m, second_m = bases_m[:, 0], bases_m[:, 1]
        steps = (np.sum(first_m * second_m, axis=1) / np.sum(first_m**2, axis=1)).round()
        bases_m = np.stack([second_m - steps[:, None] * first_m, first_m], axis=1)
    return bases_m


def snap(points_m: Floats, basis_m: Floats, origin_m: Floats) -> Fit:
    """Assign each point to its nearest intersection, which is a corner of the reduced cell that it lies in."""
    change = reducing(basis_m)
    cells = np.floor((points_m - origin_m) @ np.linalg.inv(change @ basis_m))
    corners = (cells[:, None] + CELL_CORNERS) @ change
    distances_m = np.linalg.norm(corners @ basis_m + origin_m - points_m[:, None], axis=2)
    each = np.arange(len(points_m))
    nearest = distances_m.argmin(axis=1)
    indices = corners[each, nearest].round().astype(np.int64)
    return Fit(basis_m, origin_m, indices, distances_m[each, nearest])


def cell_area_m2(basis_m: Floats) -> float:
    """The area of one cell."""
    return abs(float(np.linalg.det(basis_m)))


def _adjusted(points_m: Floats, fit: Fit, trusted: Ints) -> Fit:
    """Least squares on the trusted turbines. What they do not determine stays as it was."""
    indices = fit.indices[trusted]
    misses_m = points_m[trusted] - indices @ fit.basis_m - fit.origin_m
    stretch_m = np.linalg.lstsq(indices - indices.mean(axis=0), misses_m - misses_m.mean(axis=0), rcond=1e-9)[0]
    basis_m = fit.basis_m + stretch_m
    has_collapsed = cell_area_m2(basis_m) < 0.5 * cell_area_m2(fit.basis_m)
    if has_collapsed:
        return fit
    shift_m = (misses_m - indices @ stretch_m).mean(axis=0)
    return snap(points_m, basis_m, fit.origin_m + shift_m)


def _trimmed(points_m: Floats, fit: Fit, among: Ints, tolerance_m: float) -> Fit:
    """Refit without the turbines that are much farther off than most."""
    residuals_m = fit.residuals_m[among]
    limit_m = max(_OUTLIER_MEDIANS * np.median(residuals_m), tolerance_m)
    return _adjusted(points_m, fit, among[residuals_m <= limit_m])


def settled(points_m: Floats, fit: Fit, tolerance_m: float) -> Fit:
    """Refit a few times, leaving out the outliers."""
    for _ in range(_N_REFITS):
        fit = _trimmed(points_m, fit, np.arange(len(points_m)), tolerance_m)
    return fit


def _grown(points_m: Floats, guess: _Guess, tolerance_m: float) -> Fit:
    """Fit outwards from the start, so that a small error in the first guess never misplaces a far turbine."""
    start_m = points_m[guess.start]
    fit = snap(points_m, guess.basis_m, start_m)
    nearest_first = np.argsort(np.linalg.norm(points_m - start_m, axis=1), kind="stable")
    count = _FIRST_GROWTH
    while count < len(points_m):
        fit = _trimmed(points_m, fit, nearest_first[:count], tolerance_m)
        count *= 2
    return settled(points_m, fit, tolerance_m)


def _evidence(residuals_m: Floats, area_m2: Floats | float, least_scatter_m: float) -> Floats:
    """The log of how much likelier the residuals (last axis) are on the grid than at random.

    On the grid, a turbine is either an outlier or normally distributed around its intersection, with the scatter that
    suits best. A fine grid is near every point, so closeness counts relative to the cell. Any three turbines fit some
    grid, and give no evidence.
    """
    n_fitted = min(3, residuals_m.shape[-1] - 0.5)
    scores = []
    for scatter_m in least_scatter_m * 3.0 ** np.arange(10):
        peak = np.asarray(area_m2) / (2 * np.pi * scatter_m**2)
        deviations = np.minimum(residuals_m / scatter_m, 30)  # The limit prevents underflow.
        on_grid = peak[..., None] * np.exp(-0.5 * deviations**2)
        of_all = np.log((1 - _OUTLIER_SHARE) * on_grid + _OUTLIER_SHARE).sum(axis=-1)
        of_fitted = n_fitted * np.log(np.maximum(peak, 1))
        scores.append(of_all - of_fitted)
    return np.asarray(np.max(scores, axis=0))


def finer_bases(finest: int) -> Floats:
    """The matrices that take a basis to every grid through its points with up to `finest` times as many.

    They are the inverses of the Hermite normal forms with a determinant of up to `finest`.
    """
    forms = []
    for index in range(1, finest + 1):
        for height in range(1, index + 1):
            width, remainder = divmod(index, height)
            if remainder == 0:
                forms += [[[width, shift], [0, height]] for shift in range(width)]
    return np.linalg.inv(np.array(forms, dtype=float))


def _triangles(around_m: Floats) -> list[Floats]:
    """Pairs of vectors from a turbine to its neighbours. `around_m` leads from it to every turbine, nearest first."""
    first_m = around_m[1] if len(around_m) > 1 else np.array([1e3, 0.0])
    normal = np.array([-first_m[1], first_m[0]]) / np.linalg.norm(first_m)
    is_off_line = abs(around_m @ normal) > np.maximum(_LEAST_SINE * np.linalg.norm(around_m, axis=1), 1e-6)
    if is_off_line.any():
        return [np.array([first_m, second_m]) for second_m in around_m[is_off_line][:2]]
    # All turbines stand in one line, so the next row is put far away.
    far_m = normal * 10 * np.linalg.norm([around_m[-1], first_m])
    return [np.array([first_m, far_m])]


def _guesses(points_m: Floats, least_scatter_m: float) -> list[_Guess]:
    """Bases from triangles of neighbours, and from the finer grids through their corners, best first."""
    finer = finer_bases(_FINEST_INDEX)
    starts = np.unique(np.linspace(0, len(points_m) - 1, _N_STARTS).astype(int))
    guesses = []
    for start in starts:
        around_m = points_m - points_m[start]
        around_m = around_m[np.argsort(np.linalg.norm(around_m, axis=1), kind="stable")]
        for triangle_m in _triangles(around_m):
            bases_m = reduced_together(finer @ triangle_m)
            cells = around_m[:_N_NEIGHBOURS] @ np.linalg.inv(bases_m)
            residuals_m = np.linalg.norm((cells - cells.round()) @ bases_m, axis=2)
            scores = _evidence(residuals_m, abs(np.linalg.det(bases_m)), least_scatter_m)
            for at in np.argsort(-scores, kind="stable")[:_GUESSES_PER_TRIANGLE]:
                guesses.append(_Guess(float(scores[at]), int(start), bases_m[at]))
    return sorted(guesses, key=lambda guess: -guess.evidence)


def _finer_fit(points_m: Floats, coarse: Fit, tolerance_m: float, min_spacing_m: float) -> Fit | None:
    """A grid up to three times as fine that holds every turbine and obeys the minimum spacing, if there is one."""
    for finer in finer_bases(3):
        basis_m = reducing(finer @ coarse.basis_m) @ finer @ coarse.basis_m
        fit = snap(points_m, basis_m, coarse.origin_m)
        obeys_spacing = np.linalg.norm(basis_m[0]) >= min_spacing_m - ROUNDING_M
        if obeys_spacing and fit.residuals_m.max() <= tolerance_m:
            return fit
    return None


def fit_grid(points_m: Floats, tolerance_m: float, min_spacing_m: float | None) -> Fit:
    """The likeliest grid. A finer one that holds every turbine is preferred if it obeys a known minimum spacing."""
    # A wide tolerance must not hide that a layout is exact, so small scatters are always tried.
    least_scatter_m = min(max(tolerance_m, ROUNDING_M), 0.5) / 10
    guesses = _guesses(points_m, least_scatter_m)[:_N_GROWN]
    fits = [_grown(points_m, guess, tolerance_m) for guess in guesses]
    best = max(fits, key=lambda fit: float(_evidence(fit.residuals_m, cell_area_m2(fit.basis_m), least_scatter_m)))

    if min_spacing_m and best.residuals_m.max() > tolerance_m:
        finer = _finer_fit(points_m, best, tolerance_m, min_spacing_m)
        if finer:
            return finer
    return snap(points_m, reduced(best.basis_m), best.origin_m)


def declared_fit(points_m: Floats, indices: Ints, allowed_m: float) -> Iterator[Fit]:
    """The least-squares grid of the indices that are given. Turbines without any take their nearest intersection."""
    known = (indices != NO_INDEX).all(axis=1)
    if not known.any():
        return
    middle = indices[known].mean(axis=0)
    centre_m = points_m[known].mean(axis=0)
    steps = indices[known] - middle
    basis_m = np.linalg.lstsq(steps, points_m[known] - centre_m, rcond=1e-9)[0]
    rank = np.linalg.matrix_rank(steps)
    if rank == 1:
        # The turbines stand in one line. The step that none of them takes leads far across it.
        unused_step = np.linalg.svd(steps)[2][1]
        across = np.linalg.svd(basis_m)[2][1]
        basis_m += _FAR_M * np.outer(unused_step, across)
    if rank == 0 or cell_area_m2(basis_m) < 1:
        return

    origin_m = centre_m - middle @ basis_m
    indices = np.where(known[:, None], indices, snap(points_m, basis_m, origin_m).indices)
    residuals_m = np.linalg.norm(indices @ basis_m + origin_m - points_m, axis=1)
    fit = Fit(basis_m, origin_m, indices, residuals_m)
    has_no_outliers = residuals_m.max() < 2 * allowed_m
    yield fit if has_no_outliers else settled(points_m, fit, allowed_m)
