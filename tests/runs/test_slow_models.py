"""Runs with a slow wake model, on a clock that only that model moves."""

import itertools
import signal
import time
from dataclasses import replace
from types import SimpleNamespace

import builders
import pytest
from builders import on_site

from windlattice import InputWarning, evaluate, optimize
from windlattice.energy.evaluator import Evaluator
from windlattice.energy.wakes.iea37 import Iea37
from windlattice.model.geometry.layout import Layout
from windlattice.model.inputs.wake import Wake
from windlattice.runs.execution import scoring

BASELINE = Layout(on_site([(300 * (at % 4) + 500, 300 * (at // 4) + 500) for at in range(12)]))
CASE = replace(builders.case(), baseline=BASELINE)
EVALUATION_S = 36.0


@pytest.fixture
def clock(monkeypatch):
    now = SimpleNamespace(s=0.0)

    class Slow(Iea37):
        compiled = False

        def expected_power(self, farm, climate, rows, by_bin=False):
            if len(farm.kinds) == CASE.n_turbines:
                now.s += EVALUATION_S * len(climate.directions_deg[rows]) / len(climate.directions_deg)
            return super().expected_power(farm, climate, rows, by_bin)

    slow, usual = Slow(CASE.wake), Evaluator.model.func
    monkeypatch.setattr(Evaluator, "model", property(lambda self: slow if self.case.wake == CASE.wake else usual(self)))
    monkeypatch.setattr(time, "monotonic", lambda: now.s)
    return now


def test_a_time_limit_is_kept_by_scoring_fewer_finalists(clock):
    result = optimize(CASE, effort="quick", workers=1, time_limit=100)
    assert clock.s <= 100 and len(result.alternatives) == 1 and result.stopped == "time limit"
    assert result.verdict.ok and result.aep_gwh == pytest.approx(Evaluator(CASE)(result.best.layout.positions_m))


def test_without_a_limit_all_are_scored_and_progress_is_told(clock):
    told = []
    result = optimize(CASE, effort="quick", workers=1, progress=told.append)
    assert len(result.alternatives) == 4 and result.baseline and not result.stopped
    assert sum(now.stage.startswith("Scoring finalist 1 of") for now in told) > 10


def test_a_limit_that_no_evaluation_fits_is_said_at_the_start(clock):
    with pytest.warns(InputWarning, match="takes about 36 s here"):
        result = optimize(CASE, effort="quick", workers=1, time_limit=10)
    assert result.verdict.ok and not result.alternatives and clock.s < 1.5 * EVALUATION_S


@pytest.mark.parametrize("finalist", [1, 2])
def test_an_interrupt_keeps_what_is_scored_and_waits_for_no_more(clock, tmp_path, finalist):
    sent = []

    def listener(now):
        if now.stage.startswith(f"Scoring finalist {finalist}") and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    def run():
        return optimize(CASE, effort="quick", workers=1, progress=listener, out=tmp_path)

    if finalist == 1:
        with pytest.raises(KeyboardInterrupt, match="no result is written"):
            run()
    else:
        result = run()
        assert result.stopped == "interrupted" and not result.alternatives
    assert (tmp_path / "checkpoint.json").exists() and (tmp_path / "result.json").exists() == (finalist == 2)


def test_processes_give_the_energy_that_one_thread_does(monkeypatch):
    pytest.importorskip("py_wake", reason="needs the pywake extra")
    case, told = replace(CASE, wake=Wake("pywake:Jensen")), []
    monkeypatch.setattr(scoring, "_WORTH_PROCESSES_S", 0.0)
    monkeypatch.setattr(scoring, "_PROCESS_PIECE_S", 0.0)
    monkeypatch.setattr(scoring, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    energy = evaluate(case, case.baseline, progress=told.append)
    assert energy.aep_gwh == pytest.approx(Evaluator(case)(case.baseline.positions_m), rel=1e-12)
    assert told[-1].stage == "Scoring: 100%"
