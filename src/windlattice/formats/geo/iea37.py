"""The layouts and boundaries of the IEA Wind Task 37 case studies 1, 3 and 4."""

import shapely

from windlattice.formats.geo.features import Feature, circle, ring
from windlattice.formats.text.documents import Node
from windlattice.formats.text.files import naming
from windlattice.model.basics.arrays import Floats

_CASE_1_RADIUS_M = {16: 1300.0, 36: 2000.0, 64: 3000.0}
_BOUNDARY_FILE = {25: "iea37-boundary-cs3.yaml", 81: "iea37-boundary-cs4.yaml"}


def positions(document: Node) -> Floats:
    """The turbines of a layout file."""
    items = document.need("definitions.position.items")
    return items.points("xc", "yc") if "xc" in items else items.pairs()


def boundary(document: Node) -> list[Feature]:
    """A boundary file. Its regions are the parts of one site."""
    with naming(document.path):
        return [Feature(shapely.GeometryCollection([ring(region.pairs()) for region in document["boundaries"]]))]


def boundary_of_layout(document: Node) -> list[Feature] | None:
    """A layout file names no boundary; each case study is known by its number of turbines."""
    count = len(positions(document))
    if "xc" in document.need("definitions.position.items") and count in _CASE_1_RADIUS_M:
        document.input_log.assume(f"The site is the circle of case study 1, of radius {_CASE_1_RADIUS_M[count]:g} m.")
        return [Feature(circle(0, 0, _CASE_1_RADIUS_M[count]))]
    if count not in _BOUNDARY_FILE:
        return None
    path = document.path.with_name(_BOUNDARY_FILE[count])
    if path.exists():
        document.input_log.assume(f"The site is {path.name}, the boundary of the case study with {count} turbines.")
        return boundary(Node.load(path, document.input_log))
    return None
