"""Wind that varies across the site."""

import builders
import numpy as np
import pytest
import shapely
from builders import EXAMPLES, heard, netcdf

from windlattice import InputError, evaluate, load_case, load_result, optimize

SECTORS = np.arange(12) * 30.0
FREQUENCY = np.array([40, 50, 60, 70, 80, 90, 100, 130, 150, 100, 80, 50])
NODES = (-1000, 1500, 4000)
TURBINES = np.array([(200.0, 300), (1500, 1500), (2600, 1700), (2000, 500)])


def scale_ms(x, y):
    return np.round(10 + 4e-4 * x - 2e-4 * y + SECTORS / 300, 1)


def wrg(path, scale=scale_ms, nodes=NODES, header=True):
    lines = [f"{len(nodes)} {len(nodes)} {nodes[0]} {nodes[0]} 2500"] * header
    for y in nodes:
        for x in nodes:
            sectors = "".join(f"{f:4}{round(10 * a):4}{220:5}" for f, a in zip(FREQUENCY, scale(x, y), strict=True))
            lines.append(f"{'a b':10}{x:10.1f}{y:10.1f}{0:8.1f}{140:5.1f}{10:5.2f}{2.2:6.3f}{900:15.4e}{12:3}{sectors}")
    path.write_text("\n".join(lines))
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
    site = write("site.wkt", builders.PENTAGON.wkt)
    return lambda wind, **more: load_case(**{"site": site, "wind": wind, "turbine": EXAMPLES / "turbine.wtg"} | more)


@pytest.mark.parametrize("wake", ["iea37", "jensen"])
def test_each_turbine_yields_what_it_would_in_its_own_climate(load, tmp_path, wake):
    by_node = np.array([[scale_ms(x, y) for y in NODES] for x in NODES])
    maps = (
        wrg(tmp_path / "a.wrg"),
        wrg(tmp_path / "a.rsf", header=False),
        resource(tmp_path / "a.nc", by_node, x=NODES, y=NODES),
    )
    energies = [evaluate(load(path, wake=wake), TURBINES) for path in maps]
    for at, (x, y) in enumerate(TURBINES):
        own = evaluate(
            load(resource(tmp_path / f"{at}.nc", 10 + 4e-4 * x - 2e-4 * y + SECTORS / 300), wake=wake), TURBINES
        )
        for energy in energies:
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
    plain = load(resource(tmp_path / "a.nc", scale_ms(0, 0)))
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
        load(wrg(tmp_path / "a.wrg", nodes=(0, 1500, 3000)))
    with pytest.raises(InputError, match=r"1 turbine\(s\) stand beyond .* by up to 1,000 m"):
        evaluate(load(wrg(tmp_path / "a.wrg")), [(0, 0), (5000, 0)])
    far = write("far.wkt", shapely.box(9000, 9000, 12000, 12000).wkt)
    with heard() as warnings:
        case = load(resource(tmp_path / "a.nc", np.full((3, 3, 12), 10), x=NODES, y=NODES), site=far)
    assert "the mean of the whole map is used" in warnings.said and case.climate.wind_map is None


def test_a_damaged_line_is_named(load, tmp_path):
    path = wrg(tmp_path / "a.wrg")
    path.write_text(path.read_text()[:-20])
    with pytest.raises(InputError, match="line 10: is no point"):
        load(path)


@pytest.mark.parametrize(
    ("name", "net_gwh", "gross_gwh"), [("Regular", 3366.05, 3587.32), ("Irregular", 3414.23, 3590.62)]
)
def test_the_reference_plant_matches_pywakes_site(data, name, net_gwh, gross_gwh):
    case = load_case(data / f"iea-740-10/ROWP_{name}_System.yaml", wind=data / "wind/gradient_invented.wrg")
    energy = evaluate(case, case.baseline)
    assert (energy.aep_gwh, energy.gross_aep_gwh) == pytest.approx((net_gwh, gross_gwh), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "is_map"), [("demo_site_145_point.wrg", False), ("wrg_example.wrg", True), ("weibull_grid.nc", True)]
)
def test_the_public_maps_are_read(cli, data, name, is_map):
    found = cli("inspect", "--wind", data / "wind" / name, "--hub-height", 100, "--out", "o", "--json").json
    assert found["has_wind_map"] == is_map and 4 < found["mean_wind_speed_ms"] < 11
