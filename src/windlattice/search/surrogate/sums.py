"""The running sums that let one move be scored without a full evaluation.

Each turbine has a row of summed wake strengths and a row of losses, by direction. A row carries a copy of its first
eight directions at its end and spare lanes on both sides, so that a window that crosses north is one plain vector.
"""

from typing import Any, NamedTuple

import numpy as np

from windlattice.energy.jit import inlined, kernel, unsigned
from windlattice.model.arrays import Singles
from windlattice.search.surrogate.lookup import loss_gwh
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.simd import LANES, load, splat, store, total


class Sums(NamedTuple):
    """The rows of all slots, end to end: (slot, 8 spare + direction + 8 copied + 8 spare), flattened."""

    strengths: Singles
    losses_gwh: Singles


class Action(NamedTuple):
    """Whether a turbine comes or goes, and whether the sums follow or the change is only scored."""

    adds: bool
    commits: bool


TRY_ADDING = Action(adds=True, commits=False)
TRY_REMOVING = Action(adds=False, commits=False)
ADD = Action(adds=True, commits=True)
REMOVE = Action(adds=False, commits=True)


@kernel
def empty_sums(surrogate: Surrogate, n_turbines: int) -> Sums:
    """Room for `n_turbines`, and one more row to try a position in."""
    size = (n_turbines + 1) * (surrogate.n_directions + 3 * LANES)
    return Sums(np.zeros(size, np.float32), np.zeros(size, np.float32))


@inlined
def row_start(surrogate: Surrogate, slot: int) -> int:
    """The flat index of a slot's direction 0."""
    return slot * (surrogate.n_directions + 3 * LANES) + LANES


@inlined
def gather(sums: Sums, at: int, strength: Any) -> None:
    """Add a vector of a wake to a row that is yet to be closed."""
    store(sums.strengths, at, load(sums.strengths, at) + strength)


@inlined
def close_row(surrogate: Surrogate, sums: Sums, row: int) -> float:
    """Fold what ran past north into the row's start, fill in the losses, and return their sum."""
    count = surrogate.n_directions
    head = load(sums.strengths, row) + load(sums.strengths, row + count)
    store(sums.strengths, row, head)
    store(sums.strengths, row + count, head)
    summed = splat(0.0)
    for direction in range(0, count, LANES):
        loss = loss_gwh(surrogate, direction, load(sums.strengths, row + direction))
        store(sums.losses_gwh, row + direction, loss)
        summed += loss
    store(sums.losses_gwh, row + count, load(sums.losses_gwh, row))
    return float(total(summed))


@inlined
def cast(surrogate: Surrogate, sums: Sums, row: int, direction: int, strength: Any, action: Action) -> Any:
    """How eight losses of a closed row change as a vector of a wake comes or goes: loss(S +- strength) - loss(S)."""
    count = surrogate.n_directions
    before = load(sums.strengths, row + direction)
    after = before + strength if action.adds else before - strength
    loss = loss_gwh(surrogate, direction, after)
    change = loss - load(sums.losses_gwh, row + direction)
    if action.commits:
        store(sums.strengths, row + direction, after)
        store(sums.losses_gwh, row + direction, loss)
        # One comparison tests both ends, because a negative number is huge when it is unsigned.
        reaches_an_end = unsigned(direction - LANES) > unsigned(count - 2 * LANES)
        if reaches_an_end:
            copy = direction + count if direction < LANES else direction - count
            store(sums.strengths, row + copy, after)
            store(sums.losses_gwh, row + copy, loss)
    return change
