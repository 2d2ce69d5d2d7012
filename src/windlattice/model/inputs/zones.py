"""Zones: areas that must hold a number of turbines, and which zones a position counts for."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.basics.arrays import Flags, Floats
from windlattice.model.basics.errors import InputError, require_count
from windlattice.model.basics.units import ROUNDING_M
from windlattice.model.geometry.shapes import polygons_of

MAX_ZONES = 32
_SLIVER_M = 1.0
"""A gap or an overlap that is narrower than this comes from the rounding of coordinates, and is not meant."""
_MITRE_LIMIT = 100.0
"""Corners down to about one degree keep their shape in a buffer."""


@dataclass(frozen=True)
class Zone:
    """An area that holds from `least` to `most` turbines. None for `most` is no limit."""

    name: str
    area: BaseGeometry
    least: int = 0
    most: int | None = None

    def __post_init__(self) -> None:
        require_count(f"The min of zone {self.name}", self.least, 0)
        require_count(f"The max of zone {self.name}", self.most, 0)
        if self.most is not None and self.most < self.least:
            raise InputError(f"The zone {self.name} asks for {self.least} to {self.most} turbines; swap the numbers.")

    @property
    def count_in_words(self) -> str:
        """Such as "33", "20 to 30" or "at most 23"."""
        if self.most is None:
            return f"at least {self.least}"
        if self.least == self.most:
            return str(self.least)
        return f"{self.least} to {self.most}" if self.least else f"at most {self.most}"

    def allows(self, count: int) -> bool:
        """Whether it may hold so many turbines."""
        return self.least <= count and (self.most is None or count <= self.most)


def _grown(area: BaseGeometry, distance_m: float) -> BaseGeometry:
    return area.buffer(distance_m, join_style="mitre", mitre_limit=_MITRE_LIMIT)


def _slivers(area: BaseGeometry, width_m: float) -> BaseGeometry:
    """The parts of an area that are narrower than a width."""
    area = polygons_of(area)
    wide_parts = _grown(_grown(area, -width_m / 2), width_m / 2 + ROUNDING_M / 10)
    return polygons_of(area - wide_parts)


def _without_gaps(areas: list[BaseGeometry], lease: BaseGeometry) -> list[BaseGeometry]:
    """Each area with the slivers of the lease that lie between it and the boundary, or between it and another."""
    between_areas = _slivers(lease - shapely.union_all(areas), _SLIVER_M)
    closed = []
    for area in areas:
        gaps = _slivers(lease - area, _SLIVER_M) | between_areas
        closed.append(area | polygons_of(gaps & _grown(area, _SLIVER_M)))
    return closed


def counted_areas(zones: Sequence[Zone], lease: BaseGeometry | None) -> list[BaseGeometry]:
    """For each zone, the area in which a turbine counts for it.

    A zone includes its border. The border between two zones belongs to the one that is listed first. Where zones
    overlap, a turbine counts for all of them.
    """
    areas = [zone.area for zone in zones]
    if lease is not None:
        areas = _without_gaps(areas, lease)
    areas = [_grown(area, ROUNDING_M) for area in areas]
    for earlier, later in itertools.combinations(range(len(areas)), 2):
        shared_border = _slivers(areas[earlier] & areas[later], _SLIVER_M + 4 * ROUNDING_M)
        if not shared_border.is_empty:
            areas[later] = areas[later] - _grown(shared_border, ROUNDING_M / 100)
    return areas


def memberships(zones: Sequence[Zone], lease: BaseGeometry | None, points_m: Floats) -> Flags:
    """Whether each point counts for each zone, as (zone, point)."""
    rows = [shapely.intersects_xy(area, *points_m.T) for area in counted_areas(zones, lease)]
    return np.reshape(rows, (len(zones), len(points_m)))
