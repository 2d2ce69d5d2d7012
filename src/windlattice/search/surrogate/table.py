"""The wake table of one lattice: on a lattice, a wake depends only on the index difference and the direction."""

from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import as_int64, inlined_kernel, kernel, non_allocating_kernel, unsigned
from windlattice.compiling.simd import SINGLE_SIMD_WIDTH, load_singles, root, splat, store_singles, total
from windlattice.model.basics.arrays import Floats, Ints, Singles
from windlattice.search.surrogate.lookup import OWN_KIND, locate, polar, sample, single, wrapped
from windlattice.search.surrogate.penalties import penalty_at_gwh
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.values import Grid

_SAVED_SHARE = 0.5
"""Of an anchor that two turbines share, pairwise estimates count this much, since a third often has it anyway."""
_MEETING_TOLERANCE = 1e-6
"""Two anchors are one if they lie within this many steps of the grid of each other."""
_BEYOND = 1 << 30
"""More than any index."""


class WakeTable(NamedTuple):
    """Wakes between the given intersections. The entry for source j and target i is `keys[j] - keys[i] + centre`.

    The last three arrays are empty if there are no neighbours, no penalties for positions, or no penalised anchors.
    """

    keys: Ints  # (point): k2 * stride + k1, counted from the lowest indices
    centre: int  # the entry of a turbine and itself, whose window is empty
    windows: Ints  # (entry): see `unpack`
    strengths: Singles  # all windows, end to end
    pair_gwh: Singles  # (entry): an estimate of what two turbines take from each other amid typical wakes
    external: Singles  # (point, direction + 8): the neighbours' summed strengths
    penalties_gwh: Floats  # (point)
    shared: Ints  # (entry): a bit for each line of the source whose anchor the target has too


@inlined_kernel
def unpack(window: int) -> tuple[int, int, int]:
    """The first direction, the number of vectors and the place in `strengths` of a window: 16, 16 and 32 bits."""
    return window & 0xFFFF, (window >> 16) & 0xFFFF, window >> 32


@inlined_kernel
def _position(grid: Grid, indices: Ints, point: int) -> tuple[float, float]:
    """Where one of the intersections lies."""
    k1, k2 = indices[point, 0], indices[point, 1]
    return grid.x0 + k1 * grid.ax + k2 * grid.bx, grid.y0 + k1 * grid.ay + k2 * grid.by


@kernel
def _external(surrogate: Surrogate, grid: Grid, indices: Ints) -> Singles:
    """The neighbours' summed strengths (point, direction + 8). The last eight are what ran past north."""
    count = surrogate.n_directions
    n_points = len(indices) if len(surrogate.neighbours_m) else 0
    external = np.zeros((n_points, count + SINGLE_SIMD_WIDTH), np.float32)
    for point in range(n_points):
        x, y = _position(grid, indices, point)
        for other in range(len(surrogate.neighbours_m)):
            east, north = surrogate.neighbours_m[other, 0] - x, surrogate.neighbours_m[other, 1] - y
            row, bearing = polar(surrogate, single(east), single(north))
            kind = surrogate.neighbour_kinds[other]
            first, blocks, place, row_share, phase_share = locate(surrogate, kind, row, bearing)
            for block in range(blocks):
                at = point * (count + SINGLE_SIMD_WIDTH) + wrapped(first + block * SINGLE_SIMD_WIDTH, count)
                strength = sample(surrogate, place + block * SINGLE_SIMD_WIDTH, row_share, phase_share)[0]
                store_singles(load_singles(external, at) + strength, external, at)
    return external


@kernel
def _differences(
    surrogate: Surrogate, grid: Grid, starts: Ints, ends: Ints, span1: int
) -> tuple[Ints, Singles, Singles]:
    """The differences of indices that can occur, one of each opposite pair. The rest of the table is never read.

    `starts[k2]` and `ends[k2]` are the least and greatest k1 in each row of the grid. Returns, for each difference,
    its entry less the table's centre, and its row and bearing as `polar` gives them.
    """
    n_grid_rows = len(starts)
    stride = 2 * span1 + 1
    most = (n_grid_rows - 1) * stride + span1 + 1
    offsets = np.empty(most, np.int64)
    rows, bearings = np.empty(most, np.float32), np.empty(most, np.float32)
    used = 0
    for step2 in range(n_grid_rows):
        # The range of differences in k1 between any two rows that lie step2 apart.
        low, high = span1 + 1, -span1 - 1
        for k2 in range(n_grid_rows - step2):
            low = min(low, starts[k2 + step2] - ends[k2])
            high = max(high, ends[k2 + step2] - starts[k2])
        if step2 == 0:
            low = 1
        east, north = step2 * grid.bx + low * grid.ax, step2 * grid.by + low * grid.ay
        east_step, north_step = grid.ax, grid.ay
        for step in range(high + 1 - low):
            at = unsigned(used + step)
            rows[at], bearings[at] = polar(
                surrogate, single(east + step * east_step), single(north + step * north_step)
            )
            offsets[at] = step2 * stride + low + step
        used += max(high + 1 - low, 0)
    return offsets[:used], rows, bearings


@non_allocating_kernel
def _mark_shared_anchors(surrogate: Surrogate, grid: Grid, table: WakeTable, span1: int, span2: int) -> None:
    """Fill in `table.shared`, and lower the pairwise estimates by what sharing saves.

    Line `own` of a turbine at p ends where line `other` of one at q does if p - q = lines[other] - lines[own].
    """
    lines_m = surrogate.penalties.lines_m
    stride = 2 * span1 + 1
    inverse = 1 / (grid.ax * grid.by - grid.ay * grid.bx)
    for own in range(len(lines_m)):
        for other in range(len(lines_m)):
            x, y = lines_m[other, 0] - lines_m[own, 0], lines_m[other, 1] - lines_m[own, 1]
            steps1, steps2 = (x * grid.by - y * grid.bx) * inverse, (y * grid.ax - x * grid.ay) * inverse
            k1, k2 = round(steps1), round(steps2)
            is_on_grid = abs(steps1 - k1) + abs(steps2 - k2) < _MEETING_TOLERANCE
            is_in_table = abs(k1) <= span1 and abs(k2) <= span2
            if own != other and is_on_grid and is_in_table:
                entry = table.centre + k2 * stride + k1
                table.shared[entry] |= 1 << own
                table.pair_gwh[entry] -= _SAVED_SHARE * surrogate.penalties.anchor_gwh


@kernel
def build_table(surrogate: Surrogate, grid: Grid, indices: Ints) -> WakeTable:
    """Tabulate the wakes between the intersections `indices` (point, 2) of a grid.

    A pair's estimate is the sum over directions of pair_slope * (deficit(typical + strength) - deficit(typical)).
    """
    count = surrogate.n_directions

    # Give each intersection a key, with a stride so wide that a difference of keys tells the difference of indices.
    low1 = high1 = indices[0, 0]
    low2 = high2 = indices[0, 1]
    for point in range(len(indices)):
        low1, high1 = min(low1, indices[point, 0]), max(high1, indices[point, 0])
        low2, high2 = min(low2, indices[point, 1]), max(high2, indices[point, 1])
    span1, span2 = high1 - low1, high2 - low2
    stride = 2 * span1 + 1
    centre = span2 * stride + span1
    keys = np.empty(len(indices), np.int64)
    starts, ends = np.full(span2 + 1, _BEYOND), np.full(span2 + 1, -_BEYOND)
    for point in range(len(indices)):
        k1, k2 = indices[point, 0] - low1, indices[point, 1] - low2
        keys[point] = k2 * stride + k1
        starts[k2], ends[k2] = min(starts[k2], k1), max(ends[k2], k1)

    # Make room for the window of each difference.
    offsets, rows, bearings = _differences(surrogate, grid, starts, ends, span1)
    n_strengths = 0
    for at in range(len(offsets)):
        blocks = locate(surrogate, as_int64(OWN_KIND), rows[at], bearings[at])[1]
        n_strengths += blocks * SINGLE_SIMD_WIDTH
    n_entries = 2 * centre + 1
    windows = np.zeros(n_entries, np.int64)
    pair_gwh = np.zeros(n_entries, np.float32)
    strengths = np.empty(n_strengths, np.float32)

    # Sample the wakes. Opposite differences share their strengths, half a turn apart.
    typical = splat(surrogate.typical_strength)
    filled = 0
    for at in range(len(offsets)):
        first, blocks, place, row_share, phase_share = locate(surrogate, as_int64(OWN_KIND), rows[at], bearings[at])
        estimate_gwh = splat(0.0)
        for block in range(blocks):
            strength = sample(surrogate, place + block * SINGLE_SIMD_WIDTH, row_share, phase_share)[0]
            store_singles(strength, strengths, filled + block * SINGLE_SIMD_WIDTH)
            added_deficit = root(typical + strength) - root(typical) if surrogate.squared else strength
            estimate_gwh += added_deficit * load_singles(
                surrogate.pair_slope_gwh, wrapped(first + block * SINGLE_SIMD_WIDTH, count)
            )
        ahead, behind = unsigned(centre + offsets[at]), unsigned(centre - offsets[at])
        packed = filled << 32 | blocks << 16
        windows[ahead] = packed | first
        windows[behind] = packed | wrapped(first + count // 2, count)
        pair_gwh[ahead] = pair_gwh[behind] = total(estimate_gwh)
        filled += blocks * SINGLE_SIMD_WIDTH

    # Add the penalties.
    n_penalised_points = len(indices) if len(surrogate.penalties.gwh) else 0
    penalties_gwh = np.empty(n_penalised_points)
    for point in range(n_penalised_points):
        x, y = _position(grid, indices, point)
        penalties_gwh[point] = penalty_at_gwh(surrogate.penalties, x, y)
    n_sharing_entries = n_entries if len(surrogate.penalties.lines_m) else 0
    table = WakeTable(
        keys=keys,
        centre=centre,
        windows=windows,
        strengths=strengths,
        pair_gwh=pair_gwh,
        external=_external(surrogate, grid, indices),
        penalties_gwh=penalties_gwh,
        shared=np.zeros(n_sharing_entries, np.int64),
    )
    _mark_shared_anchors(surrogate, grid, table, span1, span2)
    return table
