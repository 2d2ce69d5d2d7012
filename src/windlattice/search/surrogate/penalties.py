"""What a score loses beside the wakes: a penalty for each position, for the links between turbines, and for anchors.

All are in GWh a year. A position is penalised for the wind that it lacks and, under an objective of money, for its
costs converted to energy.
"""

import math
from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import inlined_kernel, kernel
from windlattice.model.basics.arrays import Floats, Singles

JUST_OVER_ONE = 1.000001
"""An index is capped at its count less this, so that interpolation always has a next entry to read."""


class Penalties(NamedTuple):
    """`gwh[row, column]` is the penalty at a node of a square raster. With no rows, no position is penalised.

    That node lies at (west_m + column * cell_m, south_m + row * cell_m). The links are the shortest tree that joins
    the turbines. Each different anchor costs `anchor_gwh`, however many turbines share it.
    """

    gwh: Singles
    west_m: float
    south_m: float
    cell_m: float
    link_gwh_per_m: float
    lines_m: Floats  # (line, 2): from a turbine to each anchor that it may share; no rows if none is penalised
    anchor_gwh: float
    fixed_gwh: float  # each turbine's penalty wherever it stands; the kernels leave it out of the loss


NO_PENALTIES = Penalties(
    gwh=np.zeros((0, 0), np.float32),
    west_m=0.0,
    south_m=0.0,
    cell_m=1.0,
    link_gwh_per_m=0.0,
    lines_m=np.zeros((0, 2)),
    anchor_gwh=0.0,
    fixed_gwh=0.0,
)


@inlined_kernel
def penalty_at_gwh(penalties: Penalties, x: float, y: float) -> float:
    """The penalty at a point, by bilinear interpolation. Outside the raster it is that at the nearest edge."""
    gwh = penalties.gwh
    n_rows, n_columns = gwh.shape
    if n_rows == 0:
        return 0.0
    cells_east = min(max((x - penalties.west_m) / penalties.cell_m, 0.0), n_columns - JUST_OVER_ONE)
    cells_north = min(max((y - penalties.south_m) / penalties.cell_m, 0.0), n_rows - JUST_OVER_ONE)
    column, row = int(cells_east), int(cells_north)
    east_share, north_share = cells_east - column, cells_north - row
    below = gwh[row, column] + east_share * (gwh[row, column + 1] - gwh[row, column])
    above = gwh[row + 1, column] + east_share * (gwh[row + 1, column + 1] - gwh[row + 1, column])
    return float(below + north_share * (above - below))


@kernel
def tree_length_m(x: Floats, y: Floats) -> float:
    """The length of the shortest tree that joins the points, by Prim's algorithm. It reorders `x` and `y` (point; m).

    The tree grows from the end of the arrays. The point at `last` has just joined it, and those before it have not.
    `gaps_m2[point]` is the squared distance of such a point from the tree.
    """
    gaps_m2 = np.full(len(x), np.inf)
    length_m = 0.0
    for last in range(len(x) - 1, 0, -1):
        nearest = 0
        for at in range(last):
            gaps_m2[at] = min(gaps_m2[at], (x[at] - x[last]) ** 2 + (y[at] - y[last]) ** 2)
            if gaps_m2[at] < gaps_m2[nearest]:
                nearest = at
        length_m += math.sqrt(gaps_m2[nearest])
        # The nearest point joins the tree.
        x[nearest], x[last - 1] = x[last - 1], x[nearest]
        y[nearest], y[last - 1] = y[last - 1], y[nearest]
        gaps_m2[nearest] = gaps_m2[last - 1]
    return length_m
