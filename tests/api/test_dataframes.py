"""All that the objects of pandas, GeoPandas and xarray state is read: indexes, levels, bins, time zones and units."""

import builders
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
import xarray as xr
from api.invented import CRS, CURVE, IDS, LEASE, ROSE, ROWS_M, aep_gwh, case_of, said, series

from windlattice import InputError, check, evaluate, inspect, price
from windlattice.api.layout_files import load_case_and_layout

TABLE = pd.DataFrame(ROWS_M, columns=["x", "y"])
NUMBERED = ("T1", "T2", "T3", "T4", "T5", "T6")


@pytest.fixture
def points():
    geopandas = pytest.importorskip("geopandas", reason="the docs extra is not installed")
    return geopandas.GeoDataFrame(geometry=shapely.points(ROWS_M), crs=CRS)


@pytest.fixture(params=["DataFrame", "GeoDataFrame", "GeoSeries"])
def turbines(request):
    if request.param == "DataFrame":
        return TABLE
    points = request.getfixturevalue("points")
    return points if request.param == "GeoDataFrame" else points.geometry


def ids_of(layout):
    return case_of(keep=layout).keep.ids


@pytest.mark.parametrize(
    ("index", "ids"),
    [
        (pd.Index(IDS, name="id"), IDS),
        (pd.Index(IDS), IDS),
        (pd.Index(IDS, name="Stellplatz"), IDS),
        (pd.CategoricalIndex(IDS), IDS),
        (pd.Index(range(11, 17), name="Stellplatz"), ("11", "12", "13", "14", "15", "16")),
        (pd.MultiIndex.from_arrays([["West"] * 6, IDS], names=["farm", "turbine"]), IDS),
        (pd.MultiIndex.from_arrays([IDS, [0] * 6]), IDS),
        (pd.Index([9, 2, 4, 7, 0, 1]), NUMBERED),
        (pd.MultiIndex.from_arrays([[0, 0, 0, 1, 1, 1], [0, 1, 2] * 2]), NUMBERED),
    ],
)
def test_an_index_gives_the_ids_unless_it_only_numbers_rows(turbines, index, ids):
    assert ids_of(turbines.set_axis(index)) == ids


@pytest.mark.parametrize("name", ["id", None])
def test_a_substation_in_the_index_is_no_turbine(turbines, name):
    design = price(case_of(), turbines.set_axis(pd.Index([*IDS[:5], "OSS"], name=name)))
    assert design.layout.ids == IDS[:5] and design.energy.aep_gwh == aep_gwh(ROWS_M[:5])


def test_an_index_that_is_also_a_column_is_read_once(points):
    for frame in (TABLE, points):
        assert ids_of(frame.assign(id=IDS).set_index("id", drop=False)) == IDS


def test_a_missing_id_leaves_the_others(turbines):
    labels = pd.Index([*IDS[:5], None], dtype="string", name="id")
    assert ids_of(turbines.set_axis(labels)) == (*IDS[:5], "T6")
    assert ids_of(TABLE.assign(id=labels)) == (*IDS[:5], "T6")


def test_a_lease_is_chosen_by_its_index(points):
    leases = type(points)({"name": ["Small", "Large"]}, geometry=[LEASE, LEASE.envelope.buffer(9000)], crs=CRS)
    assert inspect(site=leases.dissolve("name"), feature="Small")["area_km2"] == pytest.approx(35)
    assert inspect(site=leases.set_index("name").geometry, feature="name=Small")["area_km2"] == pytest.approx(35)


def test_a_layout_with_two_levels_of_columns(points):
    levels = pd.MultiIndex.from_tuples([("geometry", ""), ("asset", "id")])
    assert ids_of(points.assign(id=IDS).set_axis(levels, axis=1)) == IDS
    levels = pd.MultiIndex.from_tuples([("position", "x"), ("position", "y"), ("asset", "id")])
    kept = case_of(keep=TABLE.assign(id=IDS).set_axis(levels, axis=1)).keep
    assert kept.ids == IDS and kept.positions_m.tolist() == ROWS_M.tolist()


def test_a_geodataframe_that_lost_its_geometry_is_a_table(points):
    assert aep_gwh(type(points)(TABLE)) == aep_gwh()


@pytest.mark.parametrize(
    ("columns", "names", "height_m"),
    [
        ([("wind_speed", 10), ("wind_direction", 10)], None, 10),
        ([("wind_speed", 10), ("wind_direction", 10)], ["variable_name", "height"], 10),
        ([(80.0, "ws"), (80.0, "wd")], None, 80),
        ([("ws", 4), ("wd", 4)], [None, "z"], 4),
        ([("ws", 250), ("wd", 250)], [None, "height [ft]"], 76.2),
        ([("mast", "ws", "60m"), ("mast", "wd", "58m")], None, 60),
    ],
)
def test_a_height_in_a_level_of_the_columns_is_used(columns, names, height_m):
    wind = series().set_axis(pd.MultiIndex.from_tuples(columns, names=names), axis=1)
    assert aep_gwh(wind=wind) == pytest.approx(aep_gwh(wind=series(), wind_height=height_m), rel=1e-12)


def test_a_unit_in_a_level_of_the_columns_is_used():
    wind = series().set_axis(pd.MultiIndex.from_tuples([("ws", "kn"), ("wd", "deg")]), axis=1)
    assert inspect(wind=wind)["mean_wind_speed_ms"] == pytest.approx(series().ws.mean() * 1852 / 3600)


BINNED = {
    "Series": lambda rows: rows.value_counts(),
    "index": lambda rows: rows.value_counts().to_frame("frequency"),
    "columns": lambda rows: rows.value_counts().reset_index(),
    "crosstab": lambda rows: pd.crosstab(rows.ws, rows.wd),
    "crosstab, turned": lambda rows: pd.crosstab(rows.wd, rows.ws),
    "unstack": lambda rows: rows.value_counts().to_frame("frequency").unstack(fill_value=0),
}


@pytest.mark.parametrize("form", BINNED)
def test_the_bins_of_pandas_cut_stand_at_their_middles(form):
    speeds = pd.cut(series().ws, [*range(21), np.inf], right=False)
    sectors = pd.cut((series().wd + 15) % 360 - 15, np.arange(-15, 346, 30), right=False)
    plain = pd.DataFrame({"ws": np.minimum(series().ws // 1, 20) + 0.5, "wd": (series().wd + 15) % 360 // 30 * 30})
    expected_gwh = aep_gwh(wind=plain.value_counts().rename("frequency").reset_index())
    assert aep_gwh(wind=BINNED[form](pd.DataFrame({"ws": speeds, "wd": sectors}))) == pytest.approx(expected_gwh)


@pytest.mark.parametrize("zone", ["Europe/Warsaw", "Europe/London", "America/St_Johns"])
@pytest.mark.parametrize("form", ["index", "column", "file"])
def test_summer_time_makes_no_gap_and_no_repeat(zone, form, tmp_path):
    wind = series().tz_localize("UTC").tz_convert(zone).rename_axis("time")
    wind.to_csv(tmp_path / "wind.csv")
    case = case_of(wind={"index": wind, "column": wind.reset_index(), "file": tmp_path / "wind.csv"}[form])
    assert "gaps" not in said(case) and "repeat" not in said(case)
    assert np.array_equal(case.climate.probability, case_of(wind=series()).climate.probability)


def test_a_range_of_times_is_no_offset_from_utc():
    wind = series()[:48]
    labels = wind.index.strftime("%Y-%m-%d %H:00-%H:59")
    assert "48 records, from 2022-03-01" in said(case := case_of(wind=wind.set_axis(labels.rename("time"))))
    assert "repeat" not in said(case) and "gaps" not in said(case)


DATASETS = {
    "named time": lambda wind: wind.rename_axis("time").to_xarray(),
    "unnamed time": lambda wind: wind.to_xarray(),
    "time zone": lambda wind: wind.rename_axis("time").tz_localize("UTC").tz_convert("Europe/Oslo").to_xarray(),
    "units in names": lambda wind: wind.set_axis(["speed [m/s]", "direction"], axis=1).rename_axis("time").to_xarray(),
    "no times": lambda wind: wind.reset_index(drop=True).to_xarray(),
    "odd attributes": lambda wind: wind.to_xarray().assign_attrs(checked=True, by=None, more={"a": 1}, l=[[1], [1, 2]]),
}


@pytest.mark.parametrize("form", DATASETS)
def test_a_dataset_equals_its_table(form):
    assert aep_gwh(wind=DATASETS[form](series())) == pytest.approx(aep_gwh(wind=series()), rel=1e-12)


def test_a_dataset_brings_its_heights_and_units():
    wind = series().rename_axis("time").to_xarray()
    heights = xr.DataArray([0.5, 1.0], {"height": ("height", [10.0, 100.0], {"units": "m"})})
    wind = wind.assign(ws=(wind.ws * heights * 3.6).assign_attrs(units="km/h"))
    expected_gwh = aep_gwh(wind=series(), wind_height=100)
    assert aep_gwh(wind=wind) == pytest.approx(expected_gwh, rel=1e-4)
    assert aep_gwh(wind=wind.sel(height=100)) == pytest.approx(expected_gwh, rel=1e-4)
    assert case_of(wind=wind).sources == case_of(wind=wind).sources


def test_a_dataset_is_not_packed_as_the_file_that_it_came_from():
    wind = series().rename_axis("time").to_xarray()
    wind.ws.encoding = {"dtype": "int8", "scale_factor": 0.1, "_FillValue": -128}
    wind.ws.attrs["valid_range"] = np.array([0, 500], "int16")
    assert aep_gwh(wind=wind) == pytest.approx(aep_gwh(wind=series()), rel=1e-12)
    assert wind.ws.encoding["dtype"] == "int8" and wind.ws.attrs["valid_range"].tolist() == [0, 500]


def test_a_dataset_may_be_any_table():
    expected_gwh = aep_gwh()
    assert aep_gwh(wind=ROSE.set_index("direction").to_xarray()) == expected_gwh
    of_pywake = ROSE.set_axis(["wd", "Sector_frequency", "Weibull_A", "Weibull_k"], axis=1).set_index("wd").to_xarray()
    assert aep_gwh(wind=of_pywake.assign_coords(ws=np.arange(3, 26))) == expected_gwh
    curve = CURVE.rename(columns={"power [MW]": "power"}).set_index("speed").to_xarray()
    curve.power.attrs["units"] = "MW"
    assert aep_gwh(turbine=curve) == expected_gwh
    assert aep_gwh(TABLE.to_xarray()) == aep_gwh(xr.DataArray(ROWS_M)) == expected_gwh


def test_a_dataarray_of_depths():
    x, y = np.arange(399e3, 409e3, 1000), np.arange(6049e3, 6057e3, 1000)
    depths = xr.DataArray(np.tile(30 + (x - 400e3) / 1000, (len(y), 1)), {"y": y, "x": x}, name="depth")
    assert price(case_of(bathymetry=depths), ROWS_M).depths_m == pytest.approx([31, 32.1, 33.2] * 2)
    with pytest.raises(InputError, match=r"bathymetry \(DataArray\).*cannot hold its CRS.*to_netcdf"):
        case_of(bathymetry=depths.assign_attrs(crs="EPSG:32631"))


@pytest.mark.parametrize("nameless", [pd.Series([1.0, 2.0]), xr.DataArray([1.0, 2.0])])
def test_values_with_no_name_are_refused(nameless):
    with pytest.raises(InputError, match="has no name to say what its values are"):
        case_of(wind=nameless)


def test_numbers_of_numpy_and_a_crs_of_pyproj():
    case = case_of(crs=pyproj.CRS(CRS), n_turbines=np.int32(6), rotor_inside=np.True_, substation_at=ROWS_M[:1] + 500)
    assert case.site.crs == CRS and case.n_turbines == 6 and case.rules.setback_m == 90
    assert case.substations_m == ((401_500, 6_052_000),)


@pytest.fixture
def lon_lat():
    lon, lat = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True).transform(*ROWS_M.T)
    return pd.DataFrame({"lon": lon, "lat": lat})


@pytest.mark.parametrize("crs", [CRS, None, "EPSG:4326"])
def test_with_no_site_a_layout_sets_the_crs_and_the_north_as_in_the_command(lon_lat, crs, tmp_path):
    lon_lat.to_csv(tmp_path / "layout.csv", index=False)
    options = {"wind": ROSE, "turbine": CURVE, "rotor_diameter": 180, "hub_height": 120, "direction_step": 10}
    of_command = load_case_and_layout(None, tmp_path / "layout.csv", crs=crs, **options)
    expected_gwh = evaluate(of_command.case, of_command.layout).aep_gwh
    assert aep_gwh(lon_lat, site=None, crs=crs) == pytest.approx(expected_gwh, rel=1e-12)
    assert aep_gwh(tmp_path / "layout.csv", site=None, crs=crs) == pytest.approx(expected_gwh, rel=1e-12)
    assert expected_gwh == pytest.approx(aep_gwh(), rel=5e-5) != aep_gwh(wind_north="grid")
    assert check(case_of(site=None, crs=crs), lon_lat).ok


def test_with_no_site_every_form_of_a_layout_has_one_energy(points):
    case = case_of(site=None)
    expected_gwh = evaluate(case, ROWS_M).aep_gwh
    assert expected_gwh == pytest.approx(aep_gwh(), rel=5e-5)
    for layout in (points, points.to_crs(4326), points.to_crs(3857), TABLE):
        assert price(case, layout).energy.aep_gwh == pytest.approx(expected_gwh, rel=1e-8)
    assert aep_gwh(site=None, wind_north="grid") == aep_gwh(wind_north="grid")


def test_with_no_site_a_layout_is_not_moved_away_from_the_neighbours(lon_lat):
    with pytest.raises(InputError, match="lon/lat, but the site has no CRS"):
        aep_gwh(lon_lat, site=None, crs=None, neighbour=ROWS_M + 4000)
    with builders.heard(), pytest.raises(InputError, match="moved to EPSG:32632, but the case's other positions"):
        aep_gwh(lon_lat, site=None, crs="EPSG:4326", neighbour=lon_lat + 0.05)


def test_the_counts_and_the_proportions_of_pandas_are_frequencies():
    table = series().reset_index(drop=True).round(0)
    table["wd"] = table.wd // 30 % 12 * 30
    counted = table.groupby(["ws", "wd"], as_index=False).size()
    wanted = aep_gwh(wind=counted.rename(columns={"size": "frequency"}))
    assert aep_gwh(wind=counted) == wanted
    assert aep_gwh(wind=table.value_counts(normalize=True)) == pytest.approx(wanted)


@pytest.mark.parametrize("measure", [evaluate, check, price])
def test_a_neighbour_that_holds_our_own_turbines_is_noticed_once(measure):
    case = case_of(neighbour=TABLE[:2] + 3)
    with builders.heard() as heard:
        measure(case, ROWS_M)
    assert heard.said.count("at the same positions as 2 of ours: T1, T2") == 1
