"""Random moves: of one turbine within its pattern, and of the pattern's grid under all turbines."""

import math

import numpy as np

from windlattice.energy.jit import NO, inlined, lean
from windlattice.model.arrays import Floats
from windlattice.model.layout import NO_INDEX
from windlattice.search.geometry.freedom import GRID, PERIMETER, ROWS, Freedom
from windlattice.search.geometry.grids import coordinates, position, stepped
from windlattice.search.geometry.standing import (
    NOWHERE_M,
    Leeway,
    Spot,
    Spots,
    has_room,
    settle,
    settle_substation,
    spot_of,
    stand,
)
from windlattice.search.values import Grid

_JUMP_TO_EDGE = 0.5
_KEEP_TO_EDGE = 0.85
"""The share of steps from an edge that stay on it."""
_STEP_RANGE = 30.0
"""The largest step at a given heat over the smallest."""


@inlined
def _either_way(rng: np.random.Generator) -> float:
    return 2 * rng.random() - 1


@lean
def jumped(freedom: Freedom, frame: Leeway, rng: np.random.Generator) -> Spot:
    """A place anywhere in the site."""
    place, blur_m = int(rng.random() * len(freedom.places_m)), 0.2 * freedom.mean_spacing_m
    x = freedom.places_m[place, 0] + blur_m * _either_way(rng)
    y = freedom.places_m[place, 1] + blur_m * _either_way(rng)
    return settle(freedom, frame, x, y, freedom.kind != GRID and rng.random() < _JUMP_TO_EDGE)


@lean
def nudged(freedom: Freedom, frame: Leeway, spot: Spot, most_m: float, rng: np.random.Generator) -> Spot:
    """A place up to about `most_m` from a spot."""
    size_m, keeps = most_m * math.exp(-math.log(_STEP_RANGE) * rng.random()), rng.random() < _KEEP_TO_EDGE
    to_edge = spot.on_edge and keeps
    if freedom.kind == ROWS and not freedom.micro_siting_m:
        to_edge = not keeps  # The end of a row is a single point.
    elif freedom.kind == PERIMETER and not spot.on_edge and not (freedom.micro_siting_m and keeps):
        size_m, to_edge = 2 * freedom.mean_spacing_m * rng.random(), not keeps
    return settle(freedom, frame, spot.x + size_m * _either_way(rng), spot.y + size_m * _either_way(rng), to_edge)


@lean
def shaken(freedom: Freedom, farm: Spots, grid: Grid, most_m: float, step: Floats, rng: np.random.Generator) -> Grid:
    """The grid after a small step that leaves one turbine's intersection in place, or else after a small shift."""
    size_m, extent = most_m * math.exp(-math.log(_STEP_RANGE) * rng.random()), freedom.extent
    if rng.random() < 0.5:
        for i in range(6):
            step[i] = size_m * _either_way(rng)
        return stepped(extent, grid, step)
    # Hinge about a row, which may lie along an edge.
    k1, k2 = ((1, 0), (0, 1), (1, 1), (1, -1))[0 if freedom.kind == ROWS else int(rng.random() * 4)]
    ux, uy = k1 * grid.ax + k2 * grid.bx, k1 * grid.ay + k2 * grid.by
    ux, uy = ux / math.hypot(ux, uy), uy / math.hypot(ux, uy)
    pivot = int(rng.random() * freedom.n_turbines)
    height = ((farm.y[pivot] - extent.y) * ux - (farm.x[pivot] - extent.x) * uy) / extent.radius_m
    dx, dy = size_m * _either_way(rng), size_m * _either_way(rng)
    step[0], step[1], step[2], step[3] = -dx * uy, dx * ux, -dy * uy, dy * ux
    step[4], step[5] = -dx * height, -dy * height
    return stepped(extent, grid, step)


@lean
def carried(freedom: Freedom, old: Grid, frame: Leeway, spot: Spot, slot: int, along: bool) -> Spot:
    """A point's place on another frame. It moves `along` with its anchor, or else no more than it must."""
    x, y = spot.x, spot.y
    if slot < freedom.n_turbines and spot.k2 == NO_INDEX:
        return spot
    if along and freedom.kind != ROWS:
        x, y = position(frame.grid, *coordinates(old, x, y))
    if slot >= freedom.n_turbines:
        return settle_substation(freedom, frame, slot, x, y)
    moved = settle(freedom, frame, x, y, spot.on_edge)
    return settle(freedom, frame, x, y, NO) if moved.x == NOWHERE_M else moved


@lean
def carry_all(freedom: Freedom, farm: Spots, old: Grid, frame: Leeway, moved: Spots, along: bool) -> bool:
    """Fill `moved` with the farm on another frame, and say whether that obeys the rules."""
    for slot in range(freedom.n_points):
        moved.x[slot] = NOWHERE_M
    for slot in range(freedom.n_points):
        spot = carried(freedom, old, frame, spot_of(farm, slot), slot, along)
        if not has_room(freedom, moved, spot):
            return False
        stand(freedom, moved, slot, spot)
    return True
