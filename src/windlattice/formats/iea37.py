"""The YAML files of the IEA Wind Task 37 case studies 1, 3 and 4."""

from pathlib import Path

import numpy as np
import shapely

from windlattice.formats.documents import YAML_SUFFIXES, Node
from windlattice.formats.features import Feature, circle, ring
from windlattice.formats.files import LocatedError, naming
from windlattice.formats.rose import Rose
from windlattice.model.arrays import Floats
from windlattice.model.turbine import CubicPower, Turbine

_CASE_1_RADIUS_M = {16: 1300.0, 36: 2000.0, 64: 3000.0}
_BOUNDARY_FILE = {25: "iea37-boundary-cs3.yaml", 81: "iea37-boundary-cs4.yaml"}


def positions(document: Node) -> Floats:
    """The turbines of a layout file."""
    items = document.need("definitions.position.items")
    return items.points("xc", "yc") if "xc" in items else items.pairs()


def referenced(document: Node, *routes: str) -> Path:
    """The YAML file that a layout file refers to."""
    items = document.need(*routes)
    for name in (item.text("$ref") for item in items):
        if name.lower().endswith(YAML_SUFFIXES):
            return document.path.parent / name
    raise LocatedError(items.place, "refers to no YAML file; give --turbine and --wind.")


def turbine(document: Node) -> Turbine:
    """A turbine file. Ct is 8/9 while the turbine runs."""
    parts = document["definitions"]
    mode = parts.need("operating_mode.properties", "operating_mode")
    speeds_ms = [mode.need(f"{name}_wind_speed.default").number() for name in ("cut_in", "rated", "cut_out")]
    rated_w = parts.need("wind_turbine.rated_power.maximum", "wind_turbine_lookup.properties.power.maximum").number()
    return Turbine(
        f"IEA37 {rated_w / 1e6:g} MW",
        2 * parts.need("rotor.properties.radius.default", "rotor.radius.default").number(),
        parts.need("hub.properties.height.default", "hub.height.default").number(),
        CubicPower(speeds_ms[0], speeds_ms[1], speeds_ms[2], rated_w),
        np.array(speeds_ms[::2]),
        np.full(2, 8 / 9),
    )


def rose(document: Node) -> Rose:
    """A wind rose file, with its probabilities and bins as given."""
    inflow = document.need("definitions.wind_inflow.properties")
    sectors = inflow.need("direction.frequency", "probability.default").numbers(1)
    speeds_ms = np.atleast_1d(inflow.need("speed.bins", "speed.default").numbers())
    by_speed = inflow["speed"]["frequency"].numbers(2) if "bins" in inflow["speed"] else np.ones((len(sectors), 1))
    if len(by_speed) != len(sectors) or (by_speed < 0).any():
        raise LocatedError(inflow["speed"].place, "needs a row of frequencies, none negative, for each direction.")
    turbulence = inflow.find("ti.default", "turbulence_intenstiy.default", "turbulence_intensity.default")
    return Rose(
        inflow.need("direction.bins").numbers(1),
        sectors[:, None] * by_speed,
        speeds_ms,
        turbulence_intensity=None if turbulence is None else turbulence.number(),
        keep_bins=True,
    )


def boundary(document: Node) -> list[Feature]:
    """A boundary file. Its regions are the parts of one site."""
    with naming(document.path):
        return [Feature(shapely.GeometryCollection([ring(region.pairs()) for region in document["boundaries"]]))]


def boundary_of_layout(document: Node) -> list[Feature] | None:
    """A layout file names no boundary; each case study is known by its number of turbines."""
    count = len(positions(document))
    if "xc" in document.need("definitions.position.items") and count in _CASE_1_RADIUS_M:
        document.ledger.assume(f"The site is the circle of case study 1, of radius {_CASE_1_RADIUS_M[count]:g} m.")
        return [Feature(circle(0, 0, _CASE_1_RADIUS_M[count]))]
    if count in _BOUNDARY_FILE and (path := document.path.with_name(_BOUNDARY_FILE[count])).exists():
        document.ledger.assume(f"The site is {path.name}, the boundary of the case study with {count} turbines.")
        return boundary(Node.load(path, document.ledger))
    return None
