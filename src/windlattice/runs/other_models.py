"""Does the gain survive another model? Each design's AEP by every native model that follows the Ct curve."""

import time
from contextlib import closing
from dataclasses import replace

from windlattice.energy.downwind import DEFICITS
from windlattice.energy.evaluator import Evaluator
from windlattice.model.arrays import Floats
from windlattice.model.case import Case, Wake
from windlattice.model.outcome import Design
from windlattice.runs.watch import Watch
from windlattice.runs.workers import completed_tasks, local_workers

_GRACE_S = 1.0
"""After a time limit or an interrupt, the scoring may go on for this long."""


def _aep_gwh(evaluators: dict[str, Evaluator], job: tuple[str, Floats]) -> float:
    return evaluators[job[0]](job[1])


def with_other_models(case: Case, designs: list[Design], watch: Watch, n_workers: int) -> tuple[list[Design], bool]:
    """The designs with their `aep_by_model_gwh`, and whether there was time for all models.

    The case's own model keeps its settings, and the others have their defaults.
    """
    evaluators = {name: Evaluator(replace(case, wake=Wake(name))) for name in DEFICITS if name != case.wake.model}
    jobs = [(name, design.layout.positions_m) for name in evaluators for design in designs]
    scores_gwh: dict[str, dict[int, float]] = {name: {} for name in DEFICITS}
    if case.wake.model in DEFICITS:
        scores_gwh[case.wake.model] = {at: design.energy.aep_gwh for at, design in enumerate(designs)}
    until = time.monotonic() + watch.seconds_left + _GRACE_S
    with (
        local_workers(evaluators, n_workers) as submit,
        closing(completed_tasks(submit, _aep_gwh, dict(enumerate(jobs)))) as arrivals,
    ):
        for arrival in arrivals:
            if arrival:
                scores_gwh[jobs[arrival[0]][0]][arrival[0] % len(designs)] = arrival[1]
            until = min(until, time.monotonic() + watch.seconds_left + _GRACE_S)
            if time.monotonic() > until:
                break
    whole = {name: scores for name, scores in scores_gwh.items() if len(scores) == len(designs)}
    scored = [
        replace(one, aep_by_model_gwh={name: whole[name][at] for name in whole}) for at, one in enumerate(designs)
    ]
    return scored, len(whole) == len(DEFICITS)
