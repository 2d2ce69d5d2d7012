"""Values on the nodes of a rectilinear grid, in the grid's own CRS, and read between them bilinearly."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windlattice.model.arrays import Floats, Singles, freeze
from windlattice.model.errors import InputError

_DEGREE = 4
"""A polynomial of this degree follows a change of CRS to centimetres over 200 km."""
_ON_NODE = 1e-6
"""A point within this share of a cell from a node is on it, and feels no gap in the next."""


def _terms(points: Floats) -> Floats:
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
        centre, scale = points.mean(axis=0), np.ptp(points, axis=0)
        return cls(centre, scale, np.asarray(np.linalg.lstsq(_terms((points - centre) / scale), images)[0], float))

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
        places, outside = [], np.zeros(len(points_m), bool)
        for axis, own in zip((self.x, self.y), (self.inward(points_m) if self.inward else points_m).T, strict=True):
            slack = _ON_NODE * (axis[1] - axis[0])
            outside |= (own < axis[0] - slack) | (own > axis[-1] + slack)
            place = np.interp(own, axis, np.arange(len(axis)))
            places.append(np.where(abs(place - place.round()) < _ON_NODE, place.round(), place))
        (left, below), shape = np.floor(places).astype(int), (-1, *[1] * (self.values.ndim - 2))
        right, above = np.ceil(places).astype(int)
        east, north = (places[0] - left).reshape(shape), (places[1] - below).reshape(shape)
        values = (1 - north) * ((1 - east) * self.values[below, left] + east * self.values[below, right])
        values += north * ((1 - east) * self.values[above, left] + east * self.values[above, right])
        values[outside & (not held)] = np.nan
        return np.asarray(values)
