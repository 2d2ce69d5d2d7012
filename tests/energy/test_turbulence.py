"""The screening of turbulence, and the turbulence class as a rule."""

import json
import shutil
from dataclasses import replace

import builders
import naive
import numpy as np
import pytest
import shapely
from builders import on_site
from hypothesis import given
from hypothesis import strategies as st

from windlattice import InputError, Layout, NoLayoutError, check, evaluate, load_case, load_result, optimize
from windlattice.energy.turbulence.screening import Screening
from windlattice.model.case import Neighbour
from windlattice.model.geometry.layout import Positions
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.turbine import CubicPower, PowerTable
from windlattice.report.assumptions import assumptions
from windlattice.runs.execution.runner import StageRunner
from windlattice.search.constraints.turbulence import build_fatigue_table, fatigue_from_neighbours, pair_fatigue

NEIGHBOUR = Neighbour("west", Layout(on_site([(-500, 300), (-600, 1200)])), builders.turbine(160.0, 120.0, 0.7), 300.0)
TIGHT = Layout(on_site([(500, 500), (720, 500), (940, 500), (2000, 1500)]), ("A", "B", "C", "D"))
FILES = {"wind": builders.EXAMPLES / "mast.tab", "turbine": builders.EXAMPLES / "turbine.wtg"}


def random_case(rng, **rules):
    wind = builders.climate(int(rng.choice([12, 36])), rng.uniform(0, 10))
    wind = replace(wind, turbulence_by_bin=rng.uniform(0.04, 0.08, wind.probability.shape))
    return replace(builders.case(wind=wind, **rules), neighbours=(NEIGHBOUR,))


@given(st.integers(0, 10**6))
def test_the_screening_equals_its_twin(seed):
    rng = np.random.default_rng(seed)
    case, positions_m = random_case(rng), on_site(rng.uniform(0, 1200, (5, 2)))
    screening = Screening(case.climate, case.turbine, case.neighbours)
    assert screening.needed_iref(positions_m) == pytest.approx(naive.needed_iref(case, positions_m), rel=1e-9)


@pytest.mark.parametrize("first_deg", [0.0, -180.0, 350.0])
def test_the_screening_equals_its_twin_due_north_and_south_and_at_the_very_reach(first_deg):
    wind = replace(builders.climate(72), directions_deg=first_deg + 5.0 * np.arange(72))
    case = builders.case(wind=wind)
    positions_m = case.turbine.diameter_m * np.array([(0, 0), (0, 3), (0, -4), (10, 0), (-6, 8.0)])
    screening = Screening(case.climate, case.turbine)
    assert screening.needed_iref(positions_m) == pytest.approx(naive.needed_iref(case, positions_m), rel=1e-9)


@given(st.integers(0, 10**6))
def test_fatigue_is_over_one_where_the_class_is_exceeded_and_not_much_sooner(seed):
    rng = np.random.default_rng(seed)
    case = replace(builders.case(wind=builders.climate(360)), neighbours=(NEIGHBOUR,))
    positions_m = 500.0 * np.mgrid[:2, :2].reshape(2, -1).T + rng.uniform(-130, 130, (4, 2))
    needed = Screening(case.climate, case.turbine, case.neighbours).needed_iref(on_site(positions_m))[0]
    fatigue = build_fatigue_table(replace(case, rules=replace(case.rules, max_iref=needed)), builders.CORNER_M)
    summed = fatigue_from_neighbours(fatigue, *positions_m[0])
    summed += sum(pair_fatigue(fatigue, 0, *(other_m - positions_m[0]))[0] for other_m in positions_m[1:])
    assert 1 <= summed < 1.5


def test_a_stored_result_has_each_turbines_own(tmp_path, small_budgets, no_pictures):
    case = load_case(site=builders.EXAMPLES / "lease.geojson", n_turbines=20, direction_step=10, **FILES)
    result = optimize(case, effort="quick", out=tmp_path)
    expected = naive.needed_iref(case, result.layout.positions_m)
    assert result.to_dict()["needed_iref"] == pytest.approx(expected.max())
    assert load_result(tmp_path).best.energy.turbine_iref == pytest.approx(expected)


@pytest.mark.parametrize(
    ("power", "counted_ms"),
    [
        (CubicPower(3, 10, 25, 1e6), [6, 7, 20, 25]),
        (PowerTable([3, 10, 15, 20, 25], [0, 99, 100, 100, 0]), [6, 7, 20]),
        (PowerTable([3, 10, 11, 26], [0, 98, 100, 100]), [7, 20, 25, 26]),
    ],
)
def test_the_speeds_run_from_six_tenths_of_rated_to_cut_out_however_windy_the_site(power, counted_ms):
    wind = Climate([0.0], [5.9, 6, 7, 8, 20, 25, 26], [[0.01, 0.01, 0.01, 0, 0.95, 0.01, 0.01]])
    assert Screening(wind, replace(builders.turbine(), power=power)).speeds_ms.tolist() == counted_ms


def test_a_wind_with_no_bin_in_that_range_uses_the_nearest():
    wind = Climate([0.0, 180.0], [2.0, 30.0], [[0.45, 0.05], [0.45, 0.05]])
    assert Screening(wind, builders.turbine()).speeds_ms.tolist() == [30.0]


def test_a_result_of_release_0_3_whose_turbulence_was_too_low_says_so(tmp_path):
    shutil.copytree(builders.ROOT / "tests/stored/release-0.3/revised", tmp_path, dirs_exist_ok=True)
    stored = json.loads((tmp_path / "result.json").read_text())
    for turbine in stored["turbines"]:
        turbine["needed_iref"] = 0.05
    (tmp_path / "result.json").write_text(json.dumps(stored))
    with builders.heard() as heard:
        result = load_result(tmp_path)
    needed = naive.needed_iref(result.case, result.layout.positions_m).max()
    assert f"needs an I_ref of {needed:.4f}, and not the 0.0500" in heard.said
    assert heard.said in assumptions(result)


@pytest.mark.parametrize(("wake", "warns"), [("bastankhah", True), ("iea37", False)])
def test_a_layout_over_class_a_gets_a_warning_except_under_the_benchmark_model(wake, warns):
    with builders.heard() as heard:
        assert evaluate(builders.case(wake=wake), TIGHT).needed_iref > 0.16
    assert ("2 turbine(s) need an I_ref over 0.16 (class A)" in heard.said) == warns


def test_the_check_names_the_turbines_over_the_class():
    verdict = check(builders.case(min_spacing_m=200.0, pattern="free", max_iref=0.14), TIGHT)
    assert [(one.rule, one.turbines) for one in verdict.violations] == [("turbulence-class", ("A", "B", "C"))]


def test_without_a_wind_the_class_is_not_checked(cli, write):
    layout = write("layout.csv", builders.table("x,y", *TIGHT.positions_m))
    ran = cli("check", "--layout", layout, "--pattern=free", "--turbulence-class=b", "--json")
    assert ran.status == 0 and ran.json["not_checked"] == ["turbulence-class"]


@pytest.mark.long
@pytest.mark.parametrize(
    "rules", [{}, {"micro_siting_m": 30.0}, *({"pattern": name} for name in ("rows", "perimeter", "free"))], ids=str
)
def test_the_search_obeys_a_class_that_binds(rules, small_budgets):
    free = replace(builders.case(n_turbines=22, min_spacing_m=200.0, **rules), neighbours=(NEIGHBOUR,))
    assert optimize(free, effort="quick").best.energy.needed_iref > 0.124
    case = replace(free, rules=replace(free.rules, max_iref=0.124))
    result = optimize(case, effort="quick")
    assert result.verdict.ok and naive.needed_iref(case, result.layout.positions_m).max() <= 0.124
    assert all(design.energy.needed_iref <= 0.124 for design in result.alternatives)


def test_a_dense_list_is_packed_under_a_class(small_budgets):
    points_m = on_site(np.random.default_rng(0).uniform(0, 3000, (1500, 2)))
    case = replace(builders.case(n_turbines=22, pattern="free", max_iref=0.13), positions=Positions(points_m))
    assert optimize(case, effort="quick").verdict.ok


@pytest.mark.parametrize("pattern", ["grid", "free"])
def test_a_class_that_leaves_no_room_is_named_with_a_count_that_fits(pattern, small_budgets):
    case = builders.case(shapely.box(0, 0, 1200, 1200), 25, min_spacing_m=200.0, pattern=pattern, max_iref=0.12)
    with pytest.raises(NoLayoutError, match=r"binds is turbulence-class 0.12 \(class C\)") as error:
        optimize(case, effort="quick")
    assert error.value.capacity >= 6 and optimize(case, error.value.capacity, effort="quick").verdict.ok


def test_kept_turbines_over_the_class_are_named():
    case = replace(builders.case(n_turbines=5, min_spacing_m=200.0, pattern="free", max_iref=0.14), keep=TIGHT)
    with pytest.raises(NoLayoutError, match="break the rule turbulence-class: A, B, C"):
        optimize(case, effort="quick")


def test_ambient_turbulence_over_the_class_is_refused_at_once(cli):
    ran = cli("optimize", "borssele", "--turbulence-class=C", "--turbulence-intensity=0.12")
    assert ran.status == 1 and "The ambient turbulence alone needs an I_ref of" in ran.err


@pytest.mark.parametrize("given", ["D", "14", "-0.1", "nan"])
def test_a_class_that_is_none_is_refused(given):
    with pytest.raises(InputError, match="give A\\+, A, B, C, or a reference intensity"):
        load_case("borssele", turbulence_class=given)


def test_the_papers_method_refuses_a_class():
    with pytest.raises(InputError, match="--method paper knows no --turbulence-class"):
        optimize(builders.case(max_iref=0.16), method="paper")


def test_a_stopped_search_under_a_class_resumes_to_the_same_layout(tmp_path, small_budgets, no_pictures, monkeypatch):
    case = builders.case(n_turbines=14, min_spacing_m=200.0, max_iref=0.124)
    whole = optimize(case, effort="quick")
    real_call = StageRunner.__call__

    def stopping(self, stage, *arguments, **options):
        if stage == "Finishing":
            self.monitor.interrupt.set()
        return real_call(self, stage, *arguments, **options)

    with monkeypatch.context() as patched:
        patched.setattr(StageRunner, "__call__", stopping)
        stopped = optimize(case, effort="quick", out=tmp_path)
    assert stopped.stopped and stopped.verdict.ok
    resumed = optimize(case, effort="quick", out=tmp_path, resume=True)
    assert np.array_equal(resumed.layout.positions_m, whole.layout.positions_m)
