"""Values at listed points, as a grid: the one that they lie on, or else one that is interpolated between them."""

import math

import numpy as np

from windlattice.formats.text.ledger import Ledger
from windlattice.model.arrays import Floats, Ints
from windlattice.model.errors import InputError

_LEAST_FILLED = 0.2
"""Points that fill this share of the crossings of their own x and y are a grid with gaps."""
_GAP_SPACINGS = 5.0
"""A triangle with a side this many times the usual one spans a gap in the survey."""
_MOST_TRIANGULATED = 300_000


def _axis(coordinates: Floats) -> tuple[Floats, Ints]:
    """The distinct coordinates, with one more in each gap of whole lines, and each point's place among them."""
    axis = np.unique(coordinates)
    steps = np.diff(axis)
    if len(steps) > 2 and (abs(steps / np.median(steps) - 1) < 0.05).mean() > 0.7:
        gaps = steps > 1.5 * np.median(steps)
        axis = np.union1d(axis, axis[:-1][gaps] + steps[gaps] / 2)
    return axis, np.searchsorted(axis, coordinates)


def _triangulated(points: Floats, values: Floats, most_nodes: int) -> tuple[Floats, Floats, Floats]:
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import Delaunay, QhullError

    step, corner = math.ceil(len(points) / _MOST_TRIANGULATED), points.min(axis=0)
    try:
        mesh = Delaunay(points[::step] - corner)
    except QhullError as error:
        raise InputError("The points near the site are too few, or in one line, to span an area; add more.") from error
    corners = mesh.points[mesh.simplices]
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    sizes = np.ptp(points, axis=0)
    spacing = max(math.sqrt(sizes.prod() / len(mesh.points)) / 4, math.sqrt(1.1 * sizes.prod() / most_nodes))
    x, y = (np.linspace(0, size, math.ceil(size / spacing) + 1) for size in sizes)
    nodes = np.stack(np.meshgrid(x, y), axis=-1)
    gridded = LinearNDInterpolator(mesh, values[::step])(nodes)
    gridded[sides[mesh.find_simplex(nodes)] > _GAP_SPACINGS * np.median(sides)] = np.nan
    return x + corner[0], y + corner[1], gridded


def gridded(
    points: Floats, values: Floats, most_nodes: int, name: str, ledger: Ledger
) -> tuple[Floats, Floats, Floats]:
    """The axes x and y, and the values by row and column. Several values at one point give their mean."""
    if len(points) < 3:
        raise InputError("There are under three points near the site; check the file and its CRS.")
    (x, columns), (y, rows) = _axis(points[:, 0]), _axis(points[:, 1])
    if len(points) < _LEAST_FILLED * len(x) * len(y):
        ledger.assume(f"The points of {name} are on no grid, and are interpolated linearly to one, but for their gaps.")
        return _triangulated(points, values, most_nodes)
    sums, counts = np.zeros((len(y), len(x), *values.shape[1:])), np.zeros((len(y), len(x), *[1] * (values.ndim - 1)))
    np.add.at(sums, (rows, columns), values)
    np.add.at(counts, (rows, columns), 1)
    if counts.max() > 1:
        ledger.warn(f"{name} lists {(counts > 1).sum():,} point(s) more than once; each gets the mean of its values.")
    return x, y, sums / np.where(counts, counts, np.nan)
