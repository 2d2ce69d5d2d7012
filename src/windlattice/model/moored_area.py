"""Where a turbine may stand if its mooring lines must lie inside the lease, at sea and clear of exclusions."""

import itertools

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.areas import Move, edges_m, unmoved, widened
from windlattice.model.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.contours import within_range
from windlattice.model.moorings import Star

_MOST_EDGES = 600
_INSETS_M = (1.0, 4.0, 16.0)
"""An outline with more edges is simplified, by the first of these that leaves few enough."""
_DEPTH_BANDS = 8
_HAIR_M = 1e-3


def open_to_lines(case: Case, moved: Move = unmoved) -> BaseGeometry:
    """The lease less its exclusions, land and missing data."""
    area = moved(case.lease.area)
    if case.seabed:
        area = area & moved(within_range(case.seabed, 0.0, np.inf))
    near = area.envelope.buffer(
        max((zone.buffer_m for zone in case.lease.exclusions), default=0) + 1, join_style="mitre"
    )
    zones = [(moved(zone.geometry) & near, zone.buffer_m) for zone in case.lease.exclusions]
    area = plain = area - shapely.union_all(
        [shapely.Polygon(), *(widened(*zone) for zone in zones if not zone[0].is_empty)]
    )
    for inset_m in _INSETS_M:
        if shapely.get_num_coordinates(plain) > _MOST_EDGES:
            plain = area.simplify(0.45 * inset_m).buffer(-inset_m, join_style="mitre").simplify(0.45 * inset_m)
    parts = shapely.get_parts(plain)
    return shapely.multipolygons(parts[shapely.area(parts) > 0])


def _reaching(open_area: BaseGeometry, lines_m: Floats) -> BaseGeometry:
    """The points from which a line crosses the outline: each edge, swept back along each line."""
    ends_m = edges_m(shapely.get_rings(shapely.get_parts(open_area)))
    swept = np.concatenate(
        [shapely.polygons(np.concatenate([ends_m, ends_m[:, ::-1] - line_m], axis=1)) for line_m in lines_m]
    )
    return shapely.union_all(swept[shapely.area(swept) > _HAIR_M]).buffer(_HAIR_M, join_style="mitre")


def moored_area(
    case: Case, usable: BaseGeometry, open_area: BaseGeometry, star: Star, moved: Move = unmoved
) -> BaseGeometry:
    """The part of the usable area from which every line stays in the open area.

    Where the radius follows the depth, each band of depths has its own longest line.
    """
    table = case.rules.mooring.radius_by_depth if case.rules.mooring else None
    area = usable & open_area
    if table is None or case.seabed is None or area.is_empty:
        area = area - _reaching(open_area, star.lines_m) if not area.is_empty else area
    else:
        known_m = np.clip(case.seabed.extremes, *table.range_m)
        bands = []
        for least_m, most_m in itertools.pairwise(
            np.linspace(float(known_m[0]), float(known_m[1]), _DEPTH_BANDS + 1).tolist()
        ):
            radius_m = table.most_between(least_m, most_m)
            bands.append(
                moved(within_range(case.seabed, least_m, most_m)) - _reaching(open_area, radius_m * star.directions)
            )
        area = area & shapely.union_all([open_area - _reaching(open_area, star.lines_m), *bands])
    return shapely.MultiPolygon([part for part in shapely.get_parts(area) if part.area > 1.0])
