"""The wake table of one lattice: on a lattice, a wake depends only on the index difference and the direction."""

import math
from typing import Any, NamedTuple

import numpy as np

from windlattice.energy.jit import inlined, kernel
from windlattice.model.arrays import Floats, Ints
from windlattice.search.simd import LANES, least, load, root, splat, store, total
from windlattice.search.surrogate import Singles, Surrogate


class Table(NamedTuple):
    """Wakes between the given intersections. The entry for source j and target i is `keys[j] - keys[i] + centre`.

    An entry of `windows` packs the first direction, the number of vectors and their place in `strengths`.
    `pair_gwh` is what two turbines would cost each other amid typical wakes. `external` holds the neighbours' wakes.
    """

    keys: Ints
    centre: int
    windows: Ints
    strengths: Singles
    pair_gwh: Singles
    external: Singles


@inlined
def unpack(window: int) -> tuple[int, int, int]:
    """The first direction, the number of vectors and the place of a window."""
    return window & 0xFFFF, (window >> 16) & 0xFFFF, window >> 32


@inlined
def wrapped(direction: int, count: int) -> int:
    """A direction index below twice the count, brought into one turn."""
    return direction - count if direction >= count else direction


@inlined
def loss_gwh(surrogate: Surrogate, direction: int, strength: Any) -> Any:
    """One turbine's loss in eight successive directions, from its summed wake strengths."""
    terms, stride = surrogate.loss_gwh, surrogate.n_directions + LANES
    deficit = least(root(strength) if surrogate.squared else strength, splat(surrogate.largest_deficit))
    value = load(terms, 4 * stride + direction) * deficit + load(terms, 3 * stride + direction)
    value = value * deficit + load(terms, 2 * stride + direction)
    value = value * deficit + load(terms, stride + direction)
    return (value * deficit + load(terms, direction)) * deficit


@inlined
def _turns(east: float, north: float) -> float:
    """A bearing in turns, to 3e-7: a minimax arctangent that vectorises."""
    ratio = min(abs(east), abs(north)) / max(abs(east), abs(north), 1e-9)
    z = ratio * ratio
    odd = 0.99997726 + z * (-0.33262347 + z * (0.19354346 + z * (-0.11643287 + z * (0.05265332 - z * 0.01172120))))
    turns = ratio * odd * (0.5 / np.pi)
    turns = 0.25 - turns if abs(east) > abs(north) else turns
    turns = 0.5 - turns if north < 0 else turns
    return 1 - turns if east < 0 else turns


@inlined
def polar(surrogate: Surrogate, east: float, north: float) -> tuple[float, float]:
    """A source's place in the surrogate's samples: its row, and its bearing in direction steps."""
    closeness = 1 / math.sqrt(math.sqrt(east * east + north * north) + 1e-9)
    row = (closeness - surrogate.closeness_start) * (1 / surrogate.closeness_step)
    turns = _turns(east, north) - surrogate.first_deg * (1 / 360)
    return row, (turns + 1 if turns < 0 else turns) * surrogate.n_directions


@inlined
def locate(surrogate: Surrogate, kind: int, row: float, bearing: float) -> tuple[int, int, int, float, float]:
    """A window's first direction and vectors, its place in the samples, and its shares of the next row and phase."""
    _, n_rows, n_phases, width = surrogate.strengths.shape
    row = min(max(row, 0.0), n_rows - 1.000001)
    phase = (bearing - int(bearing)) * (n_phases - 1)
    blocks = surrogate.blocks[kind, np.uint64(row)]
    first = wrapped(int(bearing) + 1 - blocks * (LANES // 2), surrogate.n_directions)
    place = ((kind * n_rows + int(row)) * n_phases + int(phase)) * width + (width - blocks * LANES) // 2
    return first + surrogate.n_directions if first < 0 else first, blocks, place, row - int(row), phase - int(phase)


@inlined
def sample(surrogate: Surrogate, place: int, row_share: float, phase_share: float) -> tuple[Any, Any, Any]:
    """Eight interpolated strengths, with their slopes per row and per phase.

    Strengths are rounded to multiples of 2**-23, so that float32 sums below 2 are exact and never drift.
    """
    samples = surrogate.strengths
    width, row_stride = samples.shape[3], samples.shape[2] * samples.shape[3]
    far, near = load(samples, place), load(samples, place + row_stride)
    far_slope, near_slope = load(samples, place + width) - far, load(samples, place + row_stride + width) - near
    far, near = far + far_slope * splat(phase_share), near + near_slope * splat(phase_share)
    strength = (far + (near - far) * splat(row_share) + splat(1.0)) - splat(1.0)
    return strength, near - far, far_slope + (near_slope - far_slope) * splat(row_share)


@kernel
def _external(surrogate: Surrogate, grid: Floats, indices: Ints) -> Singles:
    """The neighbours' summed strengths at each intersection; no rows if there are no neighbours."""
    count = surrogate.n_directions
    external = np.zeros((len(indices) if len(surrogate.neighbours_m) else 0, count + LANES), np.float32)
    for point in range(len(external)):
        x = grid[4] + indices[point, 0] * grid[0] + indices[point, 1] * grid[2]
        y = grid[5] + indices[point, 0] * grid[1] + indices[point, 1] * grid[3]
        for other in range(len(surrogate.neighbours_m)):
            row, bearing = polar(surrogate, surrogate.neighbours_m[other, 0] - x, surrogate.neighbours_m[other, 1] - y)
            first, blocks, place, row_share, phase_share = locate(
                surrogate, surrogate.neighbour_kinds[other], row, bearing
            )
            for block in range(blocks):
                at = point * (count + LANES) + wrapped(first + block * LANES, count)
                strength = sample(surrogate, place + block * LANES, row_share, phase_share)[0]
                store(external, at, load(external, at) + strength)
    return external


@kernel
def build_table(surrogate: Surrogate, grid: Floats, indices: Ints) -> Table:
    """Tabulate the wakes between the intersections `indices` of `grid`, which is (ax, ay, bx, by, x0, y0)."""
    count = surrogate.n_directions
    low1 = high1 = indices[0, 0]
    low2 = high2 = indices[0, 1]
    for point in range(len(indices)):
        low1, high1 = min(low1, indices[point, 0]), max(high1, indices[point, 0])
        low2, high2 = min(low2, indices[point, 1]), max(high2, indices[point, 1])
    span1, span2 = high1 - low1, high2 - low2
    stride = 2 * span1 + 1
    centre = span2 * stride + span1
    keys = np.empty(len(indices), np.int64)
    # Each row's ends bound the index differences that can occur; the rest of the table is never read.
    starts, ends = np.full(span2 + 1, 1 << 30), np.full(span2 + 1, -(1 << 30))
    for point in range(len(indices)):
        k1, k2 = indices[point, 0] - low1, indices[point, 1] - low2
        keys[point] = k2 * stride + k1
        starts[k2], ends[k2] = min(starts[k2], k1), max(ends[k2], k1)
    rows, bearings, entries = np.empty(centre + 1), np.empty(centre + 1), np.empty(centre + 1, np.int64)
    used = 0
    for step2 in range(span2 + 1):
        low, high = span1 + 1, -span1 - 1
        for k2 in range(span2 + 1 - step2):
            low, high = min(low, starts[k2 + step2] - ends[k2]), max(high, ends[k2 + step2] - starts[k2])
        low = low if step2 else 1
        east, north = step2 * grid[2] + low * grid[0], step2 * grid[3] + low * grid[1]
        east_step, north_step = grid[0], grid[1]
        for step in range(high + 1 - low):
            at = np.uint64(used + step)
            rows[at], bearings[at] = polar(surrogate, east + step * east_step, north + step * north_step)
            entries[at] = step2 * stride + low + step
        used += max(high + 1 - low, 0)
    size = 0
    for entry in range(used):
        size += locate(surrogate, 0, rows[entry], 0.0)[1] * LANES
    windows, pair_gwh = np.zeros(2 * centre + 1, np.int64), np.zeros(2 * centre + 1, np.float32)
    strengths = np.empty(size, np.float32)
    typical = splat(surrogate.typical_strength)
    size = 0
    for entry in range(used):
        first, blocks, place, row_share, phase_share = locate(surrogate, 0, rows[entry], bearings[entry])
        cost = splat(0.0)
        for block in range(blocks):
            strength = sample(surrogate, place + block * LANES, row_share, phase_share)[0]
            store(strengths, size + block * LANES, strength)
            added = root(typical + strength) - root(typical) if surrogate.squared else strength
            cost += added * load(surrogate.pair_slope_gwh, wrapped(first + block * LANES, count))
        ahead, behind = np.uint64(centre + entries[entry]), np.uint64(centre - entries[entry])
        windows[ahead] = size << 32 | blocks << 16 | first
        windows[behind] = size << 32 | blocks << 16 | wrapped(first + count // 2, count)
        pair_gwh[ahead] = pair_gwh[behind] = total(cost)
        size += blocks * LANES
    return Table(keys, centre, windows, strengths, pair_gwh, _external(surrogate, grid, indices))
