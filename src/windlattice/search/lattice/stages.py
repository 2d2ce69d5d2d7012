"""Our search: explore many grids, refine a shrinking field of survivors, and finish on the exact model.

The plans and shares were fitted on Borssele. To fit them again, compare the medians of `benchmarks/borssele.py` and
`benchmarks/generality.py` at equal work.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from windlattice.model.basics.arrays import Ints, Singles
from windlattice.search import work
from windlattice.search.constraints.zones import repaired_order
from windlattice.search.driver import Driver, Job, in_turn
from windlattice.search.geometry.outline import intersections
from windlattice.search.lattice.annealing import Noise, thermal_noise
from windlattice.search.lattice.finish import finish_exactly
from windlattice.search.lattice.occupy import lay_out
from windlattice.search.lattice.screening import best_seeds
from windlattice.search.lattice.walk import walk
from windlattice.search.problem import Problem
from windlattice.search.shortlist import alternatives, ranked, same_place, survivors
from windlattice.search.surrogate.samples import Surrogate, amid_wakes
from windlattice.search.tasks import Runner, SearchResult, SubRunner, rescore
from windlattice.search.values import UNSCORED, Candidate, Grid

AnyProblem = TypeVar("AnyProblem", bound=Problem)
N_ALTERNATIVES = 5
"""How many layouts a result shows, with the best."""


class GridPlan(NamedTuple):
    """How an effort is spent."""

    work: float
    explorers: tuple[int, ...]
    """The tasks of each exploring stage."""
    field: tuple[int, ...]
    """The survivors of each refining stage."""
    least_tasks: int
    finalists: int
    least_stages: int
    """After so many refining stages, the first that gains nothing is the last."""
    screening: float = 0.7
    """An explorer's share of work for choosing among seeds. With the rest it walks from the best seeds."""
    small_farm: int = 64
    """A farm of fewer turbines gets less work, in proportion."""


PLANS = {
    "quick": GridPlan(4e8, (4, 4, 4), (12, 6, 3, 2), least_tasks=4, finalists=6, least_stages=4),
    "standard": GridPlan(
        1.7e9, (16, 16, 16), (32, 16, 8, 8, 4), least_tasks=16, finalists=8, least_stages=3, small_farm=100
    ),
    "thorough": GridPlan(8e9, (32, 48, 48), (256, 128, 64, 32, 16, 8, 4), least_tasks=64, finalists=24, least_stages=7),
}
_EXPLORING, _REFINING, _FINISHING = 0.36, 0.6, 0.04
"""Each stage's share of the work."""
_FILLING = 0.36
"""Where chains of wakes add to the loss, filling rows gets this share of the work in addition."""
_FILLED_CELLS = (4, 2, 1)
"""How many different cells each round of filling tries."""
_FILLING_STEPS = 0.7
"""The share of such a walk's steps that fill a row."""
_LARGE_FARM = 250
"""A farm of more turbines gets more work than the plan's."""
_LEAST_SIZE, _LARGE_GROWTH = 0.05, 1.4
_FIXED_GRID_SHARE = 0.1

_ELITES = 12
"""Later explorers look near so many of the best layouts."""
_FIRST_STEPS = 8
"""A walk from a seed has made most of its gain after about this many steps."""
_HINTED_STEPS = 60
_KEPT_PER_EXPLORER = 6
_LARGE_FIELD = 8
"""A larger field has each cell once. Otherwise copies of a cell that improves quickly push out a slower, better one."""

_CONVERGED = 1e-5
"""A stage that gains less than this share of the gross energy has gained nothing."""
_PROBED, _MOST_ERROR = 16, 1.5e-4
"""The surrogate is trusted to rank if, on so many survivors, its errors scatter by less than this share of the AEP."""
_EXACT_SHARE = 0.3
"""The exact model's share of finishing."""
_MOST_SLOW_FINALISTS = 8
_NO_HINT = np.zeros((0, 2), np.int64)


def budget(problem: Problem, effort: str) -> float:
    """The effort's work: less for small farms and fixed grids, more for large farms."""
    n_turbines = problem.constraints.n_turbines
    plan = PLANS[effort]
    if n_turbines < plan.small_farm:
        size = max(n_turbines / plan.small_farm, _LEAST_SIZE)
    else:
        size = max(n_turbines / _LARGE_FARM, 1) ** _LARGE_GROWTH
    total = plan.work * size
    return total * _FIXED_GRID_SHARE if problem.constraints.cell.fixes_grid else total


def gains(problem: Problem, best: Candidate, earlier: Candidate) -> bool:
    """Whether a search has gained enough since an earlier best to go on."""
    gross_gwh = problem.constraints.n_turbines * problem.fine.gross_gwh
    return best.score_gwh - earlier.score_gwh > _CONVERGED * gross_gwh


class _Walker:
    """Walks on one surrogate, with one stream of random numbers."""

    def __init__(self, problem: Problem, surrogate: Surrogate, seed: tuple[int, ...]) -> None:
        self.problem = problem
        self.surrogate = surrogate
        self.rng = np.random.default_rng(seed)
        self.noise: Singles = thermal_noise(self.rng)

    def walk(self, grid: Grid, hint: Ints, most_work: float, filling: float = 0.0) -> tuple[Candidate, float]:
        """The best layout on a walk from a grid, and the work done."""
        problem = self.problem
        loss_gwh, grid, occupied, spent = walk(
            problem.constraints,
            self.surrogate,
            grid,
            hint,
            most_work,
            filling,
            noise=self.noise,
            rng=self.rng,
            halt=problem.halt,
        )
        return problem.candidate(loss_gwh, grid, occupied), spent


def explore(problem: Problem, job: Job) -> list[Candidate]:
    """The task of choosing among fresh seeds, and walking a little from the best."""
    walker = _Walker(problem, problem.coarse, job.seed)
    grids, spent = best_seeds(problem, job.parents, job.screening * job.work, walker.noise, walker.rng)
    first_steps = _FIRST_STEPS * work.step(problem.constraints.n_turbines)
    found: list[Candidate] = []
    for grid in grids:
        if found and spent > job.work:
            break
        candidate, walked = walker.walk(Grid.of(grid), _NO_HINT, first_steps)
        if candidate.score_gwh != UNSCORED:  # Overlapping zones may be missed at a second attempt.
            found.append(candidate)
        spent += walked
    return survivors(found, _KEPT_PER_EXPLORER)


def _walked_from_elite(problem: Problem, job: Job, filling: float) -> list[Candidate]:
    (start,) = job.parents
    walked, _ = _Walker(problem, problem.coarse, job.seed).walk(start.grid, start.occupied, job.work, filling)
    if not job.exact:
        return [walked]
    return [walked._replace(score_gwh=problem.rescored(walked).score_gwh + job.bias_gwh)]


def refine(problem: Problem, job: Job) -> list[Candidate]:
    """The task of walking among the grids near a survivor."""
    return _walked_from_elite(problem, job, 0.0)


def fill_rows(problem: Problem, job: Job) -> list[Candidate]:
    """The task of trying whole rows of turbines on a survivor's grid."""
    return _walked_from_elite(problem, job, _FILLING_STEPS)


def finish(problem: Problem, job: Job) -> list[Candidate]:
    """The task of walking on the fine surrogate, and then letting the exact model decide, unless it is too slow."""
    (start,) = job.parents
    walker = _Walker(problem, problem.fine, job.seed)
    walked, _ = walker.walk(start.grid, start.occupied, (1 - _EXACT_SHARE) * job.work)
    if not problem.evaluator.model.compiled:
        return [walked]
    if job.exact and problem.rescored(walked).score_gwh + job.bias_gwh < start.score_gwh:
        walked = start
    n_evaluations = int(_EXACT_SHARE * job.work / problem.evaluation_work)
    return [finish_exactly(problem, walked, n_evaluations)]


def first_layout(problem: AnyProblem, grid: Grid) -> tuple[AnyProblem, Candidate]:
    """The problem with pairwise estimates to suit its wakes, and a layout on a grid known to hold the turbines."""
    n_turbines = problem.constraints.n_turbines
    indices = intersections(problem.constraints.outline, grid)
    noise = Noise(thermal_noise(np.random.default_rng(0)), 0)
    start = lay_out(problem.coarse, problem.constraints.zones, grid, indices, n_turbines, _NO_HINT, noise)
    if start.loss_gwh == math.inf:
        # The grid is known to meet the counts when its first intersections are repaired.
        hint = indices[repaired_order(problem.constraints.zones, grid, indices, n_turbines)[0][:n_turbines]]
        start = lay_out(problem.coarse, problem.constraints.zones, grid, indices, n_turbines, hint, noise)
    first = problem.candidate(start.loss_gwh, grid, indices[start.order[:n_turbines]])
    each_gwh = start.loss_gwh / n_turbines
    tuned = replace(problem, coarse=amid_wakes(problem.coarse, each_gwh), fine=amid_wakes(problem.fine, each_gwh))
    return tuned, first


class _Stages(Driver):
    """The stages of one search for grids."""

    def __init__(self, problem: Problem, plan: GridPlan, total_work: float, seed: int, run: Runner) -> None:
        filling = _FILLING if problem.has_chains else 0.0
        super().__init__(SubRunner(run, 1 / (1 + filling)), seed, total_work)
        self.problem = problem
        self.plan = plan
        self.job = Job()
        """What the jobs after exploring share. It is `exact` once the exact model has taken over the ranking."""

    def take_up(self, hinted: Sequence[Candidate]) -> None:
        """Walk a little from each layout, so that it compares with those that the explorers find."""
        if hinted:
            each = _HINTED_STEPS * work.step(self.problem.constraints.n_turbines)
            jobs = self.seeded((16,), [Job([one], each) for one in hinted])
            self.archive += self.run("Exploring", 0.0, refine, jobs)

    def explore(self, start: Candidate) -> None:
        """Each round but the first looks near the best so far."""
        self.archive.append(start)
        task_share = _EXPLORING / sum(self.plan.explorers)
        for stage, count in enumerate(self.plan.explorers):
            elites = alternatives(self.archive, _ELITES) if stage else []
            job = Job(elites, screening=self.plan.screening)
            self.stage("Exploring", task_share * count, explore, (0, stage), [job] * count)

    def _probe(self, field: list[Candidate]) -> None:
        """Let the exact model take over if the surrogate ranks the field too poorly to be trusted."""
        field = [one for one in field if one.score_gwh != UNSCORED]
        exact = self.run("Refining", 0.0, rescore, field, layouts=False)
        errors_gwh = np.array([one.score_gwh - other.score_gwh for one, other in zip(field, exact, strict=True)])
        if errors_gwh.std() > _MOST_ERROR * self.problem.aep_gwh(exact[0]):
            self.job = Job(exact=True, bias_gwh=float(errors_gwh.mean()))

    def _gains(self, found: list[Candidate], earlier: list[Candidate]) -> bool:
        """Whether a stage has gained enough to go on. With chains of wakes, filling rows always gains more."""
        if self.problem.has_chains:
            return False
        return not earlier or gains(self.problem, ranked(found)[0], ranked(earlier)[0])

    def refine(self) -> list[Candidate]:
        """Walk from ever fewer survivors, and return the candidates that are still in the running.

        Once the stages that are left can afford it, the exact model takes over the ranking from a poor surrogate.
        """
        counts = [max(size, self.plan.least_tasks) for size in self.plan.field]
        share = _REFINING / len(counts)
        running = list(self.archive)
        may_probe = self.problem.evaluator.model.compiled
        for stage, count in enumerate(counts):
            size = self.plan.field[stage]
            field = alternatives(running, size) if size > _LARGE_FIELD else survivors(running, size)
            if may_probe and sum(counts[stage:]) * self.problem.evaluation_work < self.total_work:
                may_probe = False
                self._probe(survivors(running, _PROBED))
                if self.job.exact:
                    running = []
            found = self.stage("Refining", share, refine, (1, stage), in_turn(field, count, self.job))
            has_converged = stage + 1 >= self.plan.least_stages and not self._gains(found, running)
            running += found
            if has_converged:
                self.run("Refining", share * (len(counts) - 1 - stage), refine, [])
                break
        return running

    def fill_rows(self, running: list[Candidate]) -> list[Candidate]:
        """Try whole rows on the best few cells, and return the candidates that are then in the running."""
        count = max(self.plan.least_tasks // 4, 2)
        share = 1 / len(_FILLED_CELLS) * _FILLING
        for stage, n_cells in enumerate(_FILLED_CELLS):
            jobs = in_turn(alternatives(running, min(n_cells, count)), count, self.job)
            running = running + self.stage("Filling rows", share, fill_rows, (8, stage), jobs)
        return running

    def finalists(self, running: list[Candidate]) -> list[Candidate]:
        """Finish the best different cells, and then the best different origins."""
        n_finalists = self.plan.finalists
        field = alternatives(running, N_ALTERNATIVES)
        others = survivors(running, n_finalists // 2)
        field += [one for one in others if not any(same_place(one, other) for other in field)]
        field = field[:n_finalists]
        # Spare tasks go to the leaders. A slow model scores each finalist once.
        count = n_finalists if self.problem.evaluator.model.compiled else min(len(field), _MOST_SLOW_FINALISTS)
        field += survivors(field, 2) * count
        each = _FINISHING * self.total_work / n_finalists
        jobs = self.seeded((2,), in_turn(field, count, self.job._replace(work=each)))
        return self.run("Finishing", _FINISHING, finish, jobs)


def search(
    problem: Problem,
    start: Candidate,
    effort: str,
    seed: int,
    run: Runner,
    *,
    share: float = 1.0,
    hinted: Sequence[Candidate] = (),
) -> SearchResult:
    """Search with a `share` of an effort's work. With under half of it, there are only quick effort's few tasks.

    `hinted` are further layouts to start from.
    """
    plan = PLANS[effort if share >= 0.5 else "quick"]
    stages = _Stages(problem, plan, share * budget(problem, effort), seed, run)
    stages.take_up(hinted)
    stages.explore(start)
    running = stages.refine()
    if problem.has_chains:
        running = stages.fill_rows(running)
    return SearchResult(stages.finalists(running), stages.archive)
