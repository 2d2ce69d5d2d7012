"""Wind that varies across the site."""

from dataclasses import replace

import builders
import numpy as np
import pytest
import shapely
from builders import EXAMPLES, heard, netcdf

from windlattice import InputError, evaluate, load_case, load_result, optimize
from windlattice.formats.text.codec import decode, encode
from windlattice.formats.wind.maps import cells as map_cells
from windlattice.model.inputs.climate import WindMap

SECTORS = np.arange(12) * 30.0
FREQUENCY = np.array([40, 50, 60, 70, 80, 90, 100, 130, 150, 100, 80, 50])
NODES = (-1000, 1500, 4000)
TURBINES = np.array([(200.0, 300), (1500, 1500), (2600, 1700), (2000, 500)])


def scale_ms(x, y):
    return np.round(10 + 4e-4 * x - 2e-4 * y + SECTORS / 300, 1)


def listed(path, points, scale=scale_ms, header=()):
    lines = list(header)
    for x, y in points:
        sectors = "".join(f"{f:4}{round(10 * a):4}{220:5}" for f, a in zip(FREQUENCY, scale(x, y), strict=True))
        lines.append(f"{'a b':10}{x:10.1f}{y:10.1f}{0:8.1f}{140:5.1f}{10:5.2f}{2.2:6.3f}{900:15.4e}{12:3}{sectors}")
    path.write_text("\n".join(lines))
    return path


def square(nodes):
    return [(x, y) for y in nodes for x in nodes]


def wrg(path, scale=scale_ms, nodes=NODES, header=True):
    return listed(path, square(nodes), scale, [f"{len(nodes)} {len(nodes)} {nodes[0]} {nodes[0]} 2500"] * header)


def weibull_table(folder, scale):
    path = folder / "own.csv"
    path.write_text(builders.table("direction,frequency,A,k", *np.c_[SECTORS, FREQUENCY, scale, np.full(12, 2.2)]))
    return path


def resource(path, scale, **axes):
    dims, shape = " ".join([*axes, "wind_direction"]), (*map(len, axes.values()), 12)
    return netcdf(
        path,
        **{name: (name, values) for name, values in axes.items()},
        wind_direction=("wind_direction", SECTORS),
        sector_probability=(dims, np.broadcast_to(FREQUENCY / 1000, shape)),
        weibull_a=(dims, scale),
        weibull_k=("wind_direction", np.full(12, 2.2)),
    )


@pytest.fixture
def load(write):
    site = write("site.wkt", builders.LOCAL_PENTAGON.wkt)
    return lambda wind, **more: load_case(**{"site": site, "wind": wind, "turbine": EXAMPLES / "turbine.wtg"} | more)


@pytest.mark.parametrize("wake", ["iea37", "jensen"])
def test_each_turbine_yields_what_it_would_in_its_own_climate(load, tmp_path, wake):
    by_node = np.array([[scale_ms(x, y) for y in NODES] for x in NODES])
    maps = {
        wrg(tmp_path / "a.wrg"): weibull_table,
        wrg(tmp_path / "a.rsf", header=False): weibull_table,
        resource(tmp_path / "a.nc", by_node, x=NODES, y=NODES): lambda to, scale: resource(to / "own.nc", scale),
    }
    for path, uniform in maps.items():
        energy = evaluate(load(path, wake=wake), TURBINES)
        for at, (x, y) in enumerate(TURBINES):
            own = evaluate(load(uniform(tmp_path, 10 + 4e-4 * x - 2e-4 * y + SECTORS / 300), wake=wake), TURBINES)
            assert energy.turbine_gwh[at] == pytest.approx(own.turbine_gwh[at], rel=1e-6)
            assert energy.turbine_loss_percent[at] == pytest.approx(own.turbine_loss_percent[at], abs=1e-4)


def test_a_map_of_probabilities(load, tmp_path):
    shares = np.array([[[[0.9 - east, 0.1 + east]]] * 2 for east in (0, 0.5)])
    axes = {"x": ("x", [-1000, 4000]), "y": ("y", [-1000, 4000]), "wind_direction": ("wind_direction", [0])}
    path = netcdf(
        tmp_path / "a.nc",
        **axes,
        wind_speed=("wind_speed", [2, 20]),
        probability=("x y wind_direction wind_speed", shares),
    )
    assert evaluate(load(path), [(1500, 900)]).aep_gwh == pytest.approx(0.35 * 12 * 8.76, rel=1e-6)


def test_a_uniform_map_and_a_single_point_change_nothing(load, small_budgets, tmp_path):
    plain = load(weibull_table(tmp_path, scale_ms(0, 0)))
    for path in wrg(tmp_path / "a.wrg", lambda *_: scale_ms(0, 0)), wrg(tmp_path / "b.wrg", nodes=(0,)):
        assert evaluate(load(path), TURBINES).aep_gwh == pytest.approx(evaluate(plain, TURBINES).aep_gwh, rel=1e-6)


def test_the_search_goes_where_the_wind_is_and_the_result_needs_no_file(load, small_budgets, tmp_path):
    path = wrg(tmp_path / "a.wrg")
    result = optimize(load(path), 4, effort="quick", out=tmp_path / "out")
    assert result.layout.positions_m[:, 0].mean() > 2000
    path.unlink()
    stored = load_result(tmp_path / "out")
    assert stored.to_dict() == result.to_dict() and evaluate(stored.case, stored.layout).aep_gwh == result.aep_gwh
    assert "Wind map" in (tmp_path / "out/report.html").read_text()


def test_a_lease_or_a_turbine_beyond_the_map_is_refused_with_the_distance(load, tmp_path, write):
    with pytest.raises(InputError, match=r"a\.wrg: .* % of the lease lies beyond the wind map, by up to 200 m"):
        load(wrg(tmp_path / "a.wrg", nodes=(500, 1500, 2500)))
    with pytest.raises(InputError, match=r"1 turbine\(s\) stand beyond .* by up to 1,000 m"):
        evaluate(load(wrg(tmp_path / "a.wrg")), [(0, 0), (6250, 0)])
    far = write("far.wkt", shapely.box(9000, 9000, 12000, 12000).wkt)
    with heard() as warnings:
        case = load(resource(tmp_path / "a.nc", np.full((3, 3, 12), 10), x=NODES, y=NODES), site=far)
    assert "the mean of the whole map is used" in warnings.said and case.climate.wind_map is None


def test_a_stored_map_that_does_not_say_how_it_refines_interpolates_a_and_k(load, tmp_path):
    stored = encode(load(wrg(tmp_path / "a.wrg")).climate.wind_map)
    del stored["blends_sectors"]
    opened = decode(stored, WindMap)
    assert not opened.blends_sectors and encode(opened) == stored


def gross_gwh(case, positions):
    return evaluate(case, positions).turbine_gross_gwh


def assert_winds(load, case, positions, scales, folder):
    """Each turbine has the gross energy of a uniform wind with its Weibull A."""
    for found_gwh, scale in zip(gross_gwh(case, positions), scales, strict=True):
        alone = evaluate(load(weibull_table(folder, scale)), [(0, 0)])
        assert found_gwh == pytest.approx(alone.aep_gwh, rel=2e-5)  # A file rounds its coordinates.


@pytest.mark.parametrize("kind", ["wrg", "windio", "windio with falling axes"])
def test_the_outermost_points_stand_for_their_cells(load, tmp_path, kind):
    nodes = (2500, 1500, 500) if "falling" in kind else (500, 1500, 2500)
    by_node = np.array([[scale_ms(x, y) for y in nodes] for x in nodes])
    if kind == "wrg":
        path = wrg(tmp_path / "a.wrg", nodes=nodes)
    else:
        path = resource(tmp_path / "a.nc", by_node, x=nodes, y=nodes)
    (tmp_path / "cells.wkt").write_text(shapely.box(0, 0, 3000, 3000).wkt)
    case = load(path, site=tmp_path / "cells.wkt", direction_step="given")
    scales = [scale_ms(500, 500), scale_ms(2500, 1500)]
    assert_winds(load, case, [(0, 0), (3000, 1500)], scales, tmp_path)


def test_a_thinned_map_covers_its_outermost_cells(load, tmp_path, monkeypatch):
    monkeypatch.setattr(map_cells, "MAX_MAP_NODES", 9)
    case = load(wrg(tmp_path / "a.wrg", nodes=range(0, 3000, 400)))
    assert_winds(load, case, [(3000, 0)], [scale_ms(2800, 0)], tmp_path)


@pytest.mark.parametrize("is_listed", [False, True])
def test_a_map_with_a_gap_covers_the_cells_beside_it_and_no_more(load, tmp_path, is_listed):
    def in_gap(x, y):
        return x > 2000 and y > 2000

    points = [point for point in square(range(0, 5000, 1000)) if is_listed or not in_gap(*point)]
    path = listed(tmp_path / "a.wrg", points, lambda x, y: scale_ms(x, y) * (not in_gap(x, y)))
    case = load(path, site=None)
    scales = [scale_ms(2000, 4000), scale_ms(1500, 500)]
    assert_winds(load, case, [(2500, 4000), (1500, 500)], scales, tmp_path)
    with pytest.raises(InputError, match="by up to 100 m"):
        evaluate(case, [(2600, 4000)])


def test_the_space_between_two_patches_of_a_map_is_not_covered(load, tmp_path):
    patch = np.array(square(range(0, 4000, 1000)))
    case = load(listed(tmp_path / "a.wrg", np.r_[patch, np.add(patch, (20_000, 0))]), site=None)
    for x in (3600, 19_400):
        with pytest.raises(InputError, match="by up to 100 m"):
            evaluate(case, [(x, 1000)])


FARMS = {
    "two": [(0, 0), (900, 400)],
    "a line along x": [(800 * at, 50) for at in range(5)],
    "a line along y": [(50, 800 * at) for at in range(5)],
    "a slanted line": [(707.13 * at, 333.37 * at) for at in range(7)],
    "three": [(0, 0), (1000, 0), (0, 1000)],
    "five": [(0, 0), (2000, 100), (1900, 1800), (100, 1700), (1000, 900)],
    "staggered rows": [(x + y % 2000 / 2, y) for x, y in square((0, 1000, 2000))],
    "a grid and one more": [*square((0, 1000, 2000)), (2400, 2700)],
    "one far from the rest": [*TURBINES, (30_000, 9000)],
    "scattered": np.array(square((0, 1500, 3000))) + np.random.default_rng(0).uniform(-400, 400, (9, 2)),
}


@pytest.mark.parametrize("farm", FARMS)
def test_each_turbine_of_a_resource_file_has_its_own_wind(load, tmp_path, farm):
    points = [tuple(point) for point in FARMS[farm]]
    scales = {point: np.full(12, 8.0 + at % 3) for at, point in enumerate(points)}
    case = load(listed(tmp_path / "a.rsf", points, lambda *point: scales[point]), site=None)
    assert_winds(load, case, points, scales.values(), tmp_path)
    with pytest.raises(InputError, match="beyond"):
        evaluate(case, [(-5000, -5000)])


def test_the_wind_is_linear_between_turbines_in_a_line(load, tmp_path):
    case = load(listed(tmp_path / "a.rsf", [(0, 0), (2000, 0), (4000, 0)]), site=None)
    assert_winds(load, case, [(1000, 0), (3000, 500)], [scale_ms(1000, 0), scale_ms(3000, 0)], tmp_path)


def test_turbines_stand_for_the_lease_around_them_but_not_for_a_larger_one(load, tmp_path, write):
    path = listed(tmp_path / "a.rsf", [(300, 300), (2300, 400), (2500, 1700), (1300, 2200), (200, 1500)])
    assert load(path).climate.wind_map
    with pytest.raises(InputError, match="of the lease lies beyond the wind map"):
        load(path, site=write("large.wkt", shapely.box(0, 0, 6000, 3000).wkt))


def test_a_turbine_whose_wind_was_not_computed_is_reported(load, tmp_path):
    path = listed(tmp_path / "a.rsf", TURBINES, lambda x, y: scale_ms(x, y) * (x != 1500))
    with heard() as warnings:
        load(path, site=None)
    assert "1 point(s) of a.rsf have no wind" in warnings.said


def test_a_sector_that_is_empty_at_one_point_does_not_slow_the_next(load, write):
    sectors = {0: "1000 100 220 0 0 0", 2000: "500 100 220 500 100 220"}
    lines = [f"p {x} {y} 0 140 10 2.2 900 2 {sectors[x]}" for x, y in square((0, 2000))]
    case = load(write("a.wrg", "\n".join(lines)), site=None)
    west, middle, east = gross_gwh(case, [(0, 0), (1000, 0), (2000, 0)])
    assert middle == pytest.approx(west) == pytest.approx(east)


def test_a_damaged_line_is_named(load, tmp_path):
    path = wrg(tmp_path / "a.wrg")
    path.write_text(path.read_text()[:-20])
    with pytest.raises(InputError, match="line 10: is not a point"):
        load(path)


@pytest.mark.parametrize(
    ("name", "net_gwh", "gross_gwh"), [("Regular", 3366.05, 3587.32), ("Irregular", 3414.23, 3590.62)]
)
def test_the_reference_plant_matches_pywakes_site(data, name, net_gwh, gross_gwh):
    case = load_case(data / f"iea-740-10/ROWP_{name}_System.yaml", wind=data / "wind/gradient_invented.wrg")
    as_in_pywake = replace(case.climate.wind_map, blends_sectors=False)
    energy = evaluate(replace(case, climate=replace(case.climate, wind_map=as_in_pywake)), case.baseline)
    assert (energy.aep_gwh, energy.gross_aep_gwh) == pytest.approx((net_gwh, gross_gwh), rel=1e-5)


@pytest.mark.parametrize("step", ["given", 1])
def test_the_reference_plant_keeps_the_gross_energy_of_the_maps_sectors(data, step):
    system = data / "iea-740-10/ROWP_Irregular_System.yaml"
    case = load_case(system, wind=data / "wind/gradient_invented.wrg", direction_step=step)
    assert evaluate(case, case.baseline).gross_aep_gwh == pytest.approx(3612.06, abs=0.01)


@pytest.mark.parametrize(
    ("name", "is_map"), [("demo_site_145_point.wrg", False), ("wrg_example.wrg", True), ("weibull_grid.nc", True)]
)
def test_the_public_maps_are_read(cli, data, name, is_map):
    found = cli("inspect", "--wind", data / "wind" / name, "--hub-height", 100, "--out", "o", "--json").json
    assert found["has_wind_map"] == is_map and 4 < found["mean_wind_speed_ms"] < 11
