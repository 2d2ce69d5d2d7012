import itertools
import re
from dataclasses import replace

import builders
import naive
import numpy as np
import pytest
import referee
import shapely

from windlattice import InputError, NoLayoutError, evaluate, load_case, optimize
from windlattice.model.geometry.site import Site
from windlattice.model.inputs.climate import Climate

FAST = {"search": {"effort": "quick"}, "paper": {"method": "paper", "delta_theta": 5, "n_theta": 2}}
ANGLES = np.linspace(0, 2 * np.pi, 5000, endpoint=False)
SHAPES = {
    "circle": (shapely.Point(0, 0).buffer(1500, quad_segs=64), 25),
    "L": (shapely.box(0, 0, 4000, 4000) - shapely.box(1300, 1300, 4000, 4000), 30),
    "strip": (shapely.LineString([(0, 0), (9000, 2500)]).buffer(170, cap_style="flat"), 22),
    "holes": (
        shapely.box(0, 0, 3500, 3000) - shapely.Point(900, 900).buffer(500) - shapely.box(1800, 1500, 3000, 2400),
        35,
    ),
    "5000 edges": (
        shapely.Polygon(
            np.c_[np.cos(ANGLES), np.sin(ANGLES)]
            * (1500 + 200 * np.sin(5 * ANGLES) + 9 * np.sin(311 * ANGLES))[:, None]
        ),
        24,
    ),
    "nearly full": (builders.PENTAGON, 66),
    "sparse": (shapely.affinity.scale(builders.PENTAGON, 3, 3), 14),
    "very sparse": (shapely.affinity.scale(builders.PENTAGON, 6, 6), 20),
}


@pytest.mark.parametrize(
    ("n_turbines", "target_gwh"),
    [
        (81, 2884),
        pytest.param(100, 3393, marks=pytest.mark.long),
        pytest.param(150, 4460, marks=pytest.mark.long),
        (250, 5500),
    ],
)
def test_quick_effort_passes_the_floor_on_borssele(cli, no_pictures, n_turbines, target_gwh):
    ran = cli("optimize", "borssele", "-n", n_turbines, "--effort", "quick", "--json")
    aep_gwh = referee.judge("windlattice-out")
    assert ran.json["n_turbines"] == n_turbines and aep_gwh > target_gwh
    assert ran.json["aep_gwh"] == pytest.approx(aep_gwh, rel=1e-9)


@pytest.mark.long
@pytest.mark.parametrize("name", SHAPES)
def test_the_search_beats_the_paper_on_other_shapes(name):
    case = builders.case(*SHAPES[name])
    ours, theirs = optimize(case, effort="quick"), optimize(case, method="paper", delta_theta=3)
    assert ours.verdict.ok and theirs.verdict.ok and len(ours.layout) == len(theirs.layout) == case.n_turbines
    assert ours.aep_gwh >= theirs.aep_gwh


@pytest.mark.parametrize("file", ["cs1/iea37-ex16.yaml", "cs3-4/iea37-ex-opt3.yaml"])
def test_the_search_beats_the_paper_on_other_case_studies(data, file):
    case = load_case(data / "iea37" / file)
    assert optimize(case, effort="quick").aep_gwh >= optimize(case, method="paper").aep_gwh


@pytest.mark.long
@pytest.mark.parametrize("wake", ["iea37", "bastankhah", "jensen"])
@pytest.mark.parametrize("n_turbines", [3, 6, 9])
@pytest.mark.parametrize(
    "wind", [builders.climate(36), Climate([200, 265, 300], [12.0], [[0.3], [0.5], [0.2]])], ids=["rose", "three bins"]
)
def test_tiny_problems_match_exhaustive_search(wake, n_turbines, wind):
    fixed = {
        "bearing1_deg": (90, 90),
        "bearing2_deg": (0, 0),
        "spacing1_m": (330, 330),
        "spacing2_m": (400, 400),
        "origin_m": (0, 0),
    }
    case = builders.case(shapely.box(0, 0, 1000, 800), n_turbines, wake, wind, **fixed)
    points = np.array([(330.0 * i, 400.0 * j) for i in range(4) for j in range(3)])
    best_gwh = naive.best_occupancy_gwh(lambda chosen: evaluate(case, chosen).aep_gwh, points, n_turbines)
    assert optimize(case, effort="quick").aep_gwh == pytest.approx(best_gwh, rel=1e-9)


@pytest.mark.long
@pytest.mark.parametrize("method", FAST)
def test_a_seed_gives_one_layout_on_any_workers_anywhere(method):
    case = builders.case()
    one, three = (optimize(case, seed=3, workers=workers, **FAST[method]) for workers in (1, 3))
    assert np.array_equal(one.layout.positions_m, three.layout.positions_m) and one.history == three.history
    moved = optimize(replace(case, site=Site(builders.LOCAL_PENTAGON)), seed=3, **FAST[method])
    assert moved.aep_gwh == pytest.approx(one.aep_gwh, rel=1e-10)
    assert np.array_equal(moved.layout.indices, one.layout.indices)


def test_five_different_grids_and_a_rising_history():
    result = optimize(builders.case(n_turbines=20), effort="quick")
    designs = [result.best, *result.alternatives]
    scores = [design.energy.aep_gwh for design in designs]
    assert len(designs) == 5 and scores == sorted(scores, reverse=True)
    for one, other in itertools.combinations(designs, 2):
        assert abs(one.grid.basis_m - other.grid.basis_m).max() > 5
    for design in designs:
        assert design.energy.aep_gwh == evaluate(result.case, design.layout).aep_gwh
        assert design.grid.positions_m(design.layout.indices) == pytest.approx(design.layout.positions_m, abs=1e-5)
    assert (np.diff(result.history, axis=0) > -1e-6).all() and result.history[-1] == (1.0, result.aep_gwh)


@pytest.mark.parametrize("method", FAST)
@pytest.mark.parametrize("n_turbines", [1, 2, 3])
def test_the_smallest_farms(method, n_turbines):
    result = optimize(builders.case(), n_turbines, **FAST[method])
    assert len(result.layout) == n_turbines and result.verdict.ok


@pytest.mark.parametrize("method", ["search", "paper"])
def test_a_time_limit_still_gives_a_valid_layout(borssele, method):
    result = optimize(borssele, method=method, effort="thorough", time_limit=0.01)
    assert result.stopped == "time limit" and result.verdict.ok and len(result.layout) == 81


@pytest.mark.long
def test_the_count_that_an_error_reports_can_be_had(borssele):
    with pytest.raises(NoLayoutError, match="binds is min-spacing") as caught:
        optimize(borssele, 5000)
    most = int(re.search(r"at most (\d+)", str(caught.value))[1])
    result = optimize(borssele, most, effort="quick")
    assert 280 < most == len(result.layout) and result.verdict.ok


def test_work_past_the_limits_is_refused():
    huge = builders.case(shapely.box(0, 0, 2e5, 2e5))
    with pytest.raises(InputError, match="limit of 2000"):
        optimize(huge, 2001)
    with pytest.raises(InputError, match="20,000 intersections"):
        optimize(huge, method="paper")
