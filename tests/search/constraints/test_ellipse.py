"""More room downwind than across."""

import itertools

import builders
import numpy as np
import pytest
from builders import heard, on_site
from hypothesis import given
from hypothesis import strategies as st

from windlattice import InputError, NoLayoutError, check, load_case, optimize
from windlattice.model.inputs.rules import Ellipse, Rules
from windlattice.search.constraints.cell import build_cell_rules, shortfall
from windlattice.search.values import Grid

ELLIPSE = Ellipse(750.0, 240.0)
ALONG, ACROSS = np.array([-(0.75**0.5), -0.5]), np.array([0.5, -(0.75**0.5)])


def least_size(vectors_m):
    return np.hypot(vectors_m @ ALONG / 750, vectors_m @ ACROSS / 300).min()


@given(st.integers(0, 1000))
def test_a_cell_is_measured_by_its_tightest_vector(seed):
    rng = np.random.default_rng(seed)
    grid = Grid.of(np.r_[np.array([600, 0, 0, 600]) + rng.uniform(-280, 280, 4), 0, 0])
    steps = np.array([step for step in itertools.product(range(-12, 13), repeat=2) if any(step)])
    cell = build_cell_rules(Rules(300.0, ellipse=ELLIPSE), 100.0, np.zeros(2))
    assert shortfall(cell, grid) == pytest.approx(1 / least_size(grid.positions_m(steps)))


@pytest.mark.parametrize(
    "rules", [{}, {"micro_siting_m": 40.0}, {"pattern": "rows"}, {"pattern": "perimeter"}, {"pattern": "free"}], ids=str
)
def test_the_ellipse_holds_and_gives_more_than_its_circle(rules, small_budgets):
    result = optimize(builders.case(n_turbines=13, ellipse=ELLIPSE, **rules), effort="quick")
    pairs_m = np.array(list(itertools.combinations(result.layout.positions_m, 2)))
    assert least_size(pairs_m[:, 0] - pairs_m[:, 1]) > 1 - 1e-6 and result.verdict.ok
    assert result.aep_gwh > optimize(builders.case(n_turbines=13, min_spacing_m=750.0, **rules), effort="quick").aep_gwh


def test_the_check_names_a_pair_that_is_too_close_downwind():
    case = builders.case(pattern="free", ellipse=ELLIPSE)
    first_m = on_site((1500, 1200))
    (broken,) = check(case, [first_m, first_m + 749 * ALONG, first_m + 300 * ACROSS]).violations
    assert (broken.rule, broken.turbines) == ("downwind-spacing", ("T1", "T2"))


def test_the_ellipse_is_named_if_it_binds():
    with pytest.raises(NoLayoutError, match="The rule that binds is downwind-spacing"):
        optimize(builders.case(n_turbines=50, ellipse=Ellipse(2500.0, 0.0)))


def test_the_flag_is_read():
    assert load_case("borssele", downwind_spacing="7D@240").rules.ellipse == Ellipse(7 * 198.0, 240.0)
    for text, message in (("7D", "such as 7D@240"), ("1D@240", "less than min-spacing"), ("7D@west", "degrees")):
        with pytest.raises(InputError, match=message):
            load_case("borssele", downwind_spacing=text)


@pytest.mark.parametrize(
    ("stated", "spacing_m", "ellipse"),
    [
        ("{major_axis: 1400, minor_axis: 800, orientation: 240}", 800, Ellipse(1400.0, 240.0)),
        ("{major_axis: 800, minor_axis: 1400, orientation: 150}", 800, Ellipse(1400.0, 240.0)),
        ("{major_axis: 1400, minor_axis: 800}", 1400, None),
    ],
)
def test_the_ellipse_of_windio_is_read_and_its_convention_stated(stated, spacing_m, ellipse, write):
    system = (builders.ROOT / "tests/cases/files/constraints.yaml").read_text()
    with heard() as warned:
        rules = load_case(write("system.yaml", system.replace("{radius: 1200.0}", stated))).rules
    assert (rules.min_spacing_m, rules.ellipse) == (spacing_m, ellipse)
    assert ("clockwise from grid north" if ellipse else "in every direction") in warned.said
