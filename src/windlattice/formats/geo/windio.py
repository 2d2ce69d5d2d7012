"""The boundaries, exclusions, layouts and substations of windIO plant files."""

import numpy as np
import shapely

from windlattice.formats.geo.features import Feature, circle, ring
from windlattice.formats.text.documents import Node
from windlattice.formats.text.files import LocatedError, naming
from windlattice.formats.text.windio import farms, first_layout

_COORDINATE_KEYS = ("x", "y", "z", "crs")


def _crs(coordinates: Node) -> str | None:
    coordinates.report_unread((*_COORDINATE_KEYS, "name"))
    return coordinates.text("crs") or None


def areas(node: Node, *, outside: bool = False) -> list[Feature]:
    """The polygons or circle of `boundaries` or `exclusions`, as one feature."""
    with naming(node.place):
        node.report_unread(["circle" if "circle" in node else "polygons"])
        if "circle" in node:
            node["circle"].report_unread(("center", "radius"))
            centre = node["circle"]["center"]
            radius_m = node["circle"]["radius"].number()
            disc = circle(centre["x"].number(), centre["y"].number(), radius_m, outside=outside)
            return [Feature(disc, crs=_crs(centre))]
        polygons = list(node.need("polygons", "circle"))
        stated = {_crs(polygon) for polygon in polygons} - {None}
        if len(stated) > 1:
            raise LocatedError(node.place, "has polygons in different CRSs; give them in one.")
        rings = [ring(polygon.points()) for polygon in polygons]
        return [Feature(shapely.GeometryCollection(rings), crs=stated.pop() if stated else None)]


def _farm_layout(farm: Node) -> list[Feature]:
    node = first_layout(farm)
    if node is None or node["coordinates"].value in ({}, {"x": [], "y": []}):
        return []
    node.report_unread(("coordinates", "turbine_identifiers", "turbine_types", "name"))
    coordinates = node["coordinates"]
    points = coordinates.points()
    crs = _crs(coordinates)
    if "z" in coordinates and np.ptp(coordinates["z"].numbers()) > 0:
        node.input_log.warn("The layout's z varies, which is not modelled; every hub is at one height.")
    attributes: list[dict[str, str]] = [{} for _ in points]
    for key, name in (("turbine_identifiers", "id"), ("turbine_types", "turbine type")):
        if key not in node:
            continue
        values = [str(entry.value) for entry in node[key]]
        if values and len(values) != len(points):
            raise LocatedError(node.place, f"has {len(points)} turbines but {len(values)} {key}; give one each.")
        for record, value in zip(attributes, values, strict=False):
            record[name] = value
    return [Feature(shapely.Point(point), record, crs) for point, record in zip(points, attributes, strict=True)]


def layout(document: Node) -> list[Feature]:
    """The turbines of all of a document's farms, as points; none if it has no layout."""
    by_farm = [_farm_layout(farm) for farm in farms(document)]
    turbines = [turbine for farm in by_farm for turbine in farm]
    if len(by_farm) > 1:
        document.input_log.assume(f"The {len(by_farm)} wind farms are taken as one, of {len(turbines)} turbines.")
    has_repeated_ids = len({turbine.attributes.get("id") for turbine in turbines}) < len(turbines)
    if len(by_farm) > 1 and has_repeated_ids:
        for number, farm in enumerate(by_farm, 1):
            for turbine in farm:
                if "id" in turbine.attributes:
                    turbine.attributes["id"] = f"{number}-{turbine.attributes['id']}"
    return turbines


def substations(document: Node) -> list[Feature]:
    """The substations of all of a document's farms, as points."""
    found = []
    for farm in farms(document):
        node = farm.find("electrical_substations")
        if not node:
            continue
        entries = [node] if "coordinates" in node else list(node)
        for entry in entries:
            substation = entry.find("electrical_substation") or entry
            substation.report_unread(("coordinates", "name"))
            place = substation.need("coordinates")
            found += [Feature(shapely.Point(point), crs=_crs(place)) for point in place.points()]
    return found
