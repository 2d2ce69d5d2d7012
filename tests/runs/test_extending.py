"""A rule and a cost that windlattice does not know, defined here and honoured everywhere."""

import re
from dataclasses import replace

import builders
import numpy as np
import pytest
import shapely
from builders import on_site

from windlattice import (
    Cost,
    InputError,
    InputWarning,
    NoLayoutError,
    Obstacle,
    PositionRule,
    Subject,
    check,
    load_result,
    optimize,
    price,
)
from windlattice.model.areas.rule_agreement import validate_rule
from windlattice.model.inputs.cables import CableType
from windlattice.model.inputs.money import Economics
from windlattice.model.inputs.moorings import Mooring
from windlattice.report.map_view import map_view_of


class RadarBeam(PositionRule):
    """Nothing stands in a strip that runs east from 1000 m east of the site's corner."""

    name = "radar-beam"
    applies_to = Subject.TURBINES | Subject.MOORING_LINES | Subject.CABLES

    def __init__(self, half_width_m=250.0):
        self.half_width_m = half_width_m

    def obstacle(self, lease):
        return Obstacle(on_site(shapely.LineString([(1000, 1300), (1e5, 1300)])), self.half_width_m)

    def margins_m(self, points_m):
        x, y = (points_m - builders.CORNER_M).T
        return np.hypot(np.minimum(x - 1000, 0), y - 1300) - self.half_width_m

    def required(self):
        return f"at least {self.half_width_m:g} m from the radar beam"


class Piling(Cost):
    """The ground gets harder to the east."""

    name = "piling"

    def per_position(self, positions_m, substations_m):
        return 1e6 + 2000 * (positions_m - builders.CORNER_M)[:, 0]


def with_rule(case, half_width_m=250.0):
    return replace(case, extra_rules=(RadarBeam(half_width_m),))


@pytest.mark.long
@pytest.mark.parametrize("pattern", ["grid", "rows", "perimeter", "free"])
def test_the_search_obeys_the_rule_and_counts_the_cost(small_budgets, pattern):
    case = with_rule(builders.case(n_turbines=8, pattern=pattern, n_substations=1))
    case = replace(case, extra_costs=(Piling(),), economics=Economics(60, 20, 0.0))
    result = optimize(case, effort="quick", objective="value")
    best = result.best
    assert RadarBeam().margins_m(np.r_[best.layout.positions_m, best.substations_m]).min() > -1e-3
    assert result.verdict.ok and "radar-beam" in [finding.rule for finding in result.verdict.findings]

    piling = 8e6 + 2000 * (best.layout.positions_m - builders.CORNER_M)[:, 0].sum()
    assert best.costs == pytest.approx({"piling": piling})
    assert best.value == pytest.approx(60 * 20 * 1000 * result.aep_gwh - piling)
    assert piling < 0.8 * result.most_energy.costs["piling"]
    assert price(case, best.layout).value == pytest.approx(best.value)


def test_the_check_names_the_turbine_and_the_line_that_break_the_rule():
    case = with_rule(builders.case(pattern="free"))
    violations = check(case, on_site([(500, 500), (2000, 1400)])).violations
    assert [(one.rule, one.turbines) for one in violations] == [("radar-beam", ("T2",))]

    moored = replace(case, rules=replace(case.rules, mooring=Mooring((300, 300), heading_deg=(0, 0))))
    violations = check(moored, on_site([(500, 500), (2000, 900)])).violations
    assert [(one.rule, one.turbines) for one in violations] == [("mooring-radar-beam", ("T2",))]


def test_mooring_lines_and_cables_keep_out(small_budgets):
    pytest.importorskip("optiwindnet", reason="the cables extra is not installed")
    case = with_rule(builders.case(n_turbines=6, mooring=Mooring((150, 150), clearance_m=20)))
    best = optimize(replace(case, cable_types=(CableType(3, 300.0),)), effort="quick", cables=True).best
    lines = [*best.moorings.segments_m(best.layout.positions_m), *(edge.path_m for edge in best.cables.edges)]
    assert shapely.MultiLineString(lines).distance(RadarBeam().obstacle(None).geometry) > 249.9


def test_the_rule_is_named_when_it_binds():
    with pytest.raises(NoLayoutError, match="binds is radar-beam"):
        optimize(with_rule(builders.case(n_turbines=45), 1100.0))


def test_the_result_keeps_the_finding_and_the_sum_but_is_not_resumed(small_budgets, tmp_path):
    case = replace(with_rule(builders.case(n_turbines=5)), extra_costs=(Piling(),))
    result = optimize(case, effort="quick", out=tmp_path)
    assert load_result(tmp_path).to_dict() == result.to_dict()
    page = (tmp_path / "report.html").read_text()
    assert "from the radar beam" in page and "Piling" in page and "not stored with the result" in page
    with pytest.raises(InputError, match="radar-beam, piling"):
        optimize(case, effort="quick", out=tmp_path, resume=True)


def test_a_stored_result_warns_of_the_rules_and_costs_that_it_lacks(small_budgets, no_pictures, tmp_path):
    case = replace(with_rule(builders.case(n_turbines=5)), extra_costs=(Piling(),))
    layout = optimize(case, effort="quick", out=tmp_path).layout
    with pytest.warns(InputWarning, match="not stored: radar-beam, piling. So check, price"):
        stored = load_result(tmp_path).case
    for measure in (check, price):
        with pytest.warns(InputWarning, match="not stored: piling. So"):
            measure(with_rule(stored), layout)
        with builders.heard() as heard:
            measure(replace(with_rule(stored), extra_costs=(Piling(),)), layout)
        assert "not stored" not in heard.said
    with pytest.warns(InputWarning, match="not stored: piling. So"):
        again = optimize(with_rule(stored), effort="quick")
    assert [note.split(": ")[1] for note in again.case.assumptions if "Python" in note] == ["radar-beam."]


@pytest.mark.parametrize("name", ["piling", "turbines"])
def test_two_costs_of_one_name_are_refused(name):
    other = Piling()
    other.name = name
    case = replace(builders.case(), extra_costs=(Piling(), other), economics=Economics(60, 20, 0.0, turbine_cost=1e6))
    with pytest.raises(InputError, match=f"2 costs are called '{name}'"):
        price(case, on_site([(500, 500)]))
    with pytest.raises(InputError, match=f"2 costs are called '{name}'"):
        optimize(case)


class Misdrawn(RadarBeam):
    """Its area has another width than its margins."""

    def __init__(self, drawn_m):
        super().__init__()
        self.drawn_m = drawn_m

    def obstacle(self, lease):
        return super().obstacle(lease)._replace(buffer_m=self.drawn_m) if self.drawn_m else None


@pytest.mark.parametrize("drawn_m", [0, 200])
def test_an_area_that_is_too_small_is_refused_before_the_search(drawn_m):
    with pytest.raises(InputError, match=r"'radar-beam' disagree: margins_m\(\) gives -\d+\.\d+ m at \(46\d{4}, 6013"):
        optimize(replace(builders.case(), extra_rules=(Misdrawn(drawn_m),)))


@pytest.mark.parametrize(
    ("drawn_m", "said"), [(250, "^$"), (248, r"at its edge: margins_m\(\) gives -2\.000 m"), (400, "closes 1[01] % of")]
)
def test_a_lesser_difference_gets_a_warning(drawn_m, said):
    assert re.search(said, " ".join(validate_rule(Misdrawn(drawn_m), builders.PENTAGON)))


def test_margins_of_the_wrong_shape_are_refused(monkeypatch):
    monkeypatch.setattr(RadarBeam, "margins_m", lambda self, points_m: 1.0)
    with pytest.raises(InputError, match="one number for each point"):
        optimize(with_rule(builders.case()))


def test_the_examples_of_the_manual_run(monkeypatch):
    monkeypatch.chdir(builders.EXAMPLES)
    page = (builders.ROOT / "docs/own-rules.md").read_text(encoding="utf-8")
    names = {}
    with builders.heard() as heard:
        exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert "disagree" not in heard.said

    result = names["with_radar"]
    east_m, north_m = (result.layout.positions_m - (450_000, 6_013_000)).T
    assert abs(np.degrees(np.arctan2(east_m, north_m)) - 85).min() > 3 - 1e-5
    ((name, drawn),) = map_view_of(result.case, result.best).exclusions
    assert name == "radar-sector" and (drawn & result.case.lease.area).area > 10e6

    by_soil = names["by_soil"]
    n_on_rock, n_for_energy = (
        shapely.contains_xy(names["rock"], *design.layout.positions_m.T).sum()
        for design in (by_soil.best, by_soil.most_energy)
    )
    assert by_soil.best.costs["piling"] == 20 * 4e6 + n_on_rock * 5e6
    assert n_on_rock < n_for_energy
