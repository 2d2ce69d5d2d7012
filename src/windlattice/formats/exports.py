"""A design in the formats that other tools read."""

import json
import re
import tempfile
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import shapely
import yaml
from shapely.geometry.base import BaseGeometry

from windlattice.formats.coordinates import reproject
from windlattice.formats.features import LON_LAT
from windlattice.formats.tables import csv_bytes
from windlattice.formats.windio import OWN_FLOW_MODEL
from windlattice.model.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.outcome import Design
from windlattice.model.turbine import CubicPower, Turbine

OPTIONAL_EXPORTS = ("layout.geojson", "layout.kml", "cables.csv")
_DEGREE_DIGITS = 12
_WINDIO_WAKES = {"jensen": "Jensen", "bastankhah": "Bastankhah2014", "iea37": "Bastankhah2014"}


class _Layer(NamedTuple):
    name: str
    geometries: list[BaseGeometry]
    records: list[dict[str, Any]]


def row_labels(design: Design) -> list[tuple[str, int]]:
    """Each turbine's row along direction 1 as letters (A, B, ... AA), and its place in that row from 1."""
    indices = np.asarray(design.layout.indices)

    def letters(number: int) -> str:
        return (letters(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)

    return [(letters(k2), k1 + 1) for k1, k2 in (indices - indices.min(axis=0)).tolist()]


def _turbine_records(design: Design) -> list[dict[str, Any]]:
    layout, energy = design.layout, design.energy
    rows = zip(
        layout.ids,
        np.asarray(layout.indices).tolist(),
        row_labels(design),
        energy.turbine_gwh,
        energy.turbine_loss_percent,
        strict=True,
    )
    return [
        {"id": name, "k1": k1, "k2": k2, "row": row, "label": f"{row}{place:02}"}
        | {"aep_gwh": round(float(gwh), 6), "wake_loss_percent": round(float(loss), 4)}
        for name, (k1, k2), (row, place), gwh, loss in rows
    ]


def _layers(case: Case, design: Design) -> list[_Layer]:
    edges = design.cables.edges if design.cables else ()
    layers = [
        _Layer("turbine", list(shapely.points(design.layout.positions_m)), _turbine_records(design)),
        _Layer(
            "substation",
            [shapely.Point(p) for p in design.substations_m],
            [{"id": f"S{at + 1}"} for at in range(len(design.substations_m))],
        ),
        _Layer(
            "cable",
            [shapely.LineString(edge.path_m) for edge in edges],
            [
                {"id": f"{edge.start}-{edge.end}", "start": edge.start, "end": edge.end, "load": edge.load}
                | {"cable_type": edge.cable_type, "length_m": round(edge.length_m, 3)}
                for edge in edges
            ],
        ),
        _Layer("boundary", [shapely.MultiPolygon(list(shapely.get_parts(case.lease.area)))], [{"id": case.name}]),
    ]
    return [layer for layer in layers if layer.records]


def _in_degrees(geometry: BaseGeometry, crs: str) -> BaseGeometry:
    moved = shapely.transform(geometry, lambda points: reproject(points, crs, LON_LAT).round(_DEGREE_DIGITS))
    return shapely.orient_polygons(moved)


def layout_csv(case: Case, design: Design) -> bytes:
    """The turbines, with lon and lat if the site has a CRS."""
    records, crs = _turbine_records(design), case.lease.crs
    positions_m = design.layout.positions_m
    lon_lat = reproject(positions_m, crs, LON_LAT).round(_DEGREE_DIGITS) if crs else np.empty((len(records), 0))
    header = ["id", "x", "y", "k1", "k2", *(("lon", "lat") if crs else ()), *list(records[0])[3:]]
    rows = [
        [record["id"], *position, record["k1"], record["k2"], *degrees, *list(record.values())[3:]]
        for record, position, degrees in zip(records, positions_m.tolist(), lon_lat.tolist(), strict=True)
    ]
    return csv_bytes([header, *rows])


def _geojson(layers: list[_Layer], crs: str) -> bytes:
    features = [
        {
            "type": "Feature",
            "properties": {"kind": layer.name, **record},
            "geometry": _in_degrees(geometry, crs).__geo_interface__,
        }
        for layer in layers
        for geometry, record in zip(layer.geometries, layer.records, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def _kml(name: str, layers: list[_Layer], crs: str) -> bytes:
    def child(parent: ElementTree.Element, route: str, text: object = None, **attributes: str) -> ElementTree.Element:
        for tag in route.split("/"):
            parent = ElementTree.SubElement(parent, tag)
        parent.attrib.update(attributes)
        parent.text = None if text is None else re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", str(text))
        return parent

    def listed(line: BaseGeometry) -> str:
        return " ".join(f"{lon!r},{lat!r}" for lon, lat in line.coords)

    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = child(root, "Document")
    child(document, "name", name)
    for layer in layers:
        folder = child(document, "Folder")
        child(folder, "name", layer.name)
        for geometry, record in zip(layer.geometries, layer.records, strict=True):
            mark, shape = child(folder, "Placemark"), _in_degrees(geometry, crs)
            child(mark, "name", record["id"])
            if shape.area:
                child(mark, "Style/PolyStyle/fill", 0)
            data = child(mark, "ExtendedData")
            for key, value in ({"kind": layer.name} | record).items():
                if key != "id":
                    child(child(data, "Data", name=key), "value", value)
            if not shape.area:
                child(mark, f"{shape.geom_type}/coordinates", listed(shape))
                continue
            parts = child(mark, "MultiGeometry")
            for part in shape.geoms:
                polygon = child(parts, "Polygon")
                for at, ring in enumerate(shapely.get_rings(part)):
                    child(polygon, f"{'inner' if at else 'outer'}BoundaryIs/LinearRing/coordinates", listed(ring))
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def _geopackage(layers: list[_Layer], crs: str | None) -> bytes:
    import warnings

    from pyogrio.errors import DataLayerError, DataSourceError
    from pyogrio.raw import write

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        path = Path(folder, "layout.gpkg")
        for layer in layers:
            records = [{"kind": layer.name} | record for record in layer.records]
            columns = [
                np.array([record[key] for record in records], dtype=object if isinstance(value, str) else None)
                for key, value in records[0].items()
            ]
            shapes, kind = shapely.to_wkb(layer.geometries), layer.geometries[0].geom_type
            try:
                write(
                    path,
                    shapes,
                    columns,
                    list(records[0]),
                    layer=layer.name,
                    driver="GPKG",
                    geometry_type=kind,
                    crs=crs,
                )
            except (DataLayerError, DataSourceError) as error:
                raise OSError(str(error)) from error
        return path.read_bytes()


def _yaml(document: dict[str, Any]) -> bytes:
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return yaml.dump(document, Dumper=dumper, sort_keys=False, default_flow_style=None, width=120).encode()


def _windio_turbine(turbine: Turbine) -> dict[str, Any]:
    power = turbine.power
    performance: dict[str, Any] = {
        "Ct_curve": {"Ct_values": turbine.ct.tolist(), "Ct_wind_speeds": turbine.ct_speeds_ms.tolist()}
    }
    if isinstance(power, CubicPower):
        performance |= {"rated_power": power.rated_w, "rated_wind_speed": power.rated_ms}
        performance |= {"cutin_wind_speed": power.cut_in_ms, "cutout_wind_speed": power.cut_out_ms}
    else:
        performance["power_curve"] = {
            "power_values": power.power_w.tolist(),
            "power_wind_speeds": power.speeds_ms.tolist(),
        }
    return {
        "name": turbine.name,
        "performance": performance,
        "hub_height": turbine.hub_height_m,
        "rotor_diameter": turbine.diameter_m,
    }


def _windio(case: Case, design: Design) -> bytes:
    """A whole system. Its wind is at hub height and from true north; exclusions include their buffers."""
    site, climate, wake = case.lease, case.climate, case.wake

    def coordinates(points: Floats) -> dict[str, Any]:
        return {"x": points[:, 0].tolist(), "y": points[:, 1].tolist()} | ({"crs": site.crs} if site.crs else {})

    def polygons(rings: list[BaseGeometry]) -> dict[str, Any]:
        return {"polygons": [coordinates(shapely.get_coordinates(ring)[:-1]) for ring in rings]}

    parts = shapely.get_parts(site.area)
    closed = [ring for part in parts for ring in part.interiors]
    closed += [
        part.exterior for zone in site.exclusions for part in shapely.get_parts(zone.geometry.buffer(zone.buffer_m))
    ]
    resource = {
        "wind_direction": ((climate.directions_deg - site.true_north_deg).round(9) % 360).tolist(),
        "wind_speed": climate.speeds_ms.tolist(),
        "probability": {"data": climate.probability.tolist(), "dims": ["wind_direction", "wind_speed"]},
        "turbulence_intensity": {"data": climate.turbulence_intensity, "dims": []},
    }
    farm: dict[str, Any] = {
        "name": case.name,
        "layouts": [
            {"coordinates": coordinates(design.layout.positions_m), "turbine_identifiers": list(design.layout.ids)}
        ],
        "turbines": _windio_turbine(case.turbine),
    }
    if design.substations_m:
        farm["electrical_substations"] = [
            {"electrical_substation": {"coordinates": coordinates(np.array([point]))}} for point in design.substations_m
        ]
    if design.cables:
        nodes = {name: at for at, name in enumerate(design.layout.ids)}
        nodes |= {f"S{at + 1}": at - len(design.substations_m) for at in range(len(design.substations_m))}
        kinds = case.cable_types
        farm["electrical_collection_array"] = {
            "edges": [[nodes[edge.start], nodes[edge.end], edge.cable_type] for edge in design.cables.edges],
            "cables": {"cable_type": list(range(len(kinds))), "cross_section": [None] * len(kinds)}
            | {"capacity": [kind.capacity for kind in kinds], "cost": [kind.cost_per_m for kind in kinds]},
        }
    deficit: dict[str, Any] = {"name": _WINDIO_WAKES[wake.model]} if wake.model in _WINDIO_WAKES else {}
    deficit |= {"wake_expansion_coefficient": {"k_a": wake.expansion}} if wake.expansion else {}
    deficit |= {"ceps": wake.ceps} if wake.model == "bastankhah" else {}
    place = {"name": case.name, "boundaries": polygons([part.exterior for part in parts])}
    place |= {"exclusions": polygons(closed)} if closed else {}
    return _yaml(
        {
            "name": case.name,
            "site": place | {"energy_resource": {"name": case.name, "wind_resource": resource}},
            "wind_farm": farm,
            "attributes": {
                "flow_model": {"name": OWN_FLOW_MODEL + wake.model + " overlap" * wake.rotor_overlap},
                "analysis": {"wind_deficit_model": deficit},
            },
        }
    )


def _iea37(case: Case, design: Design) -> bytes:
    energy = {
        "units": "MWh",
        "binned": (1000 * design.energy.direction_gwh).tolist(),
        "default": 1000 * design.energy.aep_gwh,
    }
    position = {"units": "m", "items": design.layout.positions_m.tolist()}
    return _yaml(
        {
            "title": case.name,
            "definitions": {"position": position, "plant_energy": {"properties": {"annual_energy_production": energy}}},
        }
    )


def export_files(case: Case, design: Design) -> dict[str, bytes]:
    """Every export by its file name. GeoJSON and KML need a CRS."""
    layers, crs = _layers(case, design), case.lease.crs
    files = {
        "layout.gpkg": _geopackage(layers, crs),
        "layout.windio.yaml": _windio(case, design),
        "layout.iea37.yaml": _iea37(case, design),
    }
    if crs:
        files |= {"layout.geojson": _geojson(layers, crs), "layout.kml": _kml(case.name, layers, crs)}
    for layer in layers:
        if layer.name == "cable":
            files["cables.csv"] = csv_bytes(
                [list(layer.records[0]), *(list(record.values()) for record in layer.records)]
            )
    return files
