"""What every reader of a seabed gives, and how that becomes depths."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.formats.text.ledger import Ledger
from windlattice.model.contours import covered
from windlattice.model.errors import InputError
from windlattice.model.rasters import Raster

_FILLERS = (9999, 99999, 32767, 32768)
"""Values that stand for missing data, with either sign, whether a file declares them or not."""
_DEEPEST_M = 11_000
_SAMPLES = 150


class Soundings(NamedTuple):
    """Metres, up or down. `stated` is depth or elevation, if the file says which."""

    raster: Raster
    stated: str | None = None


def _on_lease(raster: Raster, lease: BaseGeometry | None) -> np.ndarray:
    if lease is None:
        return raster.values[np.isfinite(raster.values)]
    west, south, east, north = lease.bounds
    x, y = np.meshgrid(np.linspace(west, east, _SAMPLES), np.linspace(south, north, _SAMPLES))
    points_m = np.r_[
        np.c_[x.ravel(), y.ravel()][shapely.intersects_xy(lease, x, y).ravel()], shapely.get_coordinates(lease)
    ]
    values = raster.at(points_m)
    return np.asarray(values[np.isfinite(values)])


def depths(soundings: Soundings, lease: BaseGeometry | None, name: str, ledger: Ledger) -> Raster:
    """Water depths, which are missing on land. Most of a lease is taken to be at sea."""
    values = soundings.raster.values
    raster = replace(
        soundings.raster, values=np.where(np.isin(abs(values), _FILLERS) | (abs(values) > _DEEPEST_M), np.nan, values)
    )
    on_lease = _on_lease(raster, lease)
    if not on_lease.any():
        raise InputError("There is no depth anywhere on the site; check the file and its CRS.")
    is_elevation, stated = (on_lease < 0).sum() > (on_lease > 0).sum(), soundings.stated
    if stated == "elevation" or (stated == "depth" and (on_lease > 0).mean() > 0.02):
        is_elevation = stated == "elevation"
    kind = "elevation, below zero at sea" if is_elevation else "depth, above zero at sea"
    if stated is None:
        note = ledger.warn if on_lease.min() < 0 < on_lease.max() else ledger.assume
        note(f"{name} does not say which way is up. By the sign of most of the site, it is taken as {kind}.")
    elif is_elevation and stated == "depth":
        ledger.warn(f"{name} calls its values depth, but they are below zero, so they are taken as elevation.")
    else:
        ledger.assume(f"{name} is read as {kind}.")
    signed = -raster.values if is_elevation else raster.values
    seabed = replace(raster, values=np.where(signed > 0, signed, np.nan))
    wet_m = _on_lease(seabed, lease)
    if not len(wet_m):
        raise InputError("By its elevations the whole site is land; if they are depths, call them that.")
    ledger.assume(
        f"The water on the site is about {wet_m.min():.1f} to {wet_m.max():.1f} m deep, interpolated bilinearly."
    )
    if lease is not None:
        missing, dry = ((lease - covered(one)).area / lease.area for one in (raster, seabed))
        for share, what in ((missing, f"has no data in {name}"), (dry - missing, "is land, or next to it")):
            if share > 1e-7:
                ledger.warn(f"{100 * share:.3g} % of the lease {what}; no turbine may stand there.")
    return seabed
