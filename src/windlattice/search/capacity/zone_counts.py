"""Errors that name the zones whose counts cannot be met."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from shapely.geometry.base import BaseGeometry

from windlattice.model.areas.usable_area import usable_area
from windlattice.model.basics.errors import NoLayoutError
from windlattice.model.basics.units import ROUNDING_M
from windlattice.model.case import Case
from windlattice.model.geometry.shapes import polygons_of
from windlattice.model.inputs.zones import Zone, counted_areas

_MOST_PARTS = 200
"""Zones that cut the site into more parts are left to the search for a first layout."""


def _in_words(zones: Sequence[Zone]) -> str:
    return " and ".join(f"{zone.name} ({zone.count_in_words} turbines)" for zone in zones)


def _violators(zones: tuple[Zone, ...], can_meet: Callable[[tuple[Zone, ...]], bool]) -> list[Zone]:
    """A few of the zones that cannot be met together: each is left out for good if the others still cannot be met."""
    needed = list(zones)
    for zone in zones:
        others = [other for other in needed if other is not zone]
        if others and not can_meet(tuple(others)):
            needed = others
    return needed


def _parts(case: Case) -> list[list[bool]]:
    """For each part into which the zones cut the usable area, whether it is in each zone."""
    parts: list[tuple[BaseGeometry, list[bool]]] = [(usable_area(case), [])]
    for area in counted_areas(case.zones, case.lease.area):
        inside = [(polygons_of(part & area), [*flags, True]) for part, flags in parts]
        outside = [(polygons_of(part - area), [*flags, False]) for part, flags in parts]
        # A zone's border is a thin strip, and no part of its own.
        parts = [(part, flags) for part, flags in inside + outside if part.area > ROUNDING_M * part.length]
        if len(parts) > _MOST_PARTS:
            return []
    return [flags for _, flags in parts]


def refuse_impossible_counts(case: Case, n_turbines: int) -> None:
    """Refuse counts that no number of turbines in each part of the usable area would meet, however close they stood."""
    parts = _parts(case) if case.zones else []
    if not parts:
        return
    from scipy.optimize import LinearConstraint, milp

    is_in = dict(zip(map(id, case.zones), np.array(parts).T, strict=True))

    def can_meet(zones: tuple[Zone, ...]) -> bool:
        rows = [np.ones(len(parts)), *(is_in[id(zone)] for zone in zones)]
        least = [n_turbines, *(zone.least for zone in zones)]
        most = [n_turbines, *(np.inf if zone.most is None else zone.most for zone in zones)]
        counts = LinearConstraint(np.array(rows, float), least, most)
        return bool(milp(np.zeros(len(parts)), integrality=1, constraints=counts).success)

    if can_meet(case.zones):
        return
    violators = _violators(case.zones, can_meet)
    if len(violators) == 1 and not is_in[id(violators[0])].any():
        raise NoLayoutError(
            f"The zone {_in_words(violators)} has no area in which a turbine may stand; check its file, or lower its "
            "count."
        )
    raise NoLayoutError(
        f"With {n_turbines} turbines in all, the count cannot be met for the zone {_in_words(violators)}; change a "
        "count or -n."
    )


def zone_capacity_error(case: Case, holds_turbines: Callable[[Case], bool]) -> NoLayoutError:
    """The error for a case that has room for its turbines only without some of its zones."""
    violators = _violators(case.zones, lambda zones: holds_turbines(replace(case, zones=zones)))
    return NoLayoutError(
        f"No layout was found that meets the count of the zone {_in_words(violators)}. Change a count or -n, or relax "
        "the spacing or the pattern."
    )
