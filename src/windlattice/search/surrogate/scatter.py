"""Turbines at any positions, and how the loss changes with one more or one fewer.

The loss is that of `placement`, but wakes are read from the samples, pair by pair, and only positions are charged.
"""

from typing import NamedTuple

import numpy as np

from windlattice.energy.jit import entry, inlined, kernel, lean, whole
from windlattice.model.arrays import Floats
from windlattice.search.surrogate.charges import charge_at_gwh
from windlattice.search.surrogate.lookup import OWN_KIND, locate, polar, sample, wrapped
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.simd import LANES, load, splat, store, total
from windlattice.search.surrogate.sums import (
    ADD,
    REMOVE,
    TRY_ADDING,
    Action,
    Sums,
    cast,
    close_row,
    empty_sums,
    gather,
    row_start,
)


class Scatter(NamedTuple):
    """The turbines' positions (slot; m) and sums. `rows` and `bearings` (slot) are written by `_look_around`."""

    x: Floats
    y: Floats
    sums: Sums
    rows: Floats
    bearings: Floats


@kernel
def empty_scatter(surrogate: Surrogate, x: Floats, y: Floats) -> Scatter:
    """Room for turbines at the positions, which stay the caller's to change."""
    return Scatter(x, y, empty_sums(surrogate, len(x)), np.empty(len(x)), np.empty(len(x)))


@lean
def _look_around(surrogate: Surrogate, state: Scatter, x: float, y: float) -> None:
    """Note what `polar` says of each turbine, seen from a point.

    A pair is always measured along the line that runs eastwards, so that both of its ends get the very same wake.
    `bearings` holds the bearing plus one, which is never zero, with a minus sign if the line was reversed.
    """
    for other in range(len(state.x)):
        east, north = state.x[other] - x, state.y[other] - y
        runs_eastwards = east > 0 or (east == 0 and north > 0)
        sign = 1.0 if runs_eastwards else -1.0
        sample_row, bearing = polar(surrogate, sign * east, sign * north)
        state.rows[other] = sample_row
        state.bearings[other] = sign * (bearing + 1)


@inlined
def _window(surrogate: Surrogate, state: Scatter, other: int) -> tuple[int, int, int, float, float]:
    """What `locate` says of another turbine's wake at the point that was looked around from."""
    count = surrogate.n_directions
    is_reversed = state.bearings[other] < 0
    bearing = abs(state.bearings[other]) - 1
    first, blocks, place, row_share, phase_share = locate(surrogate, whole(OWN_KIND), state.rows[other], bearing)
    turn = count // 2 if is_reversed else 0
    return wrapped(first + turn, count), blocks, place, row_share, phase_share


@lean
def _open_row(surrogate: Surrogate, sums: Sums, row: int, x: float, y: float) -> None:
    """Start a row with the neighbours' wakes."""
    for direction in range(0, surrogate.n_directions + LANES, LANES):
        store(sums.strengths, row + direction, splat(0.0))
    for other in range(len(surrogate.neighbours_m)):
        east, north = surrogate.neighbours_m[other, 0] - x, surrogate.neighbours_m[other, 1] - y
        sample_row, bearing = polar(surrogate, east, north)
        kind = surrogate.neighbour_kinds[other]
        first, blocks, place, row_share, phase_share = locate(surrogate, kind, sample_row, bearing)
        for block in range(blocks):
            strength = sample(surrogate, place + block * LANES, row_share, phase_share)[0]
            gather(sums, row + wrapped(first + block * LANES, surrogate.n_directions), strength)


@inlined
def _visit(surrogate: Surrogate, state: Scatter, slot: int, x: float, y: float, action: Action) -> float:
    """The change in the farm's loss from adding or removing the turbine of `slot` at a point."""
    count = surrogate.n_directions
    sums = state.sums
    own = row_start(surrogate, slot)
    if action.adds:
        _open_row(surrogate, sums, own, x, y)
    _look_around(surrogate, state, x, y)
    change = splat(0.0)
    for other in range(len(state.x)):
        if other == slot:
            continue
        direction, blocks, place, row_share, phase_share = _window(surrogate, state, other)
        row = row_start(surrogate, other)
        for block in range(blocks):
            strength = sample(surrogate, place + block * LANES, row_share, phase_share)[0]
            # In the opposite wind, this turbine casts the same wake on the other.
            opposite = wrapped(direction + count // 2, count)
            change += cast(surrogate, sums, row, opposite, strength, action)
            if action.adds:
                gather(sums, own + direction, strength)
            direction = wrapped(direction + LANES, count)
    if action.adds:
        return float(total(change) + close_row(surrogate, sums, own) + charge_at_gwh(surrogate.charges, x, y))
    for direction in range(0, count, LANES):
        change = change - load(sums.losses_gwh, own + direction)
    return float(total(change) - charge_at_gwh(surrogate.charges, x, y))


@lean
def loss_at(surrogate: Surrogate, state: Scatter, slot: int, x: float, y: float) -> float:
    """The loss that the lifted turbine of `slot` would add at a point."""
    return _visit(surrogate, state, slot, x, y, TRY_ADDING)


@lean
def put_down(surrogate: Surrogate, state: Scatter, slot: int) -> float:
    """Add the wakes of a lifted turbine that has its position again, and return the loss added."""
    return _visit(surrogate, state, slot, state.x[slot], state.y[slot], ADD)


@lean
def lift(surrogate: Surrogate, state: Scatter, slot: int) -> float:
    """Take a turbine's wakes away, and return the loss that went with it. One turbine at a time may be lifted."""
    return -_visit(surrogate, state, slot, state.x[slot], state.y[slot], REMOVE)


@lean
def sum_afresh(surrogate: Surrogate, state: Scatter) -> float:
    """Work out all sums from the positions, and return the farm's loss."""
    summed_gwh = 0.0
    for slot in range(len(state.x)):
        own = row_start(surrogate, slot)
        x, y = state.x[slot], state.y[slot]
        _open_row(surrogate, state.sums, own, x, y)
        _look_around(surrogate, state, x, y)
        for other in range(len(state.x)):
            if other == slot:
                continue
            first, blocks, place, row_share, phase_share = _window(surrogate, state, other)
            for block in range(blocks):
                strength = sample(surrogate, place + block * LANES, row_share, phase_share)[0]
                gather(state.sums, own + wrapped(first + block * LANES, surrogate.n_directions), strength)
        summed_gwh += close_row(surrogate, state.sums, own) + charge_at_gwh(surrogate.charges, x, y)
    return summed_gwh


@entry
def loss_of(surrogate: Surrogate, x: Floats, y: Floats) -> float:
    """The loss of a farm, with its charges but without its links."""
    return sum_afresh(surrogate, empty_scatter(surrogate, x, y))
