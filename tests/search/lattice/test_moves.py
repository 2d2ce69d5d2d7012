"""Annealing and polishing against obvious twins."""

import builders
import naive
import numpy as np
import pytest
import shapely
from hypothesis import given
from lattices import RAGGED, N, chained, fresh_loss, placed, random_grid, rngs
from scipy.optimize import linprog

from windlattice.search.constraints.cell import shortest_m
from windlattice.search.constraints.zones import NO_ZONES, zone_counts_of
from windlattice.search.geometry.outline import intersections
from windlattice.search.lattice.annealing import (
    Cooling,
    Estimates,
    Noise,
    anneal,
    anneal_pairwise,
    complete,
    marginal_loss_gwh,
    thermal_noise,
)
from windlattice.search.lattice.gradient import loss_gradient
from windlattice.search.lattice.occupy import EstimateErrors, lay_out, occupy
from windlattice.search.lattice.perturbations import with_full_row
from windlattice.search.lattice.polish import polish
from windlattice.search.lattice.simplex import maximise
from windlattice.search.lattice.walk import walk
from windlattice.search.surrogate.free_placement import loss_of
from windlattice.search.surrogate.grid_placement import empty_placement, fill, loss_if_kept
from windlattice.search.surrogate.table import build_table
from windlattice.search.values import Grid

NO_HINT = np.zeros((0, 2), np.int64)


@pytest.mark.long
@given(rngs)
def test_simplex_matches_scipy(rng):
    objective, rows, x = rng.normal(size=6), np.c_[rng.normal(size=(25, 6)), rng.uniform(-0.3, 3, 25)], np.zeros(6)
    reference = linprog(-objective, rows[:, :6], rows[:, 6], bounds=(-2, 2))
    assert maximise(objective, rows, 2.0, x) == reference.success
    assert not reference.success or objective @ x == pytest.approx(-reference.fun, abs=1e-6)


@pytest.mark.long
@given(rngs)
def test_annealing_keeps_its_books(problem, rng):
    grid, indices, table, state, order, loss_gwh = placed(problem, rng)
    surrogate, noise = problem.fine, thermal_noise(rng)
    zone_counts = zone_counts_of(NO_ZONES, grid, indices, order, N)
    estimates, errors = np.zeros((2, len(order)), np.float32)
    estimates[order] = [marginal_loss_gwh(surrogate, table, state, order, place) for place in range(len(order))]
    assert estimates[order[N]] == pytest.approx(fresh_loss(surrogate, table, order[: N + 1]) - loss_gwh, abs=1e-4)
    change_gwh, _, _ = anneal(
        surrogate,
        table,
        zone_counts,
        state,
        order,
        Estimates(estimates, errors),
        Cooling(5, 0.02, 0.02, 3),
        Noise(noise, 1),
    )
    assert sorted(order) == list(range(len(order)))
    assert loss_gwh + change_gwh == pytest.approx(fresh_loss(surrogate, table, order[:N]), abs=1e-4)


@given(rngs)
def test_pairwise_estimates_follow_the_moves(rng):
    alone = builders.problem(builders.case(RAGGED, N))
    grid, indices, table, _, order, _ = placed(alone, rng)
    estimates = complete(alone.fine, table, order, 3, N)
    anneal_pairwise(
        table,
        zone_counts_of(NO_ZONES, grid, indices, order, N),
        order,
        estimates,
        N,
        4,
        0.02,
        Noise(thermal_noise(rng), 1),
    )
    pairs = table.pair_gwh[table.centre + table.keys[:, None] - table.keys[order[:N]]]
    assert estimates == pytest.approx(pairs.sum(axis=1), abs=1e-4)


@pytest.mark.parametrize(("scale", "n_turbines"), [(6, 9), (2, 20), (1, 40)])
def test_pairwise_estimates_follow_true_losses_at_any_density(scale, n_turbines):
    case = builders.case(shapely.affinity.scale(builders.PENTAGON, scale, scale), n_turbines)
    problem, start = builders.problem_and_start(case)
    surrogate, everyone = problem.fine, np.arange(n_turbines)
    table, state = build_table(surrogate, start.grid, start.occupied), empty_placement(surrogate, n_turbines)
    fill(surrogate, table, state, everyone)
    true_gwh = sum(loss_if_kept(surrogate, table, state, slot) for slot in everyone)
    assert 0.6 < complete(surrogate, table, everyone, n_turbines, n_turbines).sum() / true_gwh < 1.6


def test_gradient_matches_differences_of_the_exact_model():
    alone = builders.problem(builders.case(RAGGED, N, wind=builders.climate(360)))
    for seed in range(5):
        grid, indices, table, state, order, _ = placed(alone, np.random.default_rng(seed))
        points = grid.positions_m(indices[order[:N]])
        steps = [points @ matrix.T for matrix in 3e-3 * np.eye(4).reshape(4, 2, 2)]
        differences = (
            np.array([alone.evaluator(points - step) - alone.evaluator(points + step) for step in steps]) / 6e-3
        )
        gradient = loss_gradient(alone.fine, table, state, grid, indices)[:4]
        assert gradient == pytest.approx(differences, abs=0.1 * abs(differences).max())


@pytest.mark.long
@given(rngs)
def test_polish_never_loses_and_stays_inside(problem, rng):
    constraints, grid = problem.constraints, random_grid(rng)
    grid = Grid.of(np.r_[grid.basis_m.ravel() * max(1, 301 / shortest_m(grid)), grid.origin_m])
    indices = intersections(constraints.outline, grid)
    start = lay_out(problem.coarse, NO_ZONES, grid, indices, N, NO_HINT, Noise(thermal_noise(rng), 0))
    loss_gwh, occupied = start.loss_gwh, indices[start.order[:N]]
    polished_gwh, moved, _ = polish(constraints, problem.coarse, grid, occupied, 6, np.inf)
    assert polished_gwh <= loss_gwh + 1e-4
    assert shapely.distance(problem.site.area, shapely.points(moved.positions_m(occupied))).max() < 5e-4
    assert naive.shortest(moved.basis_m, 4) >= 300 - 1e-6


def loss_on(surrogate, grid, occupied):
    return fresh_loss(surrogate, build_table(surrogate, grid, occupied), np.arange(len(occupied)))


@given(rngs)
def test_wrong_estimate_errors_never_make_a_wrong_loss(problem, rng):
    grid, noise = random_grid(rng), thermal_noise(rng)
    indices = intersections(problem.constraints.outline, grid)
    start = lay_out(problem.coarse, NO_ZONES, grid, indices, N, NO_HINT, Noise(noise, 0))
    wrong = EstimateErrors(indices[::2].copy(), rng.normal(size=len(indices[::2])).astype(np.float32))
    loss_gwh, occupied, _, _ = occupy(problem.coarse, start, Cooling(0, 0.0, 0.05, 3), wrong, Noise(noise, 0))
    assert loss_gwh <= start.loss_gwh and loss_gwh == pytest.approx(loss_on(problem.coarse, grid, occupied), abs=1e-4)


@given(rngs)
def test_a_walk_returns_a_layout_with_its_loss_and_stops_when_halted(problem, rng):
    constraints, grid, noise = problem.constraints, Grid.of([350, 0, 0, 350, 10, 10]), thermal_noise(rng)
    loss_gwh, moved, occupied, spent = walk(
        constraints, problem.coarse, grid, NO_HINT, 3e5, 0.3, noise, rng, problem.halt
    )
    assert spent >= 3e5 and loss_gwh == pytest.approx(loss_on(problem.coarse, moved, occupied), abs=1e-4)
    assert shapely.distance(problem.site.area, shapely.points(moved.positions_m(occupied))).max() < 5e-4
    assert walk(constraints, problem.coarse, grid, NO_HINT, 1e15, 0.0, noise, rng, np.ones(1, np.int64))[3] < 3e5


@given(rngs)
def test_a_full_row_comes_first_and_then_the_turbines_farthest_from_it(rng):
    indices = np.argwhere(np.ones((5, 7)))
    occupied = rng.permutation(indices)[:12]
    wanted = with_full_row(indices, occupied, rng)
    side = int(wanted[0, 1] == wanted[1, 1])
    distances = abs(wanted[:, side] - wanted[0, side])
    n_in_row = (7, 5)[side]
    assert not distances[:n_in_row].any()
    assert list(distances[n_in_row:]) == sorted(distances[n_in_row:], reverse=True)
    assert len(set(map(tuple, wanted))) == len(wanted)
    assert set(map(tuple, wanted)) == set(map(tuple, [*occupied, *wanted[:n_in_row]]))


def test_gradient_matches_differences_of_a_surrogate_with_chains():
    strong = chained(builders.problem(builders.case(RAGGED, N, wind=builders.climate(360))), 3e7)
    for seed in range(5):
        grid, indices, table, state, order, _ = placed(strong, np.random.default_rng(seed))
        points = grid.positions_m(indices[order[:N]]).T.copy()
        steps = [matrix @ points for matrix in 3e-3 * np.eye(4).reshape(4, 2, 2)]
        rises = [loss_of(strong.fine, *points + step) - loss_of(strong.fine, *points - step) for step in steps]
        differences = np.array(rises) / 6e-3
        gradient = loss_gradient(strong.fine, table, state, grid, indices)[:4]
        assert gradient == pytest.approx(differences, abs=0.1 * abs(differences).max())
