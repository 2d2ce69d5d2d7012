"""The values that the optimizers pass around. They are in the local frame, and need no compiling."""

import math
from typing import NamedTuple

import numpy as np

from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.inputs.moorings import MooringPattern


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


class OffGrid(NamedTuple):
    """Positions that are not bound to intersections: the turbines', and then those kept for substations.

    `indices` has the indices of each one's intersection or row, or `NO_INDEX`.
    """

    points_m: Floats
    indices: Ints


UNSCORED = -math.inf
"""The score of a candidate that has none yet. It ranks last."""
_IDENTITY_DIGITS = 4
"""Positions that agree to a tenth of a millimetre are the same."""


class Candidate(NamedTuple):
    """A layout that an optimizer has found. Checkpoints store these fields in this order."""

    score_gwh: float
    """The AEP, less the objective's costs converted to GWh a year. It is the surrogate's or exact; more is better."""
    grid: Grid
    """Rows lie along its first vector. A free layout keeps the grid that it started from."""
    occupied: Ints
    """The indices of each turbine's intersection or row."""
    off_grid: OffGrid | None = None
    """Off the strict grid, the positions."""
    mooring_pattern: MooringPattern | None = None
    """The mooring lines of each turbine."""
    n_kept: int = 0
    """The first so many turbines are kept ones, which all candidates share."""

    @property
    def positions_m(self) -> Floats:
        """Where the turbines stand."""
        if self.off_grid:
            return self.off_grid.points_m[: len(self.occupied)]
        return self.grid.positions_m(self.occupied)

    @property
    def identity(self) -> tuple[bytes, MooringPattern | None]:
        """What is equal for two candidates with the same positions, in any order, and the same mooring lines."""
        positions_m = self.positions_m.round(_IDENTITY_DIGITS) + 0.0  # Adding zero turns -0.0 into 0.0.
        return positions_m[np.lexsort(positions_m.T)].tobytes(), self.mooring_pattern
