"""Floating farms: what is made passes, by the checker and by a plain twin, and a planted fault is caught."""

import csv
import itertools
import signal
from dataclasses import replace

import builders
import numpy as np
import pyogrio
import pytest
import shapely
from builders import on_site
from hypothesis import given, settings
from hypothesis import strategies as st
from rule_mixes import AREA

from windlattice import (
    InputError,
    InputWarning,
    NoLayoutError,
    check,
    evaluate,
    load_case,
    load_result,
    optimize,
    price,
    sweep,
)
from windlattice.model.geometry.site import Exclusion, Site
from windlattice.model.inputs.cables import CableType
from windlattice.model.inputs.money import ByDepth, Economics
from windlattice.model.inputs.moorings import Mooring, MooringPattern
from windlattice.search.constraints.mooring_lines import keep_clear
from windlattice.search.constraints.site import lines_of

WRECK = Exclusion("wreck", on_site(shapely.Point(1500, 1500)), 150)
WIDE = shapely.box(-3e4, -3e4, 3e4, 3e4)


def moored(area=AREA, n_turbines=10, radius_m=(350, 350), rules=None, **mooring):
    return builders.case(area, n_turbines, mooring=Mooring(radius_m, **{"clearance_m": 40} | mooring), **rules or {})


def assert_sound(case, design):
    """Every rule on the lines, pair by pair."""
    mooring, moorings = case.rules.mooring, design.moorings
    segments = moorings.segments_m(design.layout.positions_m)
    lines, (least, most) = shapely.linestrings(segments), mooring.reach_m
    assert len(lines) == mooring.n_lines * case.n_turbines and case.site.area.buffer(0.01).covers(
        shapely.multilinestrings(lines)
    )
    assert least - 0.01 < shapely.length(lines).min() <= shapely.length(lines).max() < most + 0.01
    for zone in case.site.exclusions:
        assert shapely.distance(zone.geometry, lines).min() > zone.buffer_m - 0.01
    for (one, (turbine, anchor)), (other, (its, end)) in itertools.combinations(
        zip(lines, moorings.lines, strict=True), 2
    ):
        assert (
            turbine == its
            or (anchor == end and mooring.shared)
            or one.distance(other) > max(mooring.clearance_m - 0.01, 0)
        )


@st.composite
def moored_cases(draw):
    shared = draw(st.booleans())
    rules = draw(
        st.sampled_from(
            [{}, {"min_lane_width_m": 450}, {"setback_m": 450}, {"n_substations": 1}, {"bearing1_deg": (20, 50)}]
        )
    )
    case = moored(
        n_turbines=draw(st.integers(4, 9)),
        radius_m=draw(st.sampled_from([(350, 350), (300, 480)])),
        rules=rules,
        n_lines=draw(st.sampled_from([3, 4, 6])),
        heading_deg=draw(
            st.sampled_from([None, None, (10, 40), (0, 0)][: 2 if shared and "bearing1_deg" in rules else 4])
        ),
        clearance_m=draw(st.sampled_from([0, 40, 120])),
        shared=shared,
    )
    return replace(case, site=builders.site(AREA, *[WRECK] * draw(st.booleans())))


@pytest.mark.long
@settings(max_examples=12)
@given(moored_cases())
def test_any_feasible_mix_passes(small_budgets, case):
    result = optimize(case, effort="quick")
    assert result.verdict.violations == () and check(case, result.layout).violations == ()
    for design in (result.best, *result.alternatives):
        assert_sound(case, design)


@given(st.integers(0, 10**6), st.sampled_from([3, 4, 6]))
def test_the_condition_on_the_grid_matches_shapely(seed, n_lines):
    rng = np.random.default_rng(seed)
    mooring_pattern, mooring = (
        MooringPattern(rng.uniform(0, 360), (400.0,) * n_lines),
        Mooring((400, 400), clearance_m=rng.uniform(0, 80)),
    )
    basis = rng.uniform(350, 900, (2, 1)) * [
        (np.cos(one), np.sin(one)) for one in rng.uniform(0, 6) + np.array([0, rng.uniform(1, 2)])
    ]
    steps = np.array([step for step in itertools.product(range(-4, 5), repeat=2) if any(step)]) @ basis
    own, *others = (
        shapely.MultiLineString([(at, at + line) for line in mooring_pattern.lines_m]) for at in np.r_[[(0, 0)], steps]
    )
    assert keep_clear(lines_of(mooring, mooring_pattern), *basis.ravel()) == (
        shapely.distance(own, others).min() > mooring.clearance_m
    )


BLOCK = np.array([(900.0 * i, 900.0 * j) for j in range(3) for i in range(3)])


def broken(case, points=BLOCK):
    return [(one.rule, one.turbines) for one in check(case, points).violations]


@given(st.floats(0, 120))
def test_a_planted_crossing_or_an_anchor_outside_is_named(heading_deg):
    fixed = {"heading_deg": (heading_deg, heading_deg), "rules": {"pattern": "free", "min_spacing_m": 100}}
    first, second, _ = MooringPattern(heading_deg, (350,) * 3).lines_m
    assert broken(moored(WIDE, **fixed)) == []
    # The first's first line and the last's second meet at their middles.
    assert broken(moored(WIDE, **fixed), np.r_[BLOCK[:1], BLOCK[4:] + 3000, [(first - second) / 2]]) == [
        ("mooring-clearance", ("T1", "T7"))
    ]
    assert broken(moored(WIDE - shapely.Point(first).buffer(5), **fixed)) == [("mooring-boundary", ("T1",))]
    blocked = replace(moored(WIDE, **fixed), site=Site(WIDE, (Exclusion("wreck", shapely.Point(first / 2), 10),)))
    assert broken(blocked) == [("mooring-exclusion", ("T1",))]


@pytest.mark.parametrize(("n_lines", "n_anchors"), [(3, 120), (4, 121), (6, 240)])
def test_a_full_block_shares_its_anchors(n_lines, n_anchors):
    first, second, third = MooringPattern(17, (800, 800, 800) if n_lines != 4 else (800,) * 4).lines_m[:3]
    basis = [first - second, first + second if n_lines == 4 else first - third]
    points = np.argwhere(np.ones((10, 10))) @ basis
    case = replace(moored(WIDE, radius_m=(700, 900), n_lines=n_lines, shared=True), anchor_cost=5.0)
    design = price(case, points)
    assert broken(case, points) == [] and (len(design.moorings.anchors_m), design.anchor_cost) == (
        n_anchors,
        5 * n_anchors,
    )
    assert broken(case, 1.3 * points)[0][0] == "shared-anchors"


@pytest.mark.long
def test_dearer_anchors_give_a_more_compact_farm():
    case = replace(
        moored(shapely.box(0, 0, 7000, 7000), 16, (400, 500), shared=True), economics=Economics(70, 25, 0.06)
    )
    counts = [
        len(optimize(replace(case, anchor_cost=cost), effort="quick", objective="value").best.moorings.anchors_m)
        for cost in (1.0, 2e5, 2e7)
    ]
    assert counts[0] > counts[1] >= counts[2] and counts[2] <= 24


def test_a_radius_by_depth(small_budgets):
    table = ByDepth([10, 50], [150, 550])
    case = replace(
        moored(radius_m=None, radius_by_depth=table), seabed=builders.seabed(lambda x, y: 15 + x / 100, size_m=7000)
    )
    result = optimize(case, effort="quick")
    segments = result.best.moorings.segments_m(result.layout.positions_m)
    assert np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1) == pytest.approx(
        200 + (segments[:, 0, 0] - builders.CORNER_M[0]) / 10, abs=1e-3
    )
    assert result.verdict.ok and check(case, result.layout).ok and max(result.best.depths_m) <= 50
    assert_sound(case, result.best)


@pytest.mark.long
@pytest.mark.parametrize(
    ("mooring", "rule"),
    [
        ({"radius_m": (900, 900)}, "mooring-radius"),
        ({"clearance_m": 900}, "mooring-clearance"),
        ({"radius_m": (600, 600), "shared": True}, "shared-anchors"),
    ],
)
def test_the_rule_that_binds_is_named(mooring, rule):
    with pytest.raises(NoLayoutError, match=f"binds is {rule}"):
        optimize(moored(n_turbines=22, heading_deg=(0, 0), **mooring))


def test_what_is_not_designed_is_refused_by_name():
    for case, options in ((moored(rules={"pattern": "rows"}), {}), (moored(), {"method": "paper"})):
        with pytest.raises(InputError, match="Moorings are not designed with"):
            optimize(case, **options)
    for options in ({"shared_anchors": True}, {"anchor_cost": 1e6}):
        with pytest.raises(InputError, match="give --mooring-radius"):
            load_case("borssele", **options)


@pytest.mark.long
def test_moorings_reach_every_output_and_resume(small_budgets, tmp_path):
    case, sent = (
        load_case(builders.EXAMPLES / "case.yaml", n_turbines=12, mooring_radius="700..900", shared_anchors=True),
        [],
    )

    def listener(progress):
        if progress.done > 0.5 and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    first = optimize(case, effort="quick", out=tmp_path, progress=listener, workers=1)
    assert first.stopped == "interrupted" and first.verdict.ok and (tmp_path / "checkpoint.json").exists()
    result = optimize(case, effort="quick", out=tmp_path, resume=True)
    assert result.best.moorings == optimize(case, effort="quick").best.moorings == load_result(tmp_path).best.moorings
    stored, anchors = (
        result.to_dict()["moorings"],
        list(csv.DictReader((tmp_path / "anchors.csv").read_text().splitlines())),
    )
    assert [[float(row["x"]), float(row["y"])] for row in anchors] == stored["anchors"] and len(stored["lines"]) == 36
    assert pyogrio.read_info(tmp_path / "layout.gpkg", layer="mooring")["features"] == 36
    assert evaluate(case, tmp_path / "layout.geojson").aep_gwh == pytest.approx(result.aep_gwh, rel=1e-9)
    assert (tmp_path / "report.html").read_text().count('class="anchor"') == len(anchors)


def test_a_sweep_prices_the_radius(small_budgets):
    short, long = sweep(moored(), {"mooring_radius": ["200m", "600m"]}, effort="quick")
    assert long["gwh_per_added_m_of_mooring_radius"] < 0 and short["n_anchors"] == 30


def test_cables_keep_clear_of_anchors(small_budgets):
    pytest.importorskip("optiwindnet", reason="the cables extra is not installed")
    case = replace(moored(n_turbines=14, n_lines=4, shared=True, clearance_m=80), cable_types=(CableType(4, 300.0),))
    best = optimize(case, effort="quick", cables=True).best
    cables = shapely.MultiLineString([edge.path_m for edge in best.cables.edges])
    assert cables.distance(shapely.MultiPoint(best.moorings.anchors_m)) > 79.99


def test_the_deep_reference_array_fits(data, write):
    case = load_case(
        site=write("square.wkt", shapely.box(0, 0, 16000, 16000).wkt),
        wind=data / "wind/wind_rose.csv",
        turbine=data / "turbines/iea_15MW.yaml",
        n_turbines=85,
        min_spacing=1200,
        mooring_radius=1400,
        mooring_clearance=100,
    )
    result = optimize(case, effort="quick")
    assert result.verdict.ok and check(case, result.layout.positions_m).ok
    assert_sound(case, result.best)


def test_cables_pass_between_anchors_that_would_close_a_ring():
    pytest.importorskip("optiwindnet", reason="the cables extra is not installed")
    case = moored(WIDE, radius_m=(200, 200), n_lines=6, heading_deg=(0, 0), clearance_m=100)
    case = replace(case, cable_types=(CableType(3, 350.0),), substations_m=((450.0, -900.0),))
    with pytest.warns(InputWarning, match=r"passes \d+ m from an anchor"):
        design = price(case, BLOCK, cables=True)
    cables = shapely.MultiLineString([edge.path_m for edge in design.cables.edges])
    assert len(design.cables.edges) == 9 and cables.distance(shapely.MultiPoint(design.moorings.anchors_m)) > 50


def test_no_tolerance_hides_a_line_that_comes_too_near():
    case = moored(WIDE, radius_m=(440, 440), n_lines=4, heading_deg=(0, 0.01), clearance_m=40)
    for tolerance_m in (0.5, 30, 100):
        assert [one.rule for one in check(case, BLOCK, tolerance=tolerance_m).violations] == ["mooring-clearance"]


@pytest.mark.parametrize("pattern", ["rows", "free"])
def test_shared_anchors_are_checked_under_any_pattern(pattern):
    case = moored(WIDE, radius_m=(600, 700), n_lines=4, shared=True, rules={"pattern": pattern})
    assert broken(case) == [] and len(check(case, BLOCK).moorings.anchors_m) == 16
    off_the_grid = BLOCK + np.outer(np.arange(9) % 4 == 0, (137, 0))
    assert "shared-anchors" in dict(broken(case, off_the_grid))
