"""What a layout is charged beside its wakes: a charge for each position, the links between turbines, and anchors.

All are in GWh a year. A charge is the wind that a position lacks, and under an objective of money its costs.
"""

import math
from typing import NamedTuple

import numpy as np

from windlattice.energy.jit import inlined, kernel
from windlattice.model.arrays import Floats, Singles


class Charges(NamedTuple):
    """`gwh[row, column]` is the charge at a node of a square raster. With no rows, nothing is charged."""

    gwh: Singles
    west_m: float
    south_m: float
    cell_m: float
    link_gwh_per_m: float
    lines_m: Floats  # from a turbine to each anchor that it may share; no rows if none is charged
    anchor_gwh: float
    fixed_gwh: float  # what each turbine is charged wherever it stands; the kernels leave it out of the loss


NO_CHARGES = Charges(np.zeros((0, 0), np.float32), 0.0, 0.0, 1.0, 0.0, np.zeros((0, 2)), 0.0, 0.0)


@inlined
def charge_at_gwh(charges: Charges, x: float, y: float) -> float:
    """The charge at a point."""
    n_rows, n_columns = charges.gwh.shape
    if not n_rows:
        return 0.0
    east = min(max((x - charges.west_m) / charges.cell_m, 0.0), n_columns - 1.000001)
    north = min(max((y - charges.south_m) / charges.cell_m, 0.0), n_rows - 1.000001)
    column, row = int(east), int(north)
    below = charges.gwh[row, column] + (east - column) * (charges.gwh[row, column + 1] - charges.gwh[row, column])
    above = charges.gwh[row + 1, column] + (east - column) * (
        charges.gwh[row + 1, column + 1] - charges.gwh[row + 1, column]
    )
    return float(below + (north - row) * (above - below))


@kernel
def tree_length_m(x: Floats, y: Floats) -> float:
    """The length of the shortest tree that joins the points, by Prim's algorithm. It reorders them."""
    gaps_m2, length_m = np.full(len(x), np.inf), 0.0
    for last in range(len(x) - 1, 0, -1):
        nearest = 0
        for at in range(last):
            gaps_m2[at] = min(gaps_m2[at], (x[at] - x[last]) ** 2 + (y[at] - y[last]) ** 2)
            nearest = at if gaps_m2[at] < gaps_m2[nearest] else nearest
        length_m += math.sqrt(gaps_m2[nearest])
        x[nearest], x[last - 1], y[nearest], y[last - 1] = x[last - 1], x[nearest], y[last - 1], y[nearest]
        gaps_m2[nearest] = gaps_m2[last - 1]
    return length_m
