"""The look that all figures share."""

import io
import warnings
from typing import Any

import numpy as np
import shapely
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from shapely.geometry.base import BaseGeometry

INK = "#1d2b36"
ACCENT = "#146c94"
MUTED = "#9aa7b1"
WARM = "#c2410c"
MOORING = "#5b3fa8"
ZONE = "#0f766e"
NEW = "#db2777"
KILOMETRE_M = 1e3
"""The unit of the axes of maps."""
SMALL = (5.0, 3.7)
"""The width and height of a small figure, in inches."""
Box = tuple[float, float, float, float]


def render(figure: Figure, kind: str) -> bytes:
    """A figure as png or svg, the same for the same figure."""
    buffer = io.BytesIO()
    with rc_context({"svg.hashsalt": "windlattice", "svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=kind, dpi=140, metadata={"Date": None} if kind == "svg" else None)
    return buffer.getvalue()


def tidy(axes: Any, x_label: str, y_label: str) -> Any:
    """Label axes, and give them the common look."""
    axes.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6ebef")
    axes.ticklabel_format(useOffset=False, style="plain")
    return axes


def chart(x_label: str, y_label: str) -> tuple[Figure, Any]:
    """A small figure with one pair of axes."""
    figure = Figure(SMALL)
    return figure, tidy(figure.add_axes((0.2, 0.14, 0.76, 0.82)), x_label, y_label)


def patch(area: BaseGeometry, unit_m: float = KILOMETRE_M, **style: Any) -> PathPatch:
    """An area, for axes whose unit is `unit_m` long."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))
    paths = [Path(shapely.get_coordinates(ring) / unit_m, closed=True) for ring in rings]
    return PathPatch(Path.make_compound_path(*paths), **style)


def map_axes(figure: Figure, box: Box, bounds_m: Box) -> Any:
    """Axes in kilometres, in a box of the figure."""
    axes = tidy(figure.add_axes(box), "x (km)", "y (km)")
    west, south, east, north = np.array(bounds_m) / KILOMETRE_M
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
    axes.grid(False)
    axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
    return axes


def draw_site(axes: Any, area: BaseGeometry, exclusions: list[BaseGeometry], unit_m: float = KILOMETRE_M) -> None:
    """The lease, and the exclusions with their buffers."""
    # Unlike `add_patch`, this does not go through every vertex to find limits that are set already.
    axes.add_artist(patch(area, unit_m, facecolor="#eaf4fa", edgecolor=INK, label="Boundary"))
    for at, exclusion in enumerate(exclusions):
        label = "Exclusion" if at == 0 else ""  # The legend needs it only once.
        axes.add_artist(patch(exclusion, unit_m, facecolor="#f8d7cb", edgecolor=WARM, linewidth=0.6, label=label))
