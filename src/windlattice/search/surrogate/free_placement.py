"""Turbines at any positions, and how the loss changes with one more or one fewer.

The loss is that of `grid_placement`, but wakes are read from the samples, pair by pair, and only positions are
penalised.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windlattice.compiling.jit import as_int64, entry_kernel, inlined_kernel, kernel, non_allocating_kernel, unsigned
from windlattice.compiling.simd import SINGLE_SIMD_WIDTH, splat, store_singles, total
from windlattice.model.basics.arrays import Floats, Singles
from windlattice.search.surrogate.lookup import (
    OWN_KIND,
    among_samples,
    locate,
    polar,
    sample,
    single,
    window_of,
    wrapped,
)
from windlattice.search.surrogate.penalties import penalty_at_gwh
from windlattice.search.surrogate.samples import Surrogate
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
    row_loss_gwh,
    row_start,
)

_BLOCKS, _UPWIND, _DOWNWIND, _PLACE = range(4)
"""The rows of `windows`: a wake's vectors, its first direction at the point and at the other turbine, its samples."""
_ROW_SHARE, _PHASE_SHARE = range(2)


class FreePlacement(NamedTuple):
    """The turbines' positions (slot; m) and sums. `windows` and `shares` are written by `_look_around`."""

    x: Floats
    y: Floats
    sums: Sums
    windows: NDArray[np.int32]  # (4, slot)
    shares: Singles  # (2, slot)


@kernel
def empty_free_placement(surrogate: Surrogate, x: Floats, y: Floats) -> FreePlacement:
    """Room for turbines at the positions, which stay the caller's to change."""
    windows = np.empty((4, len(x)), np.int32)
    shares = np.empty((2, len(x)), np.float32)
    return FreePlacement(x, y, empty_sums(surrogate, len(x)), windows, shares)


@non_allocating_kernel
def _look_around(surrogate: Surrogate, state: FreePlacement, x: float, y: float) -> None:
    """Note the window of each turbine's wake at a point, as `locate` gives it.

    A pair is always measured along the line that runs eastwards, so that both of its ends get the very same wake.
    Only the second loop reads a table. It stands apart so that the other two vectorise.
    """
    count = surrogate.n_directions
    windows = state.windows
    others = range(unsigned(len(state.x)))
    for other in others:
        east, north = single(state.x[other] - x), single(state.y[other] - y)
        is_reversed = (east < single(0)) | ((east == single(0)) & (north < single(0)))
        sample_row, bearing = polar(surrogate, abs(east), -north if is_reversed else north)
        row, whole_bearing, start, row_share, phase_share = among_samples(surrogate, sample_row, bearing)
        windows[_BLOCKS, other] = row
        windows[_UPWIND, other] = whole_bearing + (count // 2 if is_reversed else 0)
        windows[_PLACE, other] = start
        state.shares[_ROW_SHARE, other] = row_share
        state.shares[_PHASE_SHARE, other] = phase_share
    for other in others:
        windows[_BLOCKS, other] = surrogate.blocks[OWN_KIND, np.uint32(windows[_BLOCKS, other])]
    for other in others:
        first, place = window_of(surrogate, windows[_BLOCKS, other], windows[_UPWIND, other], windows[_PLACE, other])
        opposite = np.int32(first - count // 2)
        windows[_UPWIND, other] = first
        windows[_DOWNWIND, other] = opposite + count if opposite < 0 else opposite
        windows[_PLACE, other] = place


@non_allocating_kernel
def _open_row(surrogate: Surrogate, sums: Sums, row: int, x: float, y: float) -> None:
    """Start a row with the neighbours' wakes."""
    for direction in range(0, surrogate.n_directions + SINGLE_SIMD_WIDTH, SINGLE_SIMD_WIDTH):
        store_singles(splat(0.0), sums.strengths, row + direction)
    for other in range(len(surrogate.neighbours_m)):
        east, north = surrogate.neighbours_m[other, 0] - x, surrogate.neighbours_m[other, 1] - y
        sample_row, bearing = polar(surrogate, single(east), single(north))
        kind = surrogate.neighbour_kinds[other]
        first, blocks, place, row_share, phase_share = locate(surrogate, kind, sample_row, bearing)
        for block in range(blocks):
            strength = sample(surrogate, place + block * SINGLE_SIMD_WIDTH, row_share, phase_share)[0]
            gather(sums, row + wrapped(first + block * SINGLE_SIMD_WIDTH, surrogate.n_directions), strength)


@inlined_kernel
def _exchange_wakes(surrogate: Surrogate, state: FreePlacement, slot: int, action: Action, casts: np.bool_) -> float:
    """Go through the wakes between the other turbines and the point that was looked around from.

    If the action adds, they are gathered in the slot's open row. If it `casts`, it returns the change in the others'
    loss: in the opposite wind, a turbine at the point casts the same wake on each of them.
    """
    count = surrogate.n_directions
    windows = state.windows
    own = row_start(surrogate, slot)
    change = splat(0.0)
    for other in range(len(state.x)):
        if other == slot:
            continue
        at = unsigned(other)
        blocks, place = as_int64(windows[_BLOCKS, at]), as_int64(windows[_PLACE, at])
        upwind, downwind = as_int64(windows[_UPWIND, at]), as_int64(windows[_DOWNWIND, at])
        # Most wakes are one vector wide. Testing at the end of the loop spares them the steps to the next.
        while True:
            strength = sample(surrogate, place, state.shares[_ROW_SHARE, at], state.shares[_PHASE_SHARE, at])[0]
            if casts:
                change += cast(surrogate, state.sums, row_start(surrogate, other), downwind, upwind, strength, action)
            if action.adds:
                gather(state.sums, own + upwind, strength)
            blocks -= 1
            if blocks == 0:
                break
            place += SINGLE_SIMD_WIDTH
            upwind = wrapped(upwind + SINGLE_SIMD_WIDTH, count)
            downwind = wrapped(downwind + SINGLE_SIMD_WIDTH, count)
    return float(total(change))


@inlined_kernel
def _visit(surrogate: Surrogate, state: FreePlacement, slot: int, x: float, y: float, action: Action) -> float:
    """The change in the farm's loss from adding or removing the turbine of `slot` at a point."""
    own = row_start(surrogate, slot)
    if action.adds:
        _open_row(surrogate, state.sums, own, x, y)
    _look_around(surrogate, state, x, y)
    others_gwh = _exchange_wakes(surrogate, state, slot, action, np.True_)
    penalty_gwh = penalty_at_gwh(surrogate.penalties, x, y)
    if action.adds:
        return others_gwh + close_row(surrogate, state.sums, own) + penalty_gwh
    return others_gwh - row_loss_gwh(surrogate, state.sums, own) - penalty_gwh


@non_allocating_kernel
def loss_at(surrogate: Surrogate, state: FreePlacement, slot: int, x: float, y: float) -> float:
    """The loss that the lifted turbine of `slot` would add at a point."""
    return _visit(surrogate, state, slot, x, y, TRY_ADDING)


@non_allocating_kernel
def put_down(surrogate: Surrogate, state: FreePlacement, slot: int) -> float:
    """Add the wakes of a lifted turbine that has its position again, and return the loss added."""
    return _visit(surrogate, state, slot, state.x[slot], state.y[slot], ADD)


@non_allocating_kernel
def lift(surrogate: Surrogate, state: FreePlacement, slot: int) -> float:
    """Take a turbine's wakes away, and return the loss that went with it. One turbine at a time may be lifted."""
    return -_visit(surrogate, state, slot, state.x[slot], state.y[slot], REMOVE)


@non_allocating_kernel
def sum_afresh(surrogate: Surrogate, state: FreePlacement) -> float:
    """Work out all sums from the positions, and return the farm's loss."""
    summed_gwh = 0.0
    for slot in range(len(state.x)):
        own = row_start(surrogate, slot)
        x, y = state.x[slot], state.y[slot]
        _open_row(surrogate, state.sums, own, x, y)
        _look_around(surrogate, state, x, y)
        _exchange_wakes(surrogate, state, slot, ADD, np.False_)
        summed_gwh += close_row(surrogate, state.sums, own) + penalty_at_gwh(surrogate.penalties, x, y)
    return summed_gwh


@entry_kernel
def loss_of(surrogate: Surrogate, x: Floats, y: Floats) -> float:
    """The loss of a farm, with its penalties but without its links."""
    return sum_afresh(surrogate, empty_free_placement(surrogate, x, y))
