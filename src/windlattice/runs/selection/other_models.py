"""Does the gain survive another model? Each design's AEP by every native model that follows the Ct curve."""

import math
import time
from contextlib import closing
from dataclasses import replace

from windlattice.energy.evaluator import Evaluator
from windlattice.energy.wakes.downwind import DEFICITS
from windlattice.model.basics.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.inputs.wake import Wake
from windlattice.model.results.outcome import Design
from windlattice.runs.execution.monitor import Monitor
from windlattice.runs.execution.workers import completed_tasks, local_workers

_GRACE_S = 1.0
"""After a time limit or an interrupt, the scoring may go on for this long."""


def _aep_gwh(evaluators: dict[str, Evaluator], job: tuple[str, Floats]) -> float:
    model, positions_m = job
    return evaluators[model](positions_m)


def _scores_gwh(case: Case, designs: list[Design], monitor: Monitor, n_workers: int) -> dict[tuple[str, int], float]:
    """The AEP by each other model and each design's index, as far as there is time."""
    wakes = [Wake(name, blockage=case.wake.blockage) for name in DEFICITS if name != case.wake.model]
    evaluators = {wake.model: Evaluator(replace(case, wake=wake, export_limit_w=None)) for wake in wakes}
    jobs = {(name, index): (name, one.layout.positions_m) for name in evaluators for index, one in enumerate(designs)}
    scores_gwh = {}
    until = math.inf
    with (
        local_workers(evaluators, n_workers) as submit,
        closing(completed_tasks(submit, _aep_gwh, jobs)) as arrivals,
    ):
        for arrival in arrivals:
            if arrival:
                key, aep_gwh = arrival
                scores_gwh[key] = aep_gwh
            until = min(until, time.monotonic() + monitor.seconds_left + _GRACE_S)
            if time.monotonic() > until:
                break
    return scores_gwh


def with_other_models(case: Case, designs: list[Design], monitor: Monitor, n_workers: int) -> tuple[list[Design], bool]:
    """The designs with their `aep_by_model_gwh`, and whether there was time for all models.

    The case's own model keeps its settings, and the others have their defaults. All have the case's blockage.
    """
    scores_gwh = _scores_gwh(case, designs, monitor, n_workers)
    for index, design in enumerate(designs):
        scores_gwh[case.wake.model, index] = design.energy.aep_gwh
    complete = [name for name in DEFICITS if all((name, index) in scores_gwh for index in range(len(designs)))]
    scored = [
        replace(design, aep_by_model_gwh={name: scores_gwh[name, index] for name in complete})
        for index, design in enumerate(designs)
    ]
    return scored, len(complete) == len(DEFICITS)
