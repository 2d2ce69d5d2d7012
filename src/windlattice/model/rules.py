"""What a layout must obey."""

import math
from dataclasses import dataclass
from typing import get_args

from windlattice.model.arrays import Point
from windlattice.model.errors import InputError, require_choice, require_count, require_positive
from windlattice.model.options import Cell, LaneMeasure
from windlattice.model.units import Range

NO_SPACING_M = 1e-3
"""The minimum spacing of a check that knows neither a turbine nor a spacing."""


@dataclass(frozen=True)
class Rules:
    """Spacing and navigation rules, in metres and in degrees clockwise from grid north.

    The lines of orientation are direction 1, direction 2 and the cell's shorter diagonal, in that order.
    A bearing range runs clockwise from its first value and is taken modulo 180 degrees.
    """

    min_spacing_m: float
    setback_m: float = 0.0
    min_lane_width_m: float = 0.0
    lane_measure: LaneMeasure = "centre"
    lines_of_orientation: int = 2
    bearing1_deg: Range | None = None
    bearing2_deg: Range | None = None
    spacing1_m: Range | None = None
    spacing2_m: Range | None = None
    cell: Cell = "parallelogram"
    origin_m: Point | None = None
    reserved_m: tuple[Point, ...] = ()
    n_substations: int = 0

    def __post_init__(self) -> None:
        require_positive("min-spacing", self.min_spacing_m)
        require_positive("setback", self.setback_m, or_zero=True)
        require_positive("min-lane-width", self.min_lane_width_m, or_zero=True)
        require_choice("lane-measure", self.lane_measure, get_args(LaneMeasure))
        require_choice("lines-of-orientation", self.lines_of_orientation, (1, 2, 3))
        require_choice("cell", self.cell, get_args(Cell))
        require_count("substations", self.n_substations, 0)
        for name, ends in (("spacing1", self.spacing1_m), ("spacing2", self.spacing2_m)):
            if ends and not 0 < ends[0] <= ends[1] < math.inf:
                raise InputError(f"{name} runs from {ends[0]:g} to {ends[1]:g} m; give LOW..HIGH, both above zero.")
        for name, ends in (("bearing1", self.bearing1_deg), ("bearing2", self.bearing2_deg)):
            if ends and not 0 <= ends[1] - ends[0] <= 180:
                raise InputError(f"{name} runs from {ends[0]:g} to {ends[1]:g}; give at most 180 degrees, clockwise.")
        points = (*self.reserved_m, self.origin_m or (0.0, 0.0))
        if not all(len(point) == 2 and all(map(math.isfinite, point)) for point in points):
            raise InputError("origin and reserve each take two finite coordinates, as X,Y.")

    def lane_pitch_m(self, diameter_m: float) -> float:
        """The least distance between adjacent rows, centre to centre."""
        between_tips = self.lane_measure == "tip" and self.min_lane_width_m > 0
        return self.min_lane_width_m + (diameter_m if between_tips else 0.0)

    @property
    def names_directions(self) -> bool:
        """Whether it matters which direction is called 1."""
        one_lane = self.min_lane_width_m > 0 and self.lines_of_orientation == 1
        return one_lane or any((self.bearing1_deg, self.bearing2_deg, self.spacing1_m, self.spacing2_m))
