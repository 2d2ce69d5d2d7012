"""A run that chooses the number of turbines."""

from dataclasses import replace
from types import SimpleNamespace

import builders
import pytest
import shapely

from windlattice import InputError, Layout, NoLayoutError, load_case, load_result, optimize, sweep
from windlattice.model.inputs.money import Economics
from windlattice.runs import counts

HILL = replace(builders.case(), economics=Economics(70, 25, 0.06, turbine_cost=1.15e7))
"""Its value is greatest well within 6 to 30 turbines."""
QUICK = {"effort": "quick", "objective": "value"}
pytestmark = pytest.mark.usefixtures("small_budgets")


@pytest.mark.long
def test_it_ends_near_the_best_of_a_sweep_and_is_stored_and_drawn(tmp_path):
    result = optimize(HILL, "6..30", out=tmp_path, **QUICK)
    chosen = len(result.layout)
    assert 6 < chosen < 30 and result.case.n_turbines == chosen and result.verdict.ok
    assert len(result.counts) < 10 and result.best.value >= max(count.value for count in result.counts) - 1
    rows = sweep(HILL, {"n_turbines": range(chosen - 2, chosen + 3)}, **QUICK)
    assert result.best.value > 0.99 * max(row["value"] for row in rows)
    assert load_result(tmp_path).counts == result.counts
    assert "Number of turbines" in (tmp_path / "report.html").read_text()
    assert optimize(HILL, "6..30", out=tmp_path, resume=True, **QUICK).elapsed_s == result.elapsed_s
    with pytest.raises(InputError, match="other inputs"):
        optimize(HILL, chosen, out=tmp_path, resume=True, **QUICK)


@pytest.mark.long
def test_a_stopped_run_resumes_to_the_same_layout(tmp_path, no_pictures, monkeypatch):
    whole = optimize(HILL, "8..11", **QUICK)
    real_try = counts.CountSearch._try

    def stopping(self, count, effort):
        if self.n_attempts == 2:
            self.run.monitor.interrupt.set()
        real_try(self, count, effort)

    with monkeypatch.context() as patched:
        patched.setattr(counts.CountSearch, "_try", stopping)
        assert optimize(HILL, "8..11", out=tmp_path, **QUICK).stopped == "interrupted"
    resumed = optimize(HILL, "8..11", out=tmp_path, resume=True, **QUICK)
    assert resumed.stopped is None and resumed.counts == whole.counts
    assert (resumed.layout.positions_m == whole.layout.positions_m).all()


def test_counts_with_no_layout_are_left_out_and_named():
    small = replace(builders.case(shapely.box(0, 0, 650, 650)), economics=Economics(70, 25, 0.06, turbine_cost=1e6))
    with builders.heard() as heard:
        result = optimize(replace(small, keep=Layout([(0, 0), (0, 310), (310, 0)])), "1..40", **QUICK)
    assert (result.counts[0].n_turbines, len(result.layout)) == (3, 9)
    assert "Only 3 to 9 turbines were found to have a layout" in heard.said
    with pytest.raises(NoLayoutError, match="30 turbines do not fit"):
        optimize(small, "30..40", **QUICK)


def test_the_cost_of_energy_at_the_end_of_the_range_gets_a_warning():
    with builders.heard() as heard:
        assert len(optimize(HILL, "8..10", effort="quick", objective="lcoe").layout) == 8
    assert "The best count, 8, is at the end of the range" in heard.said


def test_a_sweep_lists_the_chosen_count_unless_it_varies_it():
    ranged = HILL.with_count("5..6")
    assert sweep(ranged, {"seed": [0]}, **QUICK)[0]["n_turbines"] == 6
    assert sweep(ranged, {"n_turbines": [4]}, effort="quick")[0]["n_turbines"] == 4


def test_under_aep_a_range_points_to_sweep(cli):
    ran = cli("optimize", "borssele", "-n", "60..80")
    assert ran.status == 2 and "windlattice sweep -n 60..80" in ran.err


@pytest.mark.parametrize("given", ["80..60", "0..5", "60..", "sixty", 60.5])
def test_a_count_that_is_none_is_refused(given):
    with pytest.raises(InputError, match=r"n_turbines is|number of turbines is"):
        load_case("borssele", n_turbines=given)


def test_the_progress_chart_shows_the_objective():
    from windlattice.report.figures import progress_figure

    result = optimize(HILL, 14, **QUICK)
    [axes] = progress_figure(result).axes
    steps = axes.lines[0].get_ydata()
    assert axes.get_ylabel() == "Value (millions)" and list(steps) == sorted(steps)
    assert steps[-1] == pytest.approx(result.best.value / 1e6, rel=0.02)
    expected = [HILL.economics.value(step.aep_gwh, 14 * 1.15e7) for step in result.history[:-1]]
    assert result.objective_history == pytest.approx(expected)


def test_an_optimum_with_one_steep_side_is_sought_beside_the_best_count(monkeypatch):
    values = {70: 1386.7, 80: 1519.2, 90: 1510.3, 100: 1461.5, 110: 1383.5}
    search = counts.CountSearch(None, builders.case().with_count("70..110"))
    search.by_count = {count: SimpleNamespace(n_turbines=count) for count in values}
    monkeypatch.setattr(search, "_merit", lambda tried: values[tried.n_turbines])
    assert search._estimated_optimum() == pytest.approx(84.37, abs=0.01)
