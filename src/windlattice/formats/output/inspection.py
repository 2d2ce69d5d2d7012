"""What `inspect` finds: how each input was read."""

from typing import Any

import shapely

from windlattice.formats.case.reader import CaseReader
from windlattice.formats.geo.projections import crs_of
from windlattice.formats.text.codec import encode
from windlattice.model.areas.usable_area import usable_area
from windlattice.model.basics.units import HOURS_PER_YEAR
from windlattice.model.geometry.site import Site
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.turbine import Turbine
from windlattice.model.inputs.zones import Zone


def _site(site: Site) -> dict[str, Any]:
    return {
        "area_km2": site.area.area / 1e6,
        "n_parcels": len(shapely.get_parts(site.area)),
        "exclusions": [
            {
                "name": exclusion.name,
                "buffer_m": exclusion.buffer_m,
                "n_shapes": len(shapely.get_parts(exclusion.geometry)),
            }
            for exclusion in site.exclusions
        ],
    }


def _zone(zone: Zone) -> dict[str, Any]:
    return {"name": zone.name, "area_km2": zone.area.area / 1e6, "turbines": zone.count_in_words}


def _wind(climate: Climate) -> dict[str, Any]:
    return {
        "mean_wind_speed_ms": climate.mean_speed_ms,
        "turbulence_intensity": climate.turbulence_intensity,
        "n_directions": len(climate.directions_deg),
        "n_speeds": len(climate.speeds_ms),
        "has_wind_map": climate.wind_map is not None,
    }


def _turbine(turbine: Turbine) -> dict[str, Any]:
    return {
        "turbine": turbine.name,
        "rated_power_mw": turbine.power.rated_w / 1e6,
        "rotor_diameter_m": turbine.diameter_m,
        "hub_height_m": turbine.hub_height_m,
    }


def _whole_case(reader: CaseReader) -> dict[str, Any]:
    case = reader.case()
    mean_w = float(case.climate.probability.sum(axis=0) @ case.turbine.power(case.climate.speeds_ms))
    found = {
        "name": case.name,
        "n_turbines": case.n_turbines,
        "wake": encode(case.wake),
        "gross_capacity_factor": mean_w / case.turbine.power.rated_w,
        "gross_aep_per_turbine_gwh": mean_w * HOURS_PER_YEAR / 1e9,
    }
    if case.site:
        found["usable_area_km2"] = usable_area(case).area / 1e6
    return found


def inspection_json(reader: CaseReader) -> dict[str, Any]:
    """Read whichever parts of a case are there. The keys of the others are left out."""
    found: dict[str, Any] = {}
    if reader.site:
        found |= _site(reader.site)
    if reader.has_turbine:
        found |= _turbine(reader.turbine)
    if reader.has_wind:
        found |= _wind(reader.climate)
    if reader.has_turbine and reader.has_wind:
        found |= _whole_case(reader)
    if reader.seabed:
        found["depth_range_m"] = reader.seabed.extremes.tolist()
    if reader.zones:
        found["zones"] = [_zone(zone) for zone in reader.zones]
    if reader.keep:
        found["n_kept_turbines"] = len(reader.keep)
    if reader.positions:
        found["n_positions"] = len(reader.positions)
    crs = reader.frame.crs
    input_log = reader.input_log
    return found | {
        "crs": crs,
        "crs_name": crs_of(crs).name if crs else None,
        "rules": encode(reader.rules),
        "tables": [
            {"table": one.table, "used": [use._asdict() for use in one.used], "left_out": list(one.left_out)}
            for one in input_log.readings
        ],
        "warnings": list(input_log.warnings),
        "assumptions": list(input_log.assumptions),
        "sources": encode(list(input_log.sources.values())),
    }
