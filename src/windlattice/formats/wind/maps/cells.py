"""The part of a wind map that a site needs, out to the edges of the cells that its nodes stand for."""

import numpy as np

from windlattice.formats.rasters.windows import Placing
from windlattice.formats.wind.roses.rose import MAX_MAP_NODES, RoseGrid
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.geometry.rasters import Raster


def raster_of_nodes(grid: RoseGrid, placing: Placing) -> Raster:
    """The map near the site, which ends at its outermost nodes."""
    columns, rows = placing.window(grid.x, grid.y, MAX_MAP_NODES)
    return placing.raster(grid.x[columns], grid.y[rows], grid.values[rows, columns])


def _to_outer_edges(axis: Floats, window: slice) -> tuple[Floats, Ints]:
    """The coordinates of a window, and the index of the node that gives each one its values.

    Where the window reaches an end of the axis, it goes on for half a cell with the values of that end.
    """
    last = len(axis) - 1
    indices = np.arange(len(axis))[window]
    if window.stop > last:
        # A thinned window may step over the last node.
        indices = np.union1d(indices, [last])
    coordinates = axis[indices]
    if indices[0] == 0:
        coordinates = np.r_[axis[0] - (axis[1] - axis[0]) / 2, coordinates]
        indices = np.r_[0, indices]
    if indices[-1] == last:
        coordinates = np.r_[coordinates, axis[last] + (axis[last] - axis[last - 1]) / 2]
        indices = np.r_[indices, last]
    return coordinates, indices


def _with_midpoints(values: Floats) -> Floats:
    """The values with one more between each two along the first axis: their mean, or the one that is not missing."""
    before, after = values[:-1], values[1:]
    halved = np.repeat(values, 2, axis=0)[:-1]
    # Both of these pass over a missing value.
    halved[1::2] = (np.fmin(before, after) + np.fmax(before, after)) / 2
    return halved


def raster_of_cells(grid: RoseGrid, placing: Placing) -> Raster:
    """The map near the site, which reaches half a cell beyond its outermost nodes, and half a cell into each gap.

    Between nodes that are not missing, it has the same values as `raster_of_nodes`.
    """
    column_window, row_window = placing.window(grid.x, grid.y, MAX_MAP_NODES)
    x, columns = _to_outer_edges(grid.x, column_window)
    y, rows = _to_outer_edges(grid.y, row_window)
    values = grid.values[np.ix_(rows, columns)]
    if np.isnan(values).any():
        x, y = _with_midpoints(x), _with_midpoints(y)
        by_column = _with_midpoints(values).swapaxes(0, 1)
        values = _with_midpoints(by_column).swapaxes(0, 1)
    return placing.raster(x, y, values)
