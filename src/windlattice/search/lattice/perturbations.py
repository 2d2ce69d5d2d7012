"""Random moves from one grid to a nearby one.

A `step` holds the six variables of `grids.stepped`, in metres: M_xx, M_xy, M_yx, M_yy, t_x and t_y. `occupied` holds
the turbines' indices (turbine, 2).
"""

import math

import numpy as np

from windlattice.compiling.jit import inlined_kernel, kernel, non_allocating_kernel
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.search.constraints.site import GridConstraints
from windlattice.search.geometry.grids import Extent, position, stepped
from windlattice.search.lattice.limits import step_limits
from windlattice.search.lattice.simplex import maximise
from windlattice.search.values import Grid

# Fitted with the constants of `walk`, which says how to fit them again.
_PUSHING, _HINGING = 0.73, 0.16
"""The shares of two kinds of perturbation; the rest are blind."""
_STRIDES = (0.27, 5.0)
"""The smallest and largest perturbation, in strides."""
_RELEASED = (0.075, 0.8)
"""The smallest and largest share of the turbines that a push lets go."""
_OUTWARDS = 0.13
"""The share of pushes that lean towards a larger cell."""
_LEAN = 3.0
"""How far they lean, in standard deviations of the heading."""
_BLIND_SIZE = 0.4
"""The standard deviation of each variable in a blind perturbation, as a share of the perturbation's size."""
_ROW_STEPS = ((1, 0), (0, 1), (1, 1), (1, -1))
"""The steps of the indices along which a row may run: the sides of the cell, and its diagonals."""


@inlined_kernel
def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    """A number between the two whose logarithm is uniform."""
    return float(low * (high / low) ** rng.random())


@kernel
def _push(
    constraints: GridConstraints,
    grid: Grid,
    occupied: Ints,
    size_m: float,
    step: Floats,
    rng: np.random.Generator,
) -> None:
    """Let some turbines go, and move the grid in a random heading as far as the others allow."""
    released_share = _log_uniform(rng, *_RELEASED)
    kept = np.empty_like(occupied)
    n_kept = 0
    for turbine in range(len(occupied)):
        if rng.random() > released_share:
            kept[n_kept, 0], kept[n_kept, 1] = occupied[turbine, 0], occupied[turbine, 1]
            n_kept += 1
    leans_outwards = rng.random() < _OUTWARDS
    heading = np.empty(6)
    for i in range(6):
        heading[i] = rng.standard_normal()
    if leans_outwards:
        heading[0] += _LEAN
        heading[3] += _LEAN
    limits = step_limits(constraints, grid, kept[:n_kept], size_m)
    if not maximise(heading, limits, size_m, step):
        step[:] = 0.0


@non_allocating_kernel
def _hinge(extent: Extent, grid: Grid, occupied: Ints, size_m: float, step: Floats, rng: np.random.Generator) -> None:
    """Keep an outermost row on its line; stretch and shear across it, and slide and stretch along it.

    Let u be the unit vector along the row and n the one to its left. With q a position from the site's centre, in
    radii, the row lies at n . q = rim. The step moves q by (along * u . q + slide) u + (n . q - rim) d, where
    d = shear * u + across * n.
    """
    k1, k2 = _ROW_STEPS[int(rng.random() * len(_ROW_STEPS))]
    ux, uy = k1 * grid.ax + k2 * grid.bx, k1 * grid.ay + k2 * grid.by
    side = 1 if rng.random() < 0.5 else -1
    length_m = math.hypot(ux, uy) * side
    ux, uy = ux / length_m, uy / length_m
    rim = -np.inf
    for turbine in range(len(occupied)):
        x, y = position(grid, float(occupied[turbine, 0]), float(occupied[turbine, 1]))
        rim = max(rim, ((y - extent.y) * ux - (x - extent.x) * uy) / extent.radius_m)
    across, shear = size_m * rng.standard_normal(), size_m * rng.standard_normal()
    along, slide = size_m * rng.standard_normal(), size_m * rng.standard_normal()
    dx, dy = shear * ux - across * uy, shear * uy + across * ux
    step[0] = along * ux * ux - dx * uy
    step[1] = along * ux * uy + dx * ux
    step[2] = along * uy * ux - dy * uy
    step[3] = along * uy * uy + dy * ux
    step[4] = slide * ux - dx * rim
    step[5] = slide * uy - dy * rim


@kernel
def perturbed(constraints: GridConstraints, grid: Grid, occupied: Ints, rng: np.random.Generator) -> Grid:
    """A nearby grid. Most perturbations keep the rows that lie on the boundary, which a blind one would lose."""
    extent = constraints.extent
    step = np.zeros(6)
    size_m = constraints.stride_m * _log_uniform(rng, *_STRIDES)
    kind = rng.random()
    if kind < _PUSHING:
        _push(constraints, grid, occupied, size_m, step, rng)
    else:
        if constraints.cell.fixed_origin:
            # A far origin is a long lever.
            size_m /= 1 + math.hypot(grid.x0 - extent.x, grid.y0 - extent.y) / extent.radius_m
        if kind < _PUSHING + _HINGING:
            _hinge(extent, grid, occupied, size_m, step, rng)
        else:
            for i in range(6):
                step[i] = _BLIND_SIZE * size_m * rng.standard_normal()
    return stepped(extent, grid, step)


@kernel
def with_full_row(indices: Ints, occupied: Ints, rng: np.random.Generator) -> Ints:
    """The indices (point, 2) of a whole row of the grid, and then the turbines', the farthest from that row first.

    Where wakes last long, the best layouts gather many turbines in a few rows, so that their wakes fall on each other
    in few directions. A row that is half full gains nothing, so single moves do not find such layouts.
    """
    side = int(rng.random() * 2)
    through = indices if rng.random() < 0.5 else occupied
    row = through[int(rng.random() * len(through)), side]
    wanted = np.empty((len(indices) + len(occupied), 2), np.int64)
    count = 0
    farthest = 0
    for point in range(len(indices)):
        farthest = max(farthest, abs(indices[point, side] - row))
        if indices[point, side] == row:
            wanted[count, 0], wanted[count, 1] = indices[point, 0], indices[point, 1]
            count += 1
    for distance in range(farthest, 0, -1):
        for turbine in range(len(occupied)):
            if abs(occupied[turbine, side] - row) == distance:
                wanted[count, 0], wanted[count, 1] = occupied[turbine, 0], occupied[turbine, 1]
                count += 1
    return wanted[:count]
