"""Wakes between any positions, against the lattice's table and the exact model."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lattices import N

from windlattice.search.surrogate.free_placement import (
    empty_free_placement,
    lift,
    loss_at,
    loss_of,
    put_down,
    sum_afresh,
)

seeds = st.integers(0, 10**6)


def scattered(rng):
    return np.array(
        (rng.permutation(np.argwhere(np.ones((5, 5))))[:N] * 500 + rng.uniform(-90, 90, (N, 2))).T, order="C"
    )


@given(seeds)
def test_the_loss_is_near_the_exact_one(problem, seed):
    x, y = scattered(np.random.default_rng(seed)) + 200
    exact_gwh = N * problem.fine.gross_gwh - problem.evaluator(np.c_[x, y])
    assert loss_of(problem.fine, x, y) == pytest.approx(exact_gwh, rel=0.06, abs=0.1)


@given(seeds)
def test_moves_change_the_loss_by_what_they_say_and_the_sums_never_drift(problem, seed):
    rng, surrogate = np.random.default_rng(seed), problem.coarse
    x, y = scattered(rng)
    state = empty_free_placement(surrogate, x, y)
    loss_gwh = sum_afresh(surrogate, state)
    for slot in rng.integers(N, size=30):
        loss_gwh -= lift(surrogate, state, slot)
        # Some pairs end due north of each other, where a bearing wraps.
        place = x[slot - 1] if rng.random() < 0.2 else rng.uniform(0, 2500), rng.uniform(0, 2500)
        quoted_gwh = loss_at(surrogate, state, slot, *place)
        x[slot], y[slot] = place
        assert put_down(surrogate, state, slot) == pytest.approx(quoted_gwh, abs=1e-5)
        loss_gwh += quoted_gwh
    assert loss_gwh == pytest.approx(loss_of(surrogate, x, y), abs=1e-3)
