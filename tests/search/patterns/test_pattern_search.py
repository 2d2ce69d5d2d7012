"""The search off the strict grid, as a user meets it."""

import re
import signal
from dataclasses import replace

import builders
import numpy as np
import pytest
import referee

from windlattice import NoLayoutError, check, evaluate, load_case, load_result, optimize
from windlattice.model.geometry.site import Site
from windlattice.search.patterns import stages

PATTERNS = {
    "micro-siting": {"micro_siting_m": 40},
    "rows": {"pattern": "rows"},
    "perimeter": {"pattern": "perimeter"},
    "free": {"pattern": "free"},
}
each_pattern = pytest.mark.parametrize("rules", PATTERNS.values(), ids=PATTERNS)


@pytest.mark.parametrize(
    ("flags", "refereed_as", "least_gwh"),
    [
        pytest.param(("--micro-siting", "50m"), ("grid", 50), 2898, marks=pytest.mark.long),
        pytest.param(("--pattern", "rows"), ("rows",), 2901, marks=pytest.mark.long),
        pytest.param(("--pattern", "perimeter"), ("perimeter",), 2913.3, marks=pytest.mark.long),
        (("--pattern", "free"), ("free",), 2915),
    ],
)
def test_quick_effort_on_borssele_by_the_referee(cli, no_pictures, flags, refereed_as, least_gwh):
    ran = cli("optimize", "borssele", *flags, "--effort", "quick", "--json", "--out", "out")
    aep_gwh = referee.judge("out", *refereed_as)
    assert aep_gwh == pytest.approx(ran.json["aep_gwh"], rel=1e-9) and aep_gwh > least_gwh
    np.savetxt(
        "bare.csv", [(one["x"], one["y"]) for one in ran.json["turbines"]], "%.4f", ",", header="x,y", comments=""
    )
    assert cli("check", "borssele", *flags, "--layout", "bare.csv").status == 0


@pytest.mark.long
@pytest.mark.parametrize("wake", ["iea37", "jensen"])
def test_more_freedom_is_never_below_the_grid(small_budgets, wake):
    on_grid_gwh = optimize(builders.case(wake=wake), effort="quick").aep_gwh
    for name in ("micro-siting", "perimeter", "free"):
        assert optimize(builders.case(wake=wake, **PATTERNS[name]), effort="quick").aep_gwh >= on_grid_gwh - 1e-6


@pytest.mark.long
@each_pattern
def test_a_seed_gives_one_layout_on_any_workers_and_after_a_stop(small_budgets, no_pictures, tmp_path, rules):
    case, sent = builders.case(n_substations=1, **rules), []

    def listener(progress):
        if progress.done > 0.6 and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    early = optimize(case, effort="quick", workers=1, out=tmp_path, progress=listener)
    assert early.stopped == "interrupted" and early.verdict.ok
    resumed, unbroken = (
        optimize(case, effort="quick", workers=3, **more) for more in ({"out": tmp_path, "resume": True}, {})
    )
    assert resumed.layout.positions_m.tolist() == unbroken.layout.positions_m.tolist()

    stored = load_result(tmp_path).to_dict()
    assert stored == resumed.to_dict() and stored["pattern"] == stored["check"]["pattern"] == case.rules.pattern
    assert (stored["grid"] is not None, stored["rows"] is not None) == (
        case.rules.has_grid,
        case.rules.pattern == "rows",
    )
    for name in ("layout.csv", "layout.gpkg", "layout.windio.yaml"):
        assert evaluate(case, tmp_path / name).aep_gwh == pytest.approx(resumed.aep_gwh, rel=1e-9)
    assert check(case, tmp_path / "layout.csv").ok and check(case, tmp_path / "layout.gpkg").ok


@pytest.mark.long
@each_pattern
def test_no_time_at_all_and_the_smallest_farms_still_give_a_feasible_layout(small_budgets, rules):
    early, on_grid = (optimize(builders.case(**one), time_limit=1e-6) for one in (rules, {}))
    assert early.verdict.ok and early.aep_gwh > 0.97 * on_grid.aep_gwh
    for count in (1, 2, 3):
        result = optimize(builders.case(**rules), count, effort="quick")
        assert result.verdict.ok and check(result.case, result.layout).ok


def test_where_the_site_lies_changes_nothing(small_budgets):
    case = builders.case(pattern="perimeter")
    moved = replace(case, site=Site(builders.LOCAL_PENTAGON))
    assert optimize(moved, effort="quick").aep_gwh == pytest.approx(optimize(case, effort="quick").aep_gwh, rel=1e-9)


@pytest.mark.long
@pytest.mark.parametrize("pattern", ["perimeter", "rows"])
def test_a_pattern_holds_more_turbines_than_a_grid_and_the_count_in_its_error_can_be_had(small_budgets, pattern):
    counts = []
    for rules in ({}, {"pattern": pattern}):
        case = builders.case(min_lane_width_m=800, **rules)
        with pytest.raises(NoLayoutError, match=r"binds is min-") as caught:
            optimize(case, 200)
        counts.append(int(re.search(r"at most (\d+)", str(caught.value))[1]))
    result = optimize(case, counts[1], effort="quick")
    assert counts[1] > 1.5 * counts[0] and result.verdict.ok and check(case, result.layout).ok


def test_the_exact_finish_gains_on_the_surrogates_best(monkeypatch):
    gains, finish_exactly = [], stages.finish_exactly

    def watched(problem, start, *rest):
        gains.append(((finished := finish_exactly(problem, start, *rest)).score_gwh, start.score_gwh))
        return finished

    monkeypatch.setattr(stages, "finish_exactly", watched)
    optimize(builders.case(n_turbines=20, pattern="free"), effort="quick")
    assert all(after >= before for after, before in gains) and any(after > before for after, before in gains)


def test_the_published_free_layout_is_feasible_and_has_its_stated_energy():
    case, path = load_case("borssele", pattern="free"), builders.ROOT / "docs/borssele-free.csv"
    assert check(case, path).ok and evaluate(case, path).aep_gwh == pytest.approx(2916.44, abs=0.005)
