"""Our search: explore many grids, refine a shrinking field of survivors, and finish on the exact model."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from windlattice.model.arrays import Ints, Singles
from windlattice.search import work
from windlattice.search.geometry.outline import intersections
from windlattice.search.geometry.relatives import relative
from windlattice.search.geometry.seeds import Seeder, cell_area_range_m2
from windlattice.search.lattice.annealing import thermal_noise
from windlattice.search.lattice.finish import finish_exactly
from windlattice.search.lattice.occupy import lay_out
from windlattice.search.lattice.walk import screen, walk
from windlattice.search.problem import Problem
from windlattice.search.shortlist import alternatives, same_place, survivors
from windlattice.search.surrogate.samples import Surrogate, amid_wakes
from windlattice.search.tasks import Runner, rescore
from windlattice.search.values import Candidate, Grid

N_ALTERNATIVES = 5


class GridPlan(NamedTuple):
    """A budget of work, the tasks of each exploring stage, and the survivors of each refining stage."""

    work: float
    explorers: tuple[int, ...]
    field: tuple[int, ...]
    least_tasks: int
    finalists: int
    screening: float = 0.27  # an explorer's share of work for screening; the rest walks from the best seeds


PLANS = {
    "quick": GridPlan(3e8, (4, 4, 4), (12, 6, 3, 2), 4, 6, screening=0.4),
    "standard": GridPlan(1.7e9, (16, 16, 16), (64, 32, 16, 8, 4), 16, 8),
    "thorough": GridPlan(8e9, (32, 48, 48), (256, 128, 64, 32, 16, 8, 4), 64, 24),
}
_NO_HINT = np.zeros((0, 2), np.int64)
_RELATIVES, _EVERY = 80, 2
"""With guides, every other seed is a relative of one, up to so many."""
_FIRST_STEPS = 15
"""A walk from a seed has made most of its gain after about this many steps."""
_EXPLORING, _REFINING, _FINISHING = 0.5, 0.46, 0.04
_PROBED, _MOST_ERROR = 16, 1.5e-4
"""The surrogate is trusted to rank if, on so many survivors, its errors scatter by less than this share of the AEP."""
_EXACT_SHARE = 0.3
"""The exact model's share of finishing."""


class GridJob(NamedTuple):
    """`seed` names a stream of random numbers; `guides` are the candidates that the job starts from or looks near."""

    seed: tuple[int, ...]
    work: float
    guides: list[Candidate]
    screening: float = 0.0
    bias_gwh: float | None = None
    """If given, the exact model judges the job's result. Its score plus this compares with the surrogate's."""


def budget(problem: Problem, effort: str) -> float:
    """The effort's work: less for small farms and fixed grids, more for large farms."""
    count = problem.constraints.n_turbines
    size = max(count / 64, 0.05) if count < 64 else max(count / 250, 1) ** 1.4
    return PLANS[effort].work * size * (0.1 if problem.constraints.cell.fixes_grid else 1)


def _walked(
    problem: Problem,
    surrogate: Surrogate,
    grid: Grid,
    hint: Ints,
    most: float,
    noise: Singles,
    rng: np.random.Generator,
) -> tuple[Candidate, float]:
    """The best layout on a walk of about `most` work, and the work done."""
    loss_gwh, grid, occupied, spent = walk(problem.constraints, surrogate, grid, hint, most, noise, rng, problem.halt)
    return problem.candidate(loss_gwh, grid, occupied), spent


def explore(problem: Problem, job: GridJob) -> list[Candidate]:
    """Screen fresh seeds, most with cells like those of the guides, and walk a little from the best."""
    rng, constraints, surrogate = np.random.default_rng(job.seed), problem.constraints, problem.coarse
    noise = thermal_noise(rng)
    low_m2, high_m2 = cell_area_range_m2(problem.site)
    per_seed = work.PER_UNTANGLED_SEED if constraints.cell.may_tangle else work.PER_DRAWN_SEED
    count = int(np.clip(job.work / per_seed, 50, 8000))
    areas_m2 = low_m2 * (high_m2 / low_m2) ** rng.random(count)
    if job.guides:
        good_m2 = [guide.grid.cell_m2 for guide in job.guides]
        near_m2 = np.maximum(rng.choice(good_m2, count) * np.exp(rng.normal(0, 0.12, count)), low_m2)
        areas_m2 = np.where(rng.random(count) < 0.8, near_m2, areas_m2)
    costs = surrogate.pair_slope_gwh[: surrogate.n_directions].astype(float)
    grids = Seeder(problem.site, costs, surrogate.first_deg).draw(rng, areas_m2)
    for seed in range(0, min(count, _RELATIVES * _EVERY) if job.guides else 0, _EVERY):
        grids[seed] = relative(rng, job.guides[rng.integers(len(job.guides))])
    losses_gwh, spent = screen(constraints, surrogate, grids, job.screening * job.work, noise)
    found: list[Candidate] = []
    first_steps = _FIRST_STEPS * work.step(constraints.n_turbines)
    for seed in np.argsort(losses_gwh, kind="stable"):
        if (found and spent > job.work) or losses_gwh[seed] == math.inf:
            break
        candidate, cost = _walked(problem, surrogate, Grid.of(grids[seed]), _NO_HINT, first_steps, noise, rng)
        found.append(candidate)
        spent += cost
    return survivors(found, 6)


def refine(problem: Problem, job: GridJob) -> list[Candidate]:
    """Walk among the grids near a survivor."""
    rng, (start,) = np.random.default_rng(job.seed), job.guides
    walked, _ = _walked(problem, problem.coarse, start.grid, start.occupied, job.work, thermal_noise(rng), rng)
    if job.bias_gwh is None:
        return [walked]
    return [walked._replace(score_gwh=problem.rescored(walked).score_gwh + job.bias_gwh)]


def finish(problem: Problem, job: GridJob) -> list[Candidate]:
    """Walk on the fine surrogate, then let the exact model decide, unless it is too slow for single moves."""
    rng, (start,) = np.random.default_rng(job.seed), job.guides
    walked, _ = _walked(
        problem, problem.fine, start.grid, start.occupied, (1 - _EXACT_SHARE) * job.work, thermal_noise(rng), rng
    )
    if not problem.evaluator.model.compiled:
        return [walked]
    if job.bias_gwh is not None and problem.rescored(walked).score_gwh + job.bias_gwh < start.score_gwh:
        walked = start
    return [finish_exactly(problem, walked, int(_EXACT_SHARE * job.work / problem.evaluation_work))]


def first_layout(problem: Problem, grid: Grid) -> tuple[Problem, Candidate]:
    """The problem with pairwise estimates to suit its wakes, and a layout on a grid known to hold the turbines."""
    n_turbines, indices = problem.constraints.n_turbines, intersections(problem.constraints.outline, grid)
    start = lay_out(problem.coarse, grid, indices, n_turbines, _NO_HINT, thermal_noise(np.random.default_rng(0)), 0)
    first = problem.candidate(start.loss_gwh, grid, indices[start.order[:n_turbines]])
    each_gwh = start.loss_gwh / n_turbines
    return replace(problem, coarse=amid_wakes(problem.coarse, each_gwh), fine=amid_wakes(problem.fine, each_gwh)), first


def _bias_gwh(problem: Problem, field: list[Candidate], run: Runner) -> float | None:
    """How much the surrogate overrates the field, if it ranks it too poorly to be trusted."""
    exact = run("Refining", 0.0, rescore, field, layouts=False)
    errors_gwh = np.array([one.score_gwh - other.score_gwh for one, other in zip(field, exact, strict=True)])
    aep_gwh = exact[0].score_gwh + problem.under(exact[0].star).charge_gwh(exact[0].positions_m)
    return float(errors_gwh.mean()) if errors_gwh.std() > _MOST_ERROR * aep_gwh else None


def _refined(
    problem: Problem, plan: GridPlan, total: float, seed: int, archive: list[Candidate], run: Runner
) -> tuple[list[Candidate], float | None]:
    """Run the refining stages, adding to the archive. Returns the candidates in the running, and the bias if any.

    Once the stages that are left can afford it, the exact model takes over the ranking from a poor surrogate.
    """
    counts, share = [max(size, plan.least_tasks) for size in plan.field], _REFINING / len(plan.field)
    running, bias_gwh, may_probe = list(archive), None, problem.evaluator.model.compiled
    for stage, (size, count) in enumerate(zip(plan.field, counts, strict=True)):
        field = survivors(running, size)
        if may_probe and sum(counts[stage:]) * problem.evaluation_work < total:
            bias_gwh, may_probe = _bias_gwh(problem, survivors(running, _PROBED), run), False
            running = running if bias_gwh is None else []
        guides = [[field[at % len(field)]] for at in range(count)]
        jobs = [
            GridJob((seed, 1, stage, at), share * total / count, guides[at], bias_gwh=bias_gwh) for at in range(count)
        ]
        found = run("Refining", share, refine, jobs)
        running += found
        archive += found
    return running, bias_gwh


def search(
    problem: Problem, start: Candidate, effort: str, seed: int, run: Runner, *, share: float = 1.0
) -> tuple[list[Candidate], list[Candidate]]:
    """The finalists, with exact scores if the model is compiled, and everything that was found on the way.

    With under half of the effort's work for its `share`, it has quick effort's few tasks.
    """
    plan, total, archive = PLANS[effort if share >= 0.5 else "quick"], share * budget(problem, effort), [start]
    for stage, count in enumerate(plan.explorers):
        task_share, guides = _EXPLORING / sum(plan.explorers), survivors(archive, 12) if stage else []
        jobs = [GridJob((seed, 0, stage, at), task_share * total, guides, plan.screening) for at in range(count)]
        archive += run("Exploring", task_share * count, explore, jobs)
    running, bias_gwh = _refined(problem, plan, total, seed, archive, run)
    field = alternatives(running, N_ALTERNATIVES)
    others = [
        one for one in survivors(running, plan.finalists // 2) if not any(same_place(one, other) for other in field)
    ]
    field = (field + others)[: plan.finalists]
    # Spare tasks go to the leaders. A slow model scores each finalist once.
    count = plan.finalists if problem.evaluator.model.compiled else min(len(field), 8)
    field += survivors(field, 2) * count
    each = _FINISHING * total / plan.finalists
    jobs = [GridJob((seed, 2, at), each, [field[at]], bias_gwh=bias_gwh) for at in range(count)]
    return run("Finishing", _FINISHING, finish, jobs), archive
