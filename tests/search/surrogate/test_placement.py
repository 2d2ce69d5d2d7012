"""Tables and running sums against fresh evaluations."""

import numpy as np
import pytest
from hypothesis import given
from lattices import N, fresh_loss, placed, rngs

from windlattice.search.surrogate.placement import add, empty_placement, fill, loss_if_added, loss_if_kept, remove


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
