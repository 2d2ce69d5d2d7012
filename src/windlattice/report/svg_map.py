"""A map view as the data of an SVG map, in metres from its north-west corner."""

from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import to_hex
from shapely.geometry.base import BaseGeometry

from windlattice.formats.output.layers import row_labels
from windlattice.model.basics.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.results.outcome import Design
from windlattice.report.map_view import COLOUR_MAP, MapView

_LEAST_LOSS_SPAN = 1e-9
"""This avoids a division by zero where all turbines have the same loss."""


def colours(shares: Floats) -> list[str]:
    """The map's colours for values from 0 to 1."""
    return [to_hex(colour) for colour in colormaps[COLOUR_MAP](shares)]


def _dot_radius_m(size_m: float, diameter_m: float, n_turbines: int) -> float:
    """The rotor's radius, enlarged to be seen on a large map, and limited so as not to crowd a small one."""
    least_m = size_m / 14 / n_turbines**0.5
    most_m = size_m / 70
    return min(most_m, max(diameter_m / 2, least_m))


def svg_map(case: Case, design: Design, view: MapView, loss_range: tuple[float, float]) -> dict[str, Any]:
    """What the template's map macros draw."""
    west, south, east, north = view.bounds_m

    def moved(points_m: Any) -> list[list[float]]:
        """Points in the SVG's coordinates, whose y runs down."""
        offsets_m = np.reshape(points_m, (-1, 2)) - [west, north]
        return list((offsets_m * [1, -1]).round(1).tolist())

    def path(geometries: list[BaseGeometry]) -> str:
        """Outlines and lines as SVG path data: a move (M) to each one's first point, and a line (L) to the others."""
        parts = shapely.get_parts(np.array(geometries, object))
        lines = np.r_[shapely.get_rings(parts), parts[shapely.area(parts) == 0]]
        points_m, line = shapely.get_coordinates(lines, return_index=True)
        pens = np.where(np.diff(line, prepend=-1), "M", "L").tolist()
        return "".join(f"{pen}{x},{y}" for pen, (x, y) in zip(pens, moved(points_m), strict=True))

    layout = design.layout
    energy = design.energy
    moorings = design.moorings
    edges = design.cables.edges if design.cables else ()
    labels = [label for _, label in row_labels(design)]
    least_loss, most_loss = loss_range
    fills = colours((energy.turbine_loss_percent - least_loss) / max(most_loss - least_loss, _LEAST_LOSS_SPAN))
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
        "radius": round(_dot_radius_m(size_m, case.turbine.diameter_m, len(layout)), 1),
        "boundary": path([view.area]),
        "exclusions": [(name, path([exclusion])) for name, exclusion in view.exclusions],
        "zones": [(name, path([zone])) for name, zone in view.zones],
        "listed": moved(view.listed_m),
        "vacated": moved(view.vacated_m),
        "new": moved(layout.positions_m[~np.array(design.kept)] if design.kept else ()),
        "rows": path(view.rows),
        "perimeter": path(view.perimeter),
        "lanes": [path(strips) for strips in view.lanes],
        "free": moved(view.free_m),
        "neighbours": moved(view.neighbours_m),
        "substations": moved(design.substations_m),
        "moorings": path(list(shapely.linestrings(moorings.segments_m(layout.positions_m)))) if moorings else "",
        "anchors": moved(moorings.anchors_m if moorings else ()),
        "cables": [(edge, path([shapely.LineString(edge.path_m)])) for edge in edges],
        "turbines": list(zip(*columns, strict=True)),
    }
