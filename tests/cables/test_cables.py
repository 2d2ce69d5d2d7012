import json
from collections import Counter
from dataclasses import replace

import builders
import numpy as np
import pyogrio
import pytest
import shapely
from builders import on_site

from windlattice import InputError, InputWarning, NoLayoutError, evaluate, load_case, load_result, optimize, price
from windlattice.cables.corridors import roughened
from windlattice.cables.substations import place_substations
from windlattice.model.geometry.site import Exclusion
from windlattice.model.inputs.cables import CableType
from windlattice.model.inputs.money import Economics
from windlattice.runs.selection import designs, winner

CATALOGUE = (CableType(2, 200.0), CableType(5, 350.0))


@pytest.fixture
def optiwindnet():
    return pytest.importorskip("optiwindnet", reason="the cables extra is not installed")


def assert_sound(result):
    """Every turbine drains to a substation, within capacity, around the exclusions, at the stated cost."""
    design, case = result.best, result.case
    places = dict(zip(design.layout.ids, design.layout.positions_m.tolist(), strict=True))
    places |= {f"S{at}": list(point) for at, point in enumerate(design.substations_m, 1)}
    edges, loads = {edge.start: edge for edge in design.cables.edges}, Counter()
    for node in design.layout.ids:
        while not node.startswith("S"):
            loads[node] += 1
            node = edges[node].end
    cost = 0
    for edge in edges.values():
        line, cable = shapely.LineString(edge.path_m), case.cable_types[edge.cable_type]
        assert edge.load == loads[edge.start] <= cable.capacity
        assert [*edge.path_m[0], *edge.path_m[-1]] == pytest.approx(places[edge.start] + places[edge.end], abs=1e-4)
        for zone in (zone for zone in case.site.exclusions if not zone.cables_may_cross):
            assert not line.intersects(zone.geometry.buffer(zone.buffer_m, quad_segs=64).buffer(-1e-3))
        cost += line.length * cable.cost_per_m
    assert design.cables.cost == pytest.approx(cost)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "rules", [{"n_substations": 1}, {"n_substations": 2}, {"reserved_m": (on_site((600.0, 600.0)),)}], ids=str
)
def test_routes_avoid_exclusions_and_respect_capacity(optiwindnet, rules, seed):
    zones = (
        Exclusion("reef", on_site(shapely.box(1100, 700, 1500, 1900))),
        Exclusion("wreck", on_site(shapely.Point(2200, 1200)), 250),
        Exclusion("pipe", on_site(shapely.LineString([(-500, 1300), (700, 1400)])), 80),
    )
    case = replace(
        builders.case(n_turbines=22, **rules), site=builders.site(builders.PENTAGON, *zones), cable_types=CATALOGUE
    )
    result = optimize(case, effort="quick", cables=True, seed=seed)
    assert result.verdict.ok
    assert_sound(result)
    cells = result.best.grid.coordinates(np.array(result.best.substations_m))
    assert cells == pytest.approx(cells.round(), abs=1e-6)


@pytest.mark.parametrize("n_turbines", [1, 2, 3])
def test_the_smallest_networks(optiwindnet, n_turbines):
    assert_sound(optimize(replace(builders.case(), cable_types=CATALOGUE), n_turbines, effort="quick", cables=True))


def test_borssele_with_no_catalogue_says_what_it_assumes(optiwindnet, borssele):
    with pytest.warns(InputWarning, match="one cable for 8 turbines"):
        assert_sound(optimize(borssele, effort="quick", cables=True))


def test_a_given_substation_is_used_where_it_stands(optiwindnet, data):
    case = load_case(
        data / "iea-740-10/ROWP_Regular_System.yaml", min_spacing="4D", cable_catalogue="3:200,5:300,7:400"
    )
    result = optimize(case, effort="quick", cables=True)
    assert result.best.substations_m == ((497620.7, 5730622.0),)
    assert_sound(result)


def test_the_value_objective_picks_by_value_and_cables_reach_every_output(optiwindnet, tmp_path):
    import windIO

    case = load_case(builders.EXAMPLES / "case.yaml", energy_price=2)
    result = optimize(case, 16, effort="quick", objective="value", out=tmp_path)
    assert_sound(result)
    values = [case.economics.revenue(aep_gwh) - cost for aep_gwh, cost in result.tradeoffs]
    assert len(values) > 10 and result.best.value == max(values) and result.aep_gwh < max(result.tradeoffs).aep_gwh
    stored = json.loads((tmp_path / "result.json").read_text())["cables"]
    assert (stored["cost"], stored["length_km"], len(stored["edges"])) == (
        result.best.cables.cost,
        result.best.cables.length_km,
        16,
    )
    assert load_result(tmp_path).best.cables == result.best.cables
    for name in ("layout.gpkg", "layout.kml"):
        assert pyogrio.read_info(tmp_path / name, layer="cable", force_feature_count=True)["features"] == 16
    assert (tmp_path / "layout.geojson").read_text().count("LineString") == 16
    assert "AEP against cable cost" in (tmp_path / "report.html").read_text()
    windIO.validate(tmp_path / "layout.windio.yaml", "plant/wind_energy_system")
    assert evaluate(case, tmp_path / "layout.kml").aep_gwh == pytest.approx(result.aep_gwh, rel=1e-10)


def test_a_finalist_that_cannot_be_routed_is_left_out(optiwindnet, monkeypatch):
    calls, route = [], designs.route

    def failing_once(*arguments):
        calls.append(arguments)
        if len(calls) == 1:
            raise NoLayoutError("No route.")
        return route(*arguments)

    monkeypatch.setattr(designs, "route", failing_once)
    with pytest.warns(InputWarning, match="1 of 5 finalists are left out"):
        assert_sound(optimize(replace(builders.case(), cable_types=CATALOGUE), effort="quick", cables=True))


def test_an_exclusion_that_cuts_the_farm_is_named(optiwindnet):
    lane = Exclusion("shipping lane", on_site(shapely.LineString([(1400, -1e5), (1400, 1e5)])), 100)
    with pytest.raises(NoLayoutError, match="no cable can join"):
        optimize(
            replace(builders.case(), site=builders.site(builders.PENTAGON, lane), cable_types=CATALOGUE),
            effort="quick",
            cables=True,
        )


def test_cables_may_be_allowed_across_an_exclusion(optiwindnet):
    lane = Exclusion(
        "shipping lane", on_site(shapely.LineString([(1400, -1e5), (1400, 1e5)])), 100, cables_may_cross=True
    )
    case = replace(builders.case(), site=builders.site(builders.PENTAGON, lane), cable_types=CATALOGUE)
    assert_sound(optimize(case, effort="quick", cables=True))


def test_substations_go_to_the_middle_of_each_cluster():
    turbines = np.array(
        [(x + dx, dy) for x in (0, 9000) for dx, dy in ((-500, 0), (500, 0), (0, 500), (0, -500))], float
    )
    free = np.array([(4500, 0), (0, 0), (9000, 0), (100, 900)], float)
    assert sorted(place_substations(turbines, free, np.empty((0, 2)), 2, None).tolist()) == [[0, 0], [9000, 0]]


def test_revenue_is_a_discounted_annuity():
    assert Economics(50, 3, 0.1).revenue(2) == pytest.approx(sum(1e5 / 1.1**year for year in (1, 2, 3)))
    assert Economics(50, 3, 0).revenue(2) == 3e5
    with pytest.raises(InputError, match=r"0\.06 for 6 %"):
        Economics(50, 3, 6)


def test_a_radial_network_never_branches_and_a_seed_reproduces_it(optiwindnet, small_budgets):
    case = replace(builders.case(n_turbines=22, pattern="rows"), cable_types=CATALOGUE, cable_topology="radial")
    one, other = (optimize(case, effort="quick", cables=True) for _ in range(2))
    assert_sound(one)
    ends = Counter(edge.end for edge in one.best.cables.edges if not edge.end.startswith("S"))
    assert max(ends.values()) == 1 and one.best.cables == other.best.cables


@pytest.mark.parametrize(("name", "own_cost"), [("Regular", 76.8e6), ("Irregular", 81.2e6)])
def test_our_networks_cost_little_more_than_the_plants_own(optiwindnet, data, name, own_cost):
    case = load_case(data / f"iea-740-10/ROWP_{name}_System.yaml", cable_catalogue="3:400,5:550,7:750")
    assert price(case, case.baseline, cables=True).cables.cost < 1.015 * own_cost


@pytest.mark.long
def test_an_objective_of_money_needs_no_cables(cli, small_budgets):
    ran = cli(
        "optimize",
        builders.EXAMPLES / "case.yaml",
        "-n",
        8,
        "--objective",
        "value",
        "--no-cables",
        "--effort",
        "quick",
        "--json",
    )
    assert ran.json["cables"] is None and ran.json["value"] == pytest.approx(
        Economics(70, 25, 0.06).revenue(ran.json["aep_gwh"])
    )


def test_sparing_the_hopeless_finalists_keeps_the_winner_on_any_workers(optiwindnet, small_budgets, monkeypatch):
    case = load_case(builders.EXAMPLES / "case.yaml")
    calls, route = [], designs.route

    def counted(*arguments):
        calls.append(arguments)
        return route(*arguments)

    monkeypatch.setattr(designs, "route", counted)
    spared = optimize(case, 14, effort="quick", objective="value", workers=2)
    n_spared = len(calls)
    monkeypatch.setattr(winner, "_LEAST_CABLE_SHARE", -1e6)  # Every finalist might win.
    tried = optimize(case, 14, effort="quick", objective="value", workers=1)
    assert (spared.best.value, spared.best.cables) == (tried.best.value, tried.best.cables)
    assert n_spared < len(calls) - n_spared


def test_a_rough_corridor_lies_within_the_true_one_and_spares_the_nodes():
    wrecks = shapely.buffer(shapely.points([(1000, 1000), (3000, 1000)]), 500, quad_segs=16)
    corridor = shapely.box(0, 0, 4000, 2000) - shapely.union_all(wrecks)
    beside_wreck_m = np.array([(3501.0, 1000.0)])
    rough = roughened(corridor, beside_wreck_m)
    assert corridor.covers(rough) and rough.covers(shapely.MultiPoint(beside_wreck_m))
    assert sorted(len(hole.coords) for hole in rough.interiors) == [17, 65]
