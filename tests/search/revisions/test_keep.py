"""Revising a layout: kept turbines stay, and new ones continue their pattern."""

import csv
from dataclasses import replace
from pathlib import Path

import builders
import numpy as np
import pytest
import shapely
from builders import EXAMPLES, heard, on_site, table
from rule_mixes import AREA

from windlattice import InputError, Layout, NoLayoutError, check, evaluate, load_result, optimize, sweep
from windlattice.model.geometry.lattice import Lattice
from windlattice.model.geometry.site import Exclusion
from windlattice.model.inputs.moorings import Mooring

pytestmark = pytest.mark.usefixtures("small_budgets", "no_pictures")

GRID = Lattice(620.0, 710.0, 12.0, 88.0, on_site((2100.0, 2200.0)))
BLOCK = np.mgrid[-2:2, -1:2].reshape(2, -1).T
KEPT = Layout(GRID.positions_m(BLOCK), tuple(f"WTG-{number}" for number in range(len(BLOCK))))
PATTERNS = {
    "grid": {},
    "micro-sited": {"micro_siting_m": 40.0, "min_lane_width_m": 380.0},
    "rows": {"pattern": "rows"},
    "perimeter": {"pattern": "perimeter", "perimeter_spacing_m": 250.0},
    "free": {"pattern": "free", "n_substations": 1},
    "moored": {"mooring": Mooring((220.0, 220.0), clearance_m=30.0)},
    "shared anchors": {"mooring": Mooring((300.0, 400.0), clearance_m=30.0, shared=True)},
}


def with_wreck(case, point_m, buffer_m=80.0):
    return replace(case, site=replace(case.site, exclusions=(Exclusion("wreck", shapely.Point(point_m), buffer_m),)))


def by_id(layout):
    return dict(zip(layout.ids, map(tuple, layout.positions_m.tolist()), strict=True))


def moved_ids(before, after):
    return {name for name, position_m in by_id(after).items() if by_id(before).get(name) != position_m}


@pytest.mark.long
@pytest.mark.parametrize("name", PATTERNS)
def test_after_a_wreck_only_that_turbine_moves(name):
    case = builders.case(AREA, 12, **PATTERNS[name])
    first = optimize(case, effort="quick").layout
    revised_case = replace(with_wreck(case, first.positions_m[5]), keep=first)
    with heard() as warned:
        revised = optimize(revised_case, effort="quick")
    assert f"placed anew: {first.ids[5]}." in warned.said
    assert revised.verdict.ok and check(revised_case, revised.layout).ok
    assert sorted(revised.layout.ids) == sorted(first.ids) and moved_ids(first, revised.layout) == {first.ids[5]}
    assert revised.best.kept == tuple(name != first.ids[5] for name in revised.layout.ids)
    assert revised.aep_gwh == pytest.approx(evaluate(case, revised.layout).aep_gwh)
    assert revised.previous.energy.aep_gwh == pytest.approx(evaluate(case, first).aep_gwh)


@pytest.mark.parametrize("wake", ["iea37", "turbopark"])
def test_on_a_grid_the_moved_turbine_takes_the_best_free_intersection(wake):
    case = replace(with_wreck(builders.case(AREA, len(KEPT), wake), KEPT.positions_m[4]), keep=KEPT)
    staying_m = np.delete(KEPT.positions_m, 4, axis=0)
    points_m = GRID.positions_m(GRID.covering(AREA.bounds))
    is_free = ~shapely.dwithin(shapely.MultiPoint(KEPT.positions_m), shapely.points(points_m), 1)
    free_m = points_m[shapely.contains_xy(AREA, *points_m.T) & is_free]
    best_gwh = max(evaluate(case, np.r_[staying_m, [point_m]]).aep_gwh for point_m in free_m)
    assert optimize(case, effort="quick").aep_gwh == pytest.approx(best_gwh, abs=1e-7)


@pytest.mark.long
@pytest.mark.parametrize("pattern", ["grid", "rows", "perimeter", "free"])
@pytest.mark.parametrize("rows", [[0], [0, 3, 9], slice(None)], ids=["one", "a line", "all"])
def test_more_turbines_continue_the_pattern_with_ids_of_their_own(pattern, rows):
    kept = KEPT.only(np.arange(len(KEPT))[rows])
    case = replace(builders.case(AREA, 15, pattern=pattern), keep=kept)
    result = optimize(case, effort="quick")
    assert len(set(result.layout.ids)) == 15 and by_id(kept).items() <= by_id(result.layout).items()
    assert result.verdict.ok and check(case, result.layout).ok


@pytest.mark.parametrize("pattern", ["grid", "rows"])
def test_a_micro_sited_line_is_continued(pattern):
    line = KEPT.only(np.array([0, 3, 6, 9]))
    kept = Layout(line.positions_m + np.array([(0, 35), (0, -35), (10, -30), (0, 35)]))
    result = optimize(replace(builders.case(AREA, 12, pattern=pattern, micro_siting_m=40.0), keep=kept), effort="quick")
    assert result.verdict.ok and sum(result.best.kept) == 4


def test_with_nothing_to_add_the_layout_comes_back():
    for pattern in ("grid", "rows"):
        result = optimize(replace(builders.case(AREA, len(KEPT), pattern=pattern), keep=KEPT), effort="quick")
        assert by_id(result.layout) == by_id(KEPT) and all(result.best.kept)


def test_a_full_grid_is_divided_with_a_warning():
    with heard() as warned:
        result = optimize(replace(builders.case(AREA, 45), keep=KEPT), effort="quick")
    assert "have no room" in warned.said and result.verdict.ok and sum(result.best.kept) == len(KEPT)


def test_a_wreck_under_a_mooring_line_moves_its_turbine():
    mooring = Mooring((200.0, 200.0), heading_deg=(30.0, 30.0), clearance_m=30.0)
    anchor_m = KEPT.positions_m[7] + (100, 173.2)
    case = replace(with_wreck(builders.case(AREA, len(KEPT), mooring=mooring), anchor_m, 20.0), keep=KEPT)
    result = optimize(case, effort="quick")
    assert moved_ids(KEPT, result.layout) == {"WTG-7"} and check(case, result.layout).ok


def local_move(turbine, step_m):
    positions_m = KEPT.positions_m.copy()
    positions_m[turbine] += step_m
    return Layout(positions_m, KEPT.ids)


@pytest.mark.parametrize(
    ("kept", "rules", "message"),
    [
        (local_move(3, (35, 0)), {}, "alignment: WTG-3\\."),
        (local_move(3, (0, 500)), {"pattern": "free"}, "min-spacing: WTG-3, WTG-4\\."),
        (KEPT, {"min_lane_width_m": 900.0}, "min-lane-width: all of them"),
    ],
)
def test_kept_turbines_that_break_a_rule_are_named(kept, rules, message):
    with pytest.raises(NoLayoutError, match=message):
        optimize(replace(builders.case(AREA, 14, **rules), keep=kept))


def test_what_cannot_go_with_kept_turbines_is_refused_by_name():
    case = replace(builders.case(AREA, 14), keep=KEPT)
    with pytest.raises(NoLayoutError, match=r"12 turbines are kept, but -n is 10.*--positions"):
        optimize(case, 10)
    with pytest.raises(InputError, match="paper knows no --keep"):
        optimize(case, method="paper")


def test_the_check_names_a_kept_turbine_that_has_moved_without_need():
    case = replace(builders.case(AREA, len(KEPT), pattern="free"), keep=KEPT)
    (broken,) = check(case, local_move(2, (3, 0))).violations
    assert (broken.rule, broken.turbines) == ("keep", ("WTG-2",))
    assert check(with_wreck(case, KEPT.positions_m[2]), local_move(2, (-100, 0))).ok


def test_a_sweep_adds_turbines_to_the_kept_ones():
    rows = sweep(replace(builders.case(AREA), keep=KEPT), {"n_turbines": [11, 12, 14]}, effort="quick")
    assert [row["status"] for row in rows] == ["infeasible", "ok", "ok"] and rows[2]["gwh_per_added_turbine"] > 0


@pytest.mark.long
def test_the_command_tells_kept_from_new_and_resumes(cli, write):
    kept = write("kept.csv", table("id,x,y", *zip(KEPT.ids, *KEPT.positions_m.T, strict=True)))
    wreck = write("wreck.wkt", shapely.Point(KEPT.positions_m[4]).wkt)
    flags = ["--site", write("site.wkt", AREA.wkt), "--wind", EXAMPLES / "mast.tab", "--direction-step", 10]
    flags += ["--turbine", EXAMPLES / "turbine.wtg", "--keep", kept, "--exclude", f"{wreck}@50m"]
    run = ["optimize", *flags, "-n", 15, "--effort", "quick"]
    assert cli(*run, "--time-limit", 1e-3, "--out", "resumed").status == 0
    assert cli(*run, "--resume", "--out", "resumed").status == 0
    summary = cli(*run, "--out", "whole").out
    assert all(words in summary for words in ("11 of 12 turbines", "WTG-4 (", "T13, T14, T15", "Change in AEP"))

    result = load_result("whole")
    assert by_id(load_result("resumed").layout) == by_id(result.layout) and by_id(result.case.keep) == by_id(KEPT)
    rows = csv.DictReader(Path("whole/layout.csv").read_text().splitlines())
    new = {row["id"] for row in rows if row["kept"] == "False"}
    assert new == {"WTG-4", "T13", "T14", "T15"}
    evaluated = cli("evaluate", *flags, "--layout", "whole/layout.csv", "--json").json
    assert tuple(turbine["kept"] for turbine in evaluated["turbines"]) == result.best.kept
