"""Turbines at any positions, and what one more or one fewer costs. Wakes are read from the samples, pair by pair."""

from typing import NamedTuple

import numpy as np

from windlattice.energy.jit import entry, inlined, kernel, lean, whole
from windlattice.model.arrays import Floats
from windlattice.search.surrogate.charges import charge_at_gwh
from windlattice.search.surrogate.lookup import OWN_KIND, locate, polar, sample, wrapped
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.simd import LANES, load, splat, store, total
from windlattice.search.surrogate.sums import Sums, cast, close_row, empty_sums, gather, row_start


class Scatter(NamedTuple):
    """The turbines' positions and sums. `rows` and `bearings` are room to work in."""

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
    """Each turbine's row and bearing, by the line that runs eastwards, so that both ends of a pair get the same."""
    for other in range(len(state.x)):
        east, north = state.x[other] - x, state.y[other] - y
        sign = 1.0 if east > 0 or (east == 0 and north > 0) else -1.0
        state.rows[other], bearing = polar(surrogate, sign * east, sign * north)
        state.bearings[other] = sign * (bearing + 1)


@inlined
def _window(surrogate: Surrogate, state: Scatter, other: int) -> tuple[int, int, int, float, float]:
    """What `locate` says of another turbine's wake at the point that was looked around from."""
    bearing, count = state.bearings[other], surrogate.n_directions
    first, blocks, place, row_share, phase_share = locate(
        surrogate, whole(OWN_KIND), state.rows[other], abs(bearing) - 1
    )
    return wrapped(first + (count // 2 if bearing < 0 else 0), count), blocks, place, row_share, phase_share


@lean
def _open_row(surrogate: Surrogate, sums: Sums, row: int, x: float, y: float) -> None:
    """Start a row with the neighbours' wakes."""
    for direction in range(0, surrogate.n_directions + LANES, LANES):
        store(sums.strengths, row + direction, splat(0.0))
    for other in range(len(surrogate.neighbours_m)):
        distance, bearing = polar(surrogate, surrogate.neighbours_m[other, 0] - x, surrogate.neighbours_m[other, 1] - y)
        first, blocks, place, row_share, phase_share = locate(
            surrogate, surrogate.neighbour_kinds[other], distance, bearing
        )
        for block in range(blocks):
            strength = sample(surrogate, place + block * LANES, row_share, phase_share)[0]
            gather(sums, row + wrapped(first + block * LANES, surrogate.n_directions), strength)


@inlined
def _visit(surrogate: Surrogate, state: Scatter, slot: int, x: float, y: float, sign: int, commit: int) -> float:
    """The change in the farm's loss from adding (sign 1) or removing (-1) the turbine of `slot` at a point."""
    count, sums, own = surrogate.n_directions, state.sums, row_start(surrogate, slot)
    if sign > 0:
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
            change += cast(surrogate, sums, row, wrapped(direction + count // 2, count), strength, sign, commit)
            if sign > 0:
                gather(sums, own + direction, strength)
            direction = wrapped(direction + LANES, count)
    if sign > 0:
        return float(total(change) + close_row(surrogate, sums, own) + charge_at_gwh(surrogate.charges, x, y))
    for direction in range(0, count, LANES):
        change = change - load(sums.losses_gwh, own + direction)
    return float(total(change) - charge_at_gwh(surrogate.charges, x, y))


@lean
def loss_at(surrogate: Surrogate, state: Scatter, slot: int, x: float, y: float) -> float:
    """The loss that the lifted turbine of `slot` would add at a point."""
    return _visit(surrogate, state, slot, x, y, whole(1), whole(0))


@lean
def put_down(surrogate: Surrogate, state: Scatter, slot: int) -> float:
    """Add the wakes of a lifted turbine that has its position again, and return the loss added."""
    return _visit(surrogate, state, slot, state.x[slot], state.y[slot], whole(1), whole(1))


@lean
def lift(surrogate: Surrogate, state: Scatter, slot: int) -> float:
    """Take a turbine's wakes away, and return the loss that went with it. One turbine at a time may be lifted."""
    return -_visit(surrogate, state, slot, state.x[slot], state.y[slot], whole(-1), whole(1))


@lean
def sum_afresh(surrogate: Surrogate, state: Scatter) -> float:
    """Work out all sums from the positions, and return the farm's loss."""
    summed_gwh = 0.0
    for slot in range(len(state.x)):
        own = row_start(surrogate, slot)
        _open_row(surrogate, state.sums, own, state.x[slot], state.y[slot])
        _look_around(surrogate, state, state.x[slot], state.y[slot])
        for other in range(len(state.x)):
            first, blocks, place, row_share, phase_share = _window(surrogate, state, other)
            for block in range(0 if other == slot else blocks):
                strength = sample(surrogate, place + block * LANES, row_share, phase_share)[0]
                gather(state.sums, own + wrapped(first + block * LANES, surrogate.n_directions), strength)
        summed_gwh += close_row(surrogate, state.sums, own) + charge_at_gwh(
            surrogate.charges, state.x[slot], state.y[slot]
        )
    return summed_gwh


@entry
def loss_of(surrogate: Surrogate, x: Floats, y: Floats) -> float:
    """The loss of a farm, with its charges but without its links."""
    return sum_afresh(surrogate, empty_scatter(surrogate, x, y))
