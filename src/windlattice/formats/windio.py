"""windIO plant files, in the current schema and the older one. The windIO package is slow to import and not needed."""

import math
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import shapely

from windlattice.formats.documents import Node
from windlattice.formats.features import Feature, circle, ring
from windlattice.formats.files import LocatedError, naming
from windlattice.formats.rose import Rose, WindRequest, refuse_negative, rose_of_series
from windlattice.formats.wasp import STANDARD_AIR_DENSITY
from windlattice.model.arrays import Floats
from windlattice.model.case import CableType, Wake
from windlattice.model.errors import InputError
from windlattice.model.turbine import CubicPower, PowerTable, Turbine

OWN_FLOW_MODEL = "windlattice "
"""An exported system names its flow model with this prefix and its wake model; its wind bins are final."""

_WAKES = {
    "jensen": "jensen",
    "bastankhah2014": "bastankhah",
    "turbopark": "pywake:TurbOPark",
    "supergaussian": "pywake:Blondel",
}
_MODELLED = {
    "superposition_model.ws_superposition": "squared",
    "deflection_model.name": "none",
    "turbulence_model.name": "none",
    "blockage_model.name": "none",
    "rotor_averaging.wake_averaging": "center",
}
_MODELLED_BY_WAKE = {
    "jensen": {"axial_induction_model": "madsen", "wind_deficit_model.use_effective_ws": "false"},
    "bastankhah": {"axial_induction_model": "1d", "wind_deficit_model.use_effective_ws": "true"},
}
_RESOURCE_KEYS = {
    *("time", "height", "x", "y", "wind_turbine", "reference_height", "shear", "turbulence_intensity"),
    *(
        "wind_speed",
        "wind_direction",
        "speed",
        "direction",
        "probability",
        "sector_probability",
        "weibull_a",
        "weibull_k",
    ),
}


def borssele_path() -> Path:
    """Case study 4 among the examples of the installed windIO package."""
    spec = find_spec("windIO")
    if spec is None or spec.origin is None:
        raise InputError("The borssele case is read from the windIO package; install it with: pip install windIO")
    return Path(spec.origin).parent / "examples/plant/wind_energy_system/IEA37_case_study_4_wind_energy_system.yaml"


def zones(node: Node, *, outside: bool = False) -> list[Feature]:
    """The polygons or circle of `boundaries` or `exclusions`, as one feature."""
    with naming(node.place):
        if "circle" in node:
            centre = node["circle"]["center"]
            shape = circle(
                centre["x"].number(), centre["y"].number(), node["circle"]["radius"].number(), outside=outside
            )
            return [Feature(shape, crs=centre.text("crs") or None)]
        polygons = list(node.need("polygons", "circle"))
        crs = next((polygon.text("crs") for polygon in polygons if "crs" in polygon), None)
        return [Feature(shapely.GeometryCollection([ring(polygon.points()) for polygon in polygons]), crs=crs)]


def layout(document: Node) -> list[Feature]:
    """The first layout of a system or wind farm, as points; none if it has no layout."""
    layouts = document.find("wind_farm.layouts", "layouts")
    if layouts is None or not layouts.value:
        return []
    if "coordinates" not in layouts and len(list(layouts)) > 1:
        document.ledger.warn(f"{layouts.path.name} has several layouts; only the first is read.")
    first = layouts if "coordinates" in layouts else next(iter(layouts))
    coordinates = first["coordinates"]
    if coordinates.value in ({}, {"x": [], "y": []}):
        return []
    points = coordinates.points()
    names = [str(name.value) for name in first["turbine_identifiers"]] if "turbine_identifiers" in first else []
    if names and len(names) != len(points):
        raise LocatedError(first.place, f"has {len(points)} turbines but {len(names)} identifiers; give one each.")
    crs = coordinates.text("crs") or None
    return [Feature(shapely.Point(point), {"id": names[at]} if names else {}, crs) for at, point in enumerate(points)]


def substations(farm: Node) -> list[Feature]:
    """The substations of a wind farm, as points."""
    node = farm.find("electrical_substations")
    entries = [] if node is None else [node] if "coordinates" in node else list(node)
    places = [entry.need("electrical_substation.coordinates", "coordinates") for entry in entries]
    return [
        Feature(shapely.Point(point), crs=place.text("crs") or None) for place in places for point in place.points()
    ]


def cable_types(farm: Node) -> tuple[CableType, ...]:
    """The catalogue of a wind farm, if it gives costs, and capacities as numbers of turbines."""
    cables = farm.find("electrical_collection_array.cables")
    if cables is None or "cost" not in cables:
        return ()
    with naming(cables.place):
        rows = cables.points("turbines_supplied" if "turbines_supplied" in cables else "capacity", "cost")
        return tuple(CableType(int(capacity), float(cost)) for capacity, cost in rows)


def _running(speeds_ms: Floats, values: Floats, performance: Node) -> tuple[Floats, Floats]:
    """A curve between cut-in and cut-out, where those are given."""
    low_ms = performance["cutin_wind_speed"].number() if "cutin_wind_speed" in performance else speeds_ms[0]
    high_ms = performance["cutout_wind_speed"].number() if "cutout_wind_speed" in performance else speeds_ms[-1]
    if (np.diff(speeds_ms) <= 0).any():
        raise LocatedError(performance.place, "the speeds of each curve must rise, without repeats; correct them.")
    knots_ms = np.unique(np.clip(np.r_[speeds_ms, high_ms], low_ms, high_ms))
    return knots_ms, np.interp(knots_ms, speeds_ms, values)


def _curve(performance: Node, name: str) -> tuple[Floats, Floats]:
    curve = performance[f"{name}_curve"]
    speeds_ms, values = curve[f"{name}_wind_speeds"].numbers(1), curve[f"{name}_values"].numbers(1)
    if len(speeds_ms) != len(values):
        raise LocatedError(curve.place, f"has {len(speeds_ms)} speeds but {len(values)} values; give them in pairs.")
    return _running(speeds_ms, values, performance)


def turbine(document: Node) -> Turbine:
    """The turbine of a system, a wind farm or a turbine file."""
    farm = document.find("wind_farm") or document
    node = farm.find("turbines") or farm
    if "turbines" not in farm and "turbine_types" in farm:
        types = list(farm["turbine_types"])
        if len(types) != 1:
            raise LocatedError(
                farm.place, "has several turbine types, and mixed farms are not modelled; give --turbine."
            )
        node = types[0]
    performance, diameter_m = node["performance"], node["rotor_diameter"].number()
    power: PowerTable | CubicPower
    with naming(node.place):
        if "power_curve" in performance:
            power = PowerTable(*_curve(performance, "power"))
        elif "Cp_curve" in performance:
            speeds_ms, cp = _curve(performance, "Cp")
            efficiency = performance["generator_efficiency"].number() if "generator_efficiency" in performance else 1
            rated_w = performance["rated_power"].number() if "rated_power" in performance else math.inf
            wind_w = STANDARD_AIR_DENSITY * math.pi * diameter_m**2 / 8 * speeds_ms**3
            power = PowerTable(speeds_ms, np.minimum(efficiency * cp * wind_w, rated_w))
            node.ledger.assume(f"Power is computed from Cp at an air density of {STANDARD_AIR_DENSITY} kg/m3.")
        else:
            keys = ("cutin_wind_speed", "rated_wind_speed", "cutout_wind_speed", "rated_power")
            power = CubicPower(*(performance[key].number() for key in keys))
        if power.rated_w < diameter_m**2:
            raise InputError(f"The peak power is {power.rated_w:g} W, too little for the rotor; windIO takes watts.")
        name = node.text("name", node.path.stem)
        return Turbine(name, diameter_m, node["hub_height"].number(), power, *_curve(performance, "Ct"))


def _field(resource: Node, key: str, axes: tuple[str, ...], level: int) -> Floats:
    """A variable on the given axes, at one height, and averaged over any place that it varies by."""
    node = resource[key]
    values = node.numbers(gaps="time" in axes)
    dims = [str(dim.value) for dim in node["dims"]] if "dims" in node else list(axes[: values.ndim])
    if not all(dim.isidentifier() for dim in dims) and "time" in axes:
        dims = ["time", "height"][: values.ndim]
    if len(dims) != values.ndim or len(set(dims)) < len(dims):
        raise LocatedError(node.place, f"has {values.ndim} dimensions but dims {dims}; correct it.")
    for dim in [dim for dim in dims if dim not in axes]:
        axis = dims.index(dim)
        if dim != "height" and values.shape[axis] > 1:
            resource.ledger.warn(
                f"The wind varies by {dim}, which is not modelled; its mean is used for the whole site."
            )
        values = np.asarray(values.take(level, axis, mode="clip") if dim == "height" else values.mean(axis))
        dims.remove(dim)
    values = values.reshape(values.shape + (1,) * (len(axes) - len(dims)))
    dims += [axis for axis in axes if axis not in dims]
    return values.transpose([dims.index(axis) for axis in axes])


def _binned(resource: Node, level: int) -> Rose:
    directions_deg = np.ravel(resource["wind_direction"].numbers())
    speeds_ms = np.ravel(resource["wind_speed"].numbers()) if "wind_speed" in resource else None

    def by_sector(key: str, axes: tuple[str, ...] = ("wind_direction",)) -> Floats:
        values = _field(resource, key, axes, level)
        if len(values) not in (1, len(directions_deg)):
            raise LocatedError(resource[key].place, f"has {len(values)} values for {len(directions_deg)} directions.")
        values = np.repeat(values, len(directions_deg) // len(values), axis=0)
        if "probability" in key:
            refuse_negative(values, directions_deg)
        return values

    if "weibull_a" in resource:
        weibull = np.array([by_sector("weibull_a"), by_sector("weibull_k")])
        # A few listed speeds are the axis of another variable, and too coarse to be bins.
        bins_ms = speeds_ms if speeds_ms is not None and len(speeds_ms) >= 10 else None
        return Rose(directions_deg, by_sector("sector_probability"), bins_ms, weibull, blend_weibull=True)
    probability = by_sector("probability", ("wind_direction", "wind_speed"))
    if "sector_probability" in resource:
        probability = probability * by_sector("sector_probability")[:, None]
    return Rose(directions_deg, probability, np.ravel(resource["wind_speed"].numbers()))


def rose(document: Node, request: WindRequest) -> Rose:
    """The wind of a system, a site, an energy resource or a NetCDF file."""
    holder = document.find("site.energy_resource", "energy_resource") or document
    resource, ledger = holder.find("wind_resource") or holder, document.ledger
    heights_m = np.ravel(resource["height"].numbers()) if "height" in resource else np.empty(0)
    level = int(abs(heights_m - (request.height_m or request.hub_height_m)).argmin()) if len(heights_m) else 0
    with naming(resource.place):
        if "probability" in resource or "weibull_a" in resource or "time" not in resource:
            found = _binned(resource, level)
            if abs(found.probability.sum() - 1) > 0.02:
                ledger.warn(f"The wind probabilities sum to {found.probability.sum():g} and are used as given.")
        else:
            keys = [key if key in resource else f"wind_{key}" for key in ("speed", "direction")]
            speeds_ms, directions_deg = (_field(resource, key, ("time",), level) for key in keys)
            if len(speeds_ms) != len(directions_deg):
                raise InputError(f"There are {len(speeds_ms)} speeds but {len(directions_deg)} directions; pair them.")
            found = rose_of_series(speeds_ms, directions_deg, ledger)
    if ignored := [str(key) for key in resource.value if key not in _RESOURCE_KEYS]:
        ledger.warn(f"The wind resource gives {', '.join(ignored)}, which is not modelled.")
    reference, shear = resource.find("reference_height", "shear.h_ref"), resource.find("shear.alpha")
    turbulence = resource["turbulence_intensity"].numbers(gaps=True) if "turbulence_intensity" in resource else None
    if turbulence is not None and np.ptp(turbulence) > 0:
        ledger.assume("The turbulence intensity varies; its mean is used, by the PyWake and FLORIS models only.")
    own_export = document.text("attributes.flow_model.name").startswith(OWN_FLOW_MODEL)
    return replace(
        found,
        height_m=float(heights_m[level]) if len(heights_m) else None if reference is None else reference.number(),
        shear=None if shear is None else shear.number(),
        turbulence_intensity=None if turbulence is None else float(np.nanmean(turbulence)),
        keep_bins=own_export or "task 37 case study" in holder.text("name").lower(),
    )


def wake(system: Node) -> Wake:
    """The wake model that a system asks for, with a warning for each request that is not modelled."""
    analysis = system.find("attributes.analysis", "attributes.analyses")
    if analysis is None:
        return Wake()
    deficit = analysis.find("wind_deficit_model", "wake_model") or replace(analysis, value={})
    name, flow_model = deficit.text("name", "Bastankhah2014"), system.text("attributes.flow_model.name")
    own = flow_model.removeprefix(OWN_FLOW_MODEL).split() if flow_model.startswith(OWN_FLOW_MODEL) else []
    model = own[0] if own else _WAKES.get(name.lower())
    if model is None:
        system.ledger.warn(f"The wake model {name!r} is not modelled; bastankhah is used. Choose with --wake.")
    for route, modelled in (_MODELLED | _MODELLED_BY_WAKE.get(model or "bastankhah", {})).items():
        if (asked := analysis.text(route, modelled)).lower() != modelled:
            system.ledger.warn(f"The file asks for {route}: {asked}, which is not modelled.")
    expansion, ceps = (
        deficit.find("wake_expansion_coefficient.k_a", "wake_expansion_coefficient.k", "k"),
        deficit.find("ceps"),
    )
    if (by_turbulence := deficit.find("wake_expansion_coefficient.k_b")) is not None and by_turbulence.number():
        system.ledger.warn("The file asks for wake expansion that grows with turbulence (k_b), which is not modelled.")
    with naming(deficit.place):
        found = Wake(
            model or "bastankhah",
            (expansion.number() or None) if expansion is not None else None,
            rotor_overlap="overlap" in own,
        )
        return found if ceps is None else replace(found, ceps=ceps.number())
