"""`load_case` of a loaded case equals loading its inputs with the options changed, or is refused by name."""

import copy
import os
import pickle
import shutil
from dataclasses import replace

import builders
import numpy as np
import pytest
from api.invented import CURVE, IDS, INPUTS, ROSE, ROWS_M, case_of, said
from builders import EXAMPLES

from windlattice import InputError, Layout, check, evaluate, inspect, load_case, load_result, optimize, price
from windlattice.formats.text.codec import decode, digest, encode
from windlattice.model.case import Case

SIZES = {"rotor_diameter": 200, "hub_height": 160}
MONEY = {"energy_price": 60, "lifetime": 20, "discount_rate": 0.05}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with the example's files."""
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "bid"))
    return tmp_path / "bid"


def assert_same(found, expected):
    assert encode(found) == encode(expected) and found.run_options == expected.run_options


def stored(case):
    return decode(encode(case), Case)


@pytest.mark.parametrize(
    "changes",
    [
        {"wake": "jensen"},
        {"turbine": CURVE, **SIZES},
        {"hub_height": "170m"},
        {"wind": ROSE, "wind_height": 90},
        {"crs": "EPSG:32632"},
        {"n_turbines": "30..40", "effort": "quick"},
        {"exclude": [], "pattern": "rows"},
        {"setback": None, "seed": None},
        {"bathymetry": "depths.csv", "max_depth": 40},
    ],
    ids=str,
)
def test_a_changed_case_equals_one_that_is_loaded_anew(folder, changes):
    options = {"setback": "2D", "direction_step": 10, "seed": 4}
    assert_same(load_case(load_case("case.yaml", **options), **changes), load_case("case.yaml", **options | changes))


def test_changes_add_up_and_reach_lengths_in_diameters():
    first = case_of(min_spacing="4D", wind_height=80, shear=0.1)
    case = load_case(load_case(first, **SIZES), wake="turbopark")
    assert case.rules.min_spacing_m == 800 and case.wake.model == "turbopark" and load_case(first) is first
    assert case.climate.mean_speed_ms == pytest.approx(first.climate.mean_speed_ms * (160 / 120) ** 0.1, rel=1e-4)


def test_a_base_case_keeps_its_layout(borssele):
    assert_same(load_case(borssele, min_lane_width="2D"), load_case("borssele", min_lane_width="2D"))


def test_an_option_that_said_more_of_the_old_value_is_pointed_out():
    with builders.heard() as heard:
        assert load_case(case_of(wake="jensen", wake_expansion=0.07), wake="bastankhah").wake.expansion == 0.07
    assert "wake_expansion=0.07 was given with another wake" in heard.said


def test_another_working_folder_reads_the_same_files(folder, tmp_path):
    options = {"exclude": "wrecks.csv@300m", "wind": ROSE, "direction_step": 10}
    case = load_case("case.yaml", **options)
    expected = load_case("case.yaml", **options, foundation_cost="foundations.csv", bathymetry="depths.csv")
    other = tmp_path / "other"
    other.mkdir()
    for name in ("case.yaml", "wrecks.csv", "turbine.wtg"):
        (other / name).write_text("something else")
    for name in ("foundations.csv", "depths.csv"):
        shutil.move(name, other)
    os.chdir(other)
    assert_same(load_case(load_case(case, bathymetry="depths.csv"), foundation_cost="foundations.csv"), expected)


@pytest.mark.parametrize("name", ["mast.tab", "case.yaml", "lease.geojson"])
@pytest.mark.parametrize("is_gone", [False, True])
def test_a_file_that_changed_is_refused(folder, name, is_gone):
    case = load_case("case.yaml", direction_step=10)
    (folder / name).unlink() if is_gone else (folder / name).write_bytes((folder / name).read_bytes() + b"\n")
    with pytest.raises(InputError, match=f"{name}: has changed or gone since the case was loaded"):
        load_case(case, wake="jensen")


def test_a_file_that_changed_may_be_given_anew_by_all_options_that_name_it(folder):
    case = load_case("case.yaml", direction_step=10, keep="neighbour.csv", neighbour=[], positions="neighbour.csv")
    lines = (folder / "neighbour.csv").read_text().splitlines()
    (folder / "neighbour.csv").write_text("\n".join(lines[:-1]))
    with pytest.raises(InputError, match="has changed"):
        load_case(case, keep="neighbour.csv")
    assert len(load_case(case, keep="neighbour.csv", positions=None).keep) == len(case.keep) - 1


def test_a_table_counts_as_it_was():
    rose = ROSE.copy()
    case = case_of(wind=rose)
    rose["A"] *= 2
    assert_same(load_case(case, **SIZES), case_of(**SIZES))


def test_a_count_a_name_and_rules_from_python_carry_over():
    rule, cost = object(), object()
    case = replace(case_of(n_turbines=9).with_count("5..7"), name="Bid", extra_rules=(rule,), extra_costs=(cost,))
    changed = load_case(case, **SIZES)
    assert_same(changed, case_of(n_turbines="5..7", name="Bid", **SIZES))
    assert changed.extra_rules == (rule,) and changed.extra_costs == (cost,)
    assert load_case(case, n_turbines=8).count_range is None
    with builders.heard() as heard:
        load_case(case, crs="EPSG:32632")
    assert "The working CRS changes from EPSG:25832 to EPSG:32632" in heard.said


def test_an_altered_case_keeps_what_was_altered():
    case = case_of()
    case = replace(case, turbine=replace(case.turbine, diameter_m=150))
    assert load_case(case, min_spacing="4D").rules.min_spacing_m == 600
    with pytest.raises(InputError, match=r"shear cannot be changed, because the case was altered .* in its turbine"):
        load_case(case, shear=0.2)


@pytest.mark.parametrize(
    "changes",
    [
        {"wake": "turbopark"},
        {"wake_expansion": 0.05, "blockage": "none"},
        {"name": "Other", "n_turbines": "4..6", "export_limit": "30MW", "cable_topology": "radial", "seed": 2},
        {"opex": 200_000, "energy_price": 80},
        {"min_spacing": "5D", "min_lane_width": "1km", "turbulence_class": "B", "micro_siting": 20},
        {"keep": Layout(ROWS_M, IDS)},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_a_stored_case_takes_the_options_that_need_no_inputs(changes):
    options = {"n_turbines": 7, "blockage": "rankine", "setback": 200, "turbine_cost": 9e6, **MONEY}
    found = load_case(stored(case_of(**options)), **changes)
    assert_same(replace(found, assumptions=()), replace(case_of(**options | changes), assumptions=()))
    assert "were changed after the inputs were read" in said(found)


@pytest.mark.parametrize("changes", [SIZES, {"wake": None}, {"pattern": "free"}, {"min_spacing": "5D"}], ids=str)
def test_a_stored_case_refuses_the_others_by_name(changes):
    with pytest.raises(InputError, match=f"{', '.join(changes)} cannot be changed, because a case from a stored"):
        load_case(stored(case_of(neighbour=ROWS_M + 4000)), **changes)


def test_the_case_of_a_result_can_be_changed(tmp_path, small_budgets, no_pictures):
    result = optimize(case_of(), 5, effort="quick", out=tmp_path)
    assert_same(load_case(result.case, **SIZES), case_of(n_turbines=5, **SIZES))
    revised = load_case(load_result(tmp_path).case, keep=tmp_path / "layout.csv", wake="jensen")
    assert revised.keep.ids == result.layout.ids and revised.wake.expansion == 0.05


def test_a_pickled_case_keeps_its_files_but_not_its_objects(folder):
    case = pickle.loads(pickle.dumps(load_case("case.yaml", direction_step=10, wind=ROSE)))
    with pytest.raises(InputError, match=r"a pickled case does not hold its Python objects \(wind \(DataFrame\).csv"):
        load_case(case, hub_height=160)
    assert load_case(case, wake="jensen").wake.model == "jensen"
    expected = load_case("case.yaml", direction_step=10, wind=ROSE, hub_height=160)
    assert_same(load_case(case, wind=ROSE, hub_height=160), expected)
    assert_same(load_case(copy.deepcopy(case_of()), **SIZES), case_of(**SIZES))


def test_the_arguments_are_no_part_of_what_is_stored():
    case = load_case(**INPUTS | {"site": None})
    assert digest(case) == digest(replace(case, load_arguments=None, stated_crs=None, wind_from_true_north=False))


def test_inspect_takes_no_loaded_case():
    with pytest.raises(InputError, match="inspect reads inputs, not a loaded case"):
        inspect(case_of())


def test_returned_values_print_in_one_line():
    case = case_of(n_turbines=6, name="Bid", min_spacing="7D", **MONEY)
    design = price(case, ROWS_M)
    aep = f"{evaluate(case, ROWS_M).aep_gwh:.1f} GWh a year"
    wind = f"mean wind {case.climate.mean_speed_ms:.2f} m/s"
    name = case.turbine.name
    assert repr(case) == f"<Case 'Bid': 35.0 km2, 6 turbines {name!r}, {wind}, wake bastankhah>"
    assert repr(case.turbine) == f"<Turbine {name!r}: 8 MW, rotor 180 m, hub 120 m>"
    assert repr(case.climate) == f"<Climate: 36 directions, 46 speeds, {wind}>"
    assert repr(case.site) == "<Site: 35.0 km2, 0 exclusion(s)>"
    assert repr(design) == f"<Design of 6 turbines: {aep}, value {design.value:,.0f}>"
    assert repr(design.energy) == f"<Energy of 6 turbines: {aep}, wake loss {design.energy.wake_loss_percent:.2f} %>"
    assert repr(check(case, ROWS_M)) == "<Verdict on 6 turbines: breaks min-spacing, grid-spacing>"
    assert repr(check(None, np.array(ROWS_M))) == "<Verdict on 6 turbines: ok>"
