"""Where a raster's values lie within a range, as polygons in the working CRS."""

import math
from functools import lru_cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.basics.arrays import Floats
from windlattice.model.geometry.rasters import Raster

_MOST_NODES = 1_500_000
_MOST_PARTS = 8
"""Cells are divided, so that straight contours follow the bilinear surface closely, up to so many nodes and parts."""
_AT_THE_LIMIT = 1e-4
"""A flat stretch right at a limit is within it."""
_INSET_M = 1.0
"""Room for simplifying the contours, and for the error of a change of CRS."""
_SIMPLIFYING_M = 0.4 * _INSET_M


def _divided(values: Floats, parts: int) -> Floats:
    """Linear interpolation along the first axis. A node keeps its value beside a missing one."""
    shares = (np.arange(parts) / parts).reshape(1, -1, *[1] * (values.ndim - 1))
    lower = values[:-1, None]
    upper = values[1:, None]
    between = np.where(shares > 0, (1 - shares) * lower + shares * upper, lower)
    return np.concatenate([between.reshape(-1, *values.shape[1:]), values[-1:]])


def _polygons(raster: Raster, x: Floats, y: Floats, margins: Floats) -> BaseGeometry:
    """Where the margins are above zero."""
    import contourpy

    tracer = contourpy.contour_generator(
        x, y, np.ma.masked_invalid(margins), corner_mask=False, fill_type="OuterOffset"
    )
    polygons = []
    for points, offsets in zip(*tracer.filled(0, np.inf), strict=True):
        shell, *holes = np.split(raster.working_m(points), offsets[1:-1])
        polygons.append(shapely.Polygon(shell, holes))
    repaired = shapely.make_valid(np.array(polygons, object), method="structure", keep_collapsed=False)
    # The empty polygon makes the result an area even if there are no others.
    return shapely.union_all([shapely.Polygon(), *repaired])


@lru_cache(maxsize=8)
def covered(raster: Raster) -> BaseGeometry:
    """Where no value is missing."""
    known = np.isfinite(raster.values.reshape(len(raster.y), len(raster.x), -1)).all(axis=2)
    return _polygons(raster, raster.x, raster.y, np.where(known, 1.0, np.nan))


@lru_cache(maxsize=8)
def within_range(raster: Raster, low: float, high: float) -> BaseGeometry:
    """An area, a little smaller than the true one, in which every value is known and within the range."""
    area = covered(raster)
    least = np.nanmin(raster.values, initial=np.inf)
    greatest = np.nanmax(raster.values, initial=-np.inf)
    is_all_within = least >= low and greatest <= high
    if not is_all_within:
        parts = int(np.clip(math.sqrt(_MOST_NODES / raster.values.size), 1, _MOST_PARTS))
        values = _divided(_divided(raster.values.astype(float), parts).T, parts).T
        # Within a cell, the surface leaves a straight contour by at most a quarter of its twist.
        twists = np.pad(np.nan_to_num(abs(np.diff(np.diff(values, axis=0), axis=1))), 1)
        errors = np.maximum.reduce([twists[:-1, :-1], twists[1:, :-1], twists[:-1, 1:], twists[1:, 1:]]) / 4
        margins = np.minimum(values - low, high - values) - errors + _AT_THE_LIMIT
        area = _polygons(raster, _divided(raster.x, parts), _divided(raster.y, parts), margins)
    return area.simplify(_SIMPLIFYING_M).buffer(-_INSET_M, join_style="mitre")
