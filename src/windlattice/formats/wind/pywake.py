"""The wind of a PyWake `Site`. The site itself works out its bins, so they are those that PyWake would use."""

from pathlib import Path
from typing import Any

import numpy as np

from windlattice.formats.text.ledger import Ledger
from windlattice.formats.wind.rose import MAX_MAP_NODES, Rose, RoseGrid, Turbulence, WindRequest
from windlattice.model.arrays import Floats
from windlattice.model.errors import InputError

_WEIBULL_SPEEDS_MS = np.arange(41.0)
"""PyWake's own default of 3 to 25 m/s would leave out the calms, and so give a wrong mean speed."""
_INSIDE_M = 1e-3
"""PyWake refuses a point on the very edge of its grid."""
_KNOWN_AXES = {"wd", "ws", "h", "x", "y"}
_REMEDY = "give a site with a Weibull distribution or probabilities by direction, or give the wind as a file."


def is_pywake_site(value: Any) -> bool:
    """Whether it is a `Site` of PyWake."""
    return hasattr(type(value), "local_wind")


def _axes(site: Any) -> set[str]:
    """The axes along which any of the site's variables varies."""
    if not hasattr(site, "ds"):
        raise InputError(f"The site is not an XRSite of PyWake; {_REMEDY}")
    axes = {str(axis) for variable in site.ds.data_vars.values() for axis in variable.dims}
    if axes - _KNOWN_AXES:
        raise InputError(f"The site varies along {', '.join(sorted(axes - _KNOWN_AXES))}; {_REMEDY}")
    if len(axes & {"x", "y"}) == 1:
        raise InputError("The site varies along only one of x and y; give a grid of both.")
    return axes


def _local_wind(site: Any, points_m: Floats, height_m: float, directions_deg: Floats) -> Any:
    """PyWake's `LocalWind`, whose arrays are (point, direction, speed). An axis has length 1 where nothing varies."""
    speeds_ms = np.asarray(site.default_ws, float) if "P" in site.ds else _WEIBULL_SPEEDS_MS
    x, y = points_m.T
    try:
        wind = site.local_wind(x=x, y=y, h=np.full(len(x), height_m), wd=directions_deg, ws=speeds_ms)
    except (ValueError, AssertionError, IndexError, KeyError) as error:
        raise InputError(f"PyWake gives no wind at a height of {height_m:g} m ({error}); correct the site.") from error
    is_turned = not np.allclose(np.cos(np.radians(wind.WD_ilk - directions_deg[:, None])), 1)
    if is_turned or not np.allclose(wind.WS_ilk, wind.WS_ilk[:1, :1]):
        raise InputError(
            "The site's speed or direction changes from place to place or by direction, as with Speedup or Turning. "
            f"That is not modelled; {_REMEDY}"
        )
    return wind


def _nodes_m(site: Any) -> tuple[Floats, Floats, Floats]:
    """The x and y of a grid, and its nodes row by row."""
    x, y = np.asarray(site.ds.x, float), np.asarray(site.ds.y, float)
    if len(x) * len(y) > MAX_MAP_NODES:
        raise InputError(f"The site has over {MAX_MAP_NODES:,} nodes; keep those around the lease.")
    inner_x, inner_y = (np.clip(axis, axis.min() + _INSIDE_M, axis.max() - _INSIDE_M) for axis in (x, y))
    return x, y, np.stack(np.meshgrid(inner_x, inner_y), axis=-1).reshape(-1, 2)


def site_rose(path: Path, request: WindRequest, ledger: Ledger) -> Rose:
    """The wind of the site that the ledger holds under a name. One that varies over x and y gives a wind map."""
    site = ledger.objects[path]
    axes = _axes(site)
    is_map = "x" in axes
    points_m = np.zeros((1, 2))
    directions_deg = np.asarray(site.default_wd, float)
    if is_map:
        x, y, points_m = _nodes_m(site)
        if "wd" in axes:
            directions_deg = np.unique(np.asarray(site.ds.wd, float) % 360)
    wind = _local_wind(site, points_m, request.wanted_m, directions_deg)

    speeds_ms = np.asarray(wind.WS_ilk[0, 0], float)
    probability = np.broadcast_to(wind.P_ilk, (len(points_m), len(directions_deg), len(speeds_ms)))
    grid = None
    if is_map:
        by_node = probability.transpose(0, 2, 1).reshape(len(y), len(x), len(speeds_ms), len(directions_deg))
        grid = RoseGrid(x, y, by_node, is_weibull=False)
    turbulence = None
    if "TI" in site.ds:
        if len(wind.TI_ilk) > 1 and not np.allclose(wind.TI_ilk, wind.TI_ilk[:1]):
            ledger.warn("The site's turbulence varies from place to place, which is not modelled; its mean is used.")
        turbulence = Turbulence(np.asarray(wind.TI_ilk, float).mean(axis=0), speeds_ms)

    ledger.record_object(path, np.ascontiguousarray(probability).tobytes() + speeds_ms.tobytes())
    ledger.assume("The directions of a PyWake site are from grid north, as in PyWake, unless wind_north says true.")
    knows_heights = "h" in axes or site.shear is not None
    return Rose(
        directions_deg,
        np.nanmean(probability, axis=0),
        speeds_ms,
        height_m=request.wanted_m if knows_heights else None,
        turbulence=turbulence,
        north="grid",
        grid=grid,
    )
