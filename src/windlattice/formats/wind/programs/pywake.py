"""The wind of a PyWake `Site`. The site itself works out its bins, so they are those that PyWake would use."""

import copy
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from windlattice.formats.text.input_log import InputLog
from windlattice.formats.wind.roses.rose import MAX_MAP_NODES, Rose, RoseGrid, Turbulence, WindRequest
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError

_WEIBULL_SPEEDS_MS = np.arange(41.0)
"""PyWake's own default of 3 to 25 m/s would leave out the calms, and so give a wrong mean speed."""
_INSIDE_M = 1e-3
"""PyWake refuses a point on the very edge of its grid."""
_KNOWN_AXES = {"wd", "ws", "h", "x", "y"}
_OF_WIND = ("P", "Weibull_A", "Weibull_k", "Sector_frequency", "WS", "WD", "TI", "Speedup", "Turning")
"""The variables that PyWake works out the wind from."""
_REMEDY = "give a site with a Weibull distribution or probabilities by direction, or give the wind as a file."


def is_pywake_site(value: Any) -> bool:
    """Whether it is a `Site` of PyWake."""
    return hasattr(type(value), "local_wind")


class SiteValue(NamedTuple):
    """The range of one of a site's variables, and its mean over time."""

    least: float
    most: float
    mean: float


def other_variables(site: Any) -> list[str]:
    """The names of the variables that are no part of the wind. PyWake passes them to a turbine that takes them."""
    return [str(name) for name in site.ds.variables if name not in (*site.ds.dims, *_KNOWN_AXES, *_OF_WIND)]


def value_of(site: Any, name: str, height_m: float | None) -> SiteValue:
    """A variable at a height, or at all heights if none is known."""
    data = site.ds
    if "wd" in data.dims and data.wd[-1] - data.wd[0] == 360:
        data = data.isel(wd=slice(-1))  # PyWake repeats the first sector at the end.
    if data[name].dtype.kind not in "biuf" or data[name].isnull().all():
        raise InputError(f"The site's {name} holds no number; correct or remove it.")
    variable = data[name].astype(float)
    if variable.sizes.get("h", 0) > 1 and height_m is not None:
        variable = variable.interp(h=np.clip(height_m, float(data.h.min()), float(data.h.max())))
    weights = data["P" if "P" in data else "Sector_frequency"].fillna(0)
    weights = weights.mean([dim for dim in weights.dims if dim not in variable.dims])
    return SiteValue(float(variable.min()), float(variable.max()), float(variable.weighted(weights).mean()))


def _wind_alone(site: Any, left_out: tuple[str, ...] = ()) -> Any:
    """A copy of the site with only the variables of its wind. A single height is no axis to interpolate along."""
    if not hasattr(site, "ds"):
        raise InputError(f"The site is not an XRSite of PyWake; {_REMEDY}")
    alone = copy.copy(site)
    alone.ds = site.ds.drop_vars([*other_variables(site), *left_out])
    if alone.ds.sizes.get("h") == 1:
        alone.ds = alone.ds.squeeze("h")
    return alone


def _axes(site: Any) -> set[str]:
    """The axes along which any of the site's variables varies."""
    axes = {str(axis) for variable in site.ds.data_vars.values() for axis in variable.dims}
    if axes - _KNOWN_AXES:
        raise InputError(f"The site varies along {', '.join(sorted(axes - _KNOWN_AXES))}; {_REMEDY}")
    if len(axes & {"x", "y"}) == 1:
        raise InputError("The site varies along only one of x and y; give a grid of both.")
    return axes


def _local_wind(site: Any, points_m: Floats, height_m: float, directions_deg: Floats, speeds_ms: Floats) -> Any:
    """PyWake's `LocalWind`, whose arrays are (point, direction, speed). An axis has length 1 where nothing varies."""
    x, y = points_m.T
    try:
        return site.local_wind(x=x, y=y, h=np.full(len(x), height_m), wd=directions_deg, ws=speeds_ms)
    except (ValueError, AssertionError, IndexError, KeyError) as error:
        raise InputError(f"PyWake gives no wind at a height of {height_m:g} m ({error}); correct the site.") from error


def _has_one_set_of_speeds(wind: Any) -> bool:
    return bool(np.allclose(wind.WS_ilk, wind.WS_ilk[:1, :1]))


def _refuse_local_effects(wind: Any, directions_deg: Floats) -> None:
    is_turned = not np.allclose(np.cos(np.radians(wind.WD_ilk - directions_deg[:, None])), 1)
    if is_turned or not _has_one_set_of_speeds(wind):
        raise InputError(
            "The site's speed or direction changes from place to place or by direction, as with Speedup or Turning. "
            f"That is not modelled; {_REMEDY}"
        )


def _own_heights_m(site: Any, axes: set[str]) -> tuple[float, float] | None:
    """The lowest and the highest height at which the site knows its wind, if it knows any."""
    if "h" in axes or ("h" in site.ds and site.ds.h.size == 1 and site.shear is None):
        return float(site.ds.h.min()), float(site.ds.h.max())
    return None if site.shear is None else (0.0, np.inf)


def _height_m(site: Any, heights_m: tuple[float, float], request: WindRequest, input_log: InputLog) -> float:
    """The height to take the site's wind at: the hub's, unless it must be sheared from another."""
    lowest_m, highest_m = heights_m
    hub_m = request.hub_height_m
    reference_m = getattr(site.shear, "h_ref", None)
    if lowest_m == highest_m:
        return lowest_m
    if hub_m is None or not lowest_m <= hub_m <= highest_m:
        return request.height_m or float(np.clip(request.wanted_m, lowest_m, highest_m))
    if request.shear is not None and (request.height_m or reference_m):
        return float(request.height_m or reference_m)  # type: ignore[arg-type]
    if request.shear is not None:
        input_log.warn("The site gives its own wind at hub height, so shear is not used; see --wind-height.")
    elif request.height_m not in (None, hub_m, reference_m):
        input_log.warn("The site gives its own wind at hub height, so wind-height is not used; see --shear.")
    return hub_m


def _exponents(reference: Any, at_hub: Any, ratio_of_heights: float) -> Floats:
    """For each direction, the exponent of the power law that leads from the one wind to the other."""
    ratios = at_hub.WS_ilk[:, :, -1] / reference.WS_ilk[:, :, -1]
    if not np.allclose(ratios, ratios[:1]):
        raise InputError(f"The site's shear changes from place to place. That is not modelled; {_REMEDY}")
    return np.asarray(np.log(ratios[0]) / np.log(ratio_of_heights))


def _nodes_m(site: Any) -> tuple[Floats, Floats, Floats]:
    """The x and y of a grid, and its nodes row by row."""
    x, y = np.asarray(site.ds.x, float), np.asarray(site.ds.y, float)
    if len(x) * len(y) > MAX_MAP_NODES:
        raise InputError(f"The site has over {MAX_MAP_NODES:,} nodes; keep those around the lease.")
    inner_x, inner_y = (np.clip(axis, axis.min() + _INSIDE_M, axis.max() - _INSIDE_M) for axis in (x, y))
    return x, y, np.stack(np.meshgrid(inner_x, inner_y), axis=-1).reshape(-1, 2)


def _turbulence(wind: Any, input_log: InputLog) -> Turbulence:
    if len(wind.TI_ilk) > 1 and not np.allclose(wind.TI_ilk, wind.TI_ilk[:1]):
        input_log.warn("The site's turbulence varies from place to place, which is not modelled; its mean is used.")
    return Turbulence(np.asarray(wind.TI_ilk, float).mean(axis=0), np.asarray(wind.WS_ilk[0, 0], float))


def site_rose(path: Path, request: WindRequest, input_log: InputLog) -> Rose:
    """The wind of the site that the input log holds under a name. One that varies over x and y gives a wind map."""
    site = _wind_alone(input_log.objects[path])
    axes = _axes(site)
    is_map = "x" in axes
    points_m = np.zeros((1, 2))
    directions_deg = np.asarray(site.default_wd, float)
    if is_map:
        x, y, points_m = _nodes_m(site)
        if "wd" in axes:
            directions_deg = np.unique(np.asarray(site.ds.wd, float) % 360)
    bins_ms = np.asarray(site.default_ws, float) if "P" in site.ds else _WEIBULL_SPEEDS_MS
    # The turbulence may be tabled for fewer speeds than the wind has.
    is_tabled = "TI" in site.ds and "ws" in site.ds.TI.dims
    of_speeds = _wind_alone(site, ("TI",)) if is_tabled else site

    heights_m = _own_heights_m(site, axes)
    height_m = _height_m(site, heights_m, request, input_log) if heights_m else request.wanted_m
    at_hub = heights_m is not None and heights_m[0] < heights_m[1] and height_m == request.hub_height_m
    wind = _local_wind(of_speeds, points_m, height_m, directions_deg, bins_ms)
    shear = None
    reference_m = getattr(site.shear, "h_ref", height_m)
    if at_hub and reference_m != height_m and "h" not in axes and not _has_one_set_of_speeds(wind):
        # A shear that differs by direction gives each direction its own speeds, which `climate_of` deals with.
        reference = _local_wind(of_speeds, points_m, reference_m, directions_deg, bins_ms)
        _refuse_local_effects(reference, directions_deg)
        shear = _exponents(reference, wind, height_m / reference_m)
        wind, height_m, at_hub = reference, reference_m, False
    _refuse_local_effects(wind, directions_deg)

    speeds_ms = np.asarray(wind.WS_ilk[0, 0], float)
    probability = np.broadcast_to(wind.P_ilk, (len(points_m), len(directions_deg), len(speeds_ms)))
    grid = None
    if is_map:
        by_node = probability.transpose(0, 2, 1).reshape(len(y), len(x), len(speeds_ms), len(directions_deg))
        grid = RoseGrid(x, y, by_node, is_weibull=False)
    turbulence = None
    if "TI" in site.ds:
        tabled = wind
        if is_tabled:
            tabled = _local_wind(site, points_m, height_m, directions_deg, np.asarray(site.ds.ws, float))
        turbulence = _turbulence(tabled, input_log)

    input_log.record_object(path, np.ascontiguousarray(probability).tobytes() + speeds_ms.tobytes())
    input_log.assume("The directions of a PyWake site are from grid north, as in PyWake, unless wind_north says true.")
    return Rose(
        directions_deg,
        np.nanmean(probability, axis=0),
        speeds_ms,
        height_m=height_m if heights_m else None,
        shear=shear,
        turbulence=turbulence,
        at_hub=at_hub,
        north="grid",
        grid=grid,
    )
