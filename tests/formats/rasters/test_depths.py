"""Fillers, class codes and units of a seabed, and long tables that must read like short ones."""

import gzip

import builders
import netCDF4
import numpy as np
import pytest
import shapely
from builders import heard

from windlattice import InputError, load_case
from windlattice.formats.rasters import fillers, long_tables, tables

WEST, SOUTH = 500_000.0, 5_700_000.0
EAST_M, NORTH_M = np.meshgrid(np.arange(-500, 3501, 100.0), np.arange(-500, 3501, 100.0))
SLOPE_M = 30 + 2e-3 * EAST_M - 1.3e-3 * NORTH_M
PROBES = np.array([(WEST + 500, SOUTH + 1000), (WEST + 2800, SOUTH + 1000)])
PROBED_M = [29.7, 34.3]
EAST_THIRD = EAST_M > 2000
FOOT_M = 0.3048
UTM_IN_FEET = "+proj=utm +zone=31 +datum=WGS84 +units=ft"


@pytest.fixture
def read(write):
    """The case with a seabed, and the warnings."""
    site = write("site.wkt", shapely.box(WEST, SOUTH, WEST + 3000, SOUTH + 3000).wkt)
    files = {"wind": builders.EXAMPLES / "mast.tab", "turbine": builders.EXAMPLES / "turbine.wtg", "shear": 0.1}

    def read(path, **more):
        with heard() as warnings:
            case = load_case(site=site, crs="EPSG:32631", bathymetry=path, **files, **more)
        return case, warnings.said

    return read


@pytest.fixture
def raster(tmp_path):
    rasterio = pytest.importorskip("rasterio", reason="the raster extra is not installed")

    def raster(values, name="a.tif", crs="EPSG:32631", driver="GTiff", across_m=1.0, **band):
        matrix = rasterio.Affine(*np.array([100, 0, WEST - 550, 0, -100, SOUTH + 3550]) / across_m)
        profile = {"width": 41, "height": 41, "count": 1, "dtype": "float32", "transform": matrix}
        with rasterio.open(tmp_path / name, "w", driver=driver, crs=crs, **profile) as file:
            file.write(values[::-1].astype("float32"), 1)
            for key, value in band.items():
                setattr(file, key, [value])
        return tmp_path / name

    return raster


def xyz(values, heading="depth [m]", east_m=EAST_M, north_m=NORTH_M):
    rows = zip(WEST + east_m.ravel(), SOUTH + north_m.ravel(), values.ravel(), strict=True)
    return f"x,y,{heading}\n" + "".join(f"{x:.1f},{y:.1f},{z:.4f}\n" for x, y, z in rows)


@pytest.mark.parametrize(
    ("filler", "band"),
    [
        *((filler, {"units": "m"}) for filler in (70, 50, 20, 0, -1, 255, -999, 1e20)),
        *((filler, {"units": "ft"}) for filler in (70, -9999, 32767)),
        *((filler, {"units": "m", "scales": 0.01}) for filler in (7000, -32768)),
    ],
)
def test_a_filler_is_missing_whatever_its_value_and_scale(read, raster, filler, band):
    unit_m = band.get("scales", FOOT_M if band["units"] == "ft" else 1)
    case, said = read(raster(np.where(EAST_THIRD, filler, SLOPE_M / unit_m), **band), min_depth=1)
    assert case.seabed.at(PROBES) == pytest.approx([PROBED_M[0], np.nan], nan_ok=True)
    assert "33.3 % of the lease" in said


def test_a_filler_within_the_range_of_real_depths_and_a_second_one(read, raster):
    values = np.where(EAST_THIRD & (NORTH_M < 1500), 69, 20 + NORTH_M / 50)
    values[-4] = -999
    case, said = read(raster(values, units="m"))
    assert case.seabed.at(PROBES) == pytest.approx([40, np.nan], nan_ok=True)
    assert "exactly 69" in said
    assert any("exactly -999" in one for one in case.assumptions)


@pytest.mark.parametrize("filler", [70, -999, 9999])
def test_a_filler_is_not_blended_into_scattered_points(read, write, filler):
    east_m, north_m = np.random.default_rng(1).uniform(-500, 3500, (2, 900))
    case, _ = read(write("a.csv", xyz(np.where(east_m > 2000, filler, 30 + 2e-3 * east_m), "z [m]", east_m, north_m)))
    assert case.seabed.at(PROBES) == pytest.approx([31, np.nan], nan_ok=True)
    assert 28 < case.seabed.extremes[0] < case.seabed.extremes[1] < 34.1


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (SLOPE_M.round(), ""),
        (5 * (SLOPE_M / 5).round(), ""),
        (10 * (SLOPE_M / 2).round(), ""),
        ((SLOPE_M + 969).round(), ""),
        (np.full_like(SLOPE_M, 30), "one value, 30, all over"),
        (np.minimum(SLOPE_M, 31), "one value, 31, at"),
        (np.where(abs(EAST_M - 1500) < 1700, 70, SLOPE_M), "one value, 70, all over"),
        (np.where(EAST_THIRD, 40, 20), "2 distinct values"),
        (np.select([EAST_THIRD, NORTH_M > 2000], [40, 17], 11), "class codes"),
        (np.random.default_rng(0).integers(1, 7, SLOPE_M.shape), "class codes"),
    ],
)
def test_a_flat_or_rounded_seabed_is_kept_and_a_doubtful_one_gets_a_warning(read, raster, values, message):
    case, said = read(raster(values, units="m"))
    assert case.seabed.at(PROBES) == pytest.approx(values[15, [10, 33]])
    assert message in said if message else said == ""


@pytest.mark.parametrize("scatter_m", [0, 20])
def test_listed_points_of_a_flat_site_between_cliffs_are_kept(read, write, scatter_m):
    east_m, north_m = np.array([EAST_M, NORTH_M]) + np.random.default_rng(2).uniform(-scatter_m, scatter_m, (2, 41, 41))
    values = np.where(abs(EAST_M - 1500) < 1850, 70, SLOPE_M)
    case, said = read(write("a.csv", xyz(values, east_m=east_m, north_m=north_m)))
    assert case.seabed.at(PROBES) == pytest.approx([70, 70])
    assert "one value, 70" in said


def test_the_reference_plants_filler_is_found_and_its_rounded_depths_are_kept(data):
    with netCDF4.Dataset(data / "seabed/borssele_depth_derived.nc") as file:
        masked = file["depth"][:].astype(float)
    filled, cleaned = masked.filled(70), masked.filled(np.nan)
    assert fillers.find_fillers(filled, fillers.grid_steps(filled)) == [70]
    assert list(fillers.validate_values(cleaned, "it")) == []


@pytest.mark.parametrize(
    ("how", "unit_m", "message"),
    [
        ({"units": "US survey foot"}, FOOT_M, ""),
        ({"units": "ft below MLLW"}, FOOT_M, ""),
        ({"descriptions": "Depth (fathoms)"}, 6 * FOOT_M, ""),
        ({"crs": "EPSG:32631+6360"}, FOOT_M, ""),
        ({"crs": "EPSG:32631+6360", "driver": "AAIGrid", "name": "grid.txt"}, FOOT_M, ""),
        ({"crs": UTM_IN_FEET, "across_m": FOOT_M}, FOOT_M, "taken to be in feet"),
        ({"name": "no-suffix"}, 1, "taken to be in m; state the unit with --depth-unit"),
    ],
)
def test_a_rasters_unit_comes_from_its_band_or_crs_or_is_a_guess(read, raster, how, unit_m, message):
    case, said = read(raster(SLOPE_M / unit_m, **how))
    assert case.seabed.at(PROBES) == pytest.approx(PROBED_M, abs=1e-3)
    assert message in said if message else said == ""


@pytest.mark.parametrize(
    ("heading", "unit_m", "given", "message"),
    [
        ("Depth [mLAT]", 1, None, ""),
        ("depth_mLAT", 1, None, ""),
        ("Water depth (m below MSL)", 1, None, ""),
        ("Depth (ft MLLW)", FOOT_M, None, ""),
        ("depth_fathoms", 6 * FOOT_M, None, ""),
        ("z [cm]", 0.01, None, ""),
        ("depth", 1, None, "states no unit"),
        ("depth", FOOT_M, "ft", ""),
        ("depth [m]", FOOT_M, "ft", "--depth-unit overrides"),
        ("depth [brazas]", 6 * FOOT_M, "fathom", "--depth-unit overrides"),
    ],
)
def test_a_tables_unit_comes_from_its_heading_or_the_user(read, write, heading, unit_m, given, message):
    case, said = read(write("points.asc", xyz(SLOPE_M / unit_m, heading)), depth_unit=given)
    assert case.seabed.at(PROBES) == pytest.approx(PROBED_M, abs=1e-3)
    assert message in said if message else said == ""


def test_an_unknown_unit_is_refused_with_the_flag(read, write):
    with pytest.raises(InputError, match=r"a\.csv: The unit 'brazas' .* --depth-unit"):
        read(write("a.csv", xyz(SLOPE_M, "depth [brazas]")))


def test_a_case_files_unit_belongs_to_its_own_seabed(cli, write):
    write("feet.csv", xyz(np.full_like(SLOPE_M, 100), "depth"))
    other = write("other.csv", xyz(np.full_like(SLOPE_M, 50)))
    case = write("case.yaml", "format_version: 1\nbathymetry: feet.csv\ndepth_unit: ft\n")

    def deepest_m(*flags):
        return cli("inspect", case, *flags, "--out", f"o{len(flags)}", "--json").json["depth_range_m"][1]

    assert deepest_m() == pytest.approx(30.48)
    assert deepest_m("--bathymetry", other) == pytest.approx(50)
    assert deepest_m("--depth-unit=fathom") == pytest.approx(182.88)


def with_line(text, number, line):
    lines = text.split("\n")
    lines[number - 1] = line
    return "\n".join(lines)


TEXT = xyz(SLOPE_M / FOOT_M, "depth [ft]")
SPELLINGS = {
    "plain": TEXT.encode(),
    "an empty cell": with_line(TEXT, 900, "503200.0,5701600.0,").encode(),
    "words for gaps": with_line(TEXT, 900, "503200.0,5701600.0,#N/A").encode(),
    "a comment": with_line(TEXT, 900, "# 503200.0,5701600.0,3").encode(),
    "a remark below": (TEXT + "\nSurveyed by the harbour office\n").encode(),
    "quotes": ('"' + TEXT.replace(",", '","').replace("\n", '"\n"')[:-1]).encode(),
    "a BOM and no header": TEXT.partition("\n")[2].replace(",", " ").encode("utf-8-sig"),
    "UTF-16": TEXT.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no BOM": TEXT.encode("utf-16-be"),
    "decimal commas": TEXT.replace(",", ";").replace(".", ",").encode(),
    "a code page and a column of words": TEXT.replace("\n", ",Côte\r").encode("cp1252"),
    "gzip": gzip.compress(TEXT.encode()),
}


def in_pieces(monkeypatch):
    monkeypatch.setattr(long_tables, "_WHOLE_BYTES", 10_000)
    monkeypatch.setattr(long_tables, "_PIECE_CHARACTERS", 3000)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_long_table_reads_like_a_short_one(read, tmp_path, monkeypatch, spelling):
    path = tmp_path / "a.csv"
    path.write_bytes(SPELLINGS[spelling])
    short, said = read(path)
    in_pieces(monkeypatch)
    long, said_of_long = read(path)
    np.testing.assert_array_equal(long.seabed.values, short.seabed.values)
    assert (said_of_long, long.assumptions) == (said, short.assumptions)


@pytest.mark.parametrize("line", ["503200.0,5701600.0,deep", "503200,0,5701600,0,31,5", "1,2,inf", "Total,2,3"])
def test_a_long_table_is_refused_at_the_same_line(read, write, monkeypatch, line):
    path = write("a.csv", with_line(TEXT, 900, line))
    with pytest.raises(InputError, match="line 900") as short:
        read(path)
    in_pieces(monkeypatch)
    with pytest.raises(InputError) as long:
        read(path)
    assert str(long.value) == str(short.value)


def test_of_a_very_long_table_the_rows_near_the_site_are_enough(read, write, monkeypatch):
    in_pieces(monkeypatch)
    monkeypatch.setattr(tables, "_KEPT_ANYWHERE", 100)
    monkeypatch.setattr(tables, "_MOST_KEPT", 2000)
    far = xyz(SLOPE_M, east_m=EAST_M + 50_000).partition("\n")[2]
    case, _ = read(write("a.csv", TEXT + far))
    assert case.seabed.at(PROBES) == pytest.approx(PROBED_M, abs=1e-3)


HEADERLESS = xyz(SLOPE_M).partition("\n")[2]
REMARK = "Surveyed by the harbour office"


@pytest.mark.parametrize("is_long", [False, True])
@pytest.mark.parametrize("place", ["first row", "later row", "below"])
@pytest.mark.parametrize(("delimiter", "lead"), [(",", ","), (";", ";;"), ("\t", "\t"), (" ", " # ")])
def test_a_table_with_no_header_may_have_remarks(read, write, monkeypatch, delimiter, lead, place, is_long):
    lines = HEADERLESS.replace(",", delimiter).splitlines()
    if place == "below":
        lines += ["", REMARK]
    else:
        lines[0 if place == "first row" else 900] += lead + REMARK
    if is_long:
        in_pieces(monkeypatch)
    case, said = read(write("a.xyz", "\n".join(lines)))
    assert case.seabed.at(PROBES) == pytest.approx(PROBED_M, abs=1e-3)
    assert said.count(REMARK) == 1


@pytest.mark.parametrize("delimiter", [",", ";", " "])
def test_a_fourth_number_in_a_table_with_no_header_is_no_remark(read, write, delimiter):
    text = HEADERLESS.replace("\n", ",7\n").replace(",", delimiter)
    with pytest.raises(InputError, match="has no columns x, y"):
        read(write("a.xyz", text))
