"""Annealing a candidate, and making one from the positions of others."""

from collections.abc import Sequence

import numpy as np

from windlattice.model.arrays import Floats
from windlattice.search.geometry.standing import lawful_grid
from windlattice.search.patterns.adopting import adopt, candidate_of, spots_at
from windlattice.search.patterns.annealing import Schedule, Tilt, anneal
from windlattice.search.problem import Problem
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.scatter import loss_of
from windlattice.search.values import Candidate, Grid

_NO_TILT = Tilt(np.zeros((0, 2)), np.zeros((0, 2)), 0.0)
_CROSSED = (0.2, 0.8)
"""The least and the greatest share of its turbines that a child has from its first parent."""


def _links_gwh(problem: Problem, positions_m: Floats) -> float:
    """The annealer does not see these, so they act through the choice among its results."""
    return problem.pricing.links_cost(positions_m) / problem.pricing.per_gwh if problem.pricing else 0.0


def surrogate_gwh(problem: Problem, surrogate: Surrogate, positions_m: Floats) -> float:
    """The surrogate's score of any positions."""
    loss_gwh = loss_of(surrogate, *np.array(positions_m.T, order="C")) + _links_gwh(problem, positions_m)
    return len(positions_m) * surrogate.gross_gwh - loss_gwh


def cooled(
    problem: Problem,
    surrogate: Surrogate,
    start: Candidate,
    legs: Sequence[tuple[float, float, float]],
    rng: np.random.Generator,
    tilt: Tilt = _NO_TILT,
) -> Candidate:
    """Anneal through legs, each with its work, first heat and last heat. The score is the surrogate's."""
    assert start.loose is not None
    freedom, grid, count = problem.pattern, start.grid, len(start.occupied)
    farm, gross_gwh = spots_at(freedom, start.loose), count * surrogate.gross_gwh
    loss_gwh = gross_gwh - surrogate_gwh(problem, surrogate, start.positions_m)
    for leg in legs:
        schedule = Schedule(*leg, abs(loss_gwh) / count)
        loss_gwh, grid, farm = anneal(freedom, surrogate, tilt, grid, farm, schedule, rng, problem.halt)
    loss_gwh += _links_gwh(problem, np.c_[farm.x, farm.y][:count])
    return candidate_of(freedom, gross_gwh - loss_gwh, grid, farm)


def adopted(
    problem: Problem, grid: Grid, wanted_m: Floats, rng: np.random.Generator, *, keep_edges: bool = True
) -> Candidate | None:
    """A lawful layout near the wanted points on a grid near the given one, if one is found. It has no score yet."""
    allowed, grid = lawful_grid(problem.pattern, grid)
    if not allowed:
        return None
    is_whole, farm = adopt(problem.pattern, grid, np.array(wanted_m, order="C"), keep_edges, rng)
    return candidate_of(problem.pattern, -np.inf, grid, farm) if is_whole else None


def points_m(candidate: Candidate) -> Floats:
    """The turbines, and the places kept for substations."""
    return candidate.loose.points_m if candidate.loose else candidate.positions_m


def crossed_m(first: Candidate, second: Candidate, rng: np.random.Generator) -> Floats:
    """The first's points on one side of a line or a circle, and the second's on the other."""
    own_m, others_m = first.positions_m, second.positions_m
    centre_m = own_m[rng.integers(len(own_m))]
    if rng.random() < 0.5:
        centre_m = centre_m + 1e7 * rng.standard_normal(2)  # So wide a circle is a line.
    own, others = (np.argsort(np.hypot(*(one - centre_m).T), kind="stable") for one in (own_m, others_m))
    kept = round(rng.uniform(*_CROSSED) * len(own_m))
    return np.r_[own_m[own[:kept]], others_m[others[kept:]], points_m(first)[len(own_m) :]]
