"""The search obeys the rules, and the checker proves it."""

import builders
import numpy as np
import pytest
import shapely
from builders import on_site
from hypothesis import given, settings
from hypothesis import strategies as st
from rule_mixes import AREA, feasible_cases, with_zones

from windlattice import Layout, NoLayoutError, check, optimize
from windlattice.model.case import Neighbour
from windlattice.model.geometry.lattice import Lattice
from windlattice.model.geometry.site import Exclusion

GRID = Lattice(500, 620, 70, -10, on_site((1100.0, 900.0)))
INDICES = np.array([(i, j) for i in range(5) for j in range(4) if (i, j) != (2, 2)])
LAYOUT = Layout(GRID.positions_m(INDICES))
FIRST = shapely.Point(LAYOUT.positions_m[0])


@pytest.mark.long
@settings(max_examples=24)
@given(feasible_cases(), st.sampled_from([{"effort": "quick"}, {"method": "paper", "delta_theta": 3, "delta_r": 50}]))
def test_any_feasible_mix_of_rules_gives_a_layout_that_passes(small_budgets, case, options):
    try:
        result = optimize(case, **options)
    except NoLayoutError as error:
        assert "on the paper's grids" in str(error)
        return
    assert len(result.layout) == case.n_turbines
    assert len(result.best.substations_m) == case.rules.n_substations + len(case.rules.reserved_m)
    assert result.verdict.violations == ()
    for design in (result.best, *result.alternatives):
        assert check(case, design.layout, tolerance=0.01).violations == ()


OBEYED = {
    "setback_m": 100, "min_lane_width_m": 400, "lines_of_orientation": 3,
    "bearing1_deg": (15, 25), "bearing2_deg": (100, 100),
    "spacing1_m": (500, 500), "spacing2_m": (600, 700), "origin_m": tuple(GRID.positions_m(np.array([-9, 7]))),
    "reserved_m": (tuple(GRID.positions_m(np.array([2.1, 1.8]))),), "n_substations": 3,
}  # fmt: skip


def test_a_layout_that_obeys_every_rule_passes():
    assert check(builders.case(AREA, **OBEYED), LAYOUT).violations == ()


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        ("min-lane-width", {"min_lane_width_m": 440}),
        ("min-lane-width", {"lane_measure": "tip"}),
        ("bearing1", {"bearing1_deg": (20.2, 25)}),
        ("bearing2", {"bearing2_deg": (99.8, 99.8)}),
        ("spacing1", {"spacing1_m": (502, 502)}),
        ("spacing2", {"spacing2_m": (500, 618)}),
        ("cell", {"cell": "rectangle"}),
        ("origin", {"origin_m": on_site((1105.0, 900.0))}),
        ("reserve", {"reserved_m": (on_site((1150.0, 950.0)),)}),
        ("substations", {"n_substations": 500}),
        ("setback", {"setback_m": 400}),
    ],
)
def test_a_planted_violation_is_caught(rule, change):
    (broken,) = check(builders.case(AREA, **OBEYED | change), LAYOUT).violations
    assert broken.rule == rule and broken.turbines


@pytest.mark.parametrize(
    ("rule", "case"),
    [
        ("boundary", builders.case(AREA - FIRST.buffer(0.01))),
        ("exclusion", with_zones(builders.case(AREA), [Exclusion("zone", FIRST.buffer(50))])),
        (
            "exclusion",
            with_zones(builders.case(AREA), [Exclusion("wreck", shapely.Point(on_site((1000, 900))), 100.01)]),
        ),
        (
            "neighbour-distance",
            with_zones(
                builders.case(AREA), [], [Neighbour("n", Layout(on_site([(900, 800)])), builders.turbine(), 250)]
            ),
        ),
    ],
)
def test_a_misplaced_turbine_is_named(rule, case):
    assert [(broken.rule, broken.turbines) for broken in check(case, LAYOUT).violations] == [(rule, ("T01",))]


def test_spacing_is_checked_between_turbines_and_on_the_grid():
    assert [broken.rule for broken in check(builders.case(AREA, min_spacing_m=501), LAYOUT).violations] == [
        "min-spacing",
        "grid-spacing",
    ]


@given(st.integers(0, 10**6), st.floats(0.3, 1), st.sampled_from([0.0, 1.0, 15.0]), st.integers(0, 4), st.booleans())
def test_the_fit_survives_gaps_noise_and_outliers(seed, occupied, noise_m, n_outliers, with_indices):
    rng = np.random.default_rng(seed)
    theta = rng.uniform(0, 180)
    grid = Lattice(*rng.uniform(600, 1000, 2), theta, theta + rng.uniform(70, 110), (4e5, 6e6))
    indices = rng.permutation(np.argwhere(np.ones((11, 10))))[: int(110 * occupied)]
    points = grid.positions_m(indices) + rng.uniform(-noise_m, noise_m, indices.shape)
    points[:n_outliers] += rng.uniform(90, 200, (n_outliers, 2))
    layout = Layout(points, indices=indices if with_indices else None)
    verdict = check(None, layout, tolerance=2.5 * noise_m + 0.01)
    assert abs(np.linalg.det(verdict.grid.basis_m)) == pytest.approx(abs(np.linalg.det(grid.basis_m)), rel=0.01)
    assert [name for broken in verdict.violations for name in broken.turbines] == list(layout.ids[:n_outliers])


@pytest.mark.long
@settings(max_examples=8)
@given(st.integers(0, 10**6), st.integers(8, 60))
def test_scattered_turbines_are_on_no_grid(seed, count):
    assert not check(None, np.random.default_rng(seed).uniform(0, 8000, (count, 2))).ok


@pytest.mark.parametrize("seed", range(12))
def test_a_few_turbines_many_cells_apart_are_on_their_grid_unless_one_is_moved(seed):
    indices = np.random.default_rng(seed).permutation(np.argwhere(np.ones((17, 17))))[:8]
    positions_m = indices @ [[37.8, 318.7], [340.0, 21.3]]
    case = builders.case(shapely.box(-100, -100, 7000, 7000), 8)
    assert check(case, positions_m).ok
    positions_m[0] += (11, 7)
    assert not check(case, positions_m).ok


@pytest.mark.long
@pytest.mark.parametrize("n_turbines", [8, 16, 40])
def test_our_layouts_pass_without_their_indices(n_turbines):
    case = builders.case(AREA, n_turbines)
    assert check(case, optimize(case, effort="quick").layout.positions_m).violations == ()


def test_one_line_of_turbines_is_aligned_but_fixes_no_grid():
    verdict = check(None, [(0, 0), (300, 400), (900, 1200), (1200, 1600)])
    assert verdict.ok and verdict.grid is None


def test_horns_rev(cli, data):
    path = data / "layouts/HR_coordinates.dat"
    ran = cli("check", "--layout", path, "--tolerance", "2m", "--json")
    assert ran.status == 0 and ran.json["max_residual_m"] == pytest.approx(1.4, abs=0.05)
    assert (ran.json["grid"]["r1"], ran.json["grid"]["r2"]) == pytest.approx((560, 560), abs=2)
    assert cli("check", "--layout", path).status == 1


def test_vineyard_wind(cli, data):
    site = ("--site", data / "sites/boem_three_leases_derived.geojson", "--feature", "OCS-A 0501")
    rules = ("--cell", "square", "--spacing1", "1nm", "--min-lane-width", "1nm", "--bearing1", 0)
    command = (
        "check",
        "--layout",
        data / "layouts/Vineyard_Wind_1_derived.csv",
        "--tolerance",
        "25m",
        "--json",
        *site,
        *rules,
    )
    ran = cli(*command)
    assert ran.status == 0 and len(ran.json["turbines"]) == 62
    assert (ran.json["grid"]["r1"], ran.json["grid"]["r2"]) == pytest.approx((1852, 1852), abs=1)
    assert ran.json["true_north_deg"] == pytest.approx(0.99, abs=0.02)
    assert [broken["rule"] for broken in cli(*command, "--north", "true").json["violations"]] == ["bearing1"]


@pytest.mark.parametrize("tolerance", ["0.5m", "25m", "50m"])
def test_saint_nazaire_is_on_no_grid(cli, data, tolerance):
    ran = cli("check", "--layout", data / "layouts/Saint-Nazaire_derived.csv", "--tolerance", tolerance, "--json")
    assert ran.status == 1 and ran.json["violations"][0]["rule"] == "alignment"


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"min_lane_width_m": 1500}, r"at most \d+ were found to fit. The rule that binds is min-lane-width"),
        ({"setback_m": 5000}, "binds is setback"),
        ({"spacing1_m": (200, 250)}, "spacing1 and min-spacing contradict"),
        (
            {"bearing1_deg": (0, 0), "bearing2_deg": (60, 60), "cell": "square"},
            "bearing1 and bearing2 and cell contradict",
        ),
        ({"bearing1_deg": (10, 10), "bearing2_deg": (190, 190)}, "bearing1 and bearing2 contradict"),
        ({"spacing1_m": (400, 400), "min_lane_width_m": 500}, "min-lane-width and spacing1 contradict"),
        ({"reserved_m": (on_site((9e4, 9e4)),)}, "binds is reserve"),
    ],
)
def test_impossible_rules_are_named(rules, message):
    with pytest.raises(NoLayoutError, match=message):
        optimize(builders.case(**rules))
