"""Each search kernel against an obvious twin."""

from dataclasses import replace

import builders
import naive
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from windlattice import Layout
from windlattice.model.areas import usable_area
from windlattice.model.case import Neighbour
from windlattice.model.site import Exclusion, Site
from windlattice.search import occupancy, placement, region
from windlattice.search.moves import occupy, polish
from windlattice.search.polish import loss_gradient
from windlattice.search.problem import positions_of
from windlattice.search.shape import shortest_m
from windlattice.search.simplex import maximise
from windlattice.search.table import build_table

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
    return np.r_[
        (rng.uniform(310, 450, (2, 1)) * np.c_[np.cos(angles), np.sin(angles)]).ravel(), rng.uniform(0, 2000, 2)
    ]


@pytest.fixture(scope="module", params=[72, 360, 7], ids="{} directions".format)
def problem(request):
    neighbour = Neighbour("n", Layout([(-500, 300), (900, -600)]), builders.turbine(150, 120), 300)
    return builders.problem(
        replace(builders.case(RAGGED, N, wind=builders.climate(request.param, 0.7)), neighbours=(neighbour,))
    )


def placed(problem, rng, surrogate=None):
    surrogate, grid = surrogate or problem.fine, random_grid(rng)
    indices = region.intersections(problem.ground.region, grid)
    table, state = build_table(surrogate, grid, indices), placement.empty_placement(surrogate, N)
    order = rng.permutation(len(indices))
    return grid, indices, table, state, order, placement.fill(surrogate, table, state, order)


def fresh_loss(surrogate, table, points):
    return placement.fill(surrogate, table, placement.empty_placement(surrogate, len(points)), np.array(points))


@given(rngs)
def test_scanlines_find_the_intersections_inside(rng):
    grid, prepared = random_grid(rng), region.build_region(RAGGED, np.empty((0, 2)), 100.0)
    assert region.intersections(prepared, grid).tolist() == naive.intersections(RAGGED, grid).tolist()
    counts = region.offset_counts(prepared, grid, 4)
    for row, column in np.ndindex(4, 4):
        moved = np.r_[grid[:4], grid[4:] + (column * grid[:2] + row * grid[2:4]) / 4]
        assert counts[row, column] == len(naive.intersections(RAGGED, moved, 20))


def test_intersections_on_the_boundary_count():
    prepared = region.build_region(shapely.box(0, 0, 3000, 2000), np.empty((0, 2)), 100.0)
    assert len(region.intersections(prepared, np.array([1000.0, 0, 0, 1000, 0, 0]))) == 12


@given(rngs)
def test_shortest_vector_and_nearest_intersection(rng):
    grid = random_grid(rng)
    grid[2:4] += rng.integers(-3, 4) * grid[:2]
    assert shortest_m(*grid[:4]) == pytest.approx(naive.shortest(grid[:4].reshape(2, 2), 8))
    point, indices = rng.uniform(0, 2000, 2), naive.intersections(shapely.box(-600, -600, 2600, 2600), grid, 60)
    nearest = indices[np.hypot(*(positions_of(grid, indices) - point).T).argmin()]
    assert region.nearest_intersection(grid, *point) == tuple(nearest)


@given(rngs, st.floats(1, 400))
def test_usable_area_keeps_every_distance_and_little_more(rng, distance_m):
    line = shapely.LineString(rng.uniform(0, 3000, (3, 2)))
    site = Site(RAGGED, (Exclusion("line", line, distance_m),))
    usable = usable_area(replace(builders.case(setback_m=distance_m / 2), site=site))
    assert usable.is_empty or (
        usable.distance(line) >= distance_m - 1e-6 and usable.distance(RAGGED.boundary) >= distance_m / 2 - 1e-6
    )
    assert usable.buffer(1e-6).covers(RAGGED.buffer(-0.51 * distance_m) - line.buffer(1.01 * distance_m))


@given(rngs)
def test_simplex_matches_scipy(rng):
    objective, rows, x = rng.normal(size=6), np.c_[rng.normal(size=(25, 6)), rng.uniform(-0.3, 3, 25)], np.zeros(6)
    reference = linprog(-objective, rows[:, :6], rows[:, 6], bounds=(-2, 2))
    assert maximise(objective, rows, 2.0, x) == reference.success
    assert not reference.success or objective @ x == pytest.approx(-reference.fun, abs=1e-6)


@given(rngs)
def test_tables_match_the_exact_model(problem, rng):
    grid, indices, _, _, order, loss_gwh = placed(problem, rng)
    exact_gwh = problem.evaluator(positions_of(grid, indices[order[:N]]))
    assert N * problem.fine.gross_gwh - loss_gwh == pytest.approx(exact_gwh, rel=2e-3)


@given(rngs)
def test_moves_match_fresh_evaluations_and_never_drift(problem, rng):
    _, _, table, state, order, loss_gwh = placed(problem, rng)
    surrogate = problem.fine
    for slot, free in zip(rng.integers(0, N, 20), rng.integers(N, len(order), 20), strict=True):
        kept_gwh = placement.cost_to_keep(surrogate, table, state, slot)
        assert loss_gwh - kept_gwh == pytest.approx(fresh_loss(surrogate, table, np.delete(order[:N], slot)), abs=1e-4)
        assert placement.remove(surrogate, table, state, slot) == pytest.approx(kept_gwh, abs=1e-5)
        order[[slot, free]] = order[[free, slot]]
        cost_gwh = placement.cost_to_add(surrogate, table, state, N, slot, order[slot])
        assert placement.add(surrogate, table, state, N, slot, order[slot]) == pytest.approx(cost_gwh, abs=1e-5)
        loss_gwh += cost_gwh - kept_gwh
    again = placement.empty_placement(surrogate, N)
    assert placement.fill(surrogate, table, again, order) == pytest.approx(loss_gwh, abs=1e-4)
    running, fresh = (one.strengths.reshape(N + 1, -1)[:N, 8:-8] for one in (state, again))
    assert np.array_equal(running, fresh)


@given(rngs)
def test_annealing_keeps_its_books(problem, rng):
    _, _, table, state, order, loss_gwh = placed(problem, rng)
    surrogate, noise = problem.fine, occupancy.thermal_noise(rng)
    prices = occupancy.complete(surrogate, table, order, N, N)
    occupancy.reprice(surrogate, table, state, order, prices)
    assert prices[order[N]] == pytest.approx(fresh_loss(surrogate, table, order[: N + 1]) - loss_gwh, abs=1e-4)
    change_gwh, _ = occupancy.anneal(surrogate, table, state, order, prices, 5, 0.02, 0.02, noise, 1)
    assert sorted(order) == list(range(len(order)))
    assert loss_gwh + change_gwh == pytest.approx(fresh_loss(surrogate, table, order[:N]), abs=1e-4)


@given(rngs)
def test_pairwise_prices_follow_the_moves(rng):
    alone = builders.problem(builders.case(RAGGED, N))
    _, _, table, _, order, _ = placed(alone, rng)
    prices = occupancy.complete(alone.fine, table, order, 3, N)
    occupancy.anneal_pairwise(table, order, prices, N, 4, 0.02, occupancy.thermal_noise(rng), 1)
    pairs = table.pair_gwh[table.centre + table.keys[:, None] - table.keys[order[:N]]]
    assert prices == pytest.approx(pairs.sum(axis=1), abs=1e-4)


@pytest.mark.parametrize(("scale", "n_turbines"), [(6, 9), (2, 20), (1, 40)])
def test_pairwise_estimates_follow_true_prices_at_any_density(scale, n_turbines):
    case = builders.case(shapely.affinity.scale(builders.PENTAGON, scale, scale), n_turbines)
    problem, start = builders.problem_and_start(case)
    surrogate, everyone = problem.fine, np.arange(n_turbines)
    table, state = build_table(surrogate, start.grid, start.occupied), placement.empty_placement(surrogate, n_turbines)
    placement.fill(surrogate, table, state, everyone)
    true_gwh = sum(placement.cost_to_keep(surrogate, table, state, slot) for slot in everyone)
    assert 0.6 < occupancy.complete(surrogate, table, everyone, n_turbines, n_turbines).sum() / true_gwh < 1.6


def test_gradient_matches_differences_of_the_exact_model():
    alone = builders.problem(builders.case(RAGGED, N, wind=builders.climate(360)))
    for seed in range(5):
        grid, indices, table, state, order, _ = placed(alone, np.random.default_rng(seed))
        points = positions_of(grid, indices[order[:N]])
        steps = [points @ matrix.T for matrix in 3e-3 * np.eye(4).reshape(4, 2, 2)]
        differences = (
            np.array([alone.evaluator(points - step) - alone.evaluator(points + step) for step in steps]) / 6e-3
        )
        gradient = loss_gradient(alone.fine, table, state, grid, indices)[:4]
        assert gradient == pytest.approx(differences, abs=0.1 * abs(differences).max())


@given(rngs)
def test_polish_never_loses_and_stays_inside(problem, rng):
    ground, grid = problem.ground, random_grid(rng)
    grid[:4] *= max(1, 301 / shortest_m(*grid[:4]))
    loss_gwh, occupied, _ = occupy(
        ground, problem.coarse, grid, np.empty((0, 2), np.int64), 3, 1.0, np.inf, occupancy.thermal_noise(rng), 0
    )
    polished_gwh, moved, _ = polish(ground, problem.coarse, grid, occupied, 6, np.inf)
    assert polished_gwh <= loss_gwh + 1e-4
    assert shapely.distance(problem.geometry.area, shapely.points(positions_of(moved, occupied))).max() < 5e-4
    assert naive.shortest(moved[:4].reshape(2, 2), 4) >= 300 - 1e-6
