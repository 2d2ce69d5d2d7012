"""A wind that varies across the site: from a file's grid of roses to the climate's map."""

from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.formats.rasters.windows import Placing, Surroundings, corners_of
from windlattice.formats.wind.maps.cells import raster_of_cells, raster_of_nodes
from windlattice.formats.wind.roses.rose import RoseGrid
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError
from windlattice.model.geometry.contours import covered
from windlattice.model.inputs.climate import Climate, WindMap

_SLACK_M = 1.0
"""The lease may reach this far beyond the map, since files round their coordinates."""
_SAMPLES = 24
"""The mean wind of the lease is taken over this many points along each axis."""
_OUTLINE_POINTS = 2000
"""The distance beyond the map is measured at about this many points."""


def _beyond(lease: BaseGeometry, known: BaseGeometry) -> str | None:
    """By how much the lease reaches beyond the map, if it does."""
    outside = lease - known.buffer(_SLACK_M)
    if outside.is_empty:
        return None
    outline = outside.segmentize(outside.length / _OUTLINE_POINTS)
    points = shapely.points(shapely.get_coordinates(outline))
    furthest_m = shapely.distance(known, [*points, outside.point_on_surface()]).max()
    return (
        f"{100 * outside.area / lease.area:.3g} % of the lease lies beyond the wind map, by up to {furthest_m:,.0f} m"
    )


def _samples_m(area: BaseGeometry) -> Floats:
    """Points that are spread evenly inside an area. There is at least one."""
    west, south, east, north = area.bounds
    shares = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    x, y = (one.ravel() for one in np.meshgrid(west + shares * (east - west), south + shares * (north - south)))
    inside_m = np.c_[x, y][shapely.contains_xy(area, x, y)]
    return inside_m if len(inside_m) else shapely.get_coordinates(area.point_on_surface())


def with_map(
    climate: Climate, grid: RoseGrid, spread: Floats, around: Surroundings, lease: BaseGeometry | None, name: str
) -> Climate:
    """The climate with the map, and with the lease's mean for its own probabilities. `grid` is at hub height."""
    input_log = around.frame.input_log
    placing = Placing.of(around, None, corners_of(grid.x, grid.y), name)
    of_nodes = raster_of_nodes(grid, placing)
    raster = of_nodes if grid.is_resampled else raster_of_cells(grid, placing)
    known = covered(raster)
    if known.is_empty:
        raise InputError("The wind map has no data near the site; check the file and its CRS.")
    if lease is not None and (beyond := _beyond(lease, known)):
        if grid.may_be_elsewhere and not lease.intersects(covered(of_nodes)):
            input_log.warn(f"{beyond}, so the mean of the whole map is used everywhere; check its CRS.")
            return climate
        raise InputError(
            f"{beyond}; give a larger map, or check its CRS. "
            "To evaluate turbines that stand within the map, leave out the site."
        )
    if lease is not None and not grid.is_resampled and not covered(of_nodes).covers(lease):
        input_log.assume(f"Each outermost point of {name} gives its wind to the rest of its cell.")
    wind_map = WindMap(raster, spread, grid.is_weibull, blends_sectors=not grid.interpolates_weibull)
    mean = wind_map.probability(_samples_m(lease or known), climate.speeds_ms).mean(axis=0)
    input_log.assume(
        f"The wind varies across the site as in {name}. Each turbine has the wind climate of its own position."
    )
    return replace(climate, probability=mean, wind_map=wind_map)
