"""Room for substations where the pattern has no intersections."""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.compliance.findings import Requirements, finding
from windlattice.compliance.unmeasured import unmeasured
from windlattice.model.geometry.lattice import Rows
from windlattice.model.geometry.layout import Layout
from windlattice.model.geometry.site import Site
from windlattice.model.position_rule import Obstacle
from windlattice.model.results.outcome import Finding

_SLACK_M = 0.01
"""Every distance is eased by this much, so that a place right on a limit counts."""
_ROW_WIDTH_M = 1.0
_PLACES_PER_SPACING = 4


def _free_room(layout: Layout, requirements: Requirements, site: Site) -> BaseGeometry:
    """Where one more turbine could stand."""
    obstacles = [rule.obstacle(site.area) for rule in requirements.position_rules]
    obstacles.append(Obstacle(site.area.boundary, requirements.rules.setback_m))
    obstacles.append(Obstacle(shapely.MultiPoint(layout.positions_m), requirements.rules.min_spacing_m - _SLACK_M))
    closed = [obstacle.geometry.buffer(obstacle.buffer_m - _SLACK_M) for obstacle in obstacles if obstacle]
    return site.area.buffer(_SLACK_M) - shapely.union_all(closed)


def _lines_across(rows: Rows, site: Site) -> BaseGeometry:
    """Every row that crosses the site."""
    corners_m = shapely.get_coordinates(site.area.envelope)
    along, across = rows.axes
    numbers = rows.numbers(corners_m)
    crossing = np.arange(np.floor(numbers.min()), numbers.max() + 1)
    middles_m = rows.origin_m + np.outer(crossing, rows.pitch_m * across)
    reach_m = np.linalg.norm(corners_m - rows.origin_m, axis=1).max()
    ends_m = middles_m[:, None] + np.outer([-reach_m, reach_m], along)
    return shapely.multilinestrings(shapely.linestrings(ends_m))


def _count_places(room: BaseGeometry, spacing_m: float, most: int) -> int:
    """How many places on the outline of the room keep the spacing from each other, taken from west to east."""
    places_m = shapely.get_coordinates(room.segmentize(spacing_m / _PLACES_PER_SPACING))
    count = 0
    while len(places_m) and count < most:
        taken_m = places_m[places_m[:, 0].argmin()]
        places_m = places_m[np.hypot(*(places_m - taken_m).T) >= spacing_m]
        count += 1
    return count


def substation_room(layout: Layout, requirements: Requirements, rows: Rows | None) -> Iterator[Finding]:
    """That each substation has a place where a turbine could stand."""
    wanted = requirements.rules.n_substations
    if not wanted:
        return
    required = f"room for {wanted}"
    if requirements.site is None or requirements.spacing_m is None:
        yield unmeasured("substations", required, "it needs a site and a minimum spacing")
        return
    room = _free_room(layout, requirements, requirements.site)
    if rows:
        room = room & _lines_across(rows, requirements.site).buffer(requirements.rules.micro_siting_m + _ROW_WIDTH_M)
    count = _count_places(room, requirements.spacing_m - _SLACK_M, wanted)
    measured = "there is" if count == wanted else f"room for {count}"
    yield finding("substations", required, measured, count < wanted, layout)
