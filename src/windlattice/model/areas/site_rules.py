"""The rules on positions that a case can state, and the one list of them."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.basics.arrays import Flags, Floats
from windlattice.model.basics.units import ROUNDING_M
from windlattice.model.case import Case, Neighbour
from windlattice.model.geometry.contours import within_range
from windlattice.model.geometry.layout import Layout, Positions
from windlattice.model.geometry.rasters import Raster
from windlattice.model.geometry.shapes import polygons_of
from windlattice.model.geometry.site import Exclusion, Site
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.rules import DepthLimit, Rules
from windlattice.model.inputs.turbine import Turbine
from windlattice.model.inputs.zones import Zone
from windlattice.model.position_rule import Obstacle, PositionRule, Subject


class _StatedRule(PositionRule):
    """A rule that the options of a case state."""

    @abstractmethod
    def dropped_from(self, case: Case) -> Case | None:
        """The case without this rule, or None if it cannot do without."""


class _DistanceRule(_StatedRule):
    """A rule that asks for a least distance from something."""

    @property
    @abstractmethod
    def least_m(self) -> float:
        """The distance that is required."""

    @abstractmethod
    def distances_m(self, points_m: Floats) -> Floats:
        """Each point's distance; negative on the wrong side of an outline."""

    def margins_m(self, points_m: Floats) -> Floats:
        return self.distances_m(points_m) - self.least_m

    def measured(self, points_m: Floats) -> str:
        return f"{self.distances_m(points_m).min():z.3f} m"

    def allows(self, points_m: Floats, allowance_m: float = 0.0) -> Flags:
        return self.margins_m(points_m) >= -allowance_m - ROUNDING_M


@dataclass(frozen=True)
class _InsideLease(_DistanceRule):
    area: BaseGeometry

    def obstacle(self, lease: BaseGeometry) -> None:
        """None, since the search starts from the lease less its setback: a perimeter runs along that outline."""

    def distances_m(self, points_m: Floats) -> Floats:
        points = shapely.points(points_m)
        sides = np.where(shapely.intersects(self.area, points), 1, -1)
        return np.asarray(sides * shapely.distance(self.area.boundary, points))


class Boundary(_InsideLease):
    """Everything stands inside the lease."""

    name = "boundary"
    applies_to = Subject.TURBINES | Subject.MOORING_LINES
    least_m = 0.0

    def required(self) -> str:
        return "inside the boundary"

    def line_margins_m(self, segments_m: Floats, tolerance_m: float) -> Floats:
        """Minus the length of each line that lies outside."""
        area = self.area.buffer(tolerance_m, join_style="mitre")
        shapely.prepare(area)
        lines = shapely.linestrings(segments_m)
        leaves = ~shapely.covers(area, lines)
        margins_m = np.zeros(len(lines))
        margins_m[leaves] = -shapely.length(shapely.difference(lines[leaves], area))
        return margins_m

    def dropped_from(self, case: Case) -> None:
        return None


@dataclass(frozen=True)
class Setback(_InsideLease):
    """Turbines keep a distance from the boundary."""

    setback_m: float
    name = "setback"

    @property
    def least_m(self) -> float:
        return self.setback_m

    def required(self) -> str:
        return f"at least {self.setback_m:.1f} m inside the boundary"

    def dropped_from(self, case: Case) -> Case:
        return replace(case, rules=case.rules.without("setback_m"))


@dataclass(frozen=True)
class KeepClear(_DistanceRule):
    """Nothing stands in an exclusion or its buffer."""

    exclusion: Exclusion
    name = "exclusion"

    @property
    def applies_to(self) -> Subject:
        fixed = Subject.TURBINES | Subject.MOORING_LINES
        return fixed if self.exclusion.cables_may_cross else fixed | Subject.CABLES

    @property
    def label(self) -> str:
        return f"exclude ({self.exclusion.name})"

    @property
    def least_m(self) -> float:
        return self.exclusion.buffer_m

    def obstacle(self, lease: BaseGeometry) -> Obstacle:
        return Obstacle(self.exclusion.geometry, self.exclusion.buffer_m)

    def distances_m(self, points_m: Floats) -> Floats:
        points = shapely.points(points_m)
        areas = shapely.union_all([shapely.Polygon(), *shapely.get_parts(polygons_of(self.exclusion.geometry))])
        inside_m = np.where(shapely.intersects(areas, points), shapely.distance(areas.boundary, points), 0)
        return np.asarray(shapely.distance(self.exclusion.geometry, points) - inside_m)

    def line_margins_m(self, segments_m: Floats, tolerance_m: float) -> Floats:
        """A line that enters an area falls short by the length that lies inside, too."""
        lines = shapely.linestrings(segments_m)
        distances_m = shapely.distance(self.exclusion.geometry, lines)
        touches = distances_m == 0
        inside_m = shapely.length(shapely.intersection(lines[touches], self.exclusion.geometry.buffer(-tolerance_m)))
        distances_m[touches] = np.where(inside_m > 0, -inside_m - tolerance_m, 0.0)
        return np.asarray(distances_m - self.least_m + tolerance_m)

    def required(self) -> str:
        if self.least_m:
            return f"at least {self.least_m:.1f} m from {self.exclusion.name}"
        return f"outside {self.exclusion.name}"

    def dropped_from(self, case: Case) -> Case:
        others = tuple(exclusion for exclusion in case.exclusions if exclusion is not self.exclusion)
        return replace(case, site=replace(case.lease, exclusions=others))


@dataclass(frozen=True)
class NeighbourDistance(_DistanceRule):
    """Turbines keep a distance from those of a neighbouring farm."""

    farm: Neighbour
    name = "neighbour-distance"

    @property
    def label(self) -> str:
        return f"{self.name} ({self.farm.name})"

    @property
    def least_m(self) -> float:
        return self.farm.distance_m

    def obstacle(self, lease: BaseGeometry) -> Obstacle:
        return Obstacle(shapely.MultiPoint(self.farm.layout.positions_m), self.least_m)

    def distances_m(self, points_m: Floats) -> Floats:
        turbines = shapely.MultiPoint(self.farm.layout.positions_m)
        return np.asarray(shapely.distance(turbines, shapely.points(points_m)))

    def required(self) -> str:
        return f"at least {self.least_m:.1f} m from {self.farm.name}"

    def dropped_from(self, case: Case) -> Case:
        return replace(case, neighbours=tuple(farm for farm in case.neighbours if farm is not self.farm))


def _beyond_depths(seabed: Raster, least_m: float, most_m: float, lease: BaseGeometry) -> Obstacle | None:
    """Where the depth is not known to be within a range."""
    closed = lease.envelope.buffer(1.0) - within_range(seabed, least_m, most_m)
    return Obstacle(closed) if closed.intersects(lease) else None


def _depths_in_words(depths_m: Floats) -> str:
    known_m = depths_m[np.isfinite(depths_m)]
    return f"{known_m.min():.2f} to {known_m.max():.2f} m" if len(known_m) else "no depth"


@dataclass(frozen=True)
class KnownDepth(_StatedRule):
    """Nothing stands on land, or where the seabed has no data."""

    seabed: Raster
    name = "bathymetry"
    label = "bathymetry (its land and missing data)"
    applies_to = Subject.TURBINES | Subject.MOORING_LINES

    def obstacle(self, lease: BaseGeometry) -> Obstacle | None:
        return _beyond_depths(self.seabed, 0.0, math.inf, lease)

    def margins_m(self, points_m: Floats) -> Floats:
        """1 m in water, and -1 m elsewhere: the distance from the shore is not measured."""
        return np.where(np.isnan(self.seabed.at(points_m)), -1.0, 1.0)

    def line_margins_m(self, segments_m: Floats, tolerance_m: float) -> Floats:
        if np.isfinite(self.seabed.values).all():
            # Only the edge of the data can be passed, and then by an end.
            return self.margins_m(segments_m.reshape(-1, 2)).reshape(-1, 2).min(axis=1)
        return super().line_margins_m(segments_m, 0.0)

    def required(self) -> str:
        return "in water of a known depth"

    def measured(self, points_m: Floats) -> str:
        depths_m = self.seabed.at(points_m)
        n_unknown = int(np.isnan(depths_m).sum())
        unknown = f"; {n_unknown} on land or with no data" if n_unknown else ""
        return _depths_in_words(depths_m) + unknown

    def dropped_from(self, case: Case) -> Case | None:
        return None if case.depth_limits else replace(case, seabed=None)


@dataclass(frozen=True)
class WaterDepth(_StatedRule):
    """Turbines stand within a range of depths. Its margins are vertical."""

    seabed: Raster
    limit: DepthLimit

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.limit.rule

    @property
    def label(self) -> str:
        return f"{self.name} (the depths in its table)" if self.name == "foundation-cost" else self.name

    def obstacle(self, lease: BaseGeometry) -> Obstacle | None:
        return _beyond_depths(self.seabed, self.limit.least_m, self.limit.most_m, lease)

    def margins_m(self, points_m: Floats) -> Floats:
        """An unknown depth passes here, since it breaks `KnownDepth`."""
        depths_m = self.seabed.at(points_m)
        margins_m = np.minimum(depths_m - self.limit.least_m, self.limit.most_m - depths_m)
        return np.where(np.isnan(depths_m), 0.0, margins_m)

    def required(self) -> str:
        ends = []
        if self.limit.least_m > 0:
            ends.append(f"at least {self.limit.least_m:g} m")
        if self.limit.most_m < math.inf:
            ends.append(f"at most {self.limit.most_m:g} m")
        return f"water {' and '.join(ends)} deep"

    def measured(self, points_m: Floats) -> str:
        return _depths_in_words(self.seabed.at(points_m))

    def dropped_from(self, case: Case) -> Case | None:
        """A table of mooring radii goes only with the moorings, which are relaxed by themselves."""
        if self.name == "foundation-cost":
            return replace(case, foundation_cost=None)
        field = {"min-depth": "min_depth_m", "max-depth": "max_depth_m"}.get(self.name)
        return replace(case, rules=case.rules.without(field)) if field else None


class RuleSource(Protocol):
    """What states rules: a `Case`, or the reader of one that has no wind or turbine."""

    @property
    def rules(self) -> Rules: ...
    @property
    def site(self) -> Site | None: ...
    @property
    def exclusions(self) -> Sequence[Exclusion]: ...
    @property
    def neighbours(self) -> Sequence[Neighbour]: ...
    @property
    def seabed(self) -> Raster | None: ...
    @property
    def depth_limits(self) -> Sequence[DepthLimit]: ...
    @property
    def diameter_m(self) -> float | None: ...
    @property
    def keep(self) -> Layout | None: ...
    @property
    def positions(self) -> Positions | None: ...
    @property
    def zones(self) -> Sequence[Zone]: ...
    @property
    def wind_and_turbine(self) -> tuple[Climate, Turbine] | None: ...


def position_rules(case: RuleSource, subject: Subject | None = None) -> list[PositionRule]:
    """Every rule on positions in a case, or those that apply to a subject."""
    rules: list[PositionRule] = []
    if case.site:
        rules.append(Boundary(case.site.area))
    if case.site and case.rules.setback_m:
        rules.append(Setback(case.site.area, case.rules.setback_m))
    rules += [KeepClear(exclusion) for exclusion in case.exclusions]
    rules += [NeighbourDistance(farm) for farm in case.neighbours]
    if case.seabed:
        rules.append(KnownDepth(case.seabed))
        rules += [WaterDepth(case.seabed, limit) for limit in case.depth_limits]
    if isinstance(case, Case):
        rules += case.extra_rules
    return [rule for rule in rules if subject is None or subject in rule.applies_to]


def without_rule(case: Case, rule: PositionRule) -> Case | None:
    """The case without one of its rules, or None if it cannot do without."""
    if isinstance(rule, _StatedRule):
        return rule.dropped_from(case)
    return replace(case, extra_rules=tuple(other for other in case.extra_rules if other is not rule))


def obstacles_to(subject: Subject, case: Case) -> list[Obstacle]:
    """All that a case closes to a subject."""
    found = (rule.obstacle(case.lease.area) for rule in position_rules(case, subject))
    return [obstacle for obstacle in found if obstacle]
