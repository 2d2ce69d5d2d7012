"""Counting seeds, fitting them to the outline, and the order in which they are screened."""

import builders
import numpy as np
import pytest
import shapely

from windlattice.search.constraints.cell import reduced, shortest_m
from windlattice.search.lattice.outline_fit import fit
from windlattice.search.lattice.screening import sampler_of, screening_order
from windlattice.search.values import Grid


@pytest.fixture(scope="module")
def problem():
    return builders.problem(builders.case(n_turbines=30))


def seeds(problem, cell_m2, count):
    return sampler_of(problem).draw(np.random.default_rng(0), np.full(count, cell_m2))


def counted_by_shapely(problem, row):
    points_m = Grid.of(row).positions_m(np.mgrid[-80:81, -80:81].reshape(2, -1).T)
    return shapely.intersects_xy(problem.site.area.buffer(1e-5), *points_m.T).sum()


def surplus(problem, grids, counts):
    return counts - problem.site.area.area / np.array([Grid.of(row).cell_m2 for row in grids])


def test_a_fit_raises_the_surplus_and_its_counts_are_true(problem):
    counted, fitted = seeds(problem, 1.8e5, 20), seeds(problem, 1.8e5, 20)
    area_m2 = problem.site.area.area
    before, _ = fit(problem.constraints, area_m2, counted, 0, np.inf, np.random.default_rng(0))
    after, _ = fit(problem.constraints, area_m2, fitted, 25, np.inf, np.random.default_rng(0))
    assert before.tolist() == [counted_by_shapely(problem, row) for row in counted]
    assert after.tolist() == [counted_by_shapely(problem, row) for row in fitted]
    assert (surplus(problem, fitted, after) - surplus(problem, counted, before)).mean() > 1.5


def test_a_fit_stops_when_its_budget_is_spent(problem):
    counts, spent = fit(problem.constraints, 1.0, seeds(problem, 1.8e5, 200), 0, 2000.0, np.random.default_rng(0))
    assert 2000 < spent < 2400 and 5 < len(counts) < 20


def test_most_dense_seeds_keep_the_spacing_as_they_are_drawn(problem):
    cell = problem.constraints.cell
    drawn = [Grid.of(row) for row in seeds(problem, 1.05 * cell.min_spacing_m**2, 400)]
    keeps_spacing = [shortest_m(reduced(cell, grid)) > cell.min_spacing_m - 1e-6 for grid in drawn]
    assert np.mean(keeps_spacing) > 0.3


def test_seeds_with_a_large_surplus_for_their_size_are_screened_first():
    rng = np.random.default_rng(0)
    sides_m = rng.uniform(300, 900, 1200)
    grids = np.zeros((1200, 6))
    grids[:, 0] = grids[:, 3] = sides_m
    is_good = np.arange(1200) % 12 == 0
    order = screening_order(grids, np.round(1e8 / sides_m**2) + 10 * is_good, 1e8, rng)
    assert sorted(order) == list(range(1200))
    assert 0.45 < is_good[order[:100]].mean() < 0.8
