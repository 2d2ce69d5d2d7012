"""Python objects go in as files do, and come out as tables and plots."""

import json
from types import SimpleNamespace

import builders
import numpy as np
import pandas as pd
import pytest
import shapely
from builders import EXAMPLES
from matplotlib.figure import Figure

from windlattice import InputError, InputWarning, check, evaluate, inspect, load_case, load_result, optimize

FILES = {"wind": EXAMPLES / "mast.tab", "turbine": EXAMPLES / "turbine.wtg", "shear": 0.1, "direction_step": 10}
SQUARE = shapely.box(500_000, 6_000_000, 506_000.123456789, 6_006_000)
LEASE = json.loads((EXAMPLES / "lease.geojson").read_text())
ROWS_M = np.array([(501_000.0, 6_001_000.0), (502_500.0, 6_001_000.0), (501_000.0, 6_002_500.0)])


@pytest.fixture
def pywake():
    return pytest.importorskip("py_wake", reason="the pywake extra is not installed")


def test_a_polygon_is_a_site_to_the_last_digit():
    case = load_case(site=SQUARE, crs="EPSG:25831", **FILES)
    assert case.site.area.equals(SQUARE) and case.site.crs == "EPSG:25831" and case.name == "Wind farm"
    assert load_case(site=SQUARE.exterior, **FILES).site.area.equals(SQUARE)


@pytest.mark.parametrize("given", [LEASE, SimpleNamespace(__geo_interface__=LEASE)], ids=["dictionary", "object"])
def test_a_geo_interface_equals_its_file(given):
    assert load_case(site=given, **FILES).site.area == load_case(site=EXAMPLES / "lease.geojson", **FILES).site.area


def test_a_geodataframe_brings_its_crs_and_its_attributes():
    geopandas = pytest.importorskip("geopandas", reason="the docs extra is not installed")
    leases = geopandas.GeoDataFrame({"name": ["a", "b"]}, geometry=[SQUARE.buffer(9000), SQUARE], crs=25831)
    wrecks = geopandas.GeoDataFrame({"buffer": [450]}, geometry=[shapely.Point(ROWS_M[0])], crs=25831).to_crs(4326)
    case = load_case(site=leases, feature="b", exclude=wrecks, **FILES)
    assert case.site.area.equals(SQUARE) and case.exclusions[0].buffer_m == 450
    turbines = geopandas.GeoDataFrame({"id": list("ABC")}, geometry=shapely.points(ROWS_M), crs=25831).to_crs(3857)
    assert [(one.rule, one.turbines) for one in check(case, turbines).violations] == [("exclusion", ("A",))]


def test_tables_equal_their_files():
    files = {"bathymetry": "depths.csv", "foundation_cost": "foundations.csv", "cable_catalogue": "cables.csv"}
    files |= {"neighbour": "neighbour.csv", "exclude": "wrecks.csv"}
    common = {"site": EXAMPLES / "lease.geojson", "exclude_buffer": 300, **FILES}
    of_files = load_case(**{key: EXAMPLES / name for key, name in files.items()}, **common)
    of_tables = load_case(**{key: pd.read_csv(EXAMPLES / name, comment="#") for key, name in files.items()}, **common)
    assert np.array_equal(of_tables.seabed.values, of_files.seabed.values, equal_nan=True)
    assert of_tables.cable_types == of_files.cable_types
    assert of_tables.foundation_cost.values.tolist() == of_files.foundation_cost.values.tolist()
    assert of_tables.exclusions[0].geometry == of_files.exclusions[0].geometry
    assert np.array_equal(of_tables.neighbours[0].layout.positions_m, of_files.neighbours[0].layout.positions_m)


def test_a_series_keeps_its_time_index_and_a_curve_its_units():
    times = pd.date_range("2021-01-01", periods=48, freq="h")
    wind = pd.DataFrame({"speed [kn]": np.linspace(10, 30, 48), "direction": np.linspace(0, 350, 48)}, times)
    curve = pd.DataFrame({"power [kW]": [0, 8000, 8000], "Ct": [0.8, 0.7, 0.1]}, pd.Index([3, 12, 25], name="speed"))
    found = inspect(wind=wind, turbine=curve, rotor_diameter=170, hub_height=110)
    assert found["mean_wind_speed_ms"] == pytest.approx(20 * 1852 / 3600) and found["rated_power_mw"] == 8
    assert "covers only" in " ".join(found["warnings"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"site": shapely.box(2.5, 54.0, 2.6, 54.1)}, r"site \(Polygon\).*look like degrees"),
        ({"site": shapely.Polygon()}, r"site \(Polygon\): The geometry is empty"),
        ({"site": pd.DataFrame({"x": [0, 9000, "far"], "y": [0, 0, 9000]})}, r"site \(DataFrame\).csv, line 4"),
        (
            {"wind": SQUARE},
            r"wind \(Polygon\): It cannot be a geometry; give a file, or a table or a dataset or a PyWake",
        ),
        ({"site": SQUARE, "exclude": shapely.Point(ROWS_M[0])}, "exclude nothing without a buffer"),
        ({"site": SQUARE, "zone": SQUARE}, "The zone has no number of turbines"),
        ({"site": object()}, "site is"),
    ],
)
def test_objects_pass_the_checks_of_files(options, message):
    with pytest.raises(InputError, match=message):
        load_case(**FILES | options)


def test_a_table_as_a_layout_is_read_by_its_headings():
    case = load_case(site=SQUARE, **FILES)
    expected_gwh = evaluate(case, ROWS_M).aep_gwh
    assert evaluate(case, pd.DataFrame(ROWS_M[:, ::-1], columns=["y", "x"])).aep_gwh == expected_gwh
    assert evaluate(case, pd.DataFrame(ROWS_M)).aep_gwh == expected_gwh
    with builders.heard() as heard:
        assert evaluate(case, pd.DataFrame(ROWS_M, columns=["first", "second"])).aep_gwh == expected_gwh
    assert "taken as x, then y" in heard.said
    assert check(None, pd.DataFrame(ROWS_M, columns=["x", "y"])).ok
    assert inspect(layout=ROWS_M)["n_layout_turbines"] == 3


def test_a_result_from_objects_is_stored_whole_and_can_be_revised(tmp_path, small_budgets, no_pictures):
    north = shapely.box(499_000, 6_003_000, 507_000, 6_007_000)
    inputs = {"site": SQUARE, "crs": "EPSG:25831", "zone": {"file": north, "min": 2, "max": 2}, **FILES}
    result = optimize(load_case(**inputs), 6, effort="quick", out=tmp_path)
    stored = load_result(tmp_path)
    assert stored.to_dict() == result.to_dict() and stored.case.site.area.equals(SQUARE)
    assert "site (Polygon).wkt" in [source.name for source in stored.case.sources]
    assert optimize(load_case(**inputs), 6, effort="quick", out=tmp_path, resume=True).elapsed_s == result.elapsed_s
    for kept in (result.layout, result.to_dataframe(), result.layout.positions_m):
        assert np.array_equal(load_case(**inputs, keep=kept).keep.positions_m, result.layout.positions_m)
    assert sum(optimize(load_case(**inputs, keep=result.layout), 7, effort="quick").best.kept) == 6


def test_a_result_gives_a_table_a_plot_in_metres_and_a_safe_view(tmp_path, small_budgets):
    result = optimize(load_case(site=SQUARE, name="<b>Bid</b>", **FILES), 5, effort="quick")
    table = result.to_dataframe()
    assert table.aep_gwh.sum() == pytest.approx(result.aep_gwh) and tuple(table.id) == result.layout.ids
    axes = Figure().subplots()
    assert result.plot(axes) is axes
    assert np.allclose(axes.collections[-1].get_offsets(), result.layout.positions_m)
    boundary = axes.patches[0]
    in_data_m = (boundary.get_transform() - axes.transData).transform(boundary.get_path().vertices)
    assert in_data_m.max(axis=0) == pytest.approx(SQUARE.bounds[2:])
    assert "&lt;b&gt;Bid" in result._repr_html_() and "<b>" not in result._repr_html_()
    assert repr(result) == f"<Result of '<b>Bid</b>': 5 turbines, {result.aep_gwh:.1f} GWh a year>"


def pywake_inputs(name):
    import xarray
    from py_wake.examples.data import dtu10mw, hornsrev1, iea37
    from py_wake.site import UniformSite, XRSite
    from py_wake.site.shear import PowerShear

    if name == "Weibull with shear":
        return hornsrev1.Hornsrev1Site(ti=0.06, shear=PowerShear(h_ref=70, alpha=0.1)), dtu10mw.DTU10MW()
    if name == "one speed and a cubic curve":
        return UniformSite([0.1, 0.2, 0.3, 0.4], ti=0.07, ws=9), iea37.IEA37_WindTurbines()
    x, y = np.linspace(498_000, 508_000, 3), np.linspace(5_998_000, 6_008_000, 4)
    scale_ms = np.broadcast_to(np.linspace(9, 10, 3)[:, None], (3, 4))
    variables = {"Weibull_A": (("x", "y"), scale_ms), "Weibull_k": 2.2, "TI": 0.06}
    variables["Sector_frequency"] = ("wd", np.full(12, 1 / 12))
    return XRSite(xarray.Dataset(variables, {"x": x, "y": y, "wd": np.arange(12) * 30})), dtu10mw.DTU10MW()


@pytest.mark.parametrize(
    ("name", "within"), [("Weibull with shear", 2e-5), ("one speed and a cubic curve", 2e-5), ("map", 2e-3)]
)
def test_a_pywake_site_and_turbine_give_pywakes_aep(pywake, name, within):
    from py_wake.literature.turbopark import Nygaard_2022

    site, turbine = pywake_inputs(name)
    case = load_case(site=SQUARE, crs="EPSG:25832", wind=site, turbine=turbine, wake="turbopark")
    theirs_gwh = float(Nygaard_2022(site, turbine)(*ROWS_M.T).aep().sum())
    assert evaluate(case, ROWS_M).aep_gwh == pytest.approx(theirs_gwh, rel=within)
    assert (case.climate.wind_map is not None) == (name == "map")


def test_what_pywake_has_and_we_do_not_is_said(pywake):
    import xarray
    from py_wake.examples.data.hornsrev1 import V80
    from py_wake.site import XRSite
    from py_wake.wind_turbines import WindTurbines

    with builders.heard() as heard:
        assert load_case(wind=FILES["wind"], turbine=V80()).turbine.power(np.array([25.0, 26.0])).tolist() == [2e6, 0]
    assert "has no cut-out speed" in heard.said
    with pytest.raises(InputError, match="several turbine types"):
        load_case(wind=FILES["wind"], turbine=WindTurbines.from_WindTurbine_lst([V80(), V80()]))
    variables = {"P": ("wd", [0.5, 0.5]), "Speedup": ("wd", [1.0, 1.1]), "TI": 0.06}
    with pytest.raises(InputError, match=r"wind \(XRSite\).*Speedup or Turning"):
        load_case(wind=XRSite(xarray.Dataset(variables, {"wd": [0, 180]})), turbine=V80())


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(InputWarning, match="wake-ceps") as caught:
        load_case("borssele", wake_ceps=0.25)
    assert {warning.filename for warning in caught} == {__file__}
