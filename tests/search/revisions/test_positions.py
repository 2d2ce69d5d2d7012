"""Choosing among listed positions."""

import itertools
from dataclasses import replace

import builders
import numpy as np
import pytest
import shapely
from builders import CORNER_M, EXAMPLES, PENTAGON, heard, on_site, table
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from windlattice import InputError, Layout, NoLayoutError, check, load_case, optimize, price
from windlattice.model.geometry.lattice import Lattice
from windlattice.model.geometry.layout import Positions
from windlattice.model.inputs.money import ByDepth, Economics
from windlattice.model.inputs.moorings import Mooring
from windlattice.model.inputs.zones import Zone
from windlattice.model.options.declared import RunOptions
from windlattice.runs.preparation.problem_setup import chosen_strategy
from windlattice.runs.preparation.settings import prepare
from windlattice.search.candidate_sites import kernels
from windlattice.search.problem import build_problem
from windlattice.search.surrogate.free_placement import loss_of

pytestmark = pytest.mark.usefixtures("no_pictures")


def scattered_m(count, seed=0):
    points_m = on_site(np.random.default_rng(seed).uniform((-200, 0), (3000, 2600), (4 * count, 2)))
    return points_m[shapely.contains_xy(PENTAGON, *points_m.T)][:count]


def listing(points_m, n_turbines, wake="iea37", **rules):
    positions = Positions(points_m, tuple(f"P{number}" for number in range(len(points_m))))
    return replace(builders.case(PENTAGON, n_turbines, wake, **{"pattern": "free"} | rules), positions=positions)


def with_money(case):
    return replace(
        case,
        seabed=builders.seabed(lambda x, y: 20 + x / 150 + y / 400),
        foundation_cost=ByDepth(np.array([10.0, 60.0]), np.array([1e6, 3e6])),
        economics=Economics(price_per_mwh=70.0, lifetime_years=25, discount_rate=0.06, turbine_cost=3e6),
    )


@pytest.mark.parametrize(("objective", "wake"), [("aep", "turbopark"), ("value", "iea37"), ("lcoe", "jensen")])
def test_a_small_list_matches_exhaustive_search(objective, wake):
    points_m = scattered_m(11)
    case = with_money(listing(points_m, 5, wake, min_spacing_m=500.0))
    merits = {"aep": lambda one: one.energy.aep_gwh, "value": lambda one: one.value}
    merit = merits.get(objective, lambda one: -one.lcoe_per_mwh)
    subsets = [list(one) for one in itertools.combinations(range(11), 5) if pdist(points_m[list(one)]).min() >= 500]
    assert 20 < len(subsets) < 462
    best = max(subsets, key=lambda subset: merit(price(case, points_m[subset])))
    result = optimize(case, objective=objective, effort="quick")
    assert set(result.layout.ids) == {f"P{number}" for number in best} and result.verdict.ok


def test_a_good_layout_is_found_again_among_three_times_as_many_positions():
    good = optimize(builders.case(n_turbines=16, pattern="free"), effort="quick")
    points_m = np.random.default_rng(1).permutation(np.r_[good.layout.positions_m, scattered_m(48)])
    assert optimize(listing(points_m, 16), effort="quick").aep_gwh >= good.aep_gwh - 1e-9


@given(st.integers(0, 1000))
def test_the_losses_of_trials_are_those_of_whole_layouts(pooled, seed):
    site_set, surrogate, start = pooled
    rng = np.random.default_rng(seed)
    trials = np.array([rng.permutation(len(site_set.sites.points_m))[:4] for _ in range(8)])

    def whole_loss_gwh(subset):
        points_m = site_set.sites.points_m[subset]
        return loss_of(surrogate, *np.array(points_m.T, order="C")) if pdist(points_m).min() >= 600 else np.inf

    expected_gwh = [whole_loss_gwh(trial) - whole_loss_gwh(start) for trial in trials]
    found_gwh = kernels.losses_gwh(site_set.pattern_constraints, surrogate, site_set.sites, start, trials)
    assert found_gwh == pytest.approx(expected_gwh, abs=1e-4)


@pytest.fixture(scope="module")
def pooled():
    search = chosen_strategy(*prepare(listing(scattered_m(30), 4, min_spacing_m=600.0), RunOptions()))
    site_set = search.packer.site_builder.of(search.starts[0])
    return site_set, build_problem(search.case, search.site).fine, site_set.subset_of(search.starts[0])


def test_the_only_choice_that_fits_is_found_and_one_more_is_refused(small_budgets):
    # Each corner of the square is too close to the two middles of its sides, which greedy packing takes first.
    lattice_m = Lattice(500.0, 500.0, 0.0, 90.0, on_site((700.0, 500.0))).positions_m(np.mgrid[:3, :3].reshape(2, -1).T)
    points_m = np.r_[lattice_m, on_site((scattered_m(200) - CORNER_M) * 0.3 + (750, 600))]
    case = listing(points_m, 9, min_spacing_m=500.0)
    assert set(optimize(case, effort="quick").layout.ids) == {f"P{number}" for number in range(9)}
    with pytest.raises(NoLayoutError, match="at most 9 were found to fit on the 209 listed positions"):
        optimize(case, 10)


@pytest.mark.long
@pytest.mark.parametrize("pattern", ["grid", "rows"])
def test_a_stated_pattern_holds_among_positions_that_are_finer_than_the_spacing(pattern, small_budgets):
    fine = Lattice(130.0, 130.0, 10.0, 100.0, on_site((1000.0, 1000.0)))
    case = listing(fine.positions_m(fine.covering(PENTAGON.bounds)), 9, pattern=pattern, min_lane_width_m=450.0)
    with heard() as warned:
        result = optimize(case, effort="quick")
    assert "Listed positions that no turbine may take" in warned.said and check(case, result.layout).ok


def test_positions_go_with_kept_turbines_zones_moorings_and_a_substation(small_budgets):
    kept = Layout(on_site([(1300, 1200), (2000, 900)]), ("P0", "P1"))
    case = listing(scattered_m(80), 7, mooring=Mooring((150.0, 150.0), clearance_m=40.0), n_substations=1)
    case = replace(case, keep=kept, zones=(Zone("west", on_site(shapely.box(-500, -500, 1000, 3000)), 4, 4),))
    result = optimize(case, effort="quick")
    assert result.verdict.ok and {"zone", "keep", "positions", "mooring-clearance"} <= {
        finding.rule for finding in result.verdict.findings
    }
    assert sum(result.best.kept) == 2 and np.sum(result.layout.positions_m[:, 0] < CORNER_M[0] + 1000) == 4


def test_the_check_names_a_turbine_on_no_listed_position():
    points_m = on_site([(500.0, 500.0), (1500.0, 600.0), (900.0, 1500.0)])
    (broken,) = check(listing(points_m, 2), on_site([(500.2, 500), (1502, 600)])).violations
    assert (broken.rule, broken.turbines) == ("positions", ("T2",))


def test_a_list_has_no_pattern_unless_a_rule_needs_one_and_has_a_limit(write):
    inputs = {"wind": EXAMPLES / "mast.tab", "turbine": EXAMPLES / "turbine.wtg"}
    most_m = 10.0 * np.mgrid[:200, :100].reshape(2, -1).T
    case = load_case(positions=write("most.csv", table("x,y", *most_m)), **inputs)
    assert (len(case.positions), case.rules.pattern) == (20_000, "free")
    few = write("few.csv", table("x,y", "0,0", "0,0", "900,0"))
    assert load_case(positions=few, min_lane_width="1km", **inputs).rules.pattern == "grid"
    with pytest.raises(InputError, match=r"more.csv.*20,001 positions; list 1 to 20,000"):
        load_case(positions=write("more.csv", table("x,y", *most_m, "-5,0")), **inputs)
