"""Turbines on a lattice, and what one more or one fewer costs."""

from typing import NamedTuple

import numpy as np

from windlattice.energy.jit import inlined, kernel, lean, whole
from windlattice.model.arrays import Ints
from windlattice.search.surrogate.lookup import wrapped
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.simd import LANES, load, splat, store, total
from windlattice.search.surrogate.sums import Sums, cast, close_row, empty_sums, gather, row_start
from windlattice.search.surrogate.table import WakeTable, unpack


class Placement(NamedTuple):
    """`points[slot]` is the intersection of a turbine, and `keys[slot]` its key in the table."""

    points: Ints
    keys: Ints
    sums: Sums


@kernel
def empty_placement(surrogate: Surrogate, n_turbines: int) -> Placement:
    """Room for `n_turbines`."""
    return Placement(np.zeros(n_turbines, np.int64), np.zeros(n_turbines, np.int64), empty_sums(surrogate, n_turbines))


@inlined
def _open_row(surrogate: Surrogate, table: WakeTable, state: Placement, row: int, point: int) -> None:
    for direction in range(0, surrogate.n_directions + LANES, LANES):
        at = point * (surrogate.n_directions + LANES) + direction
        store(state.sums.strengths, row + direction, load(table.external, at) if len(table.external) else splat(0.0))


@lean
def _charge_gwh(surrogate: Surrogate, table: WakeTable, state: Placement, placed: int, slot: int, point: int) -> float:
    """The charge at a point, and its anchors that no turbine in the first `placed` slots, but for `slot`, has yet."""
    summed_gwh, had = table.charges_gwh[point] if len(table.charges_gwh) else 0.0, 0
    for other in range(placed if len(table.shared) else 0):
        if other != slot:
            had |= table.shared[table.centre + table.keys[point] - state.keys[other]]
    for line in range(len(surrogate.charges.lines_m)):
        summed_gwh += surrogate.charges.anchor_gwh * (1 - (had >> line & 1))
    return float(summed_gwh)


@inlined
def _visit(
    surrogate: Surrogate, table: WakeTable, state: Placement, placed: int, slot: int, point: int, sign: int, commit: int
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
            change += cast(surrogate, state.sums, row, direction, strength, sign, commit)
            if sign > 0:
                gather(state.sums, own + wrapped(direction + count // 2, count), strength)
            direction = wrapped(direction + LANES, count)
    is_charged = len(table.charges_gwh) + len(table.shared) > 0
    charge_at_gwh = _charge_gwh(surrogate, table, state, placed, slot, point) if is_charged else 0.0
    if sign > 0:
        return float(total(change) + close_row(surrogate, state.sums, own) + charge_at_gwh)
    for direction in range(0, count, LANES):
        change = change - load(state.sums.losses_gwh, own + direction)
    return float(total(change) - charge_at_gwh)


@lean
def loss_if_added(
    surrogate: Surrogate, table: WakeTable, state: Placement, placed: int, slot: int, point: int
) -> float:
    """The loss that a turbine at `point` would add to the first `placed` slots, of which `slot` may be vacant."""
    return _visit(surrogate, table, state, placed, slot, point, whole(1), whole(0))


@lean
def loss_if_kept(surrogate: Surrogate, table: WakeTable, state: Placement, slot: int) -> float:
    """The loss that would go with the turbine of `slot`."""
    return -_visit(surrogate, table, state, len(state.points), slot, state.points[slot], whole(-1), whole(0))


@lean
def add(surrogate: Surrogate, table: WakeTable, state: Placement, placed: int, slot: int, point: int) -> float:
    """Put a turbine into a vacant slot, and return the loss added."""
    state.points[slot], state.keys[slot] = point, table.keys[point]
    return _visit(surrogate, table, state, placed, slot, point, whole(1), whole(1))


@lean
def remove(surrogate: Surrogate, table: WakeTable, state: Placement, slot: int) -> float:
    """Vacate a slot, and return the loss that went with it."""
    return -_visit(surrogate, table, state, len(state.points), slot, state.points[slot], whole(-1), whole(1))


@lean
def fill(surrogate: Surrogate, table: WakeTable, state: Placement, points: Ints) -> float:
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
                gather(state.sums, at, load(table.strengths, place + block * LANES))
        summed_gwh += close_row(surrogate, state.sums, row)
        if len(table.charges_gwh) + len(table.shared):
            summed_gwh += _charge_gwh(surrogate, table, state, slot, slot, points[slot])
    return summed_gwh
