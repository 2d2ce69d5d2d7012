"""Case files and windIO systems."""

import shutil

import pytest
from builders import EXAMPLES

from windlattice import InputError, InputWarning, evaluate, load_case, optimize
from windlattice.formats.case.windio import borssele_path

PLANT = borssele_path().parents[1]
SYSTEM = f"""
name: no layout
site:
  boundaries: {{circle: {{center: {{x: 0, y: 0}}, radius: 2000}}}}
  exclusions: {{polygons: [{{x: [0, 900, 900], y: [0, 0, 900]}}]}}
  energy_resource: !include {PLANT}/plant_energy_resource/UniformWeibullResource_nc.yaml
  bathymetry: !include absent.nc
wind_farm:
  turbines: !include {PLANT}/plant_energy_turbine/IEA37_15MW_turbine.yaml
"""


def test_paths_are_relative_to_the_case_and_flags_override_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    case = load_case(EXAMPLES / "case.yaml", n_turbines=20, min_spacing="0.5nm")
    assert (case.n_turbines, case.rules.min_spacing_m, case.rules.min_lane_width_m, case.rules.setback_m) == (
        20,
        926,
        1000,
        110,
    )
    assert {source.name for source in case.sources} >= {"case.yaml", "mast.tab", "wrecks.csv", "neighbour.csv"}


def test_init_writes_a_case_that_loads_from_its_own_folder(cli, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "in")
    flags = (
        "--site",
        "in/lease.geojson",
        "--wind",
        "in/mast.tab",
        "--turbine",
        "in/turbine.wtg",
        "--exclude",
        "in/wrecks.csv@1km",
    )
    assert cli("init", "bid/case.yaml", *flags, "-n", 9).status == 0
    case = load_case("bid/case.yaml")
    assert (case.n_turbines, case.site.exclusions[0].buffer_m) == (9, 1000)
    assert cli("init", "bid/case.yaml").status == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format_version: 1\nmin_spaceing: 4D", "'min_spaceing' is not known; did you mean 'min_spacing'"),
        ("format_version: 1\nexclude: [{file: a, bufer: 3}]", "did you mean 'buffer'"),
        ("format_version: 1\nn_turbines: many", "n_turbines is 'many'"),
        ("format_version: 1\nn_turbines: 3\nn_turbines: 4", "line 3.*given twice"),
        ("format_version: 2", "upgrade windlattice"),
        ("site: a.csv", "add the line 'format_version: 1'"),
        ("format_version: 1\nsite: [", "not valid YAML"),
        ("format_version: 1\nbase: case.yaml", "cannot be a base"),
        ("- 1", "not a case"),
    ],
)
def test_bad_case_files(write, text, message):
    with pytest.raises(InputError, match=f"case.yaml.*{message}"):
        load_case(write("case.yaml", text))


def test_yaml_quirks_do_not_change_values(write):
    case = load_case(
        write(
            "case.yaml",
            "format_version: 1\nbase: borssele\nbearing1: 045\nbearing2: 350..10\nwind_north: true\nname: 2026",
        )
    )
    assert (case.rules.bearing1_deg, case.rules.bearing2_deg, case.name) == ((45, 45), (350, 370), "2026")


@pytest.mark.parametrize("path", sorted((PLANT / "wind_energy_system").glob("*.yaml")), ids=lambda path: path.stem)
def test_every_windio_example_system_evaluates(path):
    case = load_case(path)
    assert 0 < evaluate(case, case.baseline).wake_loss_percent < 60


def test_netcdf_and_yaml_resources_agree():
    for name in ("UniformResource", "UniformWeibullResource", "WTResource"):
        one, other = (
            load_case("borssele", wind=PLANT / f"plant_energy_resource/{name}{end}").climate for end in (".yaml", ".nc")
        )
        assert one.probability == pytest.approx(other.probability)


def test_a_system_needs_no_layout_and_no_unused_include(write):
    case = load_case(write("system.yaml", SYSTEM))
    assert case.baseline is None and case.site.area.area == pytest.approx(3.14159 * 2000**2, rel=1e-5)
    with pytest.raises(InputError, match="give it with -n"):
        optimize(case)
    assert {finding.rule for finding in optimize(case, 5, effort="quick").verdict.findings if finding.ok} >= {
        "boundary",
        "exclusion",
    }


def test_what_is_not_modelled_is_said():
    with pytest.warns(InputWarning) as caught:
        case = load_case(PLANT / "wind_energy_system/flow_example_timeseries.yaml")
    said = " ".join(str(warning.message) for warning in caught)
    assert all(word in said for word in ("Jimenez", "k_b"))
    assert case.wake.blockage == "self-similar"
    with pytest.raises(InputError, match="mixed farms are not modelled"):
        load_case("borssele", turbine=PLANT / "plant_wind_farm/multiple_types.yaml")


def test_unequal_coordinates_are_refused(write):
    with pytest.raises(InputError, match=r"site.exclusions.polygons.0: has 2 x values but 3 y values"):
        load_case(write("system.yaml", SYSTEM.replace("[0, 900, 900]", "[0, 900]")))
