"""The values that the optimizers pass around. They are in the local frame, and need no compiling."""

from typing import NamedTuple

import numpy as np

from windlattice.model.arrays import Floats, Ints
from windlattice.model.moorings import Star


class Grid(NamedTuple):
    """Intersection (k1, k2) lies at (x0, y0) + k1 (ax, ay) + k2 (bx, by), in metres."""

    ax: float
    ay: float
    bx: float
    by: float
    x0: float
    y0: float

    @classmethod
    def of(cls, numbers: Floats) -> "Grid":
        """From a row of six numbers, which is how arrays hold many grids."""
        return cls(*map(float, numbers))

    @property
    def basis_m(self) -> Floats:
        """The vectors a and b, as rows."""
        return np.array([[self.ax, self.ay], [self.bx, self.by]])

    @property
    def origin_m(self) -> Floats:
        """Intersection (0, 0)."""
        return np.array([self.x0, self.y0])

    @property
    def cell_m2(self) -> float:
        """The area of a cell."""
        return abs(self.ax * self.by - self.ay * self.bx)

    def positions_m(self, indices: Ints) -> Floats:
        """Where intersections lie."""
        a, b = self.basis_m
        return np.asarray(indices[:, :1] * a + indices[:, 1:] * b + self.origin_m)


class Loose(NamedTuple):
    """Positions that are not bound to intersections: the turbines', and then those kept for substations.

    `indices` has the indices of each one's intersection or row, or `NO_INDEX`.
    """

    points_m: Floats
    indices: Ints


class Candidate(NamedTuple):
    """A layout that an optimizer has found: a score in GWh, a grid, and the occupied indices.

    Off the strict grid, `loose` has the positions. Rows are then those of `grid` along its first vector.
    """

    score_gwh: float
    grid: Grid
    occupied: Ints
    loose: Loose | None = None
    star: Star | None = None
    """The mooring lines of each turbine."""

    @property
    def positions_m(self) -> Floats:
        """Where the turbines stand."""
        return self.loose.points_m[: len(self.occupied)] if self.loose else self.grid.positions_m(self.occupied)
