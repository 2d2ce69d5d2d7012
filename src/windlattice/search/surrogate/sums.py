"""The running sums that let one move be scored without a full evaluation.

Each turbine has rows of summed wake strengths, of deficits and of losses, by direction. A row carries a copy of its
first eight directions at its end and spare elements on both sides, so that a window that crosses north is one vector.
"""

from typing import Any, NamedTuple

import numpy as np

from windlattice.compiling.jit import inlined_kernel, kernel, non_allocating_kernel, unsigned
from windlattice.compiling.simd import SINGLE_SIMD_WIDTH, load_singles, splat, store_singles, total
from windlattice.model.basics.arrays import Floats, Singles
from windlattice.search.surrogate.lookup import chain_slope_gwh, deficit_of, loss_at_deficit_gwh, wrapped
from windlattice.search.surrogate.samples import Surrogate


class Sums(NamedTuple):
    """The rows of all slots, end to end: (slot, 8 spare + direction + 8 copied + 8 spare), flattened."""

    strengths: Singles
    losses_gwh: Singles  # without the chain terms
    deficits: Singles  # empty if the surrogate has no chain terms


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
    size = (n_turbines + 1) * (surrogate.n_directions + 3 * SINGLE_SIMD_WIDTH)
    n_deficits = size if len(surrogate.chain_gwh) else 0
    return Sums(np.zeros(size, np.float32), np.zeros(size, np.float32), np.zeros(n_deficits, np.float32))


@inlined_kernel
def row_start(surrogate: Surrogate, slot: int) -> int:
    """The flat index of a slot's direction 0."""
    return slot * (surrogate.n_directions + 3 * SINGLE_SIMD_WIDTH) + SINGLE_SIMD_WIDTH


def deficits_in(surrogate: Surrogate, sums: Sums) -> Floats:
    """The deficits of the closed rows, as (slot, direction). The row for trials is left out."""
    count = surrogate.n_directions
    strengths = sums.strengths.reshape(-1, count + 3 * SINGLE_SIMD_WIDTH)[
        :-1, SINGLE_SIMD_WIDTH : SINGLE_SIMD_WIDTH + count
    ].astype(float)
    deficits = np.sqrt(strengths) if surrogate.squared else strengths
    return np.minimum(deficits, surrogate.largest_deficit)


@inlined_kernel
def gather(sums: Sums, at: int, strength: Any) -> None:
    """Add a vector of a wake to a row that is yet to be closed."""
    store_singles(load_singles(sums.strengths, at) + strength, sums.strengths, at)


@inlined_kernel
def row_loss_gwh(surrogate: Surrogate, sums: Sums, row: int) -> float:
    """The loss of a closed row: the sum over the directions, with the chain terms."""
    count = surrogate.n_directions
    summed = splat(0.0)
    for direction in range(0, count, SINGLE_SIMD_WIDTH):
        summed += load_singles(sums.losses_gwh, row + direction)
    if len(sums.deficits):
        for direction in range(0, count, SINGLE_SIMD_WIDTH):
            deficit = load_singles(sums.deficits, row + direction)
            opposite = load_singles(sums.deficits, row + wrapped(direction + count // 2, count))
            # A direction and its opposite share one term, so each counts half of it.
            summed += splat(0.5) * deficit * chain_slope_gwh(surrogate, direction, opposite)
    return float(total(summed))


@non_allocating_kernel
def close_row(surrogate: Surrogate, sums: Sums, row: int) -> float:
    """Fold what ran past north into the row's start, fill in the deficits and losses, and return the row's loss."""
    count = surrogate.n_directions
    head = load_singles(sums.strengths, row) + load_singles(sums.strengths, row + count)
    store_singles(head, sums.strengths, row)
    store_singles(head, sums.strengths, row + count)
    for direction in range(0, count + SINGLE_SIMD_WIDTH, SINGLE_SIMD_WIDTH):
        deficit = deficit_of(surrogate, load_singles(sums.strengths, row + direction))
        store_singles(loss_at_deficit_gwh(surrogate, direction, deficit), sums.losses_gwh, row + direction)
        if len(sums.deficits):
            store_singles(deficit, sums.deficits, row + direction)
    return row_loss_gwh(surrogate, sums, row)


@inlined_kernel
def _keep(sums: Sums, at: int, strength: Any, deficit: Any, loss: Any) -> None:
    """Write one vector of each row."""
    store_singles(strength, sums.strengths, at)
    store_singles(loss, sums.losses_gwh, at)
    if len(sums.deficits):
        store_singles(deficit, sums.deficits, at)


@inlined_kernel
def cast(
    surrogate: Surrogate, sums: Sums, row: int, direction: int, opposite: int, strength: Any, action: Action
) -> Any:
    """How eight losses of a closed row change as a vector of a wake comes or goes: loss(S +- strength) - loss(S).

    `opposite` is the direction half a turn from `direction`, whose deficits the chain term needs.
    """
    count = surrogate.n_directions
    before = load_singles(sums.strengths, row + direction)
    after = before + strength if action.adds else before - strength
    deficit = deficit_of(surrogate, after)
    loss = loss_at_deficit_gwh(surrogate, direction, deficit)
    change = loss - load_singles(sums.losses_gwh, row + direction)
    if len(sums.deficits):
        slope = chain_slope_gwh(surrogate, direction, load_singles(sums.deficits, row + opposite))
        change += slope * (deficit - load_singles(sums.deficits, row + direction))
    if action.commits:
        _keep(sums, row + direction, after, deficit, loss)
        # One comparison tests both ends, because a negative number is huge when it is unsigned.
        reaches_an_end = unsigned(direction - SINGLE_SIMD_WIDTH) > unsigned(count - 2 * SINGLE_SIMD_WIDTH)
        if reaches_an_end:
            copy = direction + count if direction < SINGLE_SIMD_WIDTH else direction - count
            _keep(sums, row + copy, after, deficit, loss)
    return change
