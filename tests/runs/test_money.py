"""Depth as a rule, and costs inside the search."""

from dataclasses import replace

import builders
import naive
import numpy as np
import pytest
import shapely
from builders import on_site
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

from windlattice import InputError, NoLayoutError, check, load_result, optimize, price, sweep
from windlattice.model.geometry.contours import within_range
from windlattice.model.inputs.cables import CableType
from windlattice.model.inputs.money import ByDepth, Economics
from windlattice.search.surrogate.penalties import NO_PENALTIES, penalty_at_gwh, tree_length_m

SLOPE = builders.seabed(lambda x, y: 20 + x / 100 + 3 * np.sin(y / 300))
FOUNDATIONS = ByDepth([10, 30, 60], [1e6, 2e6, 6e6])
TERMS = Economics(60, 20, 0.07, turbine_cost=4e6, opex=1e5, other_losses=0.08)
seeds = st.integers(0, 10**6)


def costed(case, seabed=SLOPE):
    return replace(case, seabed=seabed, foundation_cost=FOUNDATIONS, economics=TERMS)


def test_the_account_of_any_layout():
    case = costed(builders.case(), builders.seabed(lambda x, y: 45))
    design = price(case, on_site([(500, 500), (1500, 900)]))
    years = sum(1.07**-year for year in range(1, 21))
    cost, sold_mwh = 2 * (4e6 + 4e6 + 1e5 * years), design.energy.aep_gwh * 920 * years
    assert (design.foundation_cost, design.value, design.lcoe_per_mwh) == pytest.approx(
        (8e6, 60 * sold_mwh - cost, cost / sold_mwh)
    )
    assert design.energy.aep_gwh == price(builders.case(), design.layout).energy.aep_gwh


@given(seeds, st.integers(1, 30))
def test_the_shortest_tree(seed, count):
    points = np.random.default_rng(seed).uniform(0, 1000, (count, 2))
    assert tree_length_m(*points.T.copy()) == pytest.approx(minimum_spanning_tree(squareform(pdist(points))).sum())


@given(st.floats(-1000, 5000), st.floats(-1000, 5000))
def test_a_toll_is_bilinear(x, y):
    penalties = NO_PENALTIES._replace(gwh=SLOPE.values, west_m=-1000.0, south_m=-1000.0, cell_m=250.0)
    assert penalty_at_gwh(penalties, x, y) == pytest.approx(SLOPE.at(on_site([(x, y)]))[0], abs=1e-4)


@settings(max_examples=8)
@given(seeds)
def test_the_area_within_depths_holds_no_other_depth_and_loses_little(seed):
    rng = np.random.default_rng(seed)
    seabed = builders.seabed(
        lambda x, _: np.where(rng.random(x.shape) < 0.03, np.nan, rng.uniform(10, 50, x.shape)), count=9
    )
    area, points = within_range(seabed, 22, 38), on_site(rng.uniform(-1000, 5000, (3000, 2)))
    depths = seabed.at(
        np.r_[shapely.get_coordinates(area.segmentize(20)), points[shapely.contains_xy(area, *points.T)]]
    )
    assert ((depths > 21.999) & (depths < 38.001)).all()
    assert shapely.contains_xy(area, *points[abs(seabed.at(points) - 30) < 7].T).mean() > 0.98


@pytest.mark.long
@pytest.mark.parametrize(
    ("rules", "options"),
    [
        ({}, {}),
        ({}, {"method": "paper", "delta_theta": 6}),
        *(({"pattern": one}, {}) for one in ("rows", "perimeter", "free")),
    ],
    ids=str,
)
def test_every_method_and_pattern_keeps_to_the_depths_and_gains_value(small_budgets, rules, options):
    case = costed(builders.case(n_turbines=8, min_depth_m=24, max_depth_m=44, **rules))
    for_energy, for_value = (optimize(case, effort="quick", objective=one, **options) for one in ("aep", "value"))
    for result in (for_energy, for_value):
        assert result.verdict.ok and 23.999 < min(result.best.depths_m) < max(result.best.depths_m) < 44.001
    assert for_value.best.value > for_energy.best.value and for_value.aep_gwh < for_value.most_energy.energy.aep_gwh


def test_check_names_the_turbines_in_the_wrong_depth():
    verdict = check(
        costed(builders.case(pattern="free", min_depth_m=24, max_depth_m=44)),
        on_site([(100, 900), (1500, 900), (2800, 1800)]),
    )
    assert [(one.rule, one.turbines) for one in verdict.violations] == [("min-depth", ("T1",)), ("max-depth", ("T3",))]
    with pytest.raises(NoLayoutError, match="binds is max-depth"):
        optimize(replace(builders.case(n_turbines=30, max_depth_m=22), seabed=SLOPE))


@pytest.mark.long
@pytest.mark.parametrize("objective", ["value", "lcoe"])
@pytest.mark.parametrize("n_turbines", [3, 9])
def test_tiny_problems_match_exhaustive_search(objective, n_turbines):
    fixed = {"bearing1_deg": (90, 90), "bearing2_deg": (0, 0), "spacing1_m": (330, 330), "spacing2_m": (400, 400)}
    case = costed(builders.case(on_site(shapely.box(0, 0, 1000, 800)), n_turbines, origin_m=on_site((0, 0)), **fixed))
    points = on_site([(330.0 * i, 400.0 * j) for i in range(4) for j in range(3)])

    def merit(design):
        return design.value if objective == "value" else -design.lcoe_per_mwh

    best = naive.best_occupancy_gwh(lambda chosen: merit(price(case, chosen)), points, n_turbines)
    assert merit(optimize(case, effort="quick", objective=objective).best) == pytest.approx(best, rel=1e-9)


@pytest.mark.long
def test_a_flat_seabed_changes_no_energy():
    flat = costed(builders.case(), builders.seabed(lambda x, y: 30))
    plain_gwh = optimize(builders.case(), effort="quick").aep_gwh
    for objective in ("aep", "value"):
        assert optimize(flat, effort="quick", objective=objective).aep_gwh == pytest.approx(plain_gwh, rel=1e-9)


@pytest.mark.long
def test_a_result_for_money_is_stored_whole_and_reported(small_budgets, tmp_path):
    case = costed(builders.case())
    result = optimize(case, effort="quick", objective="lcoe", out=tmp_path, workers=1)
    stored = load_result(tmp_path)
    assert (
        stored.to_dict() == result.to_dict()
        and price(stored.case, stored.layout).lcoe_per_mwh == result.best.lcoe_per_mwh
    )
    page = (tmp_path / "report.html").read_text()
    assert all(words in page for words in ("Water depth", "Cost and value", "this one gives up"))
    assert "depth_m" in (tmp_path / "layout.csv").read_text()
    assert sweep(case, {"seed": [0]}, effort="quick", objective="lcoe")[0]["lcoe_per_mwh"] == result.best.lcoe_per_mwh


def test_an_objective_without_its_prices_is_refused():
    with pytest.raises(InputError, match="needs --energy-price"):
        optimize(replace(builders.case(), economics=Economics(None, 20, 0.05)), objective="value")
    with pytest.raises(InputError, match="lcoe needs costs"):
        optimize(replace(builders.case(), economics=Economics(None, 20, 0.05)), objective="lcoe")


@pytest.mark.parametrize(
    "terms",
    [{"price_per_mwh": 1e305}, {"turbine_cost": 1e308}, {"opex": 1e308}, {"lifetime_years": 10**400}],
    ids=lambda terms: next(iter(terms)),
)
def test_money_that_would_overflow_is_refused(terms):
    with pytest.raises(InputError, match="give"):
        replace(TERMS, **terms)


def test_free_layouts_with_cables_are_not_taken_for_duplicates(small_budgets):
    pytest.importorskip("optiwindnet", reason="the cables extra is not installed")
    case = replace(costed(builders.case(n_turbines=7, pattern="free")), cable_types=(CableType(4, 300.0),))
    result = optimize(case, effort="quick", objective="value")
    assert len(set(result.tradeoffs)) > 6 and len(result.alternatives) == 4
