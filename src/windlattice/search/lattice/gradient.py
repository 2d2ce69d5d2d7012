"""How the loss changes as a grid is stretched, sheared and turned under its turbines."""

import numpy as np

from windlattice.energy.jit import kernel, lean, whole
from windlattice.model.arrays import Floats, Ints
from windlattice.search.geometry.grids import Extent, position
from windlattice.search.surrogate.charges import Charges, charge_at_gwh
from windlattice.search.surrogate.lookup import OWN_KIND, locate, polar, sample, wrapped
from windlattice.search.surrogate.placement import Placement
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.simd import LANES, least, load, root, splat, store, total
from windlattice.search.surrogate.sums import row_start
from windlattice.search.surrogate.table import WakeTable, unpack
from windlattice.search.values import Grid


@kernel
def loss_gradient(surrogate: Surrogate, table: WakeTable, state: Placement, grid: Grid, indices: Ints) -> Floats:
    """The derivative of the loss by each entry of M in `stepped`, for a radius of 1 m. Neighbours are left out."""
    count, terms = surrogate.n_directions, surrogate.loss_gwh
    stride = count + LANES
    slopes, pulls = np.empty(stride, np.float32), np.zeros_like(table.strengths)
    pairs = np.empty((len(table.windows), 2), np.int64)
    met, n_pairs = np.zeros(len(table.windows), np.bool_), 0
    for slot in range(len(state.points)):
        row = row_start(surrogate, slot)
        for direction in range(0, stride, LANES):
            strength = load(state.sums.strengths, row + direction)
            deficit = least(root(strength) if surrogate.squared else strength, splat(surrogate.largest_deficit))
            slope = splat(0.0)
            for power in range(len(terms), 0, -1):
                slope = slope * deficit + splat(power) * load(terms, (power - 1) * stride + direction)
            store(slopes, direction, slope / (deficit + deficit + splat(1e-4)) if surrogate.squared else slope)
        for other in range(len(state.points)):
            entry = np.uint64(table.centre + state.keys[other] - state.keys[slot])
            direction, blocks, place = unpack(table.windows[entry])
            for block in range(blocks):
                at = place + block * LANES
                store(pulls, at, load(pulls, at) + load(slopes, wrapped(direction + block * LANES, count)))
            pairs[n_pairs, 0], pairs[n_pairs, 1] = slot, other
            n_pairs += (state.keys[other] > state.keys[slot]) & ~met[entry]
            met[entry] = True
    gradient = np.zeros(6)
    phases_per_radian = (surrogate.strengths.shape[2] - 1) * count / (2 * np.pi)
    for pair in range(n_pairs):
        target, source = state.points[pairs[pair, 0]], state.points[pairs[pair, 1]]
        step1, step2 = indices[source, 0] - indices[target, 0], indices[source, 1] - indices[target, 1]
        east, north = step1 * grid.ax + step2 * grid.bx, step1 * grid.ay + step2 * grid.by
        _, blocks, at = unpack(table.windows[table.centre + table.keys[source] - table.keys[target]])
        row_number, bearing = polar(surrogate, east, north)
        _, located, place, row_share, phase_share = locate(surrogate, whole(OWN_KIND), row_number, bearing)
        by_row = by_phase = splat(0.0)
        for block in range(blocks if located == blocks else 0):
            _, row_slope, phase_slope = sample(surrogate, place + block * LANES, row_share, phase_share)
            by_row += load(pulls, at + block * LANES) * row_slope
            by_phase += load(pulls, at + block * LANES) * phase_slope
        inverse = 1 / (east * east + north * north)
        outward = -0.5 * total(by_row) * (row_number + surrogate.closeness_start / surrogate.closeness_step) * inverse
        clockwise = total(by_phase) * phases_per_radian * inverse
        by_east, by_north = outward * east + clockwise * north, outward * north - clockwise * east
        gradient[0] += by_east * east
        gradient[1] += by_east * north
        gradient[2] += by_north * east
        gradient[3] += by_north * north
    return gradient


@lean
def add_charge_gradient(
    charges: Charges, extent: Extent, grid: Grid, occupied: Ints, links_gwh: float, gradient: Floats
) -> None:
    """Add the charges' part, and that of the links, which are taken to grow alike in every direction."""
    for turbine in range(len(occupied)):
        x, y = position(grid, float(occupied[turbine, 0]), float(occupied[turbine, 1]))
        for axis in range(2):
            dx, dy = (1 - axis) * charges.cell_m, axis * charges.cell_m
            slope = (charge_at_gwh(charges, x + dx, y + dy) - charge_at_gwh(charges, x - dx, y - dy)) / (
                2 * charges.cell_m
            )
            gradient[2 * axis] += slope * (x - extent.x)
            gradient[2 * axis + 1] += slope * (y - extent.y)
            gradient[4 + axis] += slope * extent.radius_m
    gradient[0] += links_gwh / 2
    gradient[3] += links_gwh / 2
