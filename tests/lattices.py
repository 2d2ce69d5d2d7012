"""Random grids and placements on a ragged site, for the tests of the search kernels."""

from dataclasses import replace

import numpy as np
import shapely
from hypothesis import strategies as st

from windlattice.search.geometry.outline import intersections
from windlattice.search.surrogate.chains import ChainTerms, with_chains
from windlattice.search.surrogate.grid_placement import empty_placement, fill
from windlattice.search.surrogate.table import build_table
from windlattice.search.values import Grid

RAGGED = shapely.union_all(
    [
        shapely.Polygon([(0, 0), (3000, 0), (3000, 1100), (1400, 900), (1200, 2800), (0, 2500)]),
        shapely.Point(2500, 2300).buffer(600),
    ]
) - shapely.box(300, 400, 800, 1300)
N = 12
rngs = st.integers(0, 10**6).map(np.random.default_rng)


def random_grid(rng):
    angles = rng.uniform(0, 2 * np.pi) + np.array([0, rng.choice([-1, 1]) * rng.uniform(1.1, 2.0)])
    return Grid.of(
        np.r_[(rng.uniform(310, 450, (2, 1)) * np.c_[np.cos(angles), np.sin(angles)]).ravel(), rng.uniform(0, 2000, 2)]
    )


def placed(problem, rng, surrogate=None):
    surrogate, grid = surrogate or problem.fine, random_grid(rng)
    indices = intersections(problem.constraints.outline, grid)
    table, state = build_table(surrogate, grid, indices), empty_placement(surrogate, N)
    order = rng.permutation(len(indices))
    return grid, indices, table, state, order, fill(surrogate, table, state, order)


def fresh_loss(surrogate, table, points):
    return fill(surrogate, table, empty_placement(surrogate, len(points)), np.array(points))


def chained(problem, chain_w):
    """The problem with an invented chain term, the same at every wind speed."""
    ones = np.ones(len(problem.evaluator.case.climate.speeds_ms))
    terms = ChainTerms(0 * ones, chain_w * ones)
    coarse, fine = (with_chains(one, problem.evaluator, terms) for one in (problem.coarse, problem.fine))
    return replace(problem, coarse=coarse, fine=fine)
