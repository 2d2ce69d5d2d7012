"""Micro-siting, rows, a perimeter and free positions: what is made passes, and a planted violation is caught."""

import builders
import numpy as np
import pytest
import shapely
from builders import on_site
from hypothesis import given, settings
from hypothesis import strategies as st
from rule_mixes import AREA, patterned_cases
from scipy.spatial.distance import pdist

from windlattice import InputError, Layout, check, load_case, optimize
from windlattice.model.geometry.lattice import Lattice, Rows

WIDE = shapely.box(-2e4, -2e4, 2e4, 2e4)
seeds = st.integers(0, 10**6)


def broken(case, points, **options):
    return [(one.rule, one.turbines) for one in check(case, points, **options).violations]


@pytest.mark.long
@settings(max_examples=20)
@given(patterned_cases())
def test_any_feasible_mix_of_rules_gives_a_layout_that_passes(small_budgets, case):
    result = optimize(case, effort="quick")
    rules = case.rules
    assert len(result.layout) == case.n_turbines and result.verdict.violations == ()
    assert len(result.best.substations_m) == rules.n_substations + len(rules.reserved_m)
    for design in (result.best, *result.alternatives[:1]):
        assert check(case, design.layout, tolerance=0.05).violations == ()
        points = np.r_[design.layout.positions_m, np.reshape(design.substations_m, (-1, 2))]
        assert pdist(points).min() > min(rules.min_spacing_m, rules.perimeter_gap_m) - 1e-3
        assert shapely.distance(AREA.boundary, shapely.points(points)).min() > rules.setback_m - 1e-3


def micro_sited(seed, reach_m):
    """Turbines right at the limit of their leeway, in random directions."""
    rng = np.random.default_rng(seed)
    theta = rng.uniform(0, 180)
    grid = Lattice(*rng.uniform(600, 900, 2), theta, theta + rng.uniform(70, 110), (0, 0))
    indices = rng.permutation(np.argwhere(np.ones((8, 7))))[:40]
    angles = rng.uniform(0, 2 * np.pi, len(indices))
    return grid, indices, grid.positions_m(indices) + reach_m * np.c_[np.cos(angles), np.sin(angles)]


@pytest.mark.long
@settings(max_examples=4)
@given(seeds, st.booleans())
def test_micro_siting_passes_at_its_limit_and_one_beyond_it_is_named(seed, with_indices):
    _, indices, points = micro_sited(seed, 50)
    case = builders.case(WIDE, micro_siting_m=50)
    if not with_indices:
        indices = None
    assert broken(case, Layout(points, indices=indices)) == []
    assert broken(builders.case(WIDE, micro_siting_m=40), Layout(points, indices=indices))[0][0] == "alignment"
    points[3] += (130, 110)
    assert broken(case, Layout(points, indices=indices)) == [("alignment", ("T04",))]


@pytest.mark.long
def test_micro_siting_is_no_excuse_for_a_bearing_that_no_grid_has():
    grid, indices, points = micro_sited(1, 50)
    for off_deg, expected in ((0, []), (1, ["bearing1"])):
        case = builders.case(WIDE, micro_siting_m=50, bearing1_deg=(grid.bearings_deg[0] + off_deg,) * 2)
        assert [rule for rule, _ in broken(case, Layout(points, indices=indices))] == expected


@pytest.mark.long
@pytest.mark.parametrize("pattern", ["grid", "rows"])
def test_a_lane_holds_between_the_real_positions(pattern):
    points = np.array([(700.0 * i, 1000.0 * j) for j in range(4) for i in range(7)])
    rules = {"micro_siting_m": 50, "min_lane_width_m": 950, "lines_of_orientation": 1, "bearing1_deg": (80, 100)}
    case = builders.case(WIDE, pattern=pattern, **rules)
    points[10, 1] += 40
    assert broken(case, points) == []
    points[17, 1] -= 40
    assert broken(case, points) == [("min-lane-width", ("T11", "T18"))]


def in_rows(seed):
    rng = np.random.default_rng(seed)
    rows = Rows(rng.uniform(0, 180), rng.uniform(500, 1200), (30.0, 40.0))
    along = np.cumsum(rng.uniform(400, 1400, (6, 7)), axis=1).ravel()
    return rows, np.c_[along, np.repeat([0, 1, 2, 4, 5, 6], 7) * rows.pitch_m] @ rows.axes + rows.origin_m


@pytest.mark.long
@settings(max_examples=2)
@given(seeds)
def test_rows_are_recovered_and_each_planted_violation_is_caught(seed):
    rows, points = in_rows(seed)
    obeyed = {"bearing1_deg": (rows.bearing_deg,) * 2, "min_lane_width_m": rows.pitch_m, "origin_m": rows.origin_m}
    case = builders.case(WIDE, pattern="rows", **obeyed)
    verdict = check(case, points)
    assert verdict.ok and verdict.grid is None and verdict.rows.pitch_m == pytest.approx(rows.pitch_m, abs=0.1)
    for rule, change in {
        "bearing1": {"bearing1_deg": (rows.bearing_deg + 0.2,) * 2},
        "min-lane-width": {"min_lane_width_m": rows.pitch_m + 3},
        "origin": {"origin_m": tuple(rows.origin_m + 9 * rows.axes[1])},
    }.items():
        assert [one for one, _ in broken(builders.case(WIDE, pattern="rows", **obeyed | change), points)] == [rule]
    assert "--pattern rows" in check(None, points).advice
    points[8] += 5 * rows.axes[1]
    assert broken(case, points) == [("alignment", ("T09",))]


def test_rows_may_not_be_closer_than_the_minimum_spacing():
    points = np.array([(900.0 * i + 410 * j + 17 * i * j, 280.0 * j) for j in range(5) for i in range(6)])
    assert [rule for rule, _ in broken(builders.case(WIDE, pattern="rows"), points)] == ["row-spacing"]


@pytest.mark.long
@settings(max_examples=4)
@given(seeds, st.integers(20, 60))
def test_scattered_turbines_are_free_and_nothing_else(seed, count):
    points = np.random.default_rng(seed).uniform(0, 8000, (count, 2))
    assert check(None, points).advice is None
    assert check(builders.case(WIDE, min_spacing_m=1, pattern="free"), points).ok
    for pattern in ("rows", "perimeter"):
        assert broken(builders.case(WIDE, pattern=pattern), points)[0][0] == "alignment"


SQUARE = on_site(shapely.box(0, 0, 6000, 6000))
RING = shapely.get_coordinates(SQUARE.buffer(-100).exterior.interpolate(np.arange(200, 23000, 610.0)))
INNER = on_site([(1100.0 + 1270 * i, 1200.0 + 1200 * j) for j in range(4) for i in range(4)])
RINGED = {"pattern": "perimeter", "setback_m": 100, "perimeter_spacing_m": 400, "min_lane_width_m": 1000}


def test_a_perimeter_passes_and_its_clear_lanes_are_counted():
    verdict = check(builders.case(SQUARE, **RINGED), np.r_[INNER, RING])
    assert verdict.ok and sorted((verdict.grid.r1_m, verdict.grid.r2_m)) == pytest.approx((1200, 1270))
    assert [one.measured.count("0 of 3") for one in verdict.findings if one.rule == "clear-lanes"] == [2]
    gates = on_site([(100, 1200), (5900, 1250), (100, 2400), (100, 3000), (1100, 100)])
    verdict = check(builders.case(SQUARE, **RINGED), np.r_[INNER, gates])
    (counts,) = (one.measured.split(", ") for one in verdict.findings if one.rule == "clear-lanes")
    assert sorted(counts) == ["2 of 3 on 90°", "3 of 3 on 0°"]


@pytest.mark.parametrize(
    ("change", "moved", "by_m", "expected"),
    [
        ({}, 16, (20, 20), ("alignment", ("T17",))),
        ({}, 5, (3, 0), ("alignment", ("T06",))),
        ({"perimeter_spacing_m": 620}, 0, (0, 0), ("perimeter-spacing", None)),
        ({"min_lane_width_m": 1250}, 0, (0, 0), ("min-lane-width", None)),
        ({"min_spacing_m": 1150}, 0, (0, 0), ("min-spacing", None)),
    ],
)
def test_a_planted_violation_of_a_perimeter_is_caught(change, moved, by_m, expected):
    points = np.r_[INNER, RING]
    points[moved] += by_m
    ((rule, names),) = broken(builders.case(SQUARE, **RINGED | change), points)
    assert rule == expected[0] and expected[1] in (None, names)


def test_a_hole_is_no_perimeter():
    holed = SQUARE - on_site(shapely.box(2700, 2700, 3300, 3300))
    assert broken(builders.case(holed, **RINGED), np.r_[INNER, RING, on_site([(3400, 3000)])])[0] == (
        "alignment",
        ("T55",),
    )


def test_free_turbines_keep_their_spacing_and_leave_room_for_a_substation():
    assert broken(builders.case(pattern="free"), on_site([(500, 500), (700, 700), (2000, 900)])) == [
        ("min-spacing", ("T1", "T2"))
    ]
    full = builders.case(shapely.box(0, 0, 400, 400), pattern="free", n_substations=1)
    assert [rule for rule, _ in broken(full, [(0, 0), (400, 0), (0, 400), (400, 400)])] == ["substations"]


@pytest.mark.parametrize(
    ("options", "rule"),
    [
        ({"pattern": "rows", "bearing2": 10}, "bearing2"),
        ({"pattern": "rows", "spacing1": "5D"}, "spacing1"),
        ({"pattern": "rows", "lines_of_orientation": 2}, "lines-of-orientation 2"),
        ({"pattern": "rows", "reserve": "5000,5000"}, "reserve"),
        ({"pattern": "free", "min_lane_width": "1km"}, "min-lane-width"),
        ({"pattern": "free", "micro_siting": 50}, "micro-siting"),
        ({"perimeter_spacing": "4D"}, "perimeter-spacing"),
    ],
)
def test_a_rule_that_means_nothing_is_refused_by_name(options, rule):
    with pytest.raises(InputError, match=f"{rule} means nothing under --pattern"):
        load_case("borssele", **options)


def test_the_paper_method_and_too_much_micro_siting_are_refused():
    for rules in ({"pattern": "rows"}, {"micro_siting_m": 10}):
        with pytest.raises(InputError, match="--method paper keeps to"):
            optimize(builders.case(**rules), method="paper")
    with pytest.raises(InputError, match="less than half of min-spacing"):
        builders.case(micro_siting_m=150)


def test_sofia_is_a_perimeter_round_a_grid(cli, data):
    command = "check", "--layout", data / "layouts/Sofia_derived.csv", "--json"
    for tolerance in ("0.5m", "50m"):
        assert "--pattern perimeter" in cli(*command, "--tolerance", tolerance).json["advice"]
    found = cli(*command, "--pattern", "perimeter", "--tolerance", "50m").json
    assert found["ok"] and found["pattern"] == "perimeter" and "60 on the perimeter" in found["rules"][0]["measured"]
    assert sorted((found["grid"]["r1"], found["grid"]["r2"])) == pytest.approx((2919, 2935), abs=5)


def test_east_anglia_three_is_in_rows(cli, data):
    command = "check", "--layout", data / "layouts/East_Anglia_THREE_derived.csv"
    assert "--pattern rows" in cli(*command).out
    for region in ("--tolerance", "--micro-siting"):
        found = cli(*command, "--pattern", "rows", region, "90m", "--json").json
        assert found["ok"] and found["grid"] is None
        assert (found["rows"]["pitch_m"], found["rows"]["bearing_deg"]) == pytest.approx((1148, 84), rel=0.01)
