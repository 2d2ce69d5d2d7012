"""Finding the grid that a layout stands on, despite gaps, micro-siting and stray turbines."""

import math
from typing import NamedTuple

import numpy as np

from windlattice.model.arrays import Floats, Ints

_ANCHORS = 12
_LOCAL = 12
_FINEST_INDEX = 24
"""A triangle of neighbouring turbines may span up to this many half cells."""
_REFINED = 24
_STRAY_SHARE = 0.05


class Fit(NamedTuple):
    """A grid, with its vectors as the rows of `basis_m`, and each turbine's nearest intersection."""

    basis_m: Floats
    origin_m: Floats
    indices: Ints
    residuals_m: Floats


def reducing(basis_m: Floats) -> Floats:
    """The whole-number matrix that takes a basis to the lattice's two shortest vectors, shortest first."""
    change = np.eye(2)
    for _ in range(100):
        vectors = change @ basis_m
        if vectors[1] @ vectors[1] < vectors[0] @ vectors[0]:
            change, vectors = change[::-1].copy(), vectors[::-1]
        steps = round(vectors[0] @ vectors[1] / (vectors[0] @ vectors[0]) * (1 - 1e-9))
        if not steps:
            break
        change[1] -= steps * change[0]
    return change


def snap(points_m: Floats, basis_m: Floats, origin_m: Floats) -> Fit:
    """Assign each point to its nearest intersection."""
    change = reducing(basis_m)
    below = np.floor((points_m - origin_m) @ np.linalg.inv(change @ basis_m))
    corners = (below[:, None] + [[0, 0], [0, 1], [1, 0], [1, 1]]) @ change
    distances_m = np.linalg.norm(corners @ basis_m + origin_m - points_m[:, None], axis=2)
    rows, nearest = np.arange(len(points_m)), distances_m.argmin(axis=1)
    return Fit(basis_m, origin_m, corners[rows, nearest].round().astype(np.int64), distances_m[rows, nearest])


def _area_m2(basis_m: Floats) -> float:
    return abs(float(np.linalg.det(basis_m)))


def _adjusted(points_m: Floats, fit: Fit, trusted: Ints) -> Fit:
    """Least squares on the trusted turbines. What they do not determine stays as it was."""
    indices = fit.indices[trusted]
    misses_m = points_m[trusted] - indices @ fit.basis_m - fit.origin_m
    stretch_m = np.linalg.lstsq(indices - indices.mean(axis=0), misses_m - misses_m.mean(axis=0), rcond=1e-9)[0]
    if _area_m2(fit.basis_m + stretch_m) < 0.5 * _area_m2(fit.basis_m):
        return fit
    return snap(points_m, fit.basis_m + stretch_m, fit.origin_m + (misses_m - indices @ stretch_m).mean(axis=0))


def _trimmed(points_m: Floats, fit: Fit, among: Ints, tolerance_m: float) -> Fit:
    """Refit without the turbines that are much farther off than most."""
    residuals_m = fit.residuals_m[among]
    return _adjusted(points_m, fit, among[residuals_m <= max(3.5 * np.median(residuals_m), tolerance_m)])


def settled(points_m: Floats, fit: Fit, tolerance_m: float) -> Fit:
    """Refit a few times, leaving out the strays."""
    for _ in range(5):
        fit = _trimmed(points_m, fit, np.arange(len(points_m)), tolerance_m)
    return fit


def _grown(points_m: Floats, basis_m: Floats, anchor: int, tolerance_m: float) -> Fit:
    """Fit outwards from an anchor, so that a small error in the first guess never misplaces a far turbine."""
    fit, count = snap(points_m, basis_m, points_m[anchor]), 8
    order = np.argsort(np.linalg.norm(points_m - points_m[anchor], axis=1), kind="stable")
    while count < len(points_m):
        fit, count = _trimmed(points_m, fit, order[:count], tolerance_m), 2 * count
    return settled(points_m, fit, tolerance_m)


def _evidence(residuals_m: Floats, area_m2: Floats | float, floor_m: float) -> Floats:
    """How much likelier the residuals (last axis) are on the grid than at random, at the scatter that suits best.

    A fine grid is near every point, so closeness counts relative to the cell. Any three turbines fit some grid, and
    give no evidence.
    """
    scores = []
    for sigma_m in floor_m * 3.0 ** np.arange(10):
        peak = np.asarray(area_m2) / (2 * np.pi * sigma_m**2)
        on_grid = peak[..., None] * np.exp(-0.5 * np.minimum(residuals_m / sigma_m, 30) ** 2)
        free = min(3, residuals_m.shape[-1] - 0.5) * np.log(np.maximum(peak, 1))
        scores.append(np.log((1 - _STRAY_SHARE) * on_grid + _STRAY_SHARE).sum(axis=-1) - free)
    return np.asarray(np.max(scores, axis=0))


def _finer_bases(finest: int) -> Floats:
    """The matrices that take a basis to every grid through its points with up to `finest` times as many."""
    forms = [
        [[index // height, shift], [0, height]]
        for index in range(1, finest + 1)
        for height in range(1, index + 1)
        if index % height == 0
        for shift in range(index // height)
    ]
    return np.linalg.inv(np.array(forms, dtype=float))


def _guesses(points_m: Floats, floor_m: float) -> list[tuple[float, int, Floats]]:
    """Bases from triangles of neighbours, and from the finer grids through their corners, with local evidence."""
    finer = _finer_bases(_FINEST_INDEX)
    guesses = []
    for anchor in np.unique(np.linspace(0, len(points_m) - 1, _ANCHORS).astype(int)):
        around_m = points_m - points_m[anchor]
        around_m = around_m[np.argsort(np.linalg.norm(around_m, axis=1), kind="stable")]
        first_m = around_m[1] if len(around_m) > 1 else np.array([1e3, 0.0])
        normal = np.array([-first_m[1], first_m[0]]) / np.linalg.norm(first_m)
        across = abs(around_m @ normal) > np.maximum(0.05 * np.linalg.norm(around_m, axis=1), 1e-6)
        for second_m in (
            around_m[across][:2] if across.any() else [normal * 10 * np.linalg.norm([around_m[-1], first_m])]
        ):
            bases_m = finer @ np.array([first_m, second_m])
            for _ in range(6):
                steps = (np.sum(bases_m[:, 0] * bases_m[:, 1], axis=1) / np.sum(bases_m[:, 0] ** 2, axis=1)).round()
                bases_m = np.stack([bases_m[:, 1] - steps[:, None] * bases_m[:, 0], bases_m[:, 0]], axis=1)
            cells = around_m[:_LOCAL] @ np.linalg.inv(bases_m)
            residuals_m = np.linalg.norm((cells - cells.round()) @ bases_m, axis=2)
            scores = _evidence(residuals_m, abs(np.linalg.det(bases_m)), floor_m)
            guesses += [(float(scores[at]), int(anchor), bases_m[at]) for at in np.argsort(-scores, kind="stable")[:3]]
    return sorted(guesses, key=lambda guess: -guess[0])


def _declared(points_m: Floats, indices: Ints, tolerance_m: float) -> Fit | None:
    """The grid that the layout's own indices describe, if most turbines agree with it."""
    design, trusted = np.c_[indices - indices[0], np.ones(len(indices))], np.arange(len(indices))
    for _ in range(6):
        solution, _, rank, _ = np.linalg.lstsq(design[trusted], points_m[trusted], rcond=None)
        residuals_m = np.linalg.norm(design @ solution - points_m, axis=1)
        trusted = np.flatnonzero(residuals_m <= max(2.5 * np.median(residuals_m), tolerance_m))
    if rank < 3 or _area_m2(solution[:2]) < 1 or np.median(residuals_m) > 0.05 * math.sqrt(_area_m2(solution[:2])):
        return None
    return settled(points_m, snap(points_m, solution[:2], solution[2] - indices[0] @ solution[:2]), tolerance_m)


def fit_grid(points_m: Floats, indices: Ints | None, tolerance_m: float, min_spacing_m: float | None) -> Fit:
    """The likeliest grid. A finer one that holds every turbine is preferred if it obeys a known minimum spacing."""
    if indices is not None and (declared := _declared(points_m, indices, tolerance_m)):
        return declared
    floor_m = min(max(tolerance_m, 1e-3), 0.5) / 10
    fits = [
        _grown(points_m, basis_m, anchor, tolerance_m) for _, anchor, basis_m in _guesses(points_m, floor_m)[:_REFINED]
    ]
    best = max(fits, key=lambda fit: float(_evidence(fit.residuals_m, _area_m2(fit.basis_m), floor_m)))
    if min_spacing_m and best.residuals_m.max() > tolerance_m:
        for finer in _finer_bases(3):
            basis_m = reducing(finer @ best.basis_m) @ finer @ best.basis_m
            fit = snap(points_m, basis_m, best.origin_m)
            if np.linalg.norm(basis_m[0]) >= min_spacing_m - 1e-3 and fit.residuals_m.max() <= tolerance_m:
                return fit
    return snap(points_m, reducing(best.basis_m) @ best.basis_m, best.origin_m)
