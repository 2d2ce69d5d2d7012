"""windIO systems: what is used, and that nothing else passes in silence."""

import copy
import itertools
from dataclasses import replace

import naive
import numpy as np
import pytest
import yaml
from builders import heard

from windlattice import InputError, InputWarning, check, evaluate, load_case, optimize
from windlattice.formats.case.windio import borssele_path
from windlattice.formats.text.codec import digest

SCHEMAS = borssele_path().parents[3] / "schemas/plant"
SQUARE = {"x": [0, 4000, 4000, 0], "y": [0, 0, 4000, 4000]}
TURBINE = {
    "name": "invented",
    "hub_height": 120.0,
    "rotor_diameter": 180.0,
    "performance": {
        "power_curve": {"power_wind_speeds": [3, 7, 11, 25], "power_values": [0, 2e6, 8e6, 8e6]},
        "Ct_curve": {"Ct_wind_speeds": [3, 10, 25], "Ct_values": [0.8, 0.78, 0.05]},
    },
}
WIND = {
    "wind_direction": [90, 270],
    "wind_speed": [8, 10],
    "probability": {"data": [[0.1, 0.2], [0.3, 0.4]], "dims": ["wind_direction", "wind_speed"]},
}
WEIBULL = {"wind_direction": [0, 90, 180, 270]} | {
    key: {"data": [value] * 4, "dims": ["wind_direction"]}
    for key, value in (("sector_probability", 0.25), ("weibull_a", 10), ("weibull_k", 2))
}
FARM = {"name": "a", "layouts": [{"coordinates": {"x": [500, 1500, 2500], "y": [500] * 3}}], "turbines": TURBINE}


def system(wind=WIND, farm=FARM, **more):
    site = {"boundaries": {"polygons": [SQUARE]}, "energy_resource": {"name": "w", "wind_resource": wind}}
    return copy.deepcopy({"name": "s", "site": site, "wind_farm": farm} | more)


@pytest.fixture
def load(write):
    return lambda document, **options: load_case(write("system.yaml", yaml.safe_dump(document)), **options)


def with_deficit(wind=WIND, **deficit):
    return system(wind, attributes={"analysis": {"wind_deficit_model": deficit}})


def test_a_list_of_farms_is_one_farm(load):
    substation = [{"electrical_substation": {"coordinates": {"x": [520], "y": [2500]}}}]
    layouts = [{"coordinates": {"x": [500, 1500], "y": [2500, 2500]}}]
    case = load(system(farm=[FARM, FARM | {"layouts": layouts, "electrical_substations": substation}]))
    assert (case.n_turbines, case.substations_m) == (5, ((520, 2500),))
    assert [broken.rule for broken in check(case, case.baseline).violations] == ["exclusion"]


def test_the_layout_picks_among_the_turbine_types(load):
    def farm(kinds):
        layouts = [FARM["layouts"][0] | {"turbine_types": kinds}]
        return {"layouts": layouts, "turbine_types": {0: TURBINE, 1: TURBINE | {"name": "tall", "hub_height": 150}}}

    assert load(system(farm=farm([1, 1, 1]))).turbine.hub_height_m == 150
    with pytest.raises(InputError, match=r"#1 invented, #2 tall.*--turbine-mode"):
        load(system(farm=farm([0, 1, 1])))
    with pytest.warns(InputWarning, match="all are taken as tall"):
        assert load(system(farm=farm([0, 1, 1])), turbine_mode="tall").turbine.hub_height_m == 150


def test_constraints_are_rules(load):
    areas = {
        "parcels": {"polygons": [{"x": [-9, 3000, 3000, -9], "y": [-9, -9, 5000, 5000]}]},
        "exclusion_zones": {"circle": {"center": {"x": 500, "y": 500}, "radius": 100}},
    }
    document = system(optimisation={"constraints": {"minimum_spacing": {"radius": 1200}, "area_constraints": areas}})
    case = load(document)
    assert case.site.area.area == 12e6 and load(document, min_spacing="3D").rules.min_spacing_m == 540
    assert {broken.rule for broken in check(case, case.baseline).violations} == {"min-spacing", "exclusion"}


def test_heights_are_interpolated_in_their_logarithm(load):
    levels = {"height": [60, 240], "weibull_a": {"data": [[9] * 4, [11] * 4], "dims": ["height", "wind_direction"]}}
    assert load(system(WEIBULL | levels)).climate.probability == pytest.approx(
        load(system(WEIBULL)).climate.probability
    )


@pytest.mark.parametrize("count", [2, 72])
def test_shear_by_direction(load, count):
    exponents, speeds_ms = np.linspace(0.05, 0.2, count), np.array([6, 8.5, 10])
    wind = {
        "wind_direction": (np.arange(count) * 360 / count).tolist(),
        "wind_speed": speeds_ms.tolist(),
        "probability": {"data": [[1 / 3 / count] * 3] * count, "dims": ["wind_direction", "wind_speed"]},
        "shear": {"alpha": {"data": exponents.tolist(), "dims": ["wind_direction"]}, "h_ref": 60},
    }
    climate = load(system(wind), direction_step="given").climate
    assert count * climate.probability @ climate.speeds_ms == pytest.approx(speeds_ms.mean() * 2**exponents)


def test_forms_of_one_resource_agree(load):
    plain = load(system(WEIBULL)).climate
    closed = {key: value | {"data": value["data"][:1] * 5} for key, value in WEIBULL.items() if key != "wind_direction"}
    for wind in (closed | {"wind_direction": [0, 90, 180, 270, 360]}, WEIBULL | {"wind_speed": list(range(4, 16))}):
        assert load(system(wind)).climate.probability == pytest.approx(plain.probability)
    sectors = {"sector_probability": {"data": [0.3, 0.7], "dims": ["wind_direction"]}}
    assert load(system(WIND | sectors)).climate.probability.tolist() == WIND["probability"]["data"]


def test_directions_are_averaged_round_the_circle(load):
    by_turbine = {"dims": ["time", "wind_turbine"]}
    wind = {
        "time": [0],
        "wind_speed": by_turbine | {"data": [[9, 9]]},
        "wind_direction": by_turbine | {"data": [[358, 2]]},
    }
    assert load(system(wind)).climate.probability[0].sum() == 1


@pytest.mark.parametrize("name", ["Bastankhah2014", "Jensen"])
def test_wakes_widen_with_each_bins_turbulence(load, name):
    wind = WIND | {
        "turbulence_intensity": {"data": [[0.2, 0.1], [0.05, 0.08]], "dims": ["wind_direction", "wind_speed"]}
    }
    case = load(with_deficit(wind, name=name, wake_expansion_coefficient={"k_a": 0.004, "k_b": 0.38}))
    expected_gwh = 0
    for (row, column), intensity in np.ndenumerate(wind["turbulence_intensity"]["data"]):
        alone = np.zeros((2, 2))
        alone[row, column] = case.climate.probability[row, column]
        wake = replace(case.wake, expansion=0.004 + 0.38 * intensity, expansion_per_turbulence=0)
        one_bin = replace(case, wake=wake, climate=replace(case.climate, probability=alone))
        expected_gwh += naive.aep_gwh(one_bin, case.baseline.positions_m)
    assert evaluate(case, case.baseline).aep_gwh == pytest.approx(expected_gwh, rel=1e-9)


@pytest.mark.parametrize(
    ("given", "meant"),
    [({"k_a": 0, "k_b": 0.04}, (0.04, 0)), ({"k_b": 0.1}, (0.04, 0.1)), ({"k_a": 0.38, "k_b": 0.004}, (0.004, 0.38))],
)
def test_other_programs_use_of_k_a_and_k_b_is_said(load, given, meant):
    with pytest.warns(InputWarning, match="k_b"):
        wake = load(with_deficit(name="Jensen", wake_expansion_coefficient=given)).wake
    assert (wake.expansion, wake.expansion_per_turbulence) == meant


def test_cable_capacities_in_amperes_are_not_turbines(load):
    cables = {"electrical_collection_array": {"cables": {"capacity": [480, 750], "cost": [300, 500]}}}
    with pytest.warns(InputWarning, match="capacity of up to 750 has no unit"):
        assert load(system(farm=FARM | cables)).cable_types == ()


def test_the_2200_mw_reference_plant(data):
    path = data / "iea-2200-22/wind_energy_system.yaml"
    with heard() as warnings:
        case = load_case(path, wind_north="grid")
    energy = evaluate(case, case.baseline)
    assert (energy.aep_gwh, energy.gross_aep_gwh) == pytest.approx((10482.68, 11851.20), rel=1e-5)
    assert warnings.said == "" and (len(case.substations_m), len(case.cable_types)) == (3, 3)
    result = optimize(load_case(path, min_spacing="6D"), effort="quick")
    assert result.case.wake.model == "turbopark"
    assert result.verdict.ok and len(result.layout) == 100


# What the schema has that cannot change a layout or its energy, with all below it.
WITHOUT_EFFECT = (
    *("name", "site.name", "site.energy_resource.name", "wind_farm.name", "wind_farm.turbines.name"),
    *("simulation_output", "scada_data", "site.roads", "optimisation.method"),
    "site.bathymetry",  # It is read only where a rule or a cost depends on the depth.
    *("attributes.flow_model", "attributes.model_outputs_specification", "attributes.outputs"),
    *("attributes.analysis.HPC_config", "attributes.analysis.mesh", "attributes.analysis.run_type"),
    *("wind_farm.turbines.TSR", "wind_farm.turbines.performance.rated_wind_speed"),  # A power curve holds both.
    *(f"wind_farm.electrical_collection_array.{key}" for key in ("edges", "cables.cable_type", "cables.cross_section")),
    *(f"site.energy_resource.wind_resource.{key}" for key in ("x", "y", "wind_turbine", "time")),  # Only axes.
    *("site.boundaries.polygons.0.z", "wind_farm.electrical_substations.0.electrical_substation.coordinates.z"),
)


def schema_leaves(node, file, route=()):
    """The route of every key that the schema allows, with 0 for a list's entry, and that key's own schema."""
    if route[:1] in (("simulation_output",), ("scada_data",)):
        return
    if isinstance(node, dict) and "$ref" in node:
        name, _, pointer = node["$ref"].partition("#")
        file = SCHEMAS / name if name else file
        try:
            node = yaml.safe_load(file.read_text())
            for key in filter(None, pointer.split("/")):
                node = node[key]
        except (OSError, KeyError):  # A few of windIO's references lead nowhere.
            node = {}
        if "multi_dimensional" not in pointer:
            yield from schema_leaves(node, file, route)
            return
        node = {}
    node = node or {}
    below = [(value, (*route, key)) for key, value in node.get("properties", {}).items()]
    below += [(one, route) for one in node.get("oneOf", ()) if {"properties", "items"} & set(one)]
    if {"properties", "$ref"} & set(node.get("items", {})):
        below.append((node["items"], (*route, 0)))
    if not below:
        yield route, node
    for child, child_route in below:
        yield from schema_leaves(child, file, child_route)


def planted(document, route, schema):
    """The document with another value at the route; None if it has a list where the route has a mapping."""
    document = holder = copy.deepcopy(document)
    for key, following in itertools.pairwise(route):
        if isinstance(holder, list) != (key == 0):
            return None
        holder = holder[0] if key == 0 else holder.setdefault(key, [{}] if following == 0 else {})
    if isinstance(holder, list):
        return None
    present = holder.get(route[-1])
    if isinstance(present, list) and not isinstance(present[0], dict):
        holder[route[-1]] = [*present[:-1], present[-1] * 1.3 + 1]
    else:
        by_type = {"array": [1, 2, 3], "string": "EPSG:32631", "boolean": False, "object": {"other": 1}}
        holder[route[-1]] = next(
            (one for one in schema.get("enum", ())[::-1] if one and one != "None"), by_type.get(schema.get("type"), 7)
        )
    return document


def test_every_key_of_the_schema_is_used_or_reported(load):
    cables = {"electrical_collection_array": {"cables": {"capacity": [3, 5], "cost": [300, 500]}}}
    substations = {"electrical_substations": [{"electrical_substation": {"coordinates": {"x": [9], "y": [9]}}}]}
    base = with_deficit(name="Bastankhah2014")
    base["wind_farm"] |= cables | substations
    base["site"]["energy_resource"]["wind_resource"]["shear"] = {"alpha": 0.1, "h_ref": 100}
    plain = load(base)

    def meaning(case):
        return digest(replace(case, name="", assumptions=(), sources=()))

    silent, tried = [], 0
    for route, schema in schema_leaves({"$ref": "wind_energy_system.yaml"}, None):
        name, document = ".".join(map(str, route)), planted(base, route, schema)
        if document is None or f"{name}.".startswith(tuple(f"{idle}." for idle in WITHOUT_EFFECT)):
            continue
        tried += 1
        try:
            case = load(document)
        except InputError:
            continue
        news = " ".join(set(case.assumptions) - set(plain.assumptions))
        if meaning(case) == meaning(plain) and not any(str(key) in news for key in route if key):
            silent.append(name)
    assert not silent, " ".join(silent)
    assert tried > 130
