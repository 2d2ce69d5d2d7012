"""A design in the formats that other tools read."""

import shapely

from windlattice.formats.geo.frames import Frame
from windlattice.formats.output import gis, iea37
from windlattice.formats.output.layers import layers_of
from windlattice.formats.output.tables import layer_csv
from windlattice.formats.output.windio import windio_system
from windlattice.model.case import Case
from windlattice.model.outcome import Design

_GEOPACKAGE, _WINDIO, _GEOJSON, _KML, _CABLES = (
    "layout.gpkg",
    "layout.windio.yaml",
    "layout.geojson",
    "layout.kml",
    "cables.csv",
)
_ANCHORS = "anchors.csv"


def export_names(*, with_crs: bool, with_cables: bool, with_anchors: bool) -> tuple[str, ...]:
    """The files that `export_files` gives."""
    names = (_GEOPACKAGE, _WINDIO, iea37.LAYOUT, iea37.TURBINE, iea37.ROSE)
    return names + (_GEOJSON, _KML) * with_crs + (_CABLES,) * with_cables + (_ANCHORS,) * with_anchors


def export_files(case: Case, design: Design) -> dict[str, bytes]:
    """Every export by its file name. GeoJSON and KML need a CRS."""
    layers, route = layers_of(case, design), Frame.of(case.lease).to_lon_lat
    files = {_GEOPACKAGE: gis.geopackage(layers, case.lease.crs), _WINDIO: windio_system(case, design)}
    files |= iea37.iea37_files(case, design)
    if route:
        files |= {_GEOJSON: gis.geojson(layers, route), _KML: gis.kml(case.name, layers, route)}
    for layer in layers:
        if layer.name == "cable":
            files[_CABLES] = layer_csv(layer)
        if layer.name == "anchor":
            degrees = (
                route(shapely.get_coordinates(layer.geometries)).round(gis.DEGREE_DIGITS).tolist() if route else []
            )
            placed = [
                record | {"lon": lon, "lat": lat} for record, (lon, lat) in zip(layer.records, degrees, strict=False)
            ]
            files[_ANCHORS] = layer_csv(layer._replace(records=placed or layer.records))
    return files
