"""A design as a whole windIO wind energy system."""

from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.formats.case.windio_wake import analysis_of
from windlattice.formats.text.documents import yaml_bytes
from windlattice.formats.wind.programs.windio import OWN_FLOW_MODEL
from windlattice.model.basics.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.geometry.site import Site
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.turbine import CubicPower, Turbine
from windlattice.model.results.outcome import Design

_IEA37_NOTE = (
    b"# The iea37 wake model holds Ct at 8/9; for the same AEP, use that in place of the turbine's Ct curve.\n"
)
_MAP_NOTE = b"# The wind is the mean over the lease of a wind map; for the same AEP, use that map.\n"
_DIRECTION_DIGITS = 9
"""Rounding keeps a direction that is turned back to north from becoming 359.999..."""


def _turbine(turbine: Turbine) -> dict[str, Any]:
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


def _coordinates(points_m: Floats, crs: str | None) -> dict[str, Any]:
    coordinates: dict[str, Any] = {"x": points_m[:, 0].tolist(), "y": points_m[:, 1].tolist()}
    if crs:
        coordinates["crs"] = crs
    return coordinates


def _resource(climate: Climate, true_north_deg: float) -> dict[str, Any]:
    """The wind from true north. Its directions and speeds rise, as PyWake's XRSite needs."""
    directions_deg = (climate.directions_deg - true_north_deg).round(_DIRECTION_DIGITS) % 360
    rows = np.argsort(directions_deg, kind="stable")
    columns = np.argsort(climate.speeds_ms, kind="stable")

    def by_bin(values: Floats) -> dict[str, Any]:
        return {"data": values[np.ix_(rows, columns)].tolist(), "dims": ["wind_direction", "wind_speed"]}

    turbulence: dict[str, Any] = {"data": climate.turbulence_intensity, "dims": []}
    if climate.turbulence_by_bin is not None:
        turbulence = by_bin(climate.turbulence_by_bin)
    return {
        "wind_direction": directions_deg[rows].tolist(),
        "wind_speed": climate.speeds_ms[columns].tolist(),
        "probability": by_bin(climate.probability),
        "turbulence_intensity": turbulence,
    }


def _north(site: Site) -> str:
    """Where the directions count from. The schema has no key for that, so it is part of the resource's name."""
    if site.crs is None:
        return "wind directions are from grid north, the y axis"
    return f"wind directions are from true north; add {site.true_north_deg:+.6f} degrees for grid north, the y axis"


def _site(case: Case) -> dict[str, Any]:
    site = case.lease

    def polygons(rings: list[BaseGeometry]) -> dict[str, Any]:
        return {"polygons": [_coordinates(shapely.get_coordinates(ring)[:-1], site.crs) for ring in rings]}

    parts = shapely.get_parts(site.area)
    closed = [ring for part in parts for ring in part.interiors]
    for exclusion in site.exclusions:
        closed += [part.exterior for part in shapely.get_parts(exclusion.geometry.buffer(exclusion.buffer_m))]
    place = {"name": case.name, "boundaries": polygons([part.exterior for part in parts])}
    if closed:
        place["exclusions"] = polygons(closed)
    wind = {"name": f"{case.name} ({_north(site)})", "wind_resource": _resource(case.climate, site.true_north_deg)}
    return place | {"energy_resource": wind}


def _farm(case: Case, design: Design) -> dict[str, Any]:
    layout = design.layout
    crs = case.lease.crs
    farm: dict[str, Any] = {
        "name": case.name,
        "layouts": [{"coordinates": _coordinates(layout.positions_m, crs), "turbine_identifiers": list(layout.ids)}],
        "turbines": _turbine(case.turbine),
    }
    if design.substations_m:
        farm["electrical_substations"] = [
            {"electrical_substation": {"coordinates": _coordinates(np.array([point]), crs)}}
            for point in design.substations_m
        ]
    if design.cables:
        nodes = {name: at for at, name in enumerate(design.layout.ids)}
        # Substations have negative numbers, which end at -1.
        nodes |= {f"S{at + 1}": at - len(design.substations_m) for at in range(len(design.substations_m))}
        kinds = case.cable_types
        farm["electrical_collection_array"] = {
            "edges": [[nodes[edge.start], nodes[edge.end], edge.cable_type] for edge in design.cables.edges],
            "cables": {
                "cable_type": list(range(len(kinds))),
                "cross_section": [None] * len(kinds),
                "capacity": [kind.capacity for kind in kinds],
                "cost": [kind.cost_per_m for kind in kinds],
            },
        }
    return farm


def windio_system(case: Case, design: Design) -> bytes:
    """Its wind is at hub height and from true north, and its exclusions include their buffers."""
    wake = case.wake
    model_name = OWN_FLOW_MODEL + wake.model
    if wake.rotor_overlap:
        model_name += " overlap"
    attributes = {"flow_model": {"name": model_name}, "analysis": analysis_of(wake)}
    system = {"name": case.name, "site": _site(case), "wind_farm": _farm(case, design), "attributes": attributes}
    notes = f"# The {_north(case.lease)}.\n".encode()
    if wake.model == "iea37":
        notes += _IEA37_NOTE
    if case.climate.wind_map:
        notes += _MAP_NOTE
    return notes + yaml_bytes(system)
