"""Annealing a candidate, and making one from the positions of others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windlattice.model.basics.arrays import Floats
from windlattice.search.constraints.projection import lawful_grid
from windlattice.search.patterns.annealing import Schedule, Tilt, anneal
from windlattice.search.patterns.repair import NONE_KEPT, adopt, candidate_of, spots_at
from windlattice.search.problem import PatternProblem, Problem
from windlattice.search.surrogate.free_placement import loss_of
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.values import UNSCORED, Candidate, Grid, Loose

_NO_TILT = Tilt(np.zeros((0, 2)), np.zeros((0, 2)), 0.0)
_CROSSED = (0.2, 0.8)
"""The least and the greatest share of its turbines that a child has from its first parent."""
_FAR_M = 1e7
"""A circle round a centre so far away is a line."""


class Leg(NamedTuple):
    """One part of an anneal. Heats are in units of one turbine's mean loss."""

    work: float
    first_heat: float
    last_heat: float


def surrogate_gwh(problem: Problem, surrogate: Surrogate, positions_m: Floats) -> float:
    """The surrogate's score of any positions."""
    x, y = np.array(positions_m.T, order="C")
    loss_gwh = loss_of(surrogate, x, y) + problem.pricing.links_gwh(positions_m)
    return problem.lossless_score_gwh(surrogate) - loss_gwh


def cooled(
    problem: PatternProblem,
    surrogate: Surrogate,
    start: Candidate,
    legs: Sequence[Leg],
    rng: np.random.Generator,
    tilt: Tilt = _NO_TILT,
) -> Candidate:
    """Anneal through the legs. The score is the surrogate's."""
    assert start.loose is not None
    freedom, grid = problem.freedom, start.grid
    spots = spots_at(freedom, start.loose)
    lossless_gwh = problem.lossless_score_gwh(surrogate)
    loss_gwh = lossless_gwh - surrogate_gwh(problem, surrogate, start.positions_m)
    for leg in legs:
        schedule = Schedule(*leg, unit_gwh=abs(loss_gwh) / freedom.n_turbines)
        loss_gwh, grid, spots = anneal(freedom, surrogate, tilt, grid, spots, schedule, rng=rng, halt=problem.halt)
    # The annealer does not see the links, so they act through the choice among its results.
    loss_gwh += problem.pricing.links_gwh(np.c_[spots.x, spots.y][: freedom.n_turbines])
    return candidate_of(freedom, lossless_gwh - loss_gwh, grid, spots)


def adopted(
    problem: PatternProblem,
    grid: Grid,
    wanted_m: Floats,
    rng: np.random.Generator,
    *,
    keep_edges: bool = True,
    kept: Loose = NONE_KEPT,
) -> Candidate | None:
    """A lawful layout near the wanted points on a grid near the given one, if one is found.

    With `kept` turbines, which take the first slots, the grid is theirs and stays as it is.
    """
    if not len(kept.points_m):
        allowed, grid = lawful_grid(problem.freedom, grid)
        if not allowed:
            return None
    spots = spots_at(problem.freedom, kept)
    is_whole = adopt(problem.freedom, grid, spots, np.array(wanted_m, order="C"), keep_edges, rng)
    return candidate_of(problem.freedom, UNSCORED, grid, spots) if is_whole else None


def kept_of(candidate: Candidate) -> Loose:
    """The kept turbines, with their homes on the candidate's grid."""
    return Loose(candidate.positions_m[: candidate.n_kept], candidate.occupied[: candidate.n_kept])


def points_m(candidate: Candidate) -> Floats:
    """The turbines, and the places kept for substations."""
    return candidate.loose.points_m if candidate.loose else candidate.positions_m


def _nearest_first_m(positions_m: Floats, centre_m: Floats) -> Floats:
    return positions_m[np.argsort(np.hypot(*(positions_m - centre_m).T), kind="stable")]


def crossed_m(first: Candidate, second: Candidate, rng: np.random.Generator) -> Floats:
    """The first's new turbines on one side of a line or a circle, and the second's on the other."""
    n_turbines = len(first.occupied)
    n_kept = first.n_kept
    first_m, second_m = first.positions_m[n_kept:], second.positions_m[n_kept:]
    centre_m = first_m[rng.integers(len(first_m))]
    if rng.random() < 0.5:
        centre_m = centre_m + _FAR_M * rng.standard_normal(2)
    n_inside = round(rng.uniform(*_CROSSED) * len(first_m))
    inside_m = _nearest_first_m(first_m, centre_m)[:n_inside]
    outside_m = _nearest_first_m(second_m, centre_m)[n_inside:]
    return np.r_[first.positions_m[:n_kept], inside_m, outside_m, points_m(first)[n_turbines:]]
