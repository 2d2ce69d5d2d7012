"""How the loss changes as a grid is stretched, sheared and turned under its turbines.

A step of a grid (`grids.stepped`) moves each position p by M (p - c) / R + t, where c and R are the centre and the
radius of the site's extent. A gradient has six entries, for M_xx, M_xy, M_yx, M_yy, t_x and t_y. Each is R times the
derivative by that variable, in GWh.
"""

import numpy as np

from windlattice.compiling.jit import as_int64, kernel, non_allocating_kernel, unsigned
from windlattice.compiling.simd import SINGLE_SIMD_WIDTH, load_singles, splat, store_singles, total
from windlattice.model.basics.arrays import Floats, Ints, Singles
from windlattice.search.geometry.grids import Extent, position
from windlattice.search.surrogate.grid_placement import GridPlacement
from windlattice.search.surrogate.lookup import (
    OWN_KIND,
    chain_slope_gwh,
    deficit_of,
    locate,
    polar,
    sample,
    single,
    wrapped,
)
from windlattice.search.surrogate.penalties import Penalties, penalty_at_gwh
from windlattice.search.surrogate.samples import TERM_STRIDE, Surrogate
from windlattice.search.surrogate.sums import row_start
from windlattice.search.surrogate.table import WakeTable, unpack
from windlattice.search.values import Grid

_SOFTENING = 1e-4
"""Keeps the slope of a square root finite where there is no wake."""


@non_allocating_kernel
def _write_slopes(surrogate: Surrogate, state: GridPlacement, slot: int, slopes: Singles) -> None:
    """Write dL/dS of one turbine into `slopes` (direction + 8; GWh): how its loss L grows with its summed strength S.

    At the deficit u, dL/du = c1 + 2 c2 u + ... + 5 c5 u^4, plus the slope of the chain term. Where deficits add as
    squares, du/dS = 1 / (2 u).
    """
    terms = surrogate.loss_gwh
    count = surrogate.n_directions
    row = row_start(surrogate, slot)
    for direction in range(0, count + SINGLE_SIMD_WIDTH, SINGLE_SIMD_WIDTH):
        deficit = deficit_of(surrogate, load_singles(state.sums.strengths, row + direction))
        slope = splat(0.0)
        for power in range(len(terms), 0, -1):
            slope = slope * deficit + splat(power) * load_singles(terms, (power - 1) * TERM_STRIDE + direction)
        if len(state.sums.deficits):
            opposite = wrapped(wrapped(direction, count) + count // 2, count)
            slope += chain_slope_gwh(surrogate, direction, load_singles(state.sums.deficits, row + opposite))
        if surrogate.squared:
            slope = slope / (deficit + deficit + splat(_SOFTENING))
        store_singles(slope, slopes, direction)


@kernel
def loss_gradient(surrogate: Surrogate, table: WakeTable, state: GridPlacement, grid: Grid, indices: Ints) -> Floats:
    """The gradient of the wake loss L. The neighbours' wakes are held fixed, so the entries for t are zero.

    All pairs with the same difference of indices lie v = (east, north) apart, and share the strengths s of one window
    of the table. `pulls`, laid out like `table.strengths`, holds dL/ds: the sum of dL/dS over the targets of those
    pairs. The strengths depend on v through the row and the phase of the samples:

        row = (|v|^(-1/2) - closeness_start) / closeness_step
        d row / dv = -(row + closeness_start / closeness_step) / 2 * (east, north) / |v|^2
        d phase / dv = phases_per_radian * (north, -east) / |v|^2
        dL/dv = sum(pulls * ds/d row) * d row / dv + sum(pulls * ds/d phase) * d phase / dv

    A step changes v by M v / R, so the entry for M_ij is the sum over the differences of dL/dv_i * v_j.
    `indices` (point, 2) are those that the table was built for.
    """
    count = surrogate.n_directions

    # Sum the pulls, and list one pair of slots for each difference that occurs.
    slopes = np.empty(count + SINGLE_SIMD_WIDTH, np.float32)
    pulls = np.zeros_like(table.strengths)
    pairs = np.empty((len(table.windows), 2), np.int64)
    met = np.zeros(len(table.windows), np.bool_)
    n_pairs = 0
    for slot in range(len(state.points)):
        _write_slopes(surrogate, state, slot, slopes)
        for other in range(len(state.points)):
            entry = unsigned(table.centre + state.keys[other] - state.keys[slot])
            direction, blocks, place = unpack(table.windows[entry])
            for block in range(blocks):
                at = place + block * SINGLE_SIMD_WIDTH
                store_singles(
                    load_singles(pulls, at)
                    + load_singles(slopes, wrapped(direction + block * SINGLE_SIMD_WIDTH, count)),
                    pulls,
                    at,
                )
            # Every pair is written but only a new one is counted, which avoids a branch that is hard to predict.
            pairs[n_pairs, 0], pairs[n_pairs, 1] = slot, other
            is_new = (state.keys[other] > state.keys[slot]) & ~met[entry]
            n_pairs += is_new
            met[entry] = True

    # Apply the chain rule to each difference.
    gradient = np.zeros(6)
    phases_per_radian = (surrogate.strengths.shape[2] - 1) * count / (2 * np.pi)
    for pair in range(n_pairs):
        target, source = state.points[pairs[pair, 0]], state.points[pairs[pair, 1]]
        step1, step2 = indices[source, 0] - indices[target, 0], indices[source, 1] - indices[target, 1]
        east, north = step1 * grid.ax + step2 * grid.bx, step1 * grid.ay + step2 * grid.by
        _, blocks, at = unpack(table.windows[table.centre + table.keys[source] - table.keys[target]])
        row, bearing = polar(surrogate, single(east), single(north))
        _, located_blocks, place, row_share, phase_share = locate(surrogate, as_int64(OWN_KIND), row, bearing)
        if located_blocks != blocks:
            continue  # Rounding has put the pair in a row of another width than the table's.
        by_row = by_phase = splat(0.0)
        for block in range(blocks):
            _, row_slope, phase_slope = sample(surrogate, place + block * SINGLE_SIMD_WIDTH, row_share, phase_share)
            pull = load_singles(pulls, at + block * SINGLE_SIMD_WIDTH)
            by_row += pull * row_slope
            by_phase += pull * phase_slope
        inverse = 1 / (east * east + north * north)
        outward = -0.5 * total(by_row) * (row + surrogate.closeness_start / surrogate.closeness_step) * inverse
        clockwise = total(by_phase) * phases_per_radian * inverse
        by_east = outward * east + clockwise * north
        by_north = outward * north - clockwise * east
        gradient[0] += by_east * east
        gradient[1] += by_east * north
        gradient[2] += by_north * east
        gradient[3] += by_north * north
    return gradient


@non_allocating_kernel
def add_penalty_gradient(
    penalties: Penalties, extent: Extent, grid: Grid, occupied: Ints, links_gwh: float, gradient: Floats
) -> None:
    """Add the part of the penalties at the `occupied` indices (turbine, 2), and of the links, to a gradient.

    With g the slope of the penalty at a turbine's position p, by central differences over one cell each way, the
    entry for M_ij gains g_i (p - c)_j and that for t_i gains g_i R. The links are taken to run alike in every
    direction, so that stretching one axis by a small share lengthens them by half of that share.
    """
    for turbine in range(len(occupied)):
        x, y = position(grid, float(occupied[turbine, 0]), float(occupied[turbine, 1]))
        for axis in range(2):
            dx, dy = (penalties.cell_m, 0.0) if axis == 0 else (0.0, penalties.cell_m)
            rise_gwh = penalty_at_gwh(penalties, x + dx, y + dy) - penalty_at_gwh(penalties, x - dx, y - dy)
            slope = rise_gwh / (2 * penalties.cell_m)
            gradient[2 * axis] += slope * (x - extent.x)
            gradient[2 * axis + 1] += slope * (y - extent.y)
            gradient[4 + axis] += slope * extent.radius_m
    gradient[0] += links_gwh / 2
    gradient[3] += links_gwh / 2
