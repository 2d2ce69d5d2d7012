"""A plan as the data of an SVG map, in metres from its north-west corner."""

from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import to_hex
from shapely.geometry.base import BaseGeometry

from windlattice.formats.output.layers import row_labels
from windlattice.model.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.outcome import Design
from windlattice.report.map_view import COLOUR_MAP, MapView


def colours(shares: Floats) -> list[str]:
    """The map's colours for values from 0 to 1."""
    return [to_hex(colour) for colour in colormaps[COLOUR_MAP](shares)]


def svg_map(case: Case, design: Design, plan: MapView, loss_range: tuple[float, float]) -> dict[str, Any]:
    """What the template's map macros draw."""
    west, south, east, north = plan.bounds_m

    def moved(points_m: Any) -> list[list[float]]:
        return list(((np.reshape(points_m, (-1, 2)) - [west, north]) * [1, -1]).round(1).tolist())

    def path(geometries: list[BaseGeometry]) -> str:
        parts = shapely.get_parts(np.array(geometries, object))
        lines = np.r_[shapely.get_rings(parts), parts[shapely.area(parts) == 0]]
        points_m, line = shapely.get_coordinates(lines, return_index=True)
        pens = np.where(np.diff(line, prepend=-1), "M", "L").tolist()
        return "".join(f"{pen}{x},{y}" for pen, (x, y) in zip(pens, moved(points_m), strict=True))

    layout, energy, moorings = design.layout, design.energy, design.moorings
    labels = [label for _, label in row_labels(design)]
    fills = colours((energy.turbine_loss_percent - loss_range[0]) / max(loss_range[1] - loss_range[0], 1e-9))
    columns = (
        layout.ids,
        labels,
        moved(layout.positions_m),
        layout.positions_m,
        energy.turbine_gwh,
        energy.turbine_loss_percent,
        fills,
    )
    size_m = max(east - west, north - south)
    return {
        "width": round(east - west, 1),
        "height": round(north - south, 1),
        "radius": round(min(size_m / 70, max(case.turbine.diameter_m / 2, size_m / 14 / len(layout) ** 0.5)), 1),
        "boundary": path([plan.area]),
        "zones": [(name, path([zone])) for name, zone in plan.zones],
        "rows": path(plan.rows),
        "perimeter": path(plan.perimeter),
        "lanes": [path(strips) for strips in plan.lanes],
        "free": moved(plan.free_m),
        "neighbours": moved(plan.neighbours_m),
        "substations": moved(design.substations_m),
        "moorings": path(list(shapely.linestrings(moorings.segments_m(layout.positions_m)))) if moorings else "",
        "anchors": moved(moorings.anchors_m if moorings else ()),
        "cables": [
            (edge, path([shapely.LineString(edge.path_m)])) for edge in (design.cables.edges if design.cables else ())
        ],
        "turbines": list(zip(*columns, strict=True)),
    }
