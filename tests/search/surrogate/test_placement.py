"""Tables and running sums against fresh evaluations."""

import builders
import numpy as np
import pytest
from hypothesis import given
from lattices import RAGGED, N, chained, fresh_loss, placed, rngs

from windlattice.energy.evaluator import GWH_PER_W
from windlattice.search.surrogate.grid_placement import add, empty_placement, fill, loss_if_added, loss_if_kept, remove
from windlattice.search.surrogate.sums import deficits_in


@given(rngs)
def test_tables_match_the_exact_model(problem, rng):
    grid, indices, _, _, order, loss_gwh = placed(problem, rng)
    exact_gwh = problem.evaluator(grid.positions_m(indices[order[:N]]))
    assert N * problem.fine.gross_gwh - loss_gwh == pytest.approx(exact_gwh, rel=2e-3)


@given(rngs)
def test_moves_match_fresh_evaluations_and_never_drift(problem, rng):
    _, _, table, state, order, loss_gwh = placed(problem, rng)
    surrogate = problem.fine
    for slot, free in zip(rng.integers(0, N, 20), rng.integers(N, len(order), 20), strict=True):
        kept_gwh = loss_if_kept(surrogate, table, state, slot)
        assert loss_gwh - kept_gwh == pytest.approx(fresh_loss(surrogate, table, np.delete(order[:N], slot)), abs=1e-4)
        assert remove(surrogate, table, state, slot) == pytest.approx(kept_gwh, abs=1e-5)
        order[[slot, free]] = order[[free, slot]]
        cost_gwh = loss_if_added(surrogate, table, state, N, slot, order[slot])
        assert add(surrogate, table, state, N, slot, order[slot]) == pytest.approx(cost_gwh, abs=1e-5)
        loss_gwh += cost_gwh - kept_gwh
    again = empty_placement(surrogate, N)
    assert fill(surrogate, table, again, order) == pytest.approx(loss_gwh, abs=1e-4)
    running, fresh = (one.sums.strengths.reshape(N + 1, -1)[:N, 8:-8] for one in (state, again))
    assert np.array_equal(running, fresh)


def test_the_chain_term_is_the_product_of_the_deficits_in_opposite_winds():
    wind, chain_w = builders.climate(360), 3e7
    plain = builders.problem(builders.case(RAGGED, N, wind=wind))
    _, _, table, state, order, plain_gwh = placed(plain, np.random.default_rng(0))
    deficits = deficits_in(plain.fine, state.sums)[:N]
    products = deficits * np.roll(deficits, 180, axis=1)
    expected_gwh = GWH_PER_W * chain_w * (products @ wind.probability.sum(axis=1)).sum()
    chained_gwh = fresh_loss(chained(plain, chain_w).fine, table, order[:N])
    assert chained_gwh - plain_gwh == pytest.approx(expected_gwh, rel=1e-3) and expected_gwh > 0.1
