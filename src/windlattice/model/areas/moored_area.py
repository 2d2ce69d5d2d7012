"""Where a turbine may stand if its mooring lines must obey the rules on positions too."""

import itertools

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.areas.usable_area import Move, closed_area, unmoved
from windlattice.model.basics.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.geometry.contours import within_range
from windlattice.model.geometry.rasters import Raster
from windlattice.model.geometry.shapes import edges_m, polygons_of
from windlattice.model.inputs.money import ByDepth
from windlattice.model.inputs.moorings import MooringPattern
from windlattice.model.position_rule import Subject

_MOST_EDGES = 600
_INSETS_M = (1.0, 4.0, 16.0)
"""An outline with more edges is simplified, by the first of these that leaves few enough."""
_SIMPLIFYING = 0.45
"""An outline is simplified twice by this share of its inset, so that it stays inside the true one."""
_DEPTH_BANDS = 8
_TINY_GAP_M = 1e-3
_SLIVER_M2 = 1.0


def open_to_lines(case: Case, moved: Move = unmoved) -> BaseGeometry:
    """The lease less all that is closed to mooring lines."""
    lease = moved(case.lease.area)
    area = lease - shapely.union_all([shapely.Polygon(), closed_area(case, Subject.MOORING_LINES, lease, moved)])
    simpler = area
    for inset_m in _INSETS_M:
        if shapely.get_num_coordinates(simpler) > _MOST_EDGES:
            detail_m = _SIMPLIFYING * inset_m
            simpler = area.simplify(detail_m).buffer(-inset_m, join_style="mitre").simplify(detail_m)
    return polygons_of(simpler)


def _reaching(open_area: BaseGeometry, lines_m: Floats) -> BaseGeometry:
    """The points from which a line crosses the outline: each edge, swept back along each line."""
    ends_m = edges_m(shapely.get_rings(shapely.get_parts(open_area)))
    corners_m = [np.concatenate([ends_m, ends_m[:, ::-1] - line_m], axis=1) for line_m in lines_m]
    swept = shapely.polygons(np.concatenate(corners_m))
    return shapely.union_all(swept[shapely.area(swept) > _TINY_GAP_M]).buffer(_TINY_GAP_M, join_style="mitre")


def _depth_bands(
    radii: ByDepth, seabed: Raster, open_area: BaseGeometry, mooring_pattern: MooringPattern, moved: Move
) -> list[BaseGeometry]:
    """For each band of depths, the part of it from which that band's longest lines stay in the open area."""
    shallowest_m, deepest_m = np.clip(seabed.extremes, *radii.range_m).tolist()
    limits_m = np.linspace(shallowest_m, deepest_m, _DEPTH_BANDS + 1).tolist()
    bands = []
    for least_m, most_m in itertools.pairwise(limits_m):
        lines_m = radii.most_between(least_m, most_m) * mooring_pattern.directions
        bands.append(moved(within_range(seabed, least_m, most_m)) - _reaching(open_area, lines_m))
    return bands


def moored_area(
    case: Case, usable: BaseGeometry, open_area: BaseGeometry, mooring_pattern: MooringPattern, moved: Move = unmoved
) -> BaseGeometry:
    """The part of the usable area from which every line stays in the open area."""
    area = usable & open_area
    if area.is_empty:
        return shapely.MultiPolygon()
    too_near = _reaching(open_area, mooring_pattern.lines_m)
    radii = case.rules.moored.radius_by_depth
    if radii is None or case.seabed is None:
        return polygons_of(area - too_near, _SLIVER_M2)
    bands = _depth_bands(radii, case.seabed, open_area, mooring_pattern, moved)
    return polygons_of(area & shapely.union_all([open_area - too_near, *bands]), _SLIVER_M2)
