"""Arithmetic on grids. Intersection (k1, k2) lies at origin + k1 a + k2 b, and all lengths are in metres."""

import math
from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import non_allocating_kernel
from windlattice.model.basics.arrays import Floats
from windlattice.search.values import Grid


class Extent(NamedTuple):
    """The middle of the usable area, and half its width."""

    x: float
    y: float
    radius_m: float


@non_allocating_kernel
def grid_in(rows: Floats, row: int) -> Grid:
    """One of the grids in an array of shape (grid, 6), whose columns are the fields of `Grid`."""
    return Grid(rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3], rows[row, 4], rows[row, 5])


@non_allocating_kernel
def put_grid(grid: Grid, rows: Floats, row: int) -> None:
    """Write a grid where `grid_in` reads it."""
    for part in range(len(grid)):
        rows[row, part] = grid[part]


@non_allocating_kernel
def coordinates(grid: Grid, x: float, y: float) -> tuple[float, float]:
    """A point in the basis of the grid; whole numbers are intersections.

    For p measured from the origin, k1 = (p × b) / (a × b) and k2 = (a × p) / (a × b).
    """
    x, y = x - grid.x0, y - grid.y0
    inverse = 1 / (grid.ax * grid.by - grid.ay * grid.bx)
    return (x * grid.by - y * grid.bx) * inverse, (y * grid.ax - x * grid.ay) * inverse


@non_allocating_kernel
def position(grid: Grid, k1: float, k2: float) -> tuple[float, float]:
    """The inverse of `coordinates`."""
    return grid.x0 + k1 * grid.ax + k2 * grid.bx, grid.y0 + k1 * grid.ay + k2 * grid.by


@non_allocating_kernel
def nearest_intersection(grid: Grid, x: float, y: float) -> tuple[int, int]:
    """The indices of the intersection nearest to a point.

    It compares the nearest intersection of each row along a that could hold it. Those rows are within |a| / 2 of the
    nearest row, and rows are |a × b| / |a| apart.
    """
    k1, k2 = coordinates(grid, x, y)
    a_squared_m2 = grid.ax**2 + grid.ay**2
    cell_m2 = abs(grid.ax * grid.by - grid.ay * grid.bx)
    slant = (grid.ax * grid.bx + grid.ay * grid.by) / a_squared_m2  # how far b leads along a row, in steps of a
    rows_each_side = 1 + int(0.5 * a_squared_m2 / cell_m2)

    best = (0, 0)
    best_m2 = np.inf
    for row in range(round(k2) - rows_each_side, round(k2) + rows_each_side + 1):
        column = round(k1 + (k2 - row) * slant)
        px, py = position(grid, float(column), float(row))
        distance_m2 = (px - x) ** 2 + (py - y) ** 2
        if distance_m2 < best_m2:
            best = (column, row)
            best_m2 = distance_m2
    return best


@non_allocating_kernel
def _moved(step: Floats, x: float, y: float, lever_x: float, lever_y: float) -> tuple[float, float]:
    """(x, y) + M lever, where M is the matrix of a step as `stepped` describes it."""
    return x + (step[0] * lever_x + step[1] * lever_y), y + (step[2] * lever_x + step[3] * lever_y)


@non_allocating_kernel
def stepped(extent: Extent, grid: Grid, step: Floats) -> Grid:
    """The grid after a step of six numbers in metres: a 2 by 2 matrix M by rows, and then a shift t.

    A point p moves by M (p - middle) / radius + t.
    """
    radius_m = extent.radius_m
    ax, ay = _moved(step, grid.ax, grid.ay, grid.ax / radius_m, grid.ay / radius_m)
    bx, by = _moved(step, grid.bx, grid.by, grid.bx / radius_m, grid.by / radius_m)
    x0, y0 = _moved(step, grid.x0, grid.y0, (grid.x0 - extent.x) / radius_m, (grid.y0 - extent.y) / radius_m)
    return Grid(ax, ay, bx, by, x0 + step[4], y0 + step[5])


@non_allocating_kernel
def movement_m(extent: Extent, grid: Grid, other: Grid) -> float:
    """About how far a typical intersection lies from the one with the same indices on the other grid.

    That is the movement at the site's middle, and what the change of a and b adds over a third of the site's radius.
    """
    k1, k2 = coordinates(grid, extent.x, extent.y)
    x, y = position(other, k1, k2)
    at_middle_m = math.hypot(x - extent.x, y - extent.y)
    stretch_m = math.hypot(other.ax - grid.ax, other.ay - grid.ay) + math.hypot(other.bx - grid.bx, other.by - grid.by)
    cells_in_radius = extent.radius_m / math.sqrt(abs(grid.ax * grid.by - grid.ay * grid.bx))
    return at_middle_m + stretch_m * cells_in_radius / 3
