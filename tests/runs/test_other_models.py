from dataclasses import replace

import builders
import pytest
from builders import on_site

from windlattice import Layout, evaluate, load_result, optimize
from windlattice.model.case import Neighbour
from windlattice.model.inputs.wake import Wake


def test_every_design_is_scored_by_each_model_that_follows_ct(tmp_path):
    case = replace(
        builders.case(n_turbines=6),
        wake=Wake("jensen", 0.08),
        baseline=Layout(on_site([(500 + 350 * at, 900) for at in range(6)])),
        neighbours=(Neighbour("n", Layout(on_site([(-700, 0)])), builders.turbine(), 300),),
    )
    optimize(case, effort="quick", out=tmp_path)
    result = load_result(tmp_path)
    wakes = {"bastankhah": Wake(), "jensen": case.wake, "turbopark": Wake("turbopark")}
    for design in (result.best, *result.alternatives, result.baseline):
        expected_gwh = {name: evaluate(replace(case, wake=wake), design.layout).aep_gwh for name, wake in wakes.items()}
        assert design.aep_by_model_gwh == pytest.approx(expected_gwh, rel=1e-12)
    assert f"{expected_gwh['turbopark']:.1f} (-" in (tmp_path / "report.html").read_text()
