"""What a layout is checked against, and the rules that hold under every pattern."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from windlattice.energy.turbulence.screening import Screening
from windlattice.model.areas.site_rules import RuleSource, position_rules
from windlattice.model.basics.arrays import Flags, Floats
from windlattice.model.basics.units import ROUNDING_M
from windlattice.model.geometry.lattice import Lattice, Rows
from windlattice.model.geometry.layout import Layout, Positions
from windlattice.model.geometry.rasters import Raster
from windlattice.model.geometry.site import Site
from windlattice.model.inputs.rules import NO_SPACING_M, Rules
from windlattice.model.inputs.turbulence_classes import IREF_ROUNDING, limit_in_words
from windlattice.model.inputs.zones import Zone
from windlattice.model.position_rule import PositionRule, Subject
from windlattice.model.results.outcome import Finding


@dataclass(frozen=True)
class Requirements:
    """What a layout is checked against. By default, only its alignment is."""

    rules: Rules = Rules(NO_SPACING_M)  # noqa: RUF009
    site: Site | None = None
    position_rules: Sequence[PositionRule] = ()
    diameter_m: float = 0.0
    seabed: Raster | None = None
    keep: Layout | None = None
    positions: Positions | None = None
    zones: Sequence[Zone] = ()
    screening: Screening | None = None
    """Of turbulence, if a rule limits it and the wind and the turbine are known."""

    @classmethod
    def of(cls, case: RuleSource) -> "Requirements":
        """Those of a case, which may lack a wind or a turbine."""
        wind_and_turbine = case.wind_and_turbine if case.rules.max_iref else None
        return cls(
            rules=case.rules,
            site=case.site,
            position_rules=position_rules(case),
            diameter_m=case.diameter_m or 0.0,
            seabed=case.seabed,
            keep=case.keep,
            positions=case.positions,
            zones=case.zones,
            screening=Screening(*wind_and_turbine, case.neighbours) if wind_and_turbine else None,
        )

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
    nominal_m: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """Where the turbines that are in line have their intersections, or their nearest points on their rows."""

    @property
    def n_broken(self) -> tuple[int, int]:
        """How many turbines are out of line, and how many other rules are broken."""
        return len(self.findings[0].turbines), sum(not one.ok for one in self.findings[1:])

    @staticmethod
    def best(attempts: Iterable["Measured"]) -> "Measured":
        """The first attempt under which all holds, or else the best. A later one must hold clearly more turbines."""
        attempts = iter(attempts)
        best = next(attempts)
        while any(best.n_broken):
            other = next(attempts, None)
            if other is None:
                break
            outliers, rules = other.n_broken
            best_outliers, best_rules = best.n_broken
            if 2 * outliers < best_outliers or (outliers <= best_outliers and rules < best_rules):
                best = other
        return best


def finding(rule: str, required: str, measured: str, broken: Flags | bool, layout: Layout) -> Finding:
    """A rule on the pattern as a whole is broken by every turbine."""
    violators = tuple(itertools.compress(layout.ids, np.broadcast_to(broken, len(layout))))
    return Finding(rule, required, measured, not violators, violators)


def radius_m(points_m: Floats) -> float:
    """How far the outermost point lies from the middle."""
    return float(np.linalg.norm(points_m - points_m.mean(axis=0), axis=1).max())


def position_findings(layout: Layout, requirements: Requirements) -> Iterator[Finding]:
    """Each rule on where a turbine stands."""
    points_m = layout.positions_m
    for rule in requirements.position_rules:
        if Subject.TURBINES in rule.applies_to:
            yield finding(rule.name, rule.required(), rule.measured(points_m), ~rule.allows(points_m), layout)
    if requirements.rules.setback_m and requirements.site is None:
        required = f"at least {requirements.rules.setback_m:.1f} m inside the boundary"
        yield Finding("setback", required, "there is no site", ok=True, checked=False)


def spacing_findings(
    rule: str, between: str, least_m: float | None, layout: Layout, ones: Flags, others: Flags
) -> Iterator[Finding]:
    """The distance from each of some turbines to the nearest of some others, if there is such a rule and pair."""
    points = shapely.points(layout.positions_m)
    first, second = np.flatnonzero(ones), np.flatnonzero(others)
    tree = shapely.STRtree(points[second])
    pairs, distances_m = tree.query_nearest(points[first], return_distance=True, exclusive=True)
    if least_m and len(distances_m):
        too_near = pairs[:, distances_m < least_m - ROUNDING_M]
        broken = np.isin(np.arange(len(layout)), [first[too_near[0]], second[too_near[1]]])
        yield finding(rule, f"at least {least_m:.1f} m between {between}", f"{distances_m.min():.1f} m", broken, layout)


def ellipse_findings(layout: Layout, requirements: Requirements, on_perimeter: Flags) -> Iterator[Finding]:
    """That no turbine stands within the ellipse of another. Two on a perimeter have its spacing as the short axis."""
    rules = requirements.rules
    if rules.ellipse is None or len(layout) == 1:
        return
    length_m = rules.ellipse.length_m
    required = (
        f"an ellipse of {length_m:.1f} m along {rules.ellipse.bearing_deg % 180:.1f}° from grid north, "
        f"and {rules.min_spacing_m:.1f} m across"
    )
    if requirements.spacing_m is None:
        yield Finding("downwind-spacing", "an ellipse", "there is no minimum spacing", ok=True, checked=False)
        return
    east, north = rules.ellipse.direction
    least_sizes = np.empty(len(layout))
    for turbine, position_m in enumerate(layout.positions_m):
        apart_m = layout.positions_m - position_m
        short_axis_m = np.where(on_perimeter & on_perimeter[turbine], rules.perimeter_gap_m, rules.min_spacing_m)
        along = apart_m @ (east, north) / np.maximum(length_m, short_axis_m)
        across = apart_m @ (north, -east) / short_axis_m
        least_sizes[turbine] = np.delete(np.hypot(along, across), turbine).min()
    broken = least_sizes < 1 - ROUNDING_M / min(rules.min_spacing_m, rules.perimeter_gap_m)
    measured = f"the closest pair has {100 * least_sizes.min():.2f} % of that"
    yield finding("downwind-spacing", required, measured, broken, layout)


def turbulence_findings(layout: Layout, requirements: Requirements) -> Iterator[Finding]:
    """That no turbine needs a higher reference turbulence intensity than its class has."""
    max_iref = requirements.rules.max_iref
    if max_iref is None:
        return
    required = f"a needed I_ref of at most {limit_in_words(max_iref)}"
    if requirements.screening is None:
        yield Finding("turbulence-class", required, "it needs a wind and a turbine", ok=True, checked=False)
        return
    irefs = requirements.screening.needed_iref(layout.positions_m)
    yield finding("turbulence-class", required, f"{irefs.max():.4f}", irefs > max_iref + IREF_ROUNDING, layout)


def bearing_excess_deg(bearing_deg: float, ends_deg: tuple[float, float]) -> Floats:
    """How far a line's bearing lies beyond each end of a range; negative within."""
    off_deg = (bearing_deg - sum(ends_deg) / 2 + 90) % 180 - 90
    return np.array([off_deg, -off_deg]) - (ends_deg[1] - ends_deg[0]) / 2


def bearing_finding(
    rule: str, bearing_deg: float, ends_deg: tuple[float, float], relative_error: float, layout: Layout
) -> Finding:
    """`relative_error` is the tolerance of the bearing, in radians."""
    required = " to ".join(dict.fromkeys(f"{end % 180:.3f}" for end in ends_deg)) + "° from grid north"
    broken = bool(bearing_excess_deg(bearing_deg, ends_deg).max() > np.degrees(relative_error))
    return finding(rule, required, f"{bearing_deg:.3f}°", broken, layout)
