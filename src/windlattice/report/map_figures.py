"""Small maps of a layout: the water depth, the mean wind and the turbulence."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure
from shapely.geometry.base import BaseGeometry

from windlattice.model.basics.arrays import Floats
from windlattice.model.geometry.layout import Layout
from windlattice.model.geometry.rasters import Raster
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.turbulence_classes import CLASSES, IREF_ROUNDING
from windlattice.report.drawing import INK, KILOMETRE_M, SMALL, draw_site, map_axes, patch
from windlattice.report.map_view import bounds_around

_CLASS_COLOURS = ("#2166ac", "#92c5de", "#fee08b", "#f46d43", "#a50026")
_DEPTH_PIXELS = 300
_WIND_PIXELS = 40
_WIND_BATCHES = 20
"""Each point has a whole rose, so the points are taken in batches to save memory."""


def _figure(
    values_at: Callable[[Floats], Floats],
    *,
    pixels: int,
    label: str,
    colours: str,
    raster: Raster,
    area: BaseGeometry | None,
    layout: Layout | None,
) -> Figure:
    """A map of the values over the area, or else over the whole raster. Missing data is grey."""
    if area:
        corners_m = np.reshape(area.bounds, (2, 2))
    else:
        corners_m = raster.working_m(np.c_[raster.x[[0, -1]], raster.y[[0, -1]]])
    bounds_m = bounds_around(corners_m)
    west, south, east, north = bounds_m
    shares = (np.arange(pixels) + 0.5) / pixels
    x, y = np.meshgrid(west + shares * (east - west), south + shares * (north - south))
    figure = Figure(SMALL)
    axes = map_axes(figure, (0.15, 0.14, 0.66, 0.82), bounds_m)
    axes.set_facecolor("#d5d9dd")
    values = values_at(np.c_[x.ravel(), y.ravel()]).reshape(x.shape)
    extent_km = np.array([west, east, south, north]) / KILOMETRE_M
    image = axes.imshow(values, extent=extent_km, origin="lower", cmap=colours, interpolation="bilinear")
    if area:
        axes.add_artist(patch(area, fill=False, edgecolor=INK, linewidth=0.8))
    if layout:
        size = float(np.clip(1200 / len(layout), 2, 18))
        axes.scatter(*layout.positions_m.T / KILOMETRE_M, s=size, c="white", edgecolor=INK, linewidth=0.6, zorder=3)
    figure.colorbar(image, figure.add_axes((0.84, 0.18, 0.025, 0.74)), label=label, format="{x:.4g}")
    return figure


def depth_figure(seabed: Raster, area: BaseGeometry | None, layout: Layout | None) -> Figure:
    """The water depth."""
    return _figure(
        seabed.at, pixels=_DEPTH_PIXELS, label="Depth (m)", colours="YlGnBu", raster=seabed, area=area, layout=layout
    )


def wind_figure(climate: Climate, area: BaseGeometry | None, layout: Layout | None) -> Figure:
    """The mean wind speed at hub height."""
    wind_map = climate.wind_map
    assert wind_map is not None

    def mean_ms(points_m: Floats) -> Floats:
        batches_m = np.array_split(points_m, _WIND_BATCHES)
        shares = np.concatenate([wind_map.probability(batch_m, climate.speeds_ms).sum(axis=1) for batch_m in batches_m])
        is_known = np.isfinite(wind_map.raster.at(points_m)).all(axis=(1, 2))
        return np.where(is_known, shares @ climate.speeds_ms / shares.sum(axis=1), np.nan)

    return _figure(
        mean_ms,
        pixels=_WIND_PIXELS,
        label="Mean wind (m/s)",
        colours="YlOrRd",
        raster=wind_map.raster,
        area=area,
        layout=layout,
    )


def turbulence_figure(irefs: Floats, area: BaseGeometry, layout: Layout) -> Figure:
    """Each turbine, coloured by the lowest turbulence class that covers it."""
    figure = Figure(SMALL)
    corners_m = np.r_[np.reshape(area.bounds, (2, 2)), layout.positions_m]
    axes = map_axes(figure, (0.13, 0.14, 0.58, 0.82), bounds_around(corners_m))
    draw_site(axes, area, [])
    size = float(np.clip(2400 / len(layout), 4, 40))
    classes = np.searchsorted(np.array(list(CLASSES.values())) + IREF_ROUNDING, irefs)
    dots = []
    for index, name in enumerate([*CLASSES, "over A+"]):
        x, y = layout.positions_m[classes == index].T / KILOMETRE_M
        colour = _CLASS_COLOURS[index]
        dots.append(axes.scatter(x, y, s=size, c=colour, edgecolor=INK, linewidth=0.4, label=f"{name}: {len(x)}"))
    figure.legend(handles=dots, loc="center right", title="Class needed", frameon=False, fontsize=9)
    return figure
