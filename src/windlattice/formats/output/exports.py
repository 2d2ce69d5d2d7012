"""A design in the formats that other tools read."""

import shapely

from windlattice.formats.geo.frames import Frame
from windlattice.formats.geo.projections import Route
from windlattice.formats.output import gis, iea37
from windlattice.formats.output.layers import Layer, layers_of
from windlattice.formats.output.tables import layer_csv
from windlattice.formats.output.windio import windio_system
from windlattice.model.case import Case
from windlattice.model.results.outcome import Design

_GEOPACKAGE = "layout.gpkg"
_WINDIO = "layout.windio.yaml"
_GEOJSON = "layout.geojson"
_KML = "layout.kml"
_CABLES = "cables.csv"
_ANCHORS = "anchors.csv"


def export_names(*, with_crs: bool, with_cables: bool, with_anchors: bool) -> tuple[str, ...]:
    """The files that `export_files` gives."""
    names = [_GEOPACKAGE, _WINDIO, iea37.LAYOUT, iea37.TURBINE, iea37.ROSE]
    if with_crs:
        names += [_GEOJSON, _KML]
    if with_cables:
        names.append(_CABLES)
    if with_anchors:
        names.append(_ANCHORS)
    return tuple(names)


def _with_lon_lat(layer: Layer, route: Route) -> Layer:
    """A layer of points, with their lon and lat added to the records."""
    degrees = route(shapely.get_coordinates(layer.geometries)).round(gis.DEGREE_DIGITS).tolist()
    records = [record | {"lon": lon, "lat": lat} for record, (lon, lat) in zip(layer.records, degrees, strict=True)]
    return layer._replace(records=records)


def export_files(case: Case, design: Design) -> dict[str, bytes]:
    """Every export by its file name. GeoJSON and KML need a CRS."""
    layers = layers_of(case, design)
    route = Frame.of(case.lease).to_lon_lat
    files = {_GEOPACKAGE: gis.geopackage(layers, case.lease.crs), _WINDIO: windio_system(case, design)}
    files |= iea37.iea37_files(case, design)
    if route:
        files |= {_GEOJSON: gis.geojson(layers, route), _KML: gis.kml(case.name, layers, route)}
    for layer in layers:
        if layer.name == "cable":
            files[_CABLES] = layer_csv(layer)
        if layer.name == "anchor":
            files[_ANCHORS] = layer_csv(_with_lon_lat(layer, route) if route else layer)
    return files
