"""What every reader of a seabed gives, and how that becomes depths."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.formats.rasters import fillers
from windlattice.formats.rasters.depth_units import depth_unit_m
from windlattice.formats.text.input_log import InputLog
from windlattice.model.basics.errors import InputError
from windlattice.model.geometry.contours import covered
from windlattice.model.geometry.rasters import Raster

_DEEPEST_M = 11_000
"""No sea is deeper."""
_SAMPLES = 150
"""The lease is sampled at this many points along each axis."""
_LEAST_REPORTED_SHARE = 1e-7
"""A smaller share of the lease is only the rounding of its area."""
_LEAST_WET_SHARE = 0.02
"""Values called depth that are above zero on less of the lease than this are elevations."""


class Soundings(NamedTuple):
    """A seabed as its file has it: up or down, in the file's own unit, and with any fillers that it does not declare.

    `stated` is depth or elevation, if the file says which. `unit` is the text that the file gives for the unit of the
    values, or None if it gives none. `crs` is the file's own CRS, which may tell the unit too.
    """

    raster: Raster
    stated: str | None = None
    unit: str | None = "m"
    crs: str | None = None


def _on_lease(raster: Raster, lease: BaseGeometry | None) -> np.ndarray:
    """The known values at points all over the lease and at its corners. With no lease, all known values."""
    if lease is None:
        return raster.values[np.isfinite(raster.values)]
    west, south, east, north = lease.bounds
    x, y = np.meshgrid(np.linspace(west, east, _SAMPLES), np.linspace(south, north, _SAMPLES))
    is_inside = shapely.intersects_xy(lease, x, y).ravel()
    inside_m = np.c_[x.ravel(), y.ravel()][is_inside]
    values = raster.at(np.r_[inside_m, shapely.get_coordinates(lease)])
    return np.asarray(values[np.isfinite(values)])


def _without_fillers(raster: Raster, lease: BaseGeometry | None, name: str, input_log: InputLog) -> Raster:
    """The raster with its fillers missing. An ordinary value that is all that the lease has is a flat seabed."""
    values = fillers.without_markers(raster.values.astype(float))
    found = fillers.find_fillers(values, fillers.grid_steps(values))
    rest = replace(raster, values=np.where(np.isin(values, found), np.nan, values))
    if found and not len(_on_lease(rest, lease)):
        found = fillers.beside_flat_seabed(found, name, input_log)
    return replace(raster, values=fillers.without_fillers(values, found, name, input_log).astype(np.float32))


def _is_elevation(on_lease: np.ndarray, stated: str | None, name: str, input_log: InputLog) -> bool:
    """Whether the values are below zero at sea. Most of a lease is taken to be at sea."""
    is_elevation = bool((on_lease < 0).sum() > (on_lease > 0).sum())
    if stated == "elevation" or (stated == "depth" and (on_lease > 0).mean() > _LEAST_WET_SHARE):
        is_elevation = stated == "elevation"
    kind = "elevation, below zero at sea" if is_elevation else "depth, above zero at sea"
    if stated is None:
        note = input_log.warn if on_lease.min() < 0 < on_lease.max() else input_log.assume
        note(f"{name} does not say which way is up. By the sign of most of the site, it is taken as {kind}.")
    elif is_elevation and stated == "depth":
        input_log.warn(f"{name} calls its values depth, but they are below zero, so they are taken as elevation.")
    else:
        input_log.assume(f"{name} is read as {kind}.")
    return is_elevation


def depths(
    soundings: Soundings, lease: BaseGeometry | None, name: str, input_log: InputLog, depth_unit: str | None = None
) -> Raster:
    """Water depths in metres, which are missing on land. `depth_unit` is the user's, and overrides the file's."""
    unit_m = depth_unit_m(depth_unit, soundings.unit, soundings.crs, name, input_log)
    is_possible = abs(soundings.raster.values) <= np.float64(_DEEPEST_M / unit_m)
    raster = replace(soundings.raster, values=np.where(is_possible, soundings.raster.values, np.nan))
    raster = _without_fillers(raster, lease, name, input_log)
    on_lease = _on_lease(raster, lease)
    if not on_lease.any():
        raise InputError("There is no depth anywhere on the site; check the file and its CRS.")
    downward = -1 if _is_elevation(on_lease, soundings.stated, name, input_log) else 1
    at_sea = np.where(downward * raster.values > 0, raster.values, np.nan).astype(float)
    seabed = replace(raster, values=downward * unit_m * at_sea)
    wet_m = _on_lease(seabed, lease)
    if not len(wet_m):
        raise InputError("By its elevations the whole site is land; if they are depths, call them that.")
    input_log.warn(*fillers.validate_values(at_sea, name))
    input_log.assume(
        f"The water on the site is about {wet_m.min():.1f} to {wet_m.max():.1f} m deep, interpolated bilinearly."
    )
    if lease is not None:
        missing_share = (lease - covered(raster)).area / lease.area
        closed_share = (lease - covered(seabed)).area / lease.area
        land_share = closed_share - missing_share
        for share, what in ((missing_share, f"has no data in {name}"), (land_share, "is land, or next to it")):
            if share > _LEAST_REPORTED_SHARE:
                input_log.warn(f"{100 * share:.3g} % of the lease {what}; no turbine may stand there.")
    return seabed
