"""The penalties inside the kernels, and their gradient, against slow twins."""

import builders
import numpy as np
import pytest
from lattices import RAGGED, N
from scipy.interpolate import RegularGridInterpolator
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from windlattice.search.constraints.zones import NO_ZONES
from windlattice.search.geometry.grids import Extent, stepped
from windlattice.search.lattice.annealing import Noise, thermal_noise
from windlattice.search.lattice.gradient import add_penalty_gradient
from windlattice.search.lattice.occupy import lay_out
from windlattice.search.surrogate.free_placement import (
    empty_free_placement,
    lift,
    loss_at,
    loss_of,
    put_down,
    sum_afresh,
)
from windlattice.search.surrogate.grid_placement import add, empty_placement, fill, loss_if_added, remove
from windlattice.search.surrogate.penalties import NO_PENALTIES, Penalties
from windlattice.search.surrogate.table import build_table
from windlattice.search.values import Grid

GRID = Grid(520.0, 60.0, 190.0, 470.0, 130.0, -40.0)
INDICES = np.array([(k1, k2) for k2 in range(-1, 3) for k1 in range(-2, 3)])
POINTS_M = GRID.positions_m(INDICES)
EXTENT = Extent(300.0, 150.0, 1500.0)
# The raster leaves some of the intersections outside.
NODES_X_M = -900.0 + 100.0 * np.arange(22)
NODES_Y_M = -450.0 + 100.0 * np.arange(15)
# These lines end at the centres of the grid's triangles, so that up to three turbines share an anchor.
MEETING_LINES_M = np.array([(1, 1), (-2, 1), (1, -2)]) / 3 @ GRID.basis_m
NO_LINES_M = np.zeros((0, 2))


@pytest.fixture(scope="module")
def wakes():
    """A surrogate that penalties nothing."""
    return builders.problem(builders.case(RAGGED, N)).coarse._replace(penalties=NO_PENALTIES)


def penalties_of(raster_gwh, lines_m=NO_LINES_M):
    return Penalties(
        gwh=raster_gwh.astype(np.float32),
        west_m=NODES_X_M[0],
        south_m=NODES_Y_M[0],
        cell_m=100.0,
        link_gwh_per_m=1e-3,
        lines_m=lines_m,
        anchor_gwh=0.7,
        fixed_gwh=5.0,
    )


def rough_raster(rng):
    return rng.uniform(-1, 3, (len(NODES_Y_M), len(NODES_X_M)))


def position_penalties_gwh(penalties, points_m):
    if not penalties.gwh.size:
        return 0.0
    x = points_m[:, 0].clip(NODES_X_M[0], NODES_X_M[-1])
    y = points_m[:, 1].clip(NODES_Y_M[0], NODES_Y_M[-1])
    return RegularGridInterpolator((NODES_Y_M, NODES_X_M), penalties.gwh.astype(float))((y, x)).sum()


def count_anchors(penalties, points_m):
    anchors_m = (points_m[:, None] + penalties.lines_m).reshape(-1, 2)
    is_repeat = np.tril(cdist(anchors_m, anchors_m) < 1e-3, -1).any(axis=1)
    return np.count_nonzero(~is_repeat)


def link_penalty_gwh(penalties, points_m):
    return penalties.link_gwh_per_m * minimum_spanning_tree(cdist(points_m, points_m)).sum()


def slow_loss_gwh(wakes, penalties, points):
    """The wake loss at some of the intersections, with the twins' penalties for positions and anchors."""
    wake_gwh = fill(wakes, build_table(wakes, GRID, INDICES), empty_placement(wakes, len(points)), points)
    anchors_gwh = penalties.anchor_gwh * count_anchors(penalties, POINTS_M[points])
    return wake_gwh + position_penalties_gwh(penalties, POINTS_M[points]) + anchors_gwh


def differences(penalty_gwh, occupied):
    """Central differences by each variable of a step, times the radius."""
    rises_gwh = []
    for step in 0.01 * np.eye(6):
        ahead_m = stepped(EXTENT, GRID, step).positions_m(occupied)
        behind_m = stepped(EXTENT, GRID, -step).positions_m(occupied)
        rises_gwh.append(penalty_gwh(ahead_m) - penalty_gwh(behind_m))
    return np.array(rises_gwh) / 0.02 * EXTENT.radius_m


@pytest.mark.parametrize(
    ("has_raster", "lines_m", "shares"),
    [
        (True, NO_LINES_M, False),
        (False, MEETING_LINES_M, True),
        (True, MEETING_LINES_M, True),
        (True, 0.9 * MEETING_LINES_M, False),
    ],
    ids=["positions", "anchors", "both", "anchors that miss each other"],
)
def test_moves_on_a_lattice_are_penalised_for_positions_and_for_each_anchor_once(wakes, has_raster, lines_m, shares):
    rng = np.random.default_rng(1)
    penalties = penalties_of(rough_raster(rng) if has_raster else np.zeros((0, 0)), lines_m)
    surrogate = wakes._replace(penalties=penalties)
    table = build_table(surrogate, GRID, INDICES)
    state = empty_placement(surrogate, N)
    order = rng.permutation(len(INDICES))
    assert (count_anchors(penalties, POINTS_M[order[:N]]) < N * len(lines_m)) == shares

    loss_gwh = fill(surrogate, table, state, order)
    assert loss_gwh == pytest.approx(slow_loss_gwh(wakes, penalties, order[:N]), abs=1e-3)
    for slot in rng.integers(N, size=20):
        one_more_gwh = loss_if_added(surrogate, table, state, N, N, order[N])
        assert loss_gwh + one_more_gwh == pytest.approx(slow_loss_gwh(wakes, penalties, order[: N + 1]), abs=1e-3)

        loss_gwh -= remove(surrogate, table, state, slot)
        assert loss_gwh == pytest.approx(slow_loss_gwh(wakes, penalties, np.delete(order[:N], slot)), abs=1e-3)

        free = rng.integers(N, len(order))
        order[[slot, free]] = order[[free, slot]]
        expected_gwh = slow_loss_gwh(wakes, penalties, order[:N])
        tried_gwh = loss_if_added(surrogate, table, state, N, slot, order[slot])
        assert loss_gwh + tried_gwh == pytest.approx(expected_gwh, abs=1e-3)
        loss_gwh += add(surrogate, table, state, N, slot, order[slot])
        assert loss_gwh == pytest.approx(expected_gwh, abs=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_a_layout_is_penalised_for_the_shortest_tree_of_links(wakes, seed):
    rng = np.random.default_rng(seed)
    penalties = penalties_of(rough_raster(rng), MEETING_LINES_M)
    no_hint = np.zeros((0, 2), np.int64)
    start = lay_out(
        wakes._replace(penalties=penalties), NO_ZONES, GRID, INDICES, N, no_hint, Noise(thermal_noise(rng), 0)
    )
    points = start.order[:N]
    expected_gwh = slow_loss_gwh(wakes, penalties, points) + link_penalty_gwh(penalties, POINTS_M[points])
    assert start.loss_gwh == pytest.approx(expected_gwh, abs=1e-3)


def test_moves_off_the_lattice_are_penalised_for_positions(wakes):
    rng = np.random.default_rng(2)
    penalties = penalties_of(rough_raster(rng))
    surrogate = wakes._replace(penalties=penalties)
    x, y = rng.uniform(-1200, 1500, (2, N))

    def expected_gwh():
        return pytest.approx(loss_of(wakes, x, y) + position_penalties_gwh(penalties, np.c_[x, y]), abs=1e-3)

    state = empty_free_placement(surrogate, x, y)
    loss_gwh = sum_afresh(surrogate, state)
    assert loss_gwh == expected_gwh()
    for slot in rng.integers(N, size=20):
        loss_gwh -= lift(surrogate, state, slot)
        location = rng.uniform(-1200, 1500, 2)
        tried_gwh = loss_at(surrogate, state, slot, *location)
        x[slot], y[slot] = location
        assert loss_gwh + tried_gwh == expected_gwh()
        loss_gwh += put_down(surrogate, state, slot)
        assert loss_gwh == expected_gwh()


def test_the_gradient_of_the_penalties_matches_differences():
    # A twisted plane has the same slope over two cells as at their middle, so that the match is close.
    x, y = np.meshgrid(NODES_X_M, NODES_Y_M)
    penalties = penalties_of(2e-3 * x - 1e-3 * y + 1.5e-6 * x * y)
    occupied = np.array([(-1, 0), (0, 0), (1, 0), (-1, 1), (1, 1)])
    gradient = np.ones(6)
    add_penalty_gradient(penalties, EXTENT, GRID, occupied, 0.0, gradient)
    expected = differences(lambda points_m: position_penalties_gwh(penalties, points_m), occupied)
    assert gradient - 1 == pytest.approx(expected, rel=1e-3)


def test_the_gradient_of_links_that_run_alike_in_every_direction_matches_differences():
    penalties = penalties_of(np.zeros((0, 0)))
    # Three equal spokes, a third of a turn apart.
    angles = np.radians([10, 130, 250])
    points_m = np.r_[[(0, 0)], 500 * np.c_[np.cos(angles), np.sin(angles)]]
    fractional_indices = (points_m - GRID.origin_m) @ np.linalg.inv(GRID.basis_m)
    gradient = np.zeros(6)
    add_penalty_gradient(penalties, EXTENT, GRID, INDICES, link_penalty_gwh(penalties, points_m), gradient)
    expected = differences(lambda moved_m: link_penalty_gwh(penalties, moved_m), fractional_indices)
    assert gradient == pytest.approx(expected, abs=1e-6)
