"""The wake table of one lattice: on a lattice, a wake depends only on the index difference and the direction."""

from typing import NamedTuple

import numpy as np

from windlattice.energy.jit import inlined, kernel, whole
from windlattice.model.arrays import Floats, Ints, Singles
from windlattice.search.surrogate.charges import charge_at_gwh
from windlattice.search.surrogate.lookup import OWN_KIND, locate, polar, sample, wrapped
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.simd import LANES, load, root, splat, store, total
from windlattice.search.values import Grid

_SAVED_SHARE = 0.5
"""Of an anchor that two turbines share, pairwise prices count this much, since a third often has it anyway."""


class WakeTable(NamedTuple):
    """Wakes between the given intersections. The entry for source j and target i is `keys[j] - keys[i] + centre`.

    An entry of `windows` packs the first direction, the number of vectors and their place in `strengths`.
    `pair_gwh` is what two turbines would cost each other amid typical wakes. `external` holds the neighbours' wakes,
    and `charges_gwh` each intersection's charge; both may be empty.
    """

    keys: Ints
    centre: int
    windows: Ints
    strengths: Singles
    pair_gwh: Singles
    external: Singles
    charges_gwh: Floats
    shared: Ints  # for each entry, a bit for each line that the two share; empty if no anchor is charged


@inlined
def unpack(window: int) -> tuple[int, int, int]:
    """The first direction, the number of vectors and the place of a window."""
    return window & 0xFFFF, (window >> 16) & 0xFFFF, window >> 32


@kernel
def _external(surrogate: Surrogate, grid: Grid, indices: Ints) -> Singles:
    """The neighbours' summed strengths at each intersection; no rows if there are no neighbours."""
    count = surrogate.n_directions
    external = np.zeros((len(indices) if len(surrogate.neighbours_m) else 0, count + LANES), np.float32)
    for point in range(len(external)):
        x = grid.x0 + indices[point, 0] * grid.ax + indices[point, 1] * grid.bx
        y = grid.y0 + indices[point, 0] * grid.ay + indices[point, 1] * grid.by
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
def build_table(surrogate: Surrogate, grid: Grid, indices: Ints) -> WakeTable:
    """Tabulate the wakes between the intersections `indices` of a grid."""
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
        east, north = step2 * grid.bx + low * grid.ax, step2 * grid.by + low * grid.ay
        east_step, north_step = grid.ax, grid.ay
        for step in range(high + 1 - low):
            at = np.uint64(used + step)
            rows[at], bearings[at] = polar(surrogate, east + step * east_step, north + step * north_step)
            entries[at] = step2 * stride + low + step
        used += max(high + 1 - low, 0)
    size = 0
    for entry in range(used):
        size += locate(surrogate, whole(OWN_KIND), rows[entry], 0.0)[1] * LANES
    windows, pair_gwh = np.zeros(2 * centre + 1, np.int64), np.zeros(2 * centre + 1, np.float32)
    strengths = np.empty(size, np.float32)
    typical = splat(surrogate.typical_strength)
    size = 0
    for entry in range(used):
        first, blocks, place, row_share, phase_share = locate(surrogate, whole(OWN_KIND), rows[entry], bearings[entry])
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
    lines_m, inverse = surrogate.charges.lines_m, 1 / (grid.ax * grid.by - grid.ay * grid.bx)
    shared = np.zeros(len(windows) if len(lines_m) else 0, np.int64)
    for pair in range(len(lines_m) ** 2):
        own, other = pair // len(lines_m), pair % len(lines_m)
        x, y = lines_m[other, 0] - lines_m[own, 0], lines_m[other, 1] - lines_m[own, 1]
        steps1, steps2 = (x * grid.by - y * grid.bx) * inverse, (y * grid.ax - x * grid.ay) * inverse
        k1, k2 = round(steps1), round(steps2)
        if own != other and abs(steps1 - k1) + abs(steps2 - k2) < 1e-6 and abs(k1) <= span1 and abs(k2) <= span2:
            shared[centre + k2 * stride + k1] |= 1 << own
            pair_gwh[centre + k2 * stride + k1] -= _SAVED_SHARE * surrogate.charges.anchor_gwh
    charges_gwh = np.empty(len(indices) if len(surrogate.charges.gwh) else 0)
    for point in range(len(charges_gwh)):
        k1, k2 = indices[point, 0], indices[point, 1]
        x, y = grid.x0 + k1 * grid.ax + k2 * grid.bx, grid.y0 + k1 * grid.ay + k2 * grid.by
        charges_gwh[point] = charge_at_gwh(surrogate.charges, x, y)
    return WakeTable(
        keys, centre, windows, strengths, pair_gwh, _external(surrogate, grid, indices), charges_gwh, shared
    )
