"""What a layout is checked against, and the rules that hold under every pattern."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from windlattice.model.arrays import Floats
from windlattice.model.case import Neighbour
from windlattice.model.lattice import Lattice, Rows
from windlattice.model.layout import Layout
from windlattice.model.money import DEPTH_ROUNDING_M
from windlattice.model.outcome import Finding
from windlattice.model.rasters import Raster
from windlattice.model.rules import NO_SPACING_M, DepthLimit, Rules
from windlattice.model.site import Exclusion, Site

ROUNDING_M = 1e-3
"""What the rounding of coordinates may cost any distance."""
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Requirements:
    """What a layout is checked against. By default, only its alignment is."""

    rules: Rules = Rules(NO_SPACING_M)  # noqa: RUF009
    site: Site | None = None
    exclusions: tuple[Exclusion, ...] = ()
    neighbours: tuple[Neighbour, ...] = ()
    diameter_m: float = 0.0
    seabed: Raster | None = None
    depth_limits: Sequence[DepthLimit] = ()

    @classmethod
    def of(cls, case: Any) -> "Requirements":
        """Those of a case, or of the reader of a case that may lack a wind or a turbine."""
        diameter_m = case.diameter_m or 0.0
        return cls(case.rules, case.site, case.exclusions, case.neighbours, diameter_m, case.seabed, case.depth_limits)

    @property
    def spacing_m(self) -> float | None:
        """The minimum spacing, if one is known."""
        return self.rules.min_spacing_m if self.rules.min_spacing_m > NO_SPACING_M else None

    @property
    def lane_pitch_m(self) -> float:
        """The least distance between adjacent rows, centre to centre."""
        return self.rules.lane_pitch_m(self.diameter_m)


@dataclass(frozen=True)
class Measured:
    """The findings on one pattern, alignment first, with each turbine's distance from it and what was fitted."""

    findings: list[Finding]
    residuals_m: Floats
    grid: Lattice | None = None
    rows: Rows | None = None
    n_on_perimeter: int = 0

    @property
    def n_broken(self) -> tuple[int, int]:
        """How many turbines are out of line, and how many other rules are broken."""
        return len(self.findings[0].turbines), sum(not one.ok for one in self.findings[1:])

    @staticmethod
    def best(attempts: Iterable["Measured"]) -> "Measured":
        """The first attempt under which all holds, or else the best. A later one must hold clearly more turbines."""
        attempts = iter(attempts)
        best = next(attempts)
        while any(best.n_broken) and (other := next(attempts, None)):
            (strays, rules), (best_strays, best_rules) = other.n_broken, best.n_broken
            if 2 * strays < best_strays or (strays <= best_strays and rules < best_rules):
                best = other
        return best


def finding(rule: str, required: str, measured: str, broken: Flags | bool, layout: Layout) -> Finding:
    """A rule on the pattern as a whole is broken by every turbine."""
    culprits = tuple(itertools.compress(layout.ids, np.broadcast_to(broken, len(layout))))
    return Finding(rule, required, measured, not culprits, culprits)


def radius_m(points_m: Floats) -> float:
    """How far the outermost point lies from the middle."""
    return float(np.linalg.norm(points_m - points_m.mean(axis=0), axis=1).max())


def _clearances(points_m: Floats, needs: Requirements) -> Iterator[tuple[str, str, float, Floats]]:
    """Each rule on where a turbine stands: its name, from what, the distance required, and each point's distance.

    Distances on the wrong side of an outline are negative.
    """
    points = shapely.points(points_m)
    if needs.site:
        setback_m = needs.rules.setback_m
        sides = np.where(shapely.intersects(needs.site.area, points), 1, -1)
        distances_m = sides * shapely.distance(needs.site.area.boundary, points)
        yield "boundary", "inside the boundary", 0.0, distances_m
        if setback_m:
            yield "setback", "inside the boundary", setback_m, distances_m
    for zone in needs.exclusions:
        areas = shapely.union_all(
            [part for part in shapely.get_parts(zone.geometry) if part.area] or [shapely.Polygon()]
        )
        depths_m = np.where(shapely.intersects(areas, points), shapely.distance(areas.boundary, points), 0)
        yield "exclusion", f"from {zone.name}", zone.buffer_m, shapely.distance(zone.geometry, points) - depths_m
    for farm in needs.neighbours:
        distances_m = shapely.distance(shapely.MultiPoint(farm.layout.positions_m), points)
        yield "neighbour-distance", f"from {farm.name}", farm.distance_m, distances_m


def is_open(points_m: Floats, needs: Requirements, leeway_m: float = 0.0) -> Flags:
    """Whether something could stand within the leeway of each point."""
    clear = [
        distances_m >= least_m - leeway_m - ROUNDING_M for _, _, least_m, distances_m in _clearances(points_m, needs)
    ]
    return np.asarray(np.all([np.ones(len(points_m), bool), *clear], axis=0))


def clearance_findings(layout: Layout, needs: Requirements) -> Iterator[Finding]:
    """The boundary, the setback, the exclusions and the neighbours."""
    for rule, subject, least_m, distances_m in _clearances(layout.positions_m, needs):
        required = f"at least {least_m:.1f} m {subject}" if least_m else subject.replace("from", "outside", 1)
        yield finding(rule, required, f"{distances_m.min():z.3f} m", distances_m < least_m - ROUNDING_M, layout)


def depth_findings(layout: Layout, needs: Requirements) -> Iterator[Finding]:
    """That each turbine stands in water of a known depth, within every limit."""
    if needs.seabed is None:
        return
    depths_m = needs.seabed.at(layout.positions_m)
    known_m = depths_m[np.isfinite(depths_m)]
    measured = f"{known_m.min():.2f} to {known_m.max():.2f} m" if len(known_m) else "no depth"
    unknown = "" if len(known_m) == len(layout) else f"; {len(layout) - len(known_m)} on land or with no data"
    yield finding("bathymetry", "in water of a known depth", measured + unknown, np.isnan(depths_m), layout)
    for rule, least_m, most_m in needs.depth_limits:
        ends = [f"at least {least_m:g} m"] * (least_m > 0) + [f"at most {most_m:g} m"] * (most_m < np.inf)
        broken = (depths_m < least_m - DEPTH_ROUNDING_M) | (depths_m > most_m + DEPTH_ROUNDING_M)
        yield finding(rule, f"water {' and '.join(ends)} deep", measured, broken, layout)


def spacing_findings(
    rule: str, between: str, least_m: float | None, layout: Layout, ones: Flags, others: Flags
) -> Iterator[Finding]:
    """The distance from each of some turbines to the nearest of some others, if there is such a rule and pair."""
    points, first, second = shapely.points(layout.positions_m), np.flatnonzero(ones), np.flatnonzero(others)
    pairs, distances_m = shapely.STRtree(points[second]).query_nearest(
        points[first], return_distance=True, exclusive=True
    )
    if least_m and len(distances_m):
        too_near = pairs[:, distances_m < least_m - ROUNDING_M]
        broken = np.isin(np.arange(len(layout)), [first[too_near[0]], second[too_near[1]]])
        yield finding(rule, f"at least {least_m:.1f} m between {between}", f"{distances_m.min():.1f} m", broken, layout)


def bearing_excess_deg(bearing_deg: float, ends_deg: tuple[float, float]) -> Floats:
    """How far a line's bearing lies beyond each end of a range; negative within."""
    off_deg = (bearing_deg - sum(ends_deg) / 2 + 90) % 180 - 90
    return np.array([off_deg, -off_deg]) - (ends_deg[1] - ends_deg[0]) / 2


def bearing_finding(
    rule: str, bearing_deg: float, ends_deg: tuple[float, float], strain: float, layout: Layout
) -> Finding:
    """`strain` is the doubt in the bearing, in radians."""
    required = " to ".join(dict.fromkeys(f"{end % 180:.3f}" for end in ends_deg)) + "° from grid north"
    broken = bool(bearing_excess_deg(bearing_deg, ends_deg).max() > np.degrees(strain))
    return finding(rule, required, f"{bearing_deg:.3f}°", broken, layout)
