"""A wind at listed points, as a grid. The points may be the nodes of a map, or the turbines of a farm."""

import itertools

import numpy as np

from windlattice.formats.rasters.points import between_points, gridded, lie_on_grid
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.wind.roses.rose import MAX_MAP_NODES, RoseGrid
from windlattice.model.basics.arrays import Floats

_EVEN_TOLERANCE = 0.05
"""The share of a step by which rounded coordinates may miss an even grid."""
_NODES_PER_SPACING = 8
"""Enough for the grid to follow the triangles between scattered points."""
_NODES_BETWEEN_CLOSEST = 3
"""With this many, the two closest points share no corner of their cells."""
_REACH_SPACINGS = 2
"""Scattered points stand for this many spacings around them, as a lease's corners lie beyond its turbines."""
_COARSENING = 1.05
_MOST_TURBINES = 1000
"""More scattered points than this are a map, whose grid only samples them."""


def _is_even(axis: Floats) -> bool:
    """Whether sorted coordinates are a whole number of their usual step apart."""
    steps = np.diff(axis) / np.median(np.diff(axis))
    whole_steps = np.maximum(steps.round(), 1)
    return bool((abs(steps - whole_steps) < _EVEN_TOLERANCE).all())


def _are_nodes(points: Floats) -> bool:
    """Whether the points are a whole grid, or an even one with gaps."""
    if not lie_on_grid(points):
        return False
    x, y = np.unique(points[:, 0]), np.unique(points[:, 1])
    return len(points) == len(x) * len(y) or (_is_even(x) and _is_even(y))


def _axes(points: Floats, reach: float, step: float) -> tuple[Floats, Floats]:
    """Axes that run `reach` beyond the points, at `step`, or as near to it as the limit on nodes allows."""
    low = points.min(axis=0) - reach
    high = points.max(axis=0) + reach
    counts = np.ceil((high - low) / step) + 1
    while counts.prod() > MAX_MAP_NODES:
        step *= _COARSENING
        counts = np.ceil((high - low) / step) + 1
    return np.linspace(low[0], high[0], int(counts[0])), np.linspace(low[1], high[1], int(counts[1]))


def _beside_points(points: Floats, winds: Floats, nodes: Floats, reach: float) -> Floats:
    """The wind at each node, linear along the line between its two nearest points, and missing beyond `reach`."""
    from scipy.spatial import KDTree

    distances, indices = KDTree(points).query(nodes, k=2)
    nearest, second = indices[..., 0], indices[..., 1]
    line = points[second] - points[nearest]
    along = ((nodes - points[nearest]) * line).sum(axis=-1) / (line**2).sum(axis=-1)
    share = np.clip(along, 0, 1)[..., None, None]
    at_nodes = (1 - share) * winds[nearest] + share * winds[second]
    at_nodes[distances[..., 0] > reach] = np.nan
    return np.asarray(at_nodes)


def _with_own_winds(grid: RoseGrid, points: Floats, winds: Floats, name: str, input_log: InputLog) -> RoseGrid:
    """The grid with each point's wind on all four corners of its cell, so that a turbine there gets exactly that."""
    right = np.searchsorted(grid.x, points[:, 0])
    above = np.searchsorted(grid.y, points[:, 1])
    sums = np.zeros(grid.values.shape)
    counts = np.zeros((len(grid.y), len(grid.x), 1, 1))
    for corner in itertools.product((above - 1, above), (right - 1, right)):
        np.add.at(sums, corner, winds)
        np.add.at(counts, corner, 1)
    if counts.max() > 1:
        input_log.warn(
            f"Some points of {name} are very close together for the area that it spans, so their winds are averaged. "
            "To keep each one's own, remove the points that are far from the site."
        )
    return grid._replace(values=np.where(counts > 0, sums / np.maximum(counts, 1), grid.values))


def _resampled(points: Floats, winds: Floats, name: str, input_log: InputLog) -> RoseGrid:
    """A grid over two or more distinct points, which covers the area between them and some way around each."""
    from scipy.spatial import KDTree

    distances, _ = KDTree(points).query(points, k=2)
    to_neighbour = distances[:, 1]
    spacing = float(np.median(to_neighbour))
    reach = _REACH_SPACINGS * spacing
    x, y = _axes(points, reach, min(spacing / _NODES_PER_SPACING, to_neighbour.min() / _NODES_BETWEEN_CLOSEST))
    nodes = np.stack(np.meshgrid(x, y), axis=-1)
    values = _beside_points(points, winds, nodes, reach)
    between = between_points(points, winds, nodes)
    if between is not None:
        values = np.where(np.isnan(between), values, between)
    input_log.assume(
        f"The {len(points):,} points of {name} are on no grid. The wind is interpolated linearly between them, "
        f"and the nearest give their wind to places up to {reach:,.0f} m beyond them."
    )
    grid = RoseGrid(x, y, values, is_resampled=True)
    if len(points) > _MOST_TURBINES:
        return grid
    return _with_own_winds(grid, points, winds, name, input_log)


def grid_of_points(points: Floats, winds: Floats, name: str, input_log: InputLog) -> RoseGrid:
    """`winds[point, :, sector]` are frequency, A and k. They may be missing at all but two of the distinct points."""
    if _are_nodes(points):
        return RoseGrid(*gridded(points, winds, MAX_MAP_NODES, name, input_log))
    is_known = np.isfinite(winds).all(axis=(1, 2))
    if not is_known.all():
        input_log.warn(
            f"{(~is_known).sum():,} point(s) of {name} have no wind at the height that is read, and are left out. "
            "A turbine there gets the wind of the points around it."
        )
    return _resampled(points[is_known], winds[is_known], name, input_log)
