"""The search under a pattern: find good grids, anneal from them, breed the results, and finish on the exact model."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from windlattice.search.geometry.cell import densest_cell_m2, reduced, shortened
from windlattice.search.geometry.freedom import PERIMETER, ROWS
from windlattice.search.geometry.seeds import Seeder, cell_area_range_m2
from windlattice.search.geometry.vacancies import free_indices, reserved_indices
from windlattice.search.lattice import stages as lattice
from windlattice.search.patterns.annealing import sweep_work
from windlattice.search.patterns.cycles import adopted, cooled, crossed_m, points_m, surrogate_gwh
from windlattice.search.patterns.finish import finish_exactly
from windlattice.search.problem import Problem
from windlattice.search.shortlist import alternatives, ranked, shift, survivors
from windlattice.search.tasks import Runner, Task
from windlattice.search.values import Candidate, Grid


class PatternPlan(NamedTuple):
    """A budget of work beside the grid's, and the most starts, generations and children in a generation."""

    work: float
    starts: int
    generations: int
    children: int


PLANS = {
    "quick": PatternPlan(5e8, 8, 3, 8),
    "standard": PatternPlan(6e9, 48, 10, 24),
    "thorough": PatternPlan(3e10, 128, 16, 48),
}
_GRIDS, _STARTING, _BREEDING, _FINISHING = 0.2, 0.28, 0.44, 0.08
"""Each stage's share of the progress. The last three share the plan's work in this proportion."""
_START_HEATS = (0.035, 0.012, 0.1, 0.004, 0.035, 0.06)
"""A smooth problem does best from a melt at 0.035, a rough one from 0.1, and a crowded one from its grid."""
_CHILD_HEATS = (0.004, 0.04)
_COOLING, _COLD, _QUENCH = 6.0, 1e-4, 0.25
"""An anneal cools by this factor, and then down to this heat in this share of its work."""
_LEAST_SWEEPS = (60, 40)
"""A farm too large to give each start and each child so many sweeps has fewer of them."""
_FIRST_NICHE = 0.1
"""Parents differ by at least this `shift` at first, and by less and less."""
_EXACT_SHARE = 0.25
"""The exact model ranks all results if that adds no more than this to a child's work."""


class AnnealJob(NamedTuple):
    """One anneal: from the first parent, crossed with the second if there is one, or moved to a `fresh` grid."""

    seed: tuple[int, ...]
    work: float
    heat: float
    parents: list[Candidate]
    exact: bool
    fresh: bool = False


def budget(problem: Problem, effort: str) -> float:
    """The effort's work: less for small farms, more for large ones."""
    count = problem.constraints.n_turbines
    return float(PLANS[effort].work * (max(count / 64, 0.05) if count < 64 else max(count / 100, 1) ** 1.2))


def estimated(problem: Problem, candidate: Candidate) -> Candidate:
    """A candidate with the surrogate's score."""
    return candidate._replace(score_gwh=surrogate_gwh(problem, problem.coarse, candidate.positions_m))


def loosen(problem: Problem, job: tuple[Candidate, bool]) -> list[Candidate]:
    """The task of bringing a layout on a grid under the pattern, unchanged if the rules allow, and scoring it."""
    (start, exact), constraints = job, problem.constraints
    reserved, free = reserved_indices(constraints.outline, start.grid), free_indices(constraints.outline, start)
    wanted_m = start.grid.positions_m(np.array([*start.occupied, *reserved, *free][: problem.pattern.n_points]))
    grid = shortened(constraints.cell, start.grid)
    loose = adopted(problem, grid, wanted_m, np.random.default_rng(0), keep_edges=False)
    return [] if loose is None else [problem.rescored(loose) if exact else estimated(problem, loose)]


def _fresh_grid(problem: Problem, rng: np.random.Generator) -> Grid:
    """A seed about as fine as the rules allow, which leaves turbines the most choice."""
    cell, is_rows = problem.constraints.cell, problem.pattern.kind == ROWS
    least_m2 = densest_cell_m2(cell) if is_rows else cell_area_range_m2(problem.site)[0]
    costs = problem.coarse.pair_slope_gwh[: problem.coarse.n_directions].astype(float)
    seeder = Seeder(problem.site, costs, problem.coarse.first_deg)
    grid = Grid.of(seeder.draw(rng, least_m2 * rng.uniform(1, 1.6, 1))[0])
    return grid if is_rows else reduced(cell, grid)


def evolve(problem: Problem, job: AnnealJob) -> list[Candidate]:
    """The task of one anneal."""
    rng, start = np.random.default_rng(job.seed), job.parents[0]
    if job.fresh:
        start = adopted(problem, _fresh_grid(problem, rng), points_m(start), rng) or start
    elif job.parents[1:]:
        start = adopted(problem, start.grid, crossed_m(start, job.parents[1], rng), rng) or start
    middle = job.heat / _COOLING
    legs = [((1 - _QUENCH) * job.work, job.heat, middle), (_QUENCH * job.work, middle, _COLD)]
    child = cooled(problem, problem.coarse, start, legs, rng)
    return [problem.rescored(child) if job.exact else child]


def finish(problem: Problem, job: AnnealJob) -> list[Candidate]:
    """The task of settling on the fine surrogate, and then by the exact model unless it is too slow."""
    rng, (start,) = np.random.default_rng(job.seed), job.parents
    settled = cooled(problem, problem.fine, start, [(job.work / 4, job.heat, job.heat / 100)], rng)
    if not problem.evaluator.model.compiled:
        return [settled]
    better = ranked(map(problem.rescored, (settled, start)))[0]
    # The leader gets one round even if that takes a few times the stage's work.
    evaluations = int((8 if job.exact else 1) * job.work / problem.evaluation_work)
    return [finish_exactly(problem, better, evaluations, job.work / 8, rng)]


class _GridStages:
    """Runs the grid's search as a part of ours. Its layouts count only once they are brought under the pattern."""

    def __init__(self, run: Runner, exact: bool) -> None:
        self.run, self.exact = run, exact

    def __call__(
        self, stage: str, share: float, task: Task, jobs: Sequence[Any], *, layouts: bool = True
    ) -> list[Candidate]:
        found = self.run(f"{stage} grids", share * _GRIDS, task, jobs, layouts=False)
        if layouts:
            self.run(f"{stage} grids", 0.0, loosen, [(leader, self.exact) for leader in ranked(found)[:1]])
        return found


def _starts(
    problem: Problem, grids: list[Candidate], count: int, total: float, seed: int, exact: bool
) -> list[AnnealJob]:
    """Half start from the best grid, the others from lesser ones, or from fresh ones where few turbines need a grid."""
    jobs, may_be_fresh = [], problem.pattern.kind in (ROWS, PERIMETER)
    for at in range(count):
        turn, heat = divmod(at, len(_START_HEATS))
        is_other = (turn + heat) % 2 == 1
        parent = grids[(1 + at // 2) % len(grids)] if is_other else grids[0]
        fresh = may_be_fresh and at > 3 and _START_HEATS[heat] > _START_HEATS[1] and (not is_other or len(grids) == 1)
        jobs.append(AnnealJob((seed, 3, at), total / count, _START_HEATS[heat], [parent], exact, fresh))
    return jobs


def _children(parents: list[Candidate], count: int, each: float, seed: tuple[int, ...], exact: bool) -> list[AnnealJob]:
    """Better parents breed more often."""
    rng, jobs = np.random.default_rng(seed), []
    for at in range(count):
        first, second = rng.integers(len(parents), size=(2, 2)).min(axis=0)
        pair = [parents[first]] if first == second else [parents[first], parents[second]]
        jobs.append(AnnealJob((*seed, at), each, math.exp(rng.uniform(*np.log(_CHILD_HEATS))), pair, exact))
    return jobs


def search(
    problem: Problem, first: Candidate, on_grid: Candidate | None, effort: str, seed: int, run: Runner
) -> tuple[list[Candidate], list[Candidate]]:
    """The finalists, with exact scores if the model is compiled, and everything that was found on the way.

    `first` is a lawful layout, and `on_grid` one on a strict grid, if there is room for that.
    """
    plan, is_compiled = PLANS[effort], problem.evaluator.model.compiled
    total, sweep = budget(problem, effort) / (1 - _GRIDS), sweep_work(problem.coarse, len(first.occupied))
    n_starts = int(np.clip(_STARTING * total / sweep / _LEAST_SWEEPS[0], 4, plan.starts)) // 2 * 2
    affordable = _BREEDING * total / sweep / _LEAST_SWEEPS[1]
    generations = int(np.clip(math.sqrt(affordable * plan.generations / plan.children), 2, plan.generations))
    n_children = int(np.clip(affordable / generations, 2, plan.children)) // 2 * 2
    each = _BREEDING * total / generations / n_children
    exact = is_compiled and problem.evaluation_work < _EXACT_SHARE * each

    grids: list[Candidate] = []
    if on_grid:
        finalists, tried = lattice.search(problem, on_grid, effort, seed, _GridStages(run, exact))
        best = [ranked(finalists)[0], *alternatives(tried, max(n_starts // 4, 2))]
        grids = run("Finishing grids", 0.0, loosen, [(one, exact) for one in best])
    jobs = _starts(problem, grids or [first], n_starts, _STARTING * total, seed, exact)
    archive = grids + run("Annealing", _STARTING + (0 if on_grid else _GRIDS), evolve, jobs)
    parents = list(archive)
    for generation in range(generations):
        left = 1 - generation / generations
        parents = survivors(
            parents,
            max(round(n_children * left * 2 / 3), 2),
            lambda one, other, least=_FIRST_NICHE * left: shift(one, other) < least,  # type: ignore[misc]
        )
        jobs = _children(parents, n_children, each, (seed, 4, generation), exact)
        found = run("Breeding", _BREEDING / generations, evolve, jobs)
        parents += found
        archive += found
    field = alternatives(archive, lattice.N_ALTERNATIVES)
    field.insert(1, ranked(archive)[1])
    jobs = [
        AnnealJob((seed, 5, at), _FINISHING * total / len(field), 2 * _COLD, [one], at < 2)
        for at, one in enumerate(field)
    ]
    finished = run("Finishing", _FINISHING, finish, jobs)
    if is_compiled and grids and not exact:
        finished.append(problem.rescored(grids[0]))
    return finished, archive
