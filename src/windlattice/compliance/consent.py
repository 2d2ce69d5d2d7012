"""The rules that a consent or an earlier layout sets: counts in zones, listed positions and kept turbines."""

from collections.abc import Iterator

import numpy as np

from windlattice.compliance.findings import Requirements, finding
from windlattice.model.basics.arrays import Flags, Floats
from windlattice.model.geometry.layout import Layout
from windlattice.model.inputs.moorings import LINE_ROUNDING_M, MooringPattern, Moorings
from windlattice.model.inputs.zones import memberships
from windlattice.model.position_rule import can_be_moored, is_open
from windlattice.model.results.outcome import Finding
from windlattice.model.results.revision import NO_MATCH, SAME_POSITION_M, matches


def zone_findings(layout: Layout, requirements: Requirements) -> Iterator[Finding]:
    """The number of turbines in each zone. If it is wrong, those that stand in the zone are named."""
    if not requirements.zones:
        return
    lease = requirements.site.area if requirements.site else None
    for zone, is_member in zip(
        requirements.zones, memberships(requirements.zones, lease, layout.positions_m), strict=True
    ):
        count = int(is_member.sum())
        holds = zone.allows(count)
        named = () if holds else tuple(layout.ids_of(is_member))
        yield Finding("zone", f"{zone.count_in_words} turbine(s) in {zone.name}", str(count), holds, named)


def listed_findings(layout: Layout, requirements: Requirements, tolerance_m: float) -> Iterator[Finding]:
    """That each turbine stands on a listed position, unless it is a kept one."""
    if requirements.positions is None:
        return
    within_m = max(tolerance_m, SAME_POSITION_M)
    is_outlier = matches(layout.positions_m, requirements.positions, within_m) == NO_MATCH
    if requirements.keep:
        is_outlier &= matches(layout.positions_m, requirements.keep, within_m) == NO_MATCH
    required = f"each new turbine within {within_m:g} m of a listed position"
    measured = f"{is_outlier.sum()} turbine(s) are not" if is_outlier.any() else "all are"
    yield finding("positions", required, measured, is_outlier, layout)


def may_stay(points_m: Floats, requirements: Requirements, mooring_pattern: MooringPattern | None) -> Flags:
    """Whether a turbine may stand at each point, with a mooring pattern if there is one."""
    is_allowed = is_open(points_m, requirements.position_rules)
    if mooring_pattern:
        lines_m = requirements.rules.moored.lines_m(mooring_pattern, requirements.seabed, points_m)
        is_allowed &= can_be_moored(points_m, lines_m, requirements.position_rules, LINE_ROUNDING_M)
    return is_allowed


def keep_findings(
    layout: Layout, requirements: Requirements, tolerance_m: float, moorings: Moorings | None
) -> Iterator[Finding]:
    """That the layout has a turbine wherever a kept one may stay. Those that it lacks are named by their kept ids."""
    keep = requirements.keep
    if keep is None:
        return
    within_m = max(tolerance_m, SAME_POSITION_M)
    is_gone = matches(keep.positions_m, layout, within_m) == NO_MATCH
    mooring_pattern = moorings.mooring_pattern(layout.positions_m) if moorings else None
    is_missing = is_gone & may_stay(keep.positions_m, requirements, mooring_pattern)
    measured = f"{np.sum(~is_gone)} of {len(keep)} are"
    if n_excused := np.sum(is_gone & ~is_missing):
        measured += f", and {n_excused} stood where no turbine may"
    yield finding("keep", f"each kept turbine within {within_m:g} m of where it was", measured, is_missing, keep)
