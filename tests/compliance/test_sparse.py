"""Micro-sited layouts without indices: a feasible one is found to be on a grid, and a scattered one is not."""

import builders
import numpy as np
import pytest
import shapely

from windlattice import check
from windlattice.compliance.fitting import minimax
from windlattice.model.geometry.lattice import Lattice

WIDE = shapely.box(-1e5, -1e5, 1e5, 1e5)
SPACING_M = 800


def at_the_limit(points_m, allowance_m, rng):
    angles = rng.uniform(0, 2 * np.pi, len(points_m))
    return points_m + allowance_m * np.c_[np.cos(angles), np.sin(angles)]


def sparse_layout(seed, count, allowance_m):
    """A feasible grid, and turbines on a third to a tenth of its intersections."""
    rng = np.random.default_rng(seed)
    theta_deg = rng.uniform(0, 180)
    r1_m, r2_m = SPACING_M + 2 * allowance_m + rng.uniform(0, 600, 2)
    grid = Lattice(r1_m, r2_m, theta_deg, theta_deg + rng.uniform(60, 120), (300.0, 400.0))
    side = int(np.sqrt(count * rng.uniform(3, 10)))
    indices = rng.permutation(np.argwhere(np.ones((side, side))))[:count]
    return grid, at_the_limit(grid.positions_m(indices), allowance_m, rng)


@pytest.mark.long
@pytest.mark.parametrize("count", [4, 6, 9, 14, 18, 22])
@pytest.mark.parametrize("allowance_m", [30, 100])
def test_a_sparse_layout_at_the_limit_of_its_micro_siting_is_on_a_grid(count, allowance_m):
    grid, points_m = sparse_layout(count + allowance_m, count, allowance_m)
    for rules in ({}, {"origin_m": grid.origin_m, "bearing1_deg": (grid.bearings_deg[0],) * 2}):
        case = builders.case(WIDE, min_spacing_m=SPACING_M, micro_siting_m=allowance_m, **rules)
        assert check(case, points_m).violations == ()


@pytest.mark.parametrize("seed", range(3))
def test_one_line_with_gaps_is_on_a_grid(seed):
    line_m = np.outer([0, 2, 5, 7, 12, 15, 19], [600.0, 800.0])
    points_m = at_the_limit(line_m, 60, np.random.default_rng(seed))
    assert check(builders.case(WIDE, min_spacing_m=SPACING_M, micro_siting_m=60), points_m).violations == ()


@pytest.mark.parametrize("count", [9, 15, 22])
def test_scattered_turbines_are_on_no_grid(count):
    _, points_m = sparse_layout(count, count, 30)
    points_m += np.random.default_rng(count).uniform(-400, 400, points_m.shape)
    verdict = check(builders.case(WIDE, min_spacing_m=SPACING_M, micro_siting_m=30), points_m)
    assert {one.rule for one in verdict.violations} & {"alignment", "grid-spacing"}
    assert verdict.findings[0].ok or "k1 and k2" in verdict.findings[0].measured


def test_an_origin_out_of_reach_needs_little_more_solving_than_no_origin(monkeypatch):
    solve = minimax._least_excess
    calls = []
    monkeypatch.setattr(minimax, "_least_excess", lambda *problem: calls.append(problem) or solve(*problem))
    points_m = at_the_limit(2000 + 1200.0 * np.argwhere(np.ones((4, 4))), 30, np.random.default_rng(0))
    rules = {"min_spacing_m": SPACING_M, "micro_siting_m": 50}
    assert check(builders.case(WIDE, **rules), points_m).ok
    n_without = len(calls)
    calls.clear()
    verdict = check(builders.case(WIDE, origin_m=(2500.0, 2500.0), **rules), points_m)
    assert [one.rule for one in verdict.violations] == ["origin"]
    assert len(calls) <= 3 * n_without
