"""What a search is given to start from: kept turbines or listed positions, and the pattern that they fix."""

from typing import NamedTuple

import numpy as np

from windlattice.model.basics.arrays import Flags, Floats
from windlattice.model.geometry.lattice import Lattice, Rows
from windlattice.model.inputs.moorings import MooringPattern
from windlattice.search.values import Grid


class Points(NamedTuple):
    """Points in the local frame at which the rules allow a turbine, and whether each is on the pattern's perimeter."""

    points_m: Floats
    on_perimeter: Flags

    @property
    def inner_m(self) -> Floats:
        """Those that need an intersection or a row."""
        return np.ascontiguousarray(self.points_m[~self.on_perimeter])


class FixedPositions(NamedTuple):
    """The kept turbines obey every rule among themselves. All is in the local frame."""

    kept: Points
    listed: Points | None
    """The only positions for new turbines, if there is a list."""
    fitted: Grid | None
    """A feasible grid or rows that the kept turbines and the listed positions fix, if they fix any."""
    required_m: Floats
    """The intersections of the kept turbines, or of listed positions in one line. Every trial grid contains them."""
    fitted_within_m: float
    """How far a listed position may be from its nominal position on that grid."""
    within_m: float
    """How far a listed position may be from its nominal position on another grid."""
    mooring_patterns: list[MooringPattern]
    """The mooring lines that suit the kept turbines, or that are worth trying for the listed positions."""

    def allowed_m(self, grid: Grid) -> float:
        """How far a listed position may be from its nominal position on a grid."""
        return self.fitted_within_m if grid == self.fitted else self.within_m


_NO_POINTS = np.empty((0, 2))
NO_FIXED_POSITIONS = FixedPositions(Points(_NO_POINTS, np.zeros(0, bool)), None, None, _NO_POINTS, np.inf, np.inf, [])
"""For a search among the intersections of any grid."""


def local_grid(fitted: Lattice | Rows, offset_m: Floats) -> Grid:
    """A grid in the local frame. Rows lie along the first vector of a grid of squares."""
    basis_m = fitted.basis_m if isinstance(fitted, Lattice) else fitted.pitch_m * fitted.axes
    return Grid.of(np.r_[basis_m.ravel(), np.array(fitted.origin_m) - offset_m])
