import builders
import numpy as np
import pytest
import referee

from windlattice import InputError, NoLayoutError, evaluate, optimize
from windlattice.model.options.declared import RunOptions
from windlattice.runs.preparation.settings import prepare
from windlattice.search.geometry.outline import intersections
from windlattice.search.paper import algorithms as paper
from windlattice.search.paper import kernels as paper_kernels
from windlattice.search.surrogate import grid_placement
from windlattice.search.surrogate.table import build_table
from windlattice.search.values import Grid

CASE = builders.case(n_turbines=7)
GRID = Grid.of([520, 90, -130, 480, 40, 70])


@pytest.fixture(scope="module")
def problem():
    return builders.problem(CASE)


def settings(**options):
    return prepare(CASE, RunOptions(method="paper", **options))[1]


def test_a1_steps_from_d_min_to_d_max(problem):
    pairs = paper.generate_r1_r2(problem.constraints.cell, settings(delta_r="1.5D"), 100.0)
    assert pairs == [(r1, r2) for r1 in (300, 450, 600) for r2 in (300, 450, 600)]


def test_the_angles_are_those_of_a3(problem):
    expected = [(one, two) for one in range(-60, 91, 30) for two in range(-90, one, 30) if one - two <= 150]
    assert list(map(tuple, paper.angle_space_deg(problem.constraints.cell, 30.0))) == expected


def test_eq_15_passes_at_equality(problem):
    angles = np.array([[77.0, 17], [77, 18], [90, -30], [90, -31]])
    assert len(paper_kernels.allowed_grids(problem.constraints.cell, 300.0, 300.0, angles)) == 2


def test_a3_on_tables_matches_a3_on_the_exact_model(problem):
    chosen = settings(delta_theta=6, n_theta=4)
    fast, slow = (
        paper.get_best_angles(problem, (300.0, 400.0, paper.Parameters(chosen, aep)))
        for aep in (None, problem.evaluator)
    )
    assert [farm.score_gwh for farm in fast] == pytest.approx([farm.score_gwh for farm in slow], rel=1e-12)


@pytest.mark.parametrize("neighbourhood", [paper_kernels.ALL, paper_kernels.NEAREST, paper_kernels.RANDOM])
def test_compiled_a6_and_a7_match_the_plain_ones(problem, neighbourhood):
    indices = intersections(problem.constraints.outline, GRID)
    positions, surrogate = GRID.positions_m(indices), problem.fine
    table = build_table(surrogate, GRID, indices)

    def by_table(chosen):
        points = np.array([np.flatnonzero((positions == point).all(axis=1))[0] for point in chosen])
        return -grid_placement.fill(surrogate, table, grid_placement.empty_placement(surrogate, len(points)), points)

    fast, slow, state = np.arange(len(indices)), np.arange(len(indices)), grid_placement.empty_placement(surrogate, 7)
    paper_kernels.greedy_initialization(surrogate, table, state, fast)
    paper.greedy_initialization(by_table, positions, slow, 7)
    assert fast.tolist() == slow.tolist()
    paper_kernels.local_search(surrogate, table, state, fast, positions, neighbourhood, 5, np.random.default_rng(1))
    paper.local_search(by_table, positions, slow, 7, neighbourhood, 5, np.random.default_rng(1))
    assert fast.tolist() == slow.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_in_a7_changes_no_decision(borssele, seed):
    large, orders = builders.problem(borssele), []
    indices = intersections(large.constraints.outline, GRID)
    assert large.coarse.concave
    for surrogate in (large.coarse, large.coarse._replace(concave=False)):
        table, state = build_table(surrogate, GRID, indices), grid_placement.empty_placement(surrogate, 81)
        orders.append(np.random.default_rng(seed).permutation(len(indices)))
        grid_placement.fill(surrogate, table, state, orders[-1])
        paper_kernels.local_search(
            surrogate,
            table,
            state,
            orders[-1],
            GRID.positions_m(indices),
            paper_kernels.ALL,
            1,
            np.random.default_rng(seed),
        )
    assert orders[0].tolist() == orders[1].tolist()


def test_a8_neighbourhoods():
    positions, order, rng = np.c_[[0.0, 9, 5, 1, 7, 2], np.zeros(6)], np.arange(6), np.random.default_rng(0)
    assert paper_kernels.generate_children(positions, order, 2, 0, paper_kernels.NEAREST, 2, rng).tolist() == [3, 5]
    drawn = {
        frozenset(paper_kernels.generate_children(positions, order, 2, 0, paper_kernels.RANDOM, 2, rng))
        for _ in range(100)
    }
    assert len(drawn) == 6 and set().union(*drawn) == {2, 3, 4, 5}


def test_any_function_can_be_maximised():
    def spread(positions):
        return float(np.ptp(positions[:, 0]))

    result = optimize(CASE, 3, method="paper", aep=spread, delta_theta=30, delta_r="3D", n_theta=2)
    assert result.best.custom_aep_gwh == spread(result.layout.positions_m) > 2800
    assert result.aep_gwh == evaluate(CASE, result.layout).aep_gwh
    with pytest.raises(InputError, match='method="paper"'):
        optimize(CASE, aep=spread)


def test_too_many_for_the_papers_grids_points_to_the_search():
    with pytest.raises(NoLayoutError, match=r"at most \d+ were found to fit.*--method search"):
        optimize(CASE, 80, method="paper", delta_theta=45, n_theta=1)


@pytest.mark.parametrize(
    ("n_turbines", "table_gwh"),
    [
        (81, 2862.5),
        pytest.param(100, 3354.4, marks=pytest.mark.long),
        pytest.param(150, 4368.2, marks=pytest.mark.long),
        pytest.param(250, 5254.1, marks=pytest.mark.long),
    ],
)
def test_borssele_reaches_the_prototypes_table(cli, no_pictures, n_turbines, table_gwh):
    ran = cli(
        "optimize", "borssele", "-n", n_turbines, "--method", "paper", "--n-theta", 5, "--delta-r", "1D", "--json"
    )
    aep_gwh = referee.judge("windlattice-out")
    assert ran.status == 0 and ran.json["n_turbines"] == n_turbines
    assert ran.json["aep_gwh"] == pytest.approx(aep_gwh, rel=1e-9)
    assert aep_gwh >= table_gwh * (1 - 0.0015)
    assert -90 <= ran.json["grid"]["theta2_deg"] < ran.json["grid"]["theta1_deg"] <= 90
