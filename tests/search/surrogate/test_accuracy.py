"""The surrogate against the exact model, for every native model, on layouts like those that a search compares."""

import builders
import numpy as np
import pytest
import shapely

from windlattice.model.inputs.wake import NATIVE_EXPANSION
from windlattice.search.driver import Job
from windlattice.search.lattice.stages import explore
from windlattice.search.surrogate.free_placement import loss_of

N = 40
AREA = shapely.affinity.scale(builders.PENTAGON, 2, 2)


def errors_and_losses_gwh(problem, layouts_m):
    exact_gwh = np.array([N * problem.fine.gross_gwh - problem.evaluator(one) for one in layouts_m])
    estimated_gwh = np.array([loss_of(problem.fine, *one.T.copy()) for one in layouts_m])
    return estimated_gwh - exact_gwh, exact_gwh


def good_layouts_m(problem):
    """Layouts on different grids, and the same with each turbine moved a little."""
    found = [one for seed in (1, 2) for one in explore(problem, Job(work=5e6, seed=(seed,), screening=0.4))]
    rng = np.random.default_rng(0)
    return [one.positions_m + rng.normal(0, spread_m, (N, 2)) for one in found for spread_m in (0, 20)]


@pytest.mark.parametrize("wake", sorted({"iea37", *NATIVE_EXPANSION}))
def test_its_errors_are_a_small_share_of_the_loss_and_much_the_same_on_all_layouts(wake):
    problem = builders.calibrated(builders.case(AREA, N, wake, builders.climate(360)))
    errors_gwh, losses_gwh = errors_and_losses_gwh(problem, good_layouts_m(problem))
    assert abs(errors_gwh.mean()) < 0.04 * losses_gwh.mean()
    assert errors_gwh.std() < 0.005 * losses_gwh.mean()


@pytest.mark.parametrize("wake", ["jensen", "turbopark"])
def test_the_chain_terms_remove_most_of_the_error(wake):
    case = builders.case(AREA, N, wake, builders.climate(360))
    chained, plain = builders.calibrated(case), builders.problem(case)
    layouts_m = good_layouts_m(plain)
    with_terms_gwh, _ = errors_and_losses_gwh(chained, layouts_m)
    without_gwh, _ = errors_and_losses_gwh(plain, layouts_m)
    assert np.linalg.norm(with_terms_gwh) < 0.5 * np.linalg.norm(without_gwh)
