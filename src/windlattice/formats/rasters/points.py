"""Values at listed points, as a grid: the one that they lie on, or else one that is interpolated between them."""

import math

import numpy as np

from windlattice.formats.text.input_log import InputLog
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.basics.errors import InputError

_LEAST_FILLED = 0.2
"""Points that fill this share of the crossings of their own x and y are a grid with gaps."""
_LEAST_IN_CELLS = 0.5
"""A few scattered points fill that share too. But of a grid's points, this share are corners of whole cells."""
_GAP_SPACINGS = 5.0
"""A triangle with a side this many times the usual one spans a gap in the survey."""
_MOST_TRIANGULATED = 300_000
_NODES_PER_SPACING = 4
_LEAST_NODES = 10_000
"""The cells that cross the outline of the points are lost, so even a few points get a fine grid."""
_STEP_TOLERANCE = 0.05
_LEAST_EVEN_SHARE = 0.7
"""An axis is even if more than this share of its steps are within the tolerance of their median."""


def _axis(coordinates: Floats) -> tuple[Floats, Ints]:
    """The distinct coordinates, with an empty line at both ends of each gap, and each point's place among them."""
    axis = np.unique(coordinates)
    steps = np.diff(axis)
    if len(steps) > 2:
        step = np.median(steps)
        is_usual = abs(steps / step - 1) < _STEP_TOLERANCE
        if is_usual.mean() > _LEAST_EVEN_SHARE:
            # A gap of two steps lacks one line, and a longer gap lacks several.
            first_missing = axis[:-1][steps > 1.5 * step] + step
            last_missing = axis[1:][steps > 2.5 * step] - step
            axis = np.union1d(axis, np.r_[first_missing, last_missing])
    return axis, np.searchsorted(axis, coordinates)


def lie_on_grid(points: Floats) -> bool:
    """Whether the points are the nodes of a grid along x and y, which may have gaps."""
    x, columns = _axis(points[:, 0])
    y, rows = _axis(points[:, 1])
    if len(points) < _LEAST_FILLED * len(x) * len(y):
        return False
    is_listed = np.zeros((len(y), len(x)), bool)
    is_listed[rows, columns] = True
    is_whole_cell = np.logical_and.reduce(_corners(is_listed))
    is_in_cell = np.logical_or.reduce(_corners(np.pad(is_whole_cell, 1)))
    return bool(is_in_cell.sum() >= _LEAST_IN_CELLS * is_listed.sum())


def _corners(nodes: np.ndarray) -> list[np.ndarray]:
    """The values at each of the four corners of every cell."""
    return [nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, :-1], nodes[1:, 1:]]


def between_points(points: Floats, values: Floats, nodes: Floats) -> Floats | None:
    """The values at the nodes, linear within triangles of the points, and missing beyond those and in wide gaps.

    None if the points span no area.
    """
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import Delaunay, QhullError

    step = math.ceil(len(points) / _MOST_TRIANGULATED)
    origin = points.min(axis=0)
    try:
        mesh = Delaunay(points[::step] - origin)
    except QhullError:
        return None
    corners = mesh.points[mesh.simplices]
    longest_sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    spans_gap = longest_sides > _GAP_SPACINGS * np.median(longest_sides)
    at_nodes = LinearNDInterpolator(mesh, values[::step])(nodes - origin)
    at_nodes[spans_gap[mesh.find_simplex(nodes - origin)]] = np.nan
    return np.asarray(at_nodes)


def _triangulated(points: Floats, values: Floats, most_nodes: int) -> tuple[Floats, Floats, Floats]:
    no_area = InputError("The points near the site are too few, or in one line, to span an area; add more.")
    low, high = points.min(axis=0), points.max(axis=0)
    area = (high - low).prod()
    if not area > 0:
        raise no_area
    wanted_nodes = max(_NODES_PER_SPACING**2 * min(len(points), _MOST_TRIANGULATED), _LEAST_NODES)
    # A tenth is spare, because each axis is rounded up.
    spacing = math.sqrt(area / min(wanted_nodes, most_nodes / 1.1))
    n_x, n_y = np.ceil((high - low) / spacing).astype(int) + 1
    x, y = np.linspace(low[0], high[0], n_x), np.linspace(low[1], high[1], n_y)
    at_nodes = between_points(points, values, np.stack(np.meshgrid(x, y), axis=-1))
    if at_nodes is None:
        raise no_area
    return x, y, at_nodes


def gridded(
    points: Floats, values: Floats, most_nodes: int, name: str, input_log: InputLog
) -> tuple[Floats, Floats, Floats]:
    """The axes x and y, and the values by row and column. Several values at one point give their mean."""
    if len(points) < 3:
        raise InputError("There are under three points near the site; check the file and its CRS.")
    if not lie_on_grid(points):
        input_log.assume(
            f"The points of {name} are on no grid, and are interpolated linearly to one. Wide gaps stay empty."
        )
        return _triangulated(points, values, most_nodes)
    x, columns = _axis(points[:, 0])
    y, rows = _axis(points[:, 1])
    # A point may have an array of values, as in a wind map. Its count then holds for all of them.
    sums = np.zeros((len(y), len(x), *values.shape[1:]))
    counts = np.zeros((len(y), len(x)) + (1,) * (values.ndim - 1))
    np.add.at(sums, (rows, columns), values)
    np.add.at(counts, (rows, columns), 1)
    if counts.max() > 1:
        input_log.warn(
            f"{name} lists {(counts > 1).sum():,} point(s) more than once; each gets the mean of its values."
        )
    return x, y, sums / np.where(counts, counts, np.nan)
