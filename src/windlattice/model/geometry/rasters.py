"""Values on the nodes of a rectilinear grid, in the grid's own CRS, and read between them bilinearly."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windlattice.model.basics.arrays import Flags, Floats, Singles, freeze
from windlattice.model.basics.errors import InputError

_DEGREE = 4
"""A polynomial of this degree follows a change of CRS to centimetres over 200 km."""
_ON_NODE = 1e-6
"""A point within this share of a cell from a node is on it, and feels no gap in the next."""


def _index_along(axis: Floats, coordinates: Floats) -> Floats:
    """The fractional index of each coordinate among the nodes of an axis. Beyond an end, it is that end's."""
    index = np.interp(coordinates, axis, np.arange(len(axis)))
    is_on_node = abs(index - index.round()) < _ON_NODE
    return np.where(is_on_node, index.round(), index)


def _is_beyond(axis: Floats, coordinates: Floats) -> Flags:
    tolerance = _ON_NODE * (axis[1] - axis[0])
    return np.asarray((coordinates < axis[0] - tolerance) | (coordinates > axis[-1] + tolerance))


def _terms(points: Floats) -> Floats:
    """Every product x^i y^j up to the polynomial's degree, by point and term."""
    x, y = points.T
    return np.stack([x**i * y**j for i in range(_DEGREE + 1) for j in range(_DEGREE + 1 - i)], axis=-1)


@dataclass(frozen=True, eq=False)
class Warp:
    """A change of CRS near the site, as a polynomial, so that a stored result needs neither PROJ nor its tables."""

    centre: Floats
    scale: Floats
    coefficients: Floats

    def __post_init__(self) -> None:
        for name in ("centre", "scale", "coefficients"):
            freeze(self, name, "A change of CRS")

    @classmethod
    def through(cls, points: Floats, images: Floats) -> "Warp":
        """The least-squares warp that takes the points to their images."""
        centre = points.mean(axis=0)
        scale = np.ptp(points, axis=0)
        coefficients = np.linalg.lstsq(_terms((points - centre) / scale), images)[0]
        return cls(centre, scale, np.asarray(coefficients, float))

    def __call__(self, points: Floats) -> Floats:
        # Far off, a polynomial may turn back into the raster.
        return np.asarray(_terms(np.clip((points - self.centre) / self.scale, -1, 1)) @ self.coefficients)


@dataclass(frozen=True, eq=False)
class Raster:
    """`values[row, column]` belong to (`x[column]`, `y[row]`), which both rise. NaN is missing.

    If those are not metres of the working CRS, `inward` leads from it to them, and `outward` back.
    """

    x: Floats
    y: Floats
    values: Singles
    inward: Warp | None = None
    outward: Warp | None = None

    def __post_init__(self) -> None:
        x, y = freeze(self, "x", "The coordinates"), freeze(self, "y", "The coordinates")
        object.__setattr__(self, "values", np.ascontiguousarray(self.values, np.float32))
        if min(len(x), len(y)) < 2 or (np.diff(x) <= 0).any() or (np.diff(y) <= 0).any():
            raise InputError("The grid needs two or more different values of both x and y, in order; export it again.")

    @cached_property
    def extremes(self) -> Singles:
        """The least and the greatest value."""
        return np.array([np.nanmin(self.values), np.nanmax(self.values)])

    def working_m(self, points: Floats) -> Floats:
        """Points of the raster's own CRS in the working one."""
        return self.outward(points) if self.outward else points

    def at(self, points_m: Floats, *, held: bool = False) -> Floats:
        """The values at points of the working CRS. Beyond the grid they are missing, or `held` at those of its edge."""
        x, y = (self.inward(points_m) if self.inward else points_m).T
        column = _index_along(self.x, x)
        row = _index_along(self.y, y)

        # The four nodes around each point. For a point on a node, they are all that node.
        left, right = np.floor(column).astype(int), np.ceil(column).astype(int)
        below, above = np.floor(row).astype(int), np.ceil(row).astype(int)

        # The weights of the eastern and the northern nodes, shaped to suit any further axes of the values.
        shape = (-1, *[1] * (self.values.ndim - 2))
        east = (column - left).reshape(shape)
        north = (row - below).reshape(shape)
        values = (1 - north) * ((1 - east) * self.values[below, left] + east * self.values[below, right])
        values += north * ((1 - east) * self.values[above, left] + east * self.values[above, right])
        if not held:
            values[_is_beyond(self.x, x) | _is_beyond(self.y, y)] = np.nan
        return np.asarray(values)
