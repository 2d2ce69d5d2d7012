"""Mooring lines and anchors, as geometry in plan."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from windlattice.model.basics.arrays import Floats, Point
from windlattice.model.basics.errors import InputError, require_choice, require_positive
from windlattice.model.basics.units import Range
from windlattice.model.geometry.rasters import Raster
from windlattice.model.inputs.money import ByDepth

SAME_ANCHOR_M = 0.01
"""In a layout of our own, lines that meet end this near each other."""
LINE_ROUNDING_M = 0.01
"""Lines whose heading is known are measured to this."""
_LONGEST_M = 20_000.0


@dataclass(frozen=True)
class Mooring:
    """The rules on moorings. The radius is a range, or else follows the depth at the turbine.

    All turbines have one heading, which is the bearing of a line, clockwise from grid north. None allows any.
    """

    radius_m: Range | None
    radius_by_depth: ByDepth | None = None
    n_lines: int = 3
    heading_deg: Range | None = None
    clearance_m: float = 100.0
    shared: bool = False

    def __post_init__(self) -> None:
        require_choice("mooring-lines", self.n_lines, (3, 4, 6))
        require_positive("mooring-clearance", self.clearance_m, or_zero=True)
        least_m, most_m = self.reach_m
        if not 0 < least_m <= most_m <= _LONGEST_M:
            raise InputError(
                f"mooring-radius runs from {least_m:g} to {most_m:g} m; give LOW..HIGH, above 0 and up to 20km."
            )
        if self.shared and self.radius_by_depth:
            raise InputError(
                "--shared-anchors needs a mooring-radius that is one value or a range, not a table by depth."
            )

    @property
    def reach_m(self) -> Range:
        """The least and the greatest length of a line."""
        table = self.radius_by_depth
        if table:
            return float(table.values.min()), float(table.values.max())
        return self.radius_m or (0.0, 0.0)

    @property
    def period_deg(self) -> float:
        """The angle between lines. Headings that differ by it are the same."""
        return 360 / self.n_lines

    @property
    def headings_deg(self) -> Range:
        """The allowed headings, each once."""
        low, high = self.heading_deg or (0.0, 360.0)
        return low, min(high, low + self.period_deg)

    def lines_m(self, mooring_pattern: "MooringPattern", seabed: Raster | None, positions_m: Floats) -> Floats:
        """The vectors from turbines to their anchors, as (turbine, line, xy).

        A turbine in water beyond a table of radii breaks a rule of its own, and here has the longest lines.
        """
        if self.radius_by_depth and seabed:
            radii_m = np.nan_to_num(self.radius_by_depth(seabed.at(positions_m)), nan=self.reach_m[1])
            return np.asarray(radii_m[:, None, None] * mooring_pattern.directions)
        return np.tile(mooring_pattern.lines_m, (len(positions_m), 1, 1))


class MooringPattern(NamedTuple):
    """One turbine's lines, which are evenly spread: the first one's bearing, and each one's length, clockwise."""

    heading_deg: float
    lengths_m: tuple[float, ...]

    @property
    def directions(self) -> Floats:
        """A unit vector along each line."""
        bearings = np.radians(self.heading_deg + np.arange(len(self.lengths_m)) * 360 / len(self.lengths_m))
        return np.c_[np.sin(bearings), np.cos(bearings)]

    @property
    def lines_m(self) -> Floats:
        """The vector from the turbine to each anchor."""
        return np.asarray(self.directions * np.array(self.lengths_m)[:, None])


@dataclass(frozen=True)
class Moorings:
    """The anchors and mooring lines of a floating farm."""

    heading_deg: float
    """The bearing of each turbine's first line, clockwise from grid north."""
    anchors_m: tuple[Point, ...]
    """The position of each anchor, in the working CRS."""
    lines: tuple[tuple[int, int], ...]
    """For each line, the index of its turbine and the index of its anchor."""

    def __repr__(self) -> str:
        return f"<Moorings: {len(self.anchors_m)} anchors, heading {self.heading_deg:g} degrees>"

    @classmethod
    def of(cls, heading_deg: float, ends_m: Floats, same_m: float) -> "Moorings":
        """From `ends_m[turbine, line]`. Ends within `same_m` of each other are one anchor."""
        from scipy.spatial import KDTree

        flat_m = ends_m.reshape(-1, 2)
        n_lines = ends_m.shape[1]
        # Each end is represented by the first end near it, or by the one that represents that end in turn.
        if same_m:
            first = np.array([min(near) for near in KDTree(flat_m).query_ball_point(flat_m, same_m)])
            representatives = first[first]
        else:
            representatives = np.arange(len(flat_m))
        kept, anchor_of_end = np.unique(representatives, return_inverse=True)
        anchors_m = tuple((x, y) for x, y in flat_m[kept].round(6).tolist())
        lines = tuple((end // n_lines, anchor) for end, anchor in enumerate(anchor_of_end.tolist()))
        return cls(float(heading_deg), anchors_m, lines)

    def segments_m(self, positions_m: Floats) -> Floats:
        """Both ends of each line: its turbine, then its anchor."""
        turbines, anchors = np.array(self.lines).T
        return np.stack([positions_m[turbines], np.array(self.anchors_m)[anchors]], axis=1)

    def mooring_pattern(self, positions_m: Floats) -> MooringPattern:
        """The lines of the first turbine."""
        segments_m = self.segments_m(positions_m)[: len(self.lines) // len(positions_m)]
        lengths_m = np.linalg.norm(segments_m[:, 1] - segments_m[:, 0], axis=1)
        return MooringPattern(self.heading_deg, tuple(lengths_m.tolist()))
