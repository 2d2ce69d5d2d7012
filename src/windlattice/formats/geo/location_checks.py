"""Things that should lie at the site and do not, and neighbours that do and should not."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.formats.geo.frames import Frame
from windlattice.formats.text.input_log import InputLog, listed
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError
from windlattice.model.case import Neighbour
from windlattice.model.geometry.layout import Layout
from windlattice.model.options.validation import FAR_M
from windlattice.model.results.revision import NO_MATCH, matches

_BESIDE_M = 1000.0
_SAME_PLACE_DEG = 1.0
_LEAST_INSIDE = 3
"""So many of a neighbour's turbines in our lease are more than an inexact boundary explains."""


def _has_lon_lat_swapped(middle_m: Floats, frame: Frame) -> bool:
    if frame.to_lon_lat is None:
        return False
    try:
        lon_lat = frame.to_lon_lat(middle_m[None])[0]
    except InputError:
        return False
    return bool(abs(lon_lat[::-1] - frame.lon_lat).max() < _SAME_PLACE_DEG)


def how_far(geometry: BaseGeometry, area: BaseGeometry, frame: Frame) -> str:
    """How far a geometry lies from the site, and the likeliest reason, to follow its name in a message."""
    distance_m = area.distance(geometry)
    middle_m = np.median(shapely.get_coordinates(geometry), axis=0)
    remedy = "check its coordinates and CRS"
    if distance_m > FAR_M and _has_lon_lat_swapped(middle_m, frame):
        remedy = "latitude and longitude seem to be swapped, in it or in the site"
    elif distance_m > FAR_M and area.distance(shapely.Point(middle_m[::-1])) < FAR_M / 2:
        remedy = "x and y seem to be swapped, in it or in the site"
    decimals = 0 if distance_m > 10_000 else 1
    return f"lies {distance_m / 1000:,.{decimals}f} km from the site; {remedy}."


def report_far_layout(name: str, positions_m: Floats, area: BaseGeometry, frame: Frame, input_log: InputLog) -> None:
    """Warn of a layout that has no turbine in the site or beside it."""
    turbines = shapely.MultiPoint(positions_m)
    if not shapely.dwithin(area, turbines, _BESIDE_M):
        input_log.warn(f"{name} {how_far(turbines, area, frame)}")


def validate_neighbours(
    neighbours: Sequence[Neighbour], *, ours: Layout | None = None, lease: BaseGeometry | None = None
) -> list[str]:
    """Warnings of neighbours that seem to hold our own turbines, as a register of a whole sea area does.

    Two turbines that are less than a rotor's radius apart are the same one, however roughly a register places it.
    """
    consequence = "Their wakes count against us; if they are our own, remove them from the neighbour."
    warning_texts = []
    for farm in neighbours:
        if ours is not None:
            is_shared = matches(ours.positions_m, farm.layout, farm.turbine.diameter_m / 2) != NO_MATCH
            if is_shared.any():
                warning_texts.append(
                    f"The neighbour {farm.name} has turbines at the same positions as {is_shared.sum()} of ours: "
                    f"{listed(ours.ids_of(is_shared))}. {consequence}"
                )
        if lease is not None:
            n_inside = shapely.contains_xy(lease, farm.layout.positions_m).sum()
            if n_inside >= _LEAST_INSIDE:
                warning_texts.append(
                    f"The neighbour {farm.name} has {n_inside} turbines inside our lease. {consequence}"
                )
    return warning_texts
