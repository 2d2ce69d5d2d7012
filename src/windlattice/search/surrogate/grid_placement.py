"""Turbines on a lattice, and how the loss changes with one more or one fewer.

A farm's loss is the sum, over its turbines and the directions, of `lookup.loss_gwh` at the summed strength of the wakes
there. It includes the penalties for positions and anchors, but not for links. A `point` is an intersection's number in
the table, and a `slot` is a turbine's number in the placement.
"""

from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import inlined_kernel, kernel, non_allocating_kernel, unsigned
from windlattice.compiling.simd import SINGLE_SIMD_WIDTH, load_singles, splat, store_singles, total
from windlattice.model.basics.arrays import Ints
from windlattice.search.surrogate.lookup import wrapped
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.sums import (
    ADD,
    REMOVE,
    TRY_ADDING,
    TRY_REMOVING,
    Action,
    Sums,
    cast,
    close_row,
    empty_sums,
    gather,
    row_loss_gwh,
    row_start,
)
from windlattice.search.surrogate.table import WakeTable, unpack


class GridPlacement(NamedTuple):
    """`points[slot]` is the intersection of a turbine, and `keys[slot]` its key in the table."""

    points: Ints
    keys: Ints
    sums: Sums


@kernel
def empty_placement(surrogate: Surrogate, n_turbines: int) -> GridPlacement:
    """Room for `n_turbines`."""
    return GridPlacement(
        np.zeros(n_turbines, np.int64), np.zeros(n_turbines, np.int64), empty_sums(surrogate, n_turbines)
    )


@inlined_kernel
def _open_row(surrogate: Surrogate, table: WakeTable, state: GridPlacement, row: int, point: int) -> None:
    """Start a row of the sums with the neighbours' wakes at a point."""
    stride = surrogate.n_directions + SINGLE_SIMD_WIDTH
    for direction in range(0, stride, SINGLE_SIMD_WIDTH):
        strength = load_singles(table.external, point * stride + direction) if len(table.external) else splat(0.0)
        store_singles(strength, state.sums.strengths, row + direction)


@non_allocating_kernel
def _penalty_gwh(
    surrogate: Surrogate, table: WakeTable, state: GridPlacement, placed: int, slot: int, point: int
) -> float:
    """The penalty at a point, and for its anchors that no turbine in the first `placed` slots, except `slot`, has."""
    summed_gwh = table.penalties_gwh[point] if len(table.penalties_gwh) else 0.0
    shared_lines = 0  # a bit for each line
    if len(table.shared):
        for other in range(placed):
            if other != slot:
                shared_lines |= table.shared[table.centre + table.keys[point] - state.keys[other]]
    for line in range(len(surrogate.penalties.lines_m)):
        is_shared = (shared_lines >> line) & 1
        if not is_shared:
            summed_gwh += surrogate.penalties.anchor_gwh
    return float(summed_gwh)


@inlined_kernel
def _visit(
    surrogate: Surrogate, table: WakeTable, state: GridPlacement, placed: int, slot: int, point: int, action: Action
) -> float:
    """The change in the loss of the first `placed` slots from adding or removing the turbine of `slot` at `point`.

    It has three parts: the turbine's wakes on the others, its own loss, and its penalties.
    """
    count = surrogate.n_directions
    # A position is tried in the spare row, since its slot may still be occupied.
    is_trial = action.adds and not action.commits
    own = row_start(surrogate, len(state.points) if is_trial else slot)
    if action.adds:
        _open_row(surrogate, table, state, own, point)

    base = table.centre + table.keys[point]
    change = splat(0.0)
    for other in range(placed):
        if other == slot:
            continue
        direction, blocks, place = unpack(table.windows[unsigned(base - state.keys[other])])
        row = row_start(surrogate, other)
        for block in range(blocks):
            strength = load_singles(table.strengths, place + block * SINGLE_SIMD_WIDTH)
            opposite = wrapped(direction + count // 2, count)
            change += cast(surrogate, state.sums, row, direction, opposite, strength, action)
            if action.adds:
                # In the opposite wind, the other turbine casts the same wake on this one.
                gather(state.sums, own + opposite, strength)
            direction = wrapped(direction + SINGLE_SIMD_WIDTH, count)

    is_penalised = len(table.penalties_gwh) + len(table.shared) > 0
    penalty_gwh = _penalty_gwh(surrogate, table, state, placed, slot, point) if is_penalised else 0.0
    if action.adds:
        return float(total(change) + close_row(surrogate, state.sums, own) + penalty_gwh)
    return float(total(change) - row_loss_gwh(surrogate, state.sums, own) - penalty_gwh)


@non_allocating_kernel
def loss_if_added(
    surrogate: Surrogate, table: WakeTable, state: GridPlacement, placed: int, slot: int, point: int
) -> float:
    """The loss that a turbine at `point` would add to the first `placed` slots, of which `slot` may be vacant."""
    return _visit(surrogate, table, state, placed, slot, point, TRY_ADDING)


@non_allocating_kernel
def loss_if_kept(surrogate: Surrogate, table: WakeTable, state: GridPlacement, slot: int) -> float:
    """The loss that would go with the turbine of `slot`."""
    return -_visit(surrogate, table, state, len(state.points), slot, state.points[slot], TRY_REMOVING)


@non_allocating_kernel
def add(surrogate: Surrogate, table: WakeTable, state: GridPlacement, placed: int, slot: int, point: int) -> float:
    """Put a turbine into a vacant slot, and return the loss added."""
    state.points[slot] = point
    state.keys[slot] = table.keys[point]
    return _visit(surrogate, table, state, placed, slot, point, ADD)


@non_allocating_kernel
def remove(surrogate: Surrogate, table: WakeTable, state: GridPlacement, slot: int) -> float:
    """Vacate a slot, and return the loss that went with it."""
    return -_visit(surrogate, table, state, len(state.points), slot, state.points[slot], REMOVE)


@non_allocating_kernel
def fill(surrogate: Surrogate, table: WakeTable, state: GridPlacement, points: Ints) -> float:
    """Occupy the first of `points`, one for each slot, and return the farm's loss."""
    for slot in range(len(state.points)):
        state.points[slot] = points[slot]
        state.keys[slot] = table.keys[points[slot]]
    is_penalised = len(table.penalties_gwh) + len(table.shared) > 0
    summed_gwh = 0.0
    for slot in range(len(state.points)):
        row = row_start(surrogate, slot)
        _open_row(surrogate, table, state, row, points[slot])
        base = table.centre - state.keys[slot]
        for other in range(len(state.points)):
            direction, blocks, place = unpack(table.windows[unsigned(base + state.keys[other])])
            for block in range(blocks):
                at = row + wrapped(direction + block * SINGLE_SIMD_WIDTH, surrogate.n_directions)
                gather(state.sums, at, load_singles(table.strengths, place + block * SINGLE_SIMD_WIDTH))
        summed_gwh += close_row(surrogate, state.sums, row)
        if is_penalised:
            # Only the earlier slots count, so that a shared anchor is penalised once.
            summed_gwh += _penalty_gwh(surrogate, table, state, slot, slot, points[slot])
    return summed_gwh
