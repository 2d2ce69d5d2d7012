"""Annealing a candidate, and making one from the positions of others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windlattice.model.basics.arrays import Floats
from windlattice.search.constraints.projection import feasible_grid
from windlattice.search.patterns.annealing import Correction, Schedule, anneal
from windlattice.search.patterns.repair import NONE_KEPT, candidate_of, locations_at, repair
from windlattice.search.problem import PatternProblem, Problem
from windlattice.search.surrogate.free_placement import loss_of
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.values import UNSCORED, Candidate, Grid, OffGrid

_NO_CORRECTION = Correction(np.zeros((0, 2)), np.zeros((0, 2)), 0.0)
_CROSSED = (0.2, 0.8)
"""The least and the greatest share of its turbines that a child has from its first parent."""
_FAR_M = 1e7
"""A circle round a centre so far away is a line."""


class Phase(NamedTuple):
    """One part of an anneal. Temperatures are in units of one turbine's mean loss."""

    work: float
    first_temperature: float
    last_temperature: float


def surrogate_gwh(problem: Problem, surrogate: Surrogate, positions_m: Floats) -> float:
    """The surrogate's score of any positions."""
    x, y = np.array(positions_m.T, order="C")
    loss_gwh = loss_of(surrogate, x, y) + problem.pricing.links_gwh(positions_m)
    return problem.lossless_score_gwh(surrogate) - loss_gwh


def annealed_through(
    problem: PatternProblem,
    surrogate: Surrogate,
    start: Candidate,
    phases: Sequence[Phase],
    rng: np.random.Generator,
    correction: Correction = _NO_CORRECTION,
) -> Candidate:
    """Anneal through the phases. The score is the surrogate's."""
    assert start.off_grid is not None
    constraints, grid = problem.pattern_constraints, start.grid
    locations = locations_at(constraints, start.off_grid)
    lossless_gwh = problem.lossless_score_gwh(surrogate)
    loss_gwh = lossless_gwh - surrogate_gwh(problem, surrogate, start.positions_m)
    for phase in phases:
        schedule = Schedule(*phase, unit_gwh=abs(loss_gwh) / constraints.n_turbines)
        loss_gwh, grid, locations = anneal(
            constraints, surrogate, correction, grid, locations, schedule, rng=rng, halt=problem.halt
        )
    # The annealer does not see the links, so they act through the choice among its results.
    loss_gwh += problem.pricing.links_gwh(np.c_[locations.x, locations.y][: constraints.n_turbines])
    return candidate_of(constraints, lossless_gwh - loss_gwh, grid, locations)


def repaired(
    problem: PatternProblem,
    grid: Grid,
    wanted_m: Floats,
    rng: np.random.Generator,
    *,
    keep_edges: bool = True,
    kept: OffGrid = NONE_KEPT,
) -> Candidate | None:
    """A feasible layout near the wanted points on a grid near the given one, if one is found.

    With `kept` turbines, which take the first slots, the grid is theirs and stays as it is.
    """
    if not len(kept.points_m):
        allowed, grid = feasible_grid(problem.pattern_constraints, grid)
        if not allowed:
            return None
    locations = locations_at(problem.pattern_constraints, kept)
    is_whole = repair(problem.pattern_constraints, grid, locations, np.array(wanted_m, order="C"), keep_edges, rng)
    return candidate_of(problem.pattern_constraints, UNSCORED, grid, locations) if is_whole else None


def kept_of(candidate: Candidate) -> OffGrid:
    """The kept turbines, with their nominal positions on the candidate's grid."""
    return OffGrid(candidate.positions_m[: candidate.n_kept], candidate.occupied[: candidate.n_kept])


def points_m(candidate: Candidate) -> Floats:
    """The turbines, and the places kept for substations."""
    return candidate.off_grid.points_m if candidate.off_grid else candidate.positions_m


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
