"""What the neighbours lose to our farm, and the weight that the search gives it."""

from dataclasses import replace

import builders
import naive
import numpy as np
import pytest
import shapely
from builders import EXAMPLES, on_site

from windlattice import InputError, Layout, evaluate, load_case, load_result, optimize
from windlattice.model.case import Neighbour
from windlattice.search.capacity.grid_capacity import find_grid_start
from windlattice.search.neighbour_penalty import NeighbourPenalty

EAST_M = on_site([(3400, 800), (3500, 1400), (3500, 2000), (4000, 1100), (4000, 1700)])
EAST = Neighbour("east", Layout(EAST_M), builders.turbine(140.0, 110.0, 0.75), 300.0)
NORTH = Neighbour("north", Layout(on_site([(1500, 3100), (2630, 2700)])), builders.turbine(), 300.0)
OURS_M = on_site([(500, 500), (2500, 700), (2700, 1700), (1400, 2200)])


def beside(*neighbours, **options):
    return replace(builders.case(**options), neighbours=neighbours)


@pytest.mark.parametrize("wake", ["iea37", "jensen", "bastankhah"])
def test_each_loss_is_that_of_the_slow_twin_among_the_other_neighbours(wake):
    case = beside(EAST, NORTH, wake=wake, wind=builders.climate(36))
    ours = Neighbour("ours", Layout(OURS_M), case.turbine, 1.0)
    for found, farm, other in zip(evaluate(case, OURS_M).neighbours, (EAST, NORTH), (NORTH, EAST), strict=True):
        theirs, theirs_m = replace(case, turbine=farm.turbine), farm.layout.positions_m
        with_us, without_us = (
            naive.aep_gwh(replace(theirs, neighbours=n), theirs_m) for n in ((other, ours), (other,))
        )
        gross_gwh = len(theirs_m) * naive.aep_gwh(replace(theirs, neighbours=()), theirs_m[:1])
        loss_gwh = without_us - with_us
        assert found.name == farm.name and loss_gwh > 1e-3
        assert found[1:] == pytest.approx((with_us, loss_gwh, 100 * loss_gwh / gross_gwh), rel=1e-5)


@pytest.mark.parametrize(("wake", "blockage"), [("turbopark", None), ("jensen", "rankine"), ("pywake:Jensen", None)])
def test_a_neighbour_with_a_lower_hub_loses_what_the_swapped_evaluation_gives(wake, blockage):
    if wake.startswith("pywake"):
        pytest.importorskip("py_wake", reason="the pywake extra is not installed")
    shared = {"wind": EXAMPLES / "mast.tab", "turbine": EXAMPLES / "turbine.wtg", "crs": builders.CRS, "shear": 0.2}
    shared |= {"wake": wake, "blockage": blockage, "direction_step": 10, "site": builders.PENTAGON}
    sizes = {"rotor_diameter": 150, "hub_height": 95}
    case = load_case(neighbour={"layout": EAST_M, **sizes}, **shared)
    ours = {"layout": OURS_M, "turbine": shared["turbine"]}
    theirs = evaluate(load_case(neighbour=ours, **sizes, **shared), EAST_M)
    (found,) = evaluate(case, OURS_M).neighbours
    assert found[1:3] == pytest.approx((theirs.aep_gwh, theirs.isolated_aep_gwh - theirs.aep_gwh), rel=1e-6)
    assert blockage or found.loss_percent == pytest.approx(theirs.external_loss_percent, rel=1e-6)


def test_the_estimated_penalty_follows_the_exact_one():
    case = beside(EAST, NORTH, wake="turbopark", wind=builders.climate(360))
    site = find_grid_start(case, 12, np.inf).site
    rng = np.random.default_rng(0)
    shifts_m = [(east_m, 0) for east_m in (0, -600, 300)]
    typical_m = on_site(rng.uniform((200, 200), (2400, 2000), (12, 2))) - site.offset_m
    penalty = NeighbourPenalty(case, site, 0.5, typical_m)
    exact_gwh = np.array([penalty.exact_gwh(typical_m + shift_m) for shift_m in shifts_m])
    estimated_gwh = np.array([penalty.at_points_gwh(typical_m + shift_m).sum() for shift_m in shifts_m])
    assert exact_gwh[0] == pytest.approx(evaluate(case, typical_m + site.offset_m).neighbours_loss_gwh / 2)
    assert estimated_gwh[0] == pytest.approx(exact_gwh[0], rel=0.2)
    assert estimated_gwh[1:] - estimated_gwh[0] == pytest.approx(exact_gwh[1:] - exact_gwh[0], rel=0.5)


def test_a_weight_gives_the_best_joint_choice_of_intersections(small_budgets):
    grid = {"spacing1_m": (800, 800), "spacing2_m": (800, 800), "bearing1_deg": (0, 0), "bearing2_deg": (90, 90)}
    case = beside(EAST, n_turbines=3, wind=builders.climate(36), origin_m=on_site((2700, 1700)), **grid)
    points_m = on_site([(x, y) for x in range(300, 3000, 800) for y in range(100, 3000, 800)])
    points_m = points_m[shapely.contains_xy(builders.PENTAGON, *points_m.T)]

    def joint_gwh(chosen_m):
        energy = evaluate(case, chosen_m)
        return energy.aep_gwh - energy.neighbours_loss_gwh

    best = optimize(case, effort="quick", neighbour_weight=1).best
    assert best.counted_gwh == pytest.approx(naive.best_occupancy_gwh(joint_gwh, points_m, 3), rel=1e-9)
    assert best.counted_gwh > joint_gwh(optimize(case, effort="quick").layout.positions_m) + 1e-3


def test_the_loss_is_stored_and_shown(small_budgets, tmp_path):
    named = replace(EAST, name="<east>")
    result = optimize(beside(named, n_turbines=6), effort="quick", neighbour_weight=0.5, out=tmp_path)
    (farm,) = result.best.energy.neighbours
    assert farm == pytest.approx(evaluate(result.case, result.layout).neighbours[0])
    assert result.best.counted_gwh == pytest.approx(result.aep_gwh - farm.loss_gwh / 2)
    assert result.to_dict()["neighbours"] == [farm._asdict()]
    assert load_result(tmp_path).to_dict() == result.to_dict()
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"<th>&lt;east&gt;</th><td>{farm.aep_gwh:.1f}</td><td>{farm.loss_gwh:.1f}</td>" in page
    assert "Optimized for the most energy less 50 % of the neighbours" in page


@pytest.mark.parametrize(
    ("case", "weight", "message"),
    [(beside(EAST), 50, "is 50; give a fraction from 0 to 1"), (beside(), 1, "needs a neighbouring farm")],
)
def test_a_weight_that_cannot_be_used_is_refused(case, weight, message):
    with pytest.raises(InputError, match=message):
        optimize(case, neighbour_weight=weight)
