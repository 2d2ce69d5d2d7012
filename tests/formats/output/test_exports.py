import csv
import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import builders
import pytest
import yaml
from builders import EXAMPLES, ROOT, heard

from windlattice import InputError, check, evaluate, load_case, load_result, optimize, write_report
from windlattice.formats.output.tables import csv_bytes
from windlattice.formats.output.windio import windio_system
from windlattice.model.inputs.wake import Wake

EXPORTS = ["layout.csv", "layout.geojson", "layout.kml", "layout.gpkg", "layout.windio.yaml", "layout.iea37.yaml"]
STORED = ROOT / "tests/stored"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("result")
    return optimize(load_case(EXAMPLES / "case.yaml", name="=1+1 <b>&"), 14, effort="quick", out=folder), folder


@pytest.mark.parametrize("name", EXPORTS)
def test_each_export_reads_back_to_the_same_aep_and_passes(saved, name):
    result, folder = saved
    assert evaluate(result.case, folder / name).aep_gwh == pytest.approx(result.aep_gwh, rel=1e-10)
    assert check(result.case, folder / name).violations == ()


def test_the_geopackage_has_version_1_3(saved):
    with closing(sqlite3.connect(saved[1] / "layout.gpkg")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (10300,)


def test_the_csv_has_lon_lat_and_row_labels(saved):
    rows = list(csv.DictReader((saved[1] / "layout.csv").read_text().splitlines()))
    assert list(rows[0])[:7] == ["id", "x", "y", "k1", "k2", "lon", "lat"]
    assert all(2.4 < float(row["lon"]) < 2.6 and 54.2 < float(row["lat"]) < 54.35 for row in rows)
    assert len({row["label"] for row in rows}) == 14 and len({(row["row"], row["k2"]) for row in rows}) == len(
        {row["k2"] for row in rows}
    )


@pytest.mark.long
@pytest.mark.parametrize("source", [EXAMPLES / "case.yaml", "borssele"])
def test_the_windio_export_is_valid_and_a_whole_case(no_pictures, tmp_path, source):
    import windIO

    result = optimize(replace(load_case(source), neighbours=()), 10, effort="quick", out=tmp_path)
    windIO.validate(tmp_path / "layout.windio.yaml", "plant/wind_energy_system")
    again = load_case(tmp_path / "layout.windio.yaml")
    assert evaluate(again, again.baseline).aep_gwh == pytest.approx(result.aep_gwh, rel=1e-9)


def test_a_result_opens_whole(saved, tmp_path):
    result, folder = saved
    loaded = load_result(folder)
    assert loaded.to_dict() == result.to_dict() == json.loads((folder / "result.json").read_text())
    loaded.save(tmp_path)
    assert (tmp_path / "report.html").read_bytes() == (folder / "report.html").read_bytes()
    with pytest.raises(InputError, match="already holds"):
        loaded.save(tmp_path)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("result.json", '"format_version": 1', '"format_version": 2', "upgrade windlattice"),
        ("result.json", '"turbines"', '"turbine"', "damaged"),
        ("result.json", "{", "", "damaged"),
        ("inputs.json", '"hub_height_m": 140.0', '"hub_height_m": 150.0', "does not belong"),
    ],
)
def test_a_changed_result_is_refused(saved, write, name, old, new, message):
    for file in ("result.json", "inputs.json"):
        text = (saved[1] / file).read_text()
        path = write(file, text.replace(old, new, 1) if file == name else text)
    with pytest.raises(InputError, match=message):
        write_report(path.parent)


def test_formulas_stay_text_in_csv():
    assert csv_bytes([["=1+1", "@x", -3.5, "a,b"]]) == b"'=1+1,'@x,-3.5,\"a,b\"\n"


def test_names_stay_text_in_kml(saved):
    assert "<name>=1+1 &lt;b&gt;&amp;</name>" in (saved[1] / "layout.kml").read_text()


def test_what_format_1_stored_still_opens():
    result = load_result(STORED / "format-1")
    assert result.to_dict() == json.loads((STORED / "format-1/result.json").read_text())
    assert evaluate(load_case(STORED / "format-1/case.yaml"), result.layout).aep_gwh == pytest.approx(
        result.aep_gwh, rel=1e-9
    )


@pytest.mark.parametrize(
    ("wake", "superposition", "induction", "averaging"),
    [
        (Wake("bastankhah", 0.004, expansion_per_turbulence=0.38), "Squared", "1D", "center"),
        (Wake("jensen", rotor_overlap=True), "Squared", "Madsen", "grid"),
        (Wake("iea37"), "Squared", "1D", "center"),
        (Wake("pywake:Bastankhah", 0.03), "Linear", "1D", "center"),
        (Wake("turbopark", 0.06, superposition="linear"), "Linear", "1D", "grid"),
        (Wake("pywake:TurbOPark"), "Squared", "1D", "grid"),
    ],
    ids=str,
)
def test_the_windio_export_states_how_wakes_are_modelled(
    no_pictures, saved, write, wake, superposition, induction, averaging
):
    import windIO

    case = saved[0].case
    climate = replace(builders.climate(8), turbulence_by_bin=0.05 + builders.climate(8).probability)
    path = write("a.yaml", windio_system(replace(case, wake=wake, climate=climate), saved[0].best))
    windIO.validate(path, "plant/wind_energy_system")
    analysis = yaml.safe_load(path.read_text())["attributes"]["analysis"]
    assert analysis["superposition_model"]["ws_superposition"] == superposition
    assert (analysis["axial_induction_model"], analysis["rotor_averaging"]["wake_averaging"]) == (induction, averaging)
    with heard() as warnings:
        again = load_case(path)
    assert again.wake == wake and warnings.said == ""
    from_grid_north = (again.climate.directions_deg.round(6) % 360).argsort()
    assert again.climate.turbulence[from_grid_north] == pytest.approx(climate.turbulence)


def test_the_iea37_export_refers_to_its_turbine_and_rose(no_pictures, saved, borssele, tmp_path):
    result = optimize(borssele, 10, effort="quick", out=tmp_path)
    again = load_case(tmp_path / "layout.iea37.yaml")
    assert evaluate(again, again.baseline).aep_gwh == pytest.approx(result.aep_gwh, rel=1e-12)
    # The benchmark's script reads these too, and we do not.
    assert (
        yaml.safe_load((tmp_path / "turbine.iea37.yaml").read_text())["definitions"]["rotor"]["diameter"]["default"]
        == 198
    )
    speed = yaml.safe_load((tmp_path / "rose.iea37.yaml").read_text())["definitions"]["wind_inflow"]["properties"][
        "speed"
    ]
    assert speed["minimum"] < speed["maximum"]
    tabled = load_case(saved[1] / "layout.iea37.yaml")
    assert evaluate(tabled, tabled.baseline).gross_aep_gwh == pytest.approx(
        saved[0].best.energy.gross_aep_gwh, rel=1e-9
    )


@pytest.mark.long
@pytest.mark.parametrize("model", ["bastankhah", "jensen", "turbopark", "iea37"])
def test_the_windio_export_has_no_k_b_of_zero_for_wifa_to_take_as_k(saved, write, model):
    case = replace(saved[0].case, wake=Wake(model))
    system = yaml.safe_load(windio_system(case, saved[0].best))
    expansion = system["attributes"]["analysis"]["wind_deficit_model"]["wake_expansion_coefficient"]
    assert expansion == {"k_a": case.wake.expansion}

    expansion["k_b"] = 0.0  # As release 0.2.0 wrote it.
    with heard() as messages:
        assert load_case(write("a.yaml", yaml.safe_dump(system))).wake == case.wake
    assert "k_b" not in messages.said
