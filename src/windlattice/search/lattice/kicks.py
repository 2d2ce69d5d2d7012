"""Random moves from one grid to a nearby one."""

import math

import numpy as np

from windlattice.energy.jit import inlined, kernel, lean
from windlattice.model.arrays import Floats, Ints
from windlattice.search.geometry.grids import Extent, position, stepped
from windlattice.search.geometry.site import Constraints
from windlattice.search.lattice.limits import step_limits
from windlattice.search.lattice.simplex import maximise
from windlattice.search.values import Grid

# Fitted with the constants of `walk`.
_PUSHING, _HINGING = 0.73, 0.16
"""The shares of two kinds of kick; the rest are blind."""
_STRIDES = (0.27, 5.0)
"""The smallest and largest kick."""
_RELEASED = (0.075, 0.8)
"""The smallest and largest share of the turbines that a push lets go."""
_OUTWARDS = 0.13
"""The share of pushes that lean towards a larger cell."""


@inlined
def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


@kernel
def _push(
    constraints: Constraints,
    grid: Grid,
    occupied: Ints,
    size_m: float,
    step: Floats,
    rng: np.random.Generator,
) -> None:
    """Let some turbines go, and move the grid in a random heading as far as the others allow."""
    kept, count, share = np.empty_like(occupied), 0, _log_uniform(rng, *_RELEASED)
    for turbine in range(len(occupied)):
        kept[count, 0], kept[count, 1] = occupied[turbine, 0], occupied[turbine, 1]
        count += rng.random() > share
    heading, outwards = np.empty(6), 3.0 * (rng.random() < _OUTWARDS)
    for i in range(6):
        heading[i] = rng.standard_normal() + outwards * (i % 3 == 0)
    if not maximise(heading, step_limits(constraints, grid, kept[:count], size_m), size_m, step):
        step[:] = 0.0


@lean
def _hinge(extent: Extent, grid: Grid, occupied: Ints, size_m: float, step: Floats, rng: np.random.Generator) -> None:
    """Keep an outermost row on its line; stretch and shear across it, and slide and stretch along it."""
    k1, k2 = ((1, 0), (0, 1), (1, 1), (1, -1))[int(rng.random() * 4)]
    ux, uy = k1 * grid.ax + k2 * grid.bx, k1 * grid.ay + k2 * grid.by
    length_m = math.hypot(ux, uy) * (1 if rng.random() < 0.5 else -1)
    ux, uy = ux / length_m, uy / length_m
    rim = -np.inf
    for turbine in range(len(occupied)):
        x, y = position(grid, float(occupied[turbine, 0]), float(occupied[turbine, 1]))
        rim = max(rim, ((y - extent.y) * ux - (x - extent.x) * uy) / extent.radius_m)
    across, shear = size_m * rng.standard_normal(), size_m * rng.standard_normal()
    along, slide = size_m * rng.standard_normal(), size_m * rng.standard_normal()
    dx, dy = shear * ux - across * uy, shear * uy + across * ux
    step[0], step[1], step[4] = along * ux * ux - dx * uy, along * ux * uy + dx * ux, slide * ux - dx * rim
    step[2], step[3], step[5] = along * uy * ux - dy * uy, along * uy * uy + dy * ux, slide * uy - dy * rim


@kernel
def kicked(constraints: Constraints, grid: Grid, occupied: Ints, rng: np.random.Generator) -> Grid:
    """A nearby grid. Most kicks keep the rows that lie on the boundary, which a blind one would lose."""
    extent, step = constraints.extent, np.zeros(6)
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
                step[i] = 0.4 * size_m * rng.standard_normal()
    return stepped(extent, grid, step)
