"""Turbines on a lattice, with the running sums that let one move be scored without a full evaluation.

Each turbine has a row of summed wake strengths and a row of losses, by direction. A row carries a copy of its first
eight directions at its end and spare lanes on both sides, so that a window that crosses north is one plain vector.
"""

from typing import NamedTuple

import numpy as np

from windlattice.energy.jit import inlined, kernel, lean, whole
from windlattice.model.arrays import Ints
from windlattice.search.surrogate.lookup import loss_gwh, wrapped
from windlattice.search.surrogate.samples import Singles, Surrogate
from windlattice.search.surrogate.simd import LANES, load, splat, store, total
from windlattice.search.surrogate.table import Table, unpack


class Placement(NamedTuple):
    """`points[slot]` is the intersection of a turbine, and `keys[slot]` its key in the table."""

    points: Ints
    keys: Ints
    strengths: Singles
    losses_gwh: Singles


@inlined
def row_start(surrogate: Surrogate, slot: int) -> int:
    """The flat index of a slot's direction 0."""
    return slot * (surrogate.n_directions + 3 * LANES) + LANES


@kernel
def empty_placement(surrogate: Surrogate, n_turbines: int) -> Placement:
    """Room for `n_turbines`, and one more row to try a position in."""
    size = (n_turbines + 1) * (surrogate.n_directions + 3 * LANES)
    points, keys = np.zeros(n_turbines, np.int64), np.zeros(n_turbines, np.int64)
    return Placement(points, keys, np.zeros(size, np.float32), np.zeros(size, np.float32))


@inlined
def _open_row(surrogate: Surrogate, table: Table, state: Placement, row: int, point: int) -> None:
    for direction in range(0, surrogate.n_directions + LANES, LANES):
        at = point * (surrogate.n_directions + LANES) + direction
        store(state.strengths, row + direction, load(table.external, at) if len(table.external) else splat(0.0))


@inlined
def _close_row(surrogate: Surrogate, state: Placement, row: int) -> float:
    """Fold what ran past north into the row's start, fill in the losses, and return their sum."""
    count = surrogate.n_directions
    head = load(state.strengths, row) + load(state.strengths, row + count)
    store(state.strengths, row, head)
    store(state.strengths, row + count, head)
    summed = splat(0.0)
    for direction in range(0, count, LANES):
        loss = loss_gwh(surrogate, direction, load(state.strengths, row + direction))
        store(state.losses_gwh, row + direction, loss)
        summed += loss
    store(state.losses_gwh, row + count, load(state.losses_gwh, row))
    return float(total(summed))


@inlined
def _visit(
    surrogate: Surrogate, table: Table, state: Placement, placed: int, slot: int, point: int, sign: int, commit: int
) -> float:
    """The change in the farm's loss from adding (sign 1) or removing (-1) the turbine of `slot` at `point`.

    It is made if `commit` is 1.
    """
    count = surrogate.n_directions
    own = row_start(surrogate, slot if commit or sign < 0 else len(state.points))
    if sign > 0:
        _open_row(surrogate, table, state, own, point)
    base = table.centre + table.keys[point]
    change = splat(0.0)
    for other in range(placed):
        if other == slot:
            continue
        direction, blocks, place = unpack(table.windows[np.uint64(base - state.keys[other])])
        row = row_start(surrogate, other)
        for block in range(blocks):
            strength = load(table.strengths, place + block * LANES)
            before = load(state.strengths, row + direction)
            after = before + strength if sign > 0 else before - strength
            loss = loss_gwh(surrogate, direction, after)
            change += loss - load(state.losses_gwh, row + direction)
            if commit:
                store(state.strengths, row + direction, after)
                store(state.losses_gwh, row + direction, loss)
                if np.uint64(direction - LANES) > np.uint64(count - 2 * LANES):  # It reaches an end of the row.
                    copy = direction + count if direction < LANES else direction - count
                    store(state.strengths, row + copy, after)
                    store(state.losses_gwh, row + copy, loss)
            if sign > 0:
                at = own + wrapped(direction + count // 2, count)
                store(state.strengths, at, load(state.strengths, at) + strength)
            direction = wrapped(direction + LANES, count)
    if sign > 0:
        return float(total(change) + _close_row(surrogate, state, own))
    for direction in range(0, count, LANES):
        change = change - load(state.losses_gwh, own + direction)
    return float(total(change))


@lean
def cost_to_add(surrogate: Surrogate, table: Table, state: Placement, placed: int, slot: int, point: int) -> float:
    """The loss that a turbine at `point` would add to the first `placed` slots, of which `slot` may be vacant."""
    return _visit(surrogate, table, state, placed, slot, point, whole(1), whole(0))


@lean
def cost_to_keep(surrogate: Surrogate, table: Table, state: Placement, slot: int) -> float:
    """The loss that would go with the turbine of `slot`."""
    return -_visit(surrogate, table, state, len(state.points), slot, state.points[slot], whole(-1), whole(0))


@lean
def add(surrogate: Surrogate, table: Table, state: Placement, placed: int, slot: int, point: int) -> float:
    """Put a turbine into a vacant slot, and return the loss added."""
    state.points[slot], state.keys[slot] = point, table.keys[point]
    return _visit(surrogate, table, state, placed, slot, point, whole(1), whole(1))


@lean
def remove(surrogate: Surrogate, table: Table, state: Placement, slot: int) -> float:
    """Vacate a slot, and return the loss that went with it."""
    return -_visit(surrogate, table, state, len(state.points), slot, state.points[slot], whole(-1), whole(1))


@lean
def fill(surrogate: Surrogate, table: Table, state: Placement, points: Ints) -> float:
    """Occupy the first of `points`, one for each slot, and return the farm's loss."""
    for slot in range(len(state.points)):
        state.points[slot], state.keys[slot] = points[slot], table.keys[points[slot]]
    summed_gwh = 0.0
    for slot in range(len(state.points)):
        row = row_start(surrogate, slot)
        _open_row(surrogate, table, state, row, points[slot])
        base = table.centre - state.keys[slot]
        for other in range(len(state.points)):
            direction, blocks, place = unpack(table.windows[np.uint64(base + state.keys[other])])
            for block in range(blocks):
                at = row + wrapped(direction + block * LANES, surrogate.n_directions)
                store(state.strengths, at, load(state.strengths, at) + load(table.strengths, place + block * LANES))
        summed_gwh += _close_row(surrogate, state, row)
    return summed_gwh
