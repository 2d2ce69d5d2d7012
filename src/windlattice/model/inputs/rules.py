"""What a layout must obey."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, get_args

from windlattice.model.basics.arrays import Point
from windlattice.model.basics.choices import Cell, LaneMeasure, Pattern
from windlattice.model.basics.errors import InputError, require_choice, require_count, require_positive
from windlattice.model.basics.optional_rules import OPTIONAL_RULES
from windlattice.model.basics.stored import added
from windlattice.model.basics.units import Range
from windlattice.model.inputs.money import ByDepth
from windlattice.model.inputs.moorings import Mooring

NO_SPACING_M = 1e-3
"""The minimum spacing of a check that knows neither a turbine nor a spacing."""


@dataclass(frozen=True)
class Ellipse:
    """The distance that turbines keep along a bearing. Across it they keep their ordinary spacing.

    Two turbines obey it if (along / length)² + (across / spacing)² is at least 1.
    """

    length_m: float
    bearing_deg: float

    @property
    def direction(self) -> Point:
        """The unit vector along the bearing."""
        return math.sin(math.radians(self.bearing_deg)), math.cos(math.radians(self.bearing_deg))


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
    pattern: Pattern = added("grid")
    micro_siting_m: float = added(0.0)
    perimeter_spacing_m: float | None = added(None)
    min_depth_m: float | None = added(None)
    max_depth_m: float | None = added(None)
    mooring: Mooring | None = added(None)
    ellipse: Ellipse | None = added(None)
    max_iref: float | None = added(None)
    """The reference turbulence intensity that the turbines are designed for."""

    def __post_init__(self) -> None:
        require_positive("min-spacing", self.min_spacing_m)
        require_positive("setback", self.setback_m, or_zero=True)
        require_positive("min-lane-width", self.min_lane_width_m, or_zero=True)
        require_choice("lane-measure", self.lane_measure, get_args(LaneMeasure))
        require_choice("lines-of-orientation", self.lines_of_orientation, (1, 2, 3))
        require_choice("cell", self.cell, get_args(Cell))
        require_count("substations", self.n_substations, 0)
        self._refuse_meaningless()
        require_positive("micro-siting", self.micro_siting_m, or_zero=True)
        require_positive("perimeter-spacing", self.perimeter_spacing_m)
        require_positive("turbulence-class", self.max_iref)
        self._refuse_contradictions()
        self._refuse_bad_ranges_and_points()

    def _refuse_meaningless(self) -> None:
        meaningless = self.meaningless_under(self.pattern)
        if not meaningless:
            return
        option = OPTIONAL_RULES[meaningless[0]]
        suited = " or ".join(option.patterns)
        remedy = "use --substation-at" if option.flag == "reserve" else "leave it out"
        raise InputError(
            f"{option.flag} means nothing under --pattern {self.pattern}; {remedy}, or choose --pattern {suited}."
        )

    def _refuse_contradictions(self) -> None:
        if self.ellipse and not self.min_spacing_m <= self.ellipse.length_m < math.inf:
            raise InputError(
                f"downwind-spacing is {self.ellipse.length_m:g} m, less than min-spacing ({self.min_spacing_m:g} m); "
                "give the ellipse's long axis as downwind-spacing, and its short axis as min-spacing."
            )
        if (self.min_depth_m or 0) >= (self.max_depth_m or math.inf):
            raise InputError(
                f"min-depth is {self.min_depth_m:g} m and max-depth {self.max_depth_m:g} m; swap or widen them."
            )
        if NO_SPACING_M < self.min_spacing_m <= 2 * self.micro_siting_m:
            raise InputError(
                f"micro-siting is {self.micro_siting_m:g} m, at which a turbine could belong to two intersections or "
                f"rows; give less than half of min-spacing ({self.min_spacing_m:g} m), or use --pattern free."
            )

    def _refuse_bad_ranges_and_points(self) -> None:
        for name, ends in (("spacing1", self.spacing1_m), ("spacing2", self.spacing2_m)):
            if ends and not 0 < ends[0] <= ends[1] < math.inf:
                raise InputError(f"{name} runs from {ends[0]:g} to {ends[1]:g} m; give LOW..HIGH, both above zero.")
        for name, ends in (("bearing1", self.bearing1_deg), ("bearing2", self.bearing2_deg)):
            if ends and not 0 <= ends[1] - ends[0] <= 180:
                raise InputError(f"{name} runs from {ends[0]:g} to {ends[1]:g}; give at most 180 degrees, clockwise.")
        points = list(self.reserved_m)
        if self.origin_m:
            points.append(self.origin_m)
        for point in points:
            if len(point) != 2 or not all(map(math.isfinite, point)):
                raise InputError("origin and reserve each take two finite coordinates, as X,Y.")

    def stated(self) -> list[str]:
        """The fields among `OPTIONAL_RULES` that hold a rule."""
        return [name for name in OPTIONAL_RULES if getattr(self, name) != getattr(Rules, name)]

    def without(self, *names: str) -> "Rules":
        """The same with some of `OPTIONAL_RULES` dropped."""
        return replace(self, **{name: getattr(Rules, name) for name in names})

    def meaningless_under(self, pattern: Pattern) -> list[str]:
        """The stated rules that mean nothing under a pattern."""
        require_choice("pattern", pattern, get_args(Pattern))
        return [name for name in self.stated() if pattern not in OPTIONAL_RULES[name].patterns]

    @property
    def moored(self) -> Mooring:
        """The moorings, for work on a floating farm."""
        assert self.mooring is not None
        return self.mooring

    @property
    def has_grid(self) -> bool:
        """Whether the pattern has intersections."""
        return self.pattern in ("grid", "perimeter")

    @property
    def is_strict_grid(self) -> bool:
        """Whether every turbine stands exactly on an intersection."""
        return self.pattern == "grid" and not self.micro_siting_m

    @property
    def perimeter_gap_m(self) -> float:
        """The least distance between two turbines on the perimeter."""
        return self.perimeter_spacing_m or self.min_spacing_m

    def lane_pitch_m(self, diameter_m: float) -> float:
        """The least distance between adjacent rows, centre to centre."""
        if self.lane_measure == "tip" and self.min_lane_width_m > 0:
            return self.min_lane_width_m + diameter_m
        return float(self.min_lane_width_m)

    @property
    def names_directions(self) -> bool:
        """Whether it matters which direction is called 1."""
        one_lane = self.min_lane_width_m > 0 and self.lines_of_orientation == 1
        return one_lane or any((self.bearing1_deg, self.bearing2_deg, self.spacing1_m, self.spacing2_m))


class DepthLimit(NamedTuple):
    """The depths that one rule allows."""

    rule: str
    least_m: float
    most_m: float


def depth_limits(rules: Rules, foundation_cost: ByDepth | None) -> list[DepthLimit]:
    """The limits on depth that are stated. A table by depth allows only the depths that it covers."""
    limits = []
    if rules.min_depth_m:
        limits.append(DepthLimit("min-depth", rules.min_depth_m, math.inf))
    if rules.max_depth_m:
        limits.append(DepthLimit("max-depth", 0.0, rules.max_depth_m))
    if rules.mooring and rules.mooring.radius_by_depth:
        limits.append(DepthLimit("mooring-radius", *rules.mooring.radius_by_depth.range_m))
    if foundation_cost:
        limits.append(DepthLimit("foundation-cost", *foundation_cost.range_m))
    return limits
