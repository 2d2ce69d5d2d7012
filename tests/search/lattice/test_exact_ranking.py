from dataclasses import replace

import builders
import pytest

from windlattice.search.lattice import stages


def refining_jobs(problem, start):
    seen = []

    def run(stage, share, task, jobs, layouts=True):
        found = [one for job in jobs for one in task(problem, job)]
        seen.extend(zip(jobs, found, strict=True) if task is stages.refine else ())
        return found

    stages.search(problem, start, "quick", 0, run)
    return seen


def test_the_exact_model_ranks_where_the_surrogate_cannot_and_only_there():
    problem, start = builders.problem_and_start(builders.case(n_turbines=16))
    sound = replace(problem, coarse=problem.fine)
    trusted = refining_jobs(sound, start)
    assert trusted and not any(job.exact for job, _ in trusted)
    wrong = replace(problem, coarse=problem.coarse._replace(loss_gwh=2 * problem.coarse.loss_gwh))
    judged = refining_jobs(wrong, start)
    assert judged
    for job, found in judged:
        assert found.score_gwh - job.bias_gwh == pytest.approx(problem.evaluator(found.positions_m))
