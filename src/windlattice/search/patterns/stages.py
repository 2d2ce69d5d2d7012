"""The search under a pattern: find good grids, anneal from them, breed the results, and finish on the exact model.

The plans, shares and temperatures were fitted on Borssele. To fit them again, compare the medians of
`benchmarks/patterns.py` at equal work.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from windlattice.search.capacity.grid_sampler import cell_area_range_m2
from windlattice.search.constraints.cell import densest_cell_m2, reduced, shortened
from windlattice.search.constraints.pattern import PERIMETER, ROWS, PatternConstraints
from windlattice.search.driver import Driver, Job, in_turn
from windlattice.search.geometry.grids import stepped
from windlattice.search.geometry.vacancies import free_indices, reserved_indices
from windlattice.search.lattice import stages as lattice
from windlattice.search.lattice.screening import sampler_of
from windlattice.search.patterns.annealing import sweep_work
from windlattice.search.patterns.annealing_runs import (
    Phase,
    annealed_through,
    crossed_m,
    kept_of,
    points_m,
    repaired,
    surrogate_gwh,
)
from windlattice.search.patterns.finish import finish_exactly
from windlattice.search.problem import PatternProblem
from windlattice.search.shortlist import alternatives, ranked, shift, survivors
from windlattice.search.tasks import Runner, SearchResult, Task
from windlattice.search.values import Candidate, Grid


class PatternPlan(NamedTuple):
    """A budget of work beside the grid's, and the most starts, generations and children in a generation."""

    work: float
    starts: int
    generations: int
    children: int
    patience: int
    """Breeding ends after so many generations without a gain."""
    most_widening: float = 1.0
    """A small farm settles quickly, and does better with up to so many times the starts and children."""


PLANS = {
    "quick": PatternPlan(5e8, starts=8, generations=3, children=8, patience=3),
    "standard": PatternPlan(3.2e9, starts=24, generations=8, children=16, patience=4, most_widening=4.0),
    "thorough": PatternPlan(3e10, starts=128, generations=16, children=48, patience=8),
}
_GRIDS, _STARTING, _BREEDING, _FINISHING = 0.2, 0.28, 0.44, 0.08
"""Each stage's share of the progress. The last three share the plan's work in this proportion."""
_SMALL_FARM, _LARGE_FARM = 64, 100
"""Between so many turbines, the budget is the plan's."""
_LEAST_SIZE, _LARGE_GROWTH = 0.05, 1.2
_LEAST_NEW = 0.05
"""A revision gets work for its share of new turbines, but for no less than this."""
_WITH_CHAINS = 1.4
"""Chains of wakes make the problem rougher, so it gets this many times the work, in more generations."""

_START_TEMPERATURES = (0.035, 0.012, 0.1, 0.004, 0.035, 0.06)
"""A smooth problem does best from 0.035, a rough one from 0.1, and a crowded one from its grid."""
_RANDOMISING_TEMPERATURE = 0.02
"""Above this temperature a layout forgets its start, so it may as well be moved to a fresh grid."""
_FIRST_FRESH = 4
"""The first few starts keep their grids."""
_FRESH_AREAS = (1.0, 1.6)
"""The cell of a fresh grid, over the smallest that the rules allow."""
_BRIEF_ANNEALS_PER_START, _SKETCH_WORK = 4, 0.07
"""An anneal hardly turns rows, since they catch on the corners of the site. So many more are tried, each briefly."""
_GRIDS_FOR_ROWS = 0.2
"""In exchange, the search for grids gets only this share of its work."""
_FRESH_TEMPERATURE = 0.05
_ROW_STEP_PARENTS = (3, 2)
"""How many different rows each round of row steps starts from."""
_OTHER_ROWS, _OTHER_ROW_STEP = 0.03, 0.002
"""Parents' rows differ by the first share, in pitch or in radians, and those annealed in full by the second."""
_ROW_STEP_TEMPERATURE = 0.01
_ROW_STEP_PITCHES = (0.06, 0.18)
"""The range of a row step's size at the edge of the site, as a share of the distance between rows."""
_CHILD_TEMPERATURES = (0.004, 0.04)
_COOLING, _COLD, _QUENCH = 6.0, 1e-4, 0.25
"""An anneal cools by this factor, and then down to this temperature in this share of its work."""
_LEAST_START_SWEEPS, _LEAST_CHILD_SWEEPS = 60, 40
"""A farm too large to give each start and each child so many sweeps has fewer of them."""
_FIRST_NICHE = 0.1
"""Parents differ by at least this `shift` at first, and by less and less."""
_PARENTS_PER_CHILD = 2 / 3
_EXACT_SHARE = 0.25
"""The exact model ranks all results if that adds no more than this to a child's work."""
_LEADERS = 2
_LEADERS_EXTRA = 8
"""Only the leaders are finished on the exact model, which may take so many times the work of their job."""


def budget(constraints: PatternConstraints, effort: str) -> float:
    """The effort's work: less for small farms and where turbines are kept, more for large farms."""
    n_turbines = constraints.n_turbines
    work = PLANS[effort].work * max(1 - constraints.n_kept / n_turbines, _LEAST_NEW)
    if n_turbines < _SMALL_FARM:
        return work * max(n_turbines / _SMALL_FARM, _LEAST_SIZE)
    return float(work * max(n_turbines / _LARGE_FARM, 1) ** _LARGE_GROWTH)


def estimated(problem: PatternProblem, candidate: Candidate) -> Candidate:
    """A candidate with the surrogate's score."""
    return candidate._replace(score_gwh=surrogate_gwh(problem, problem.coarse, candidate.positions_m))


def to_pattern(problem: PatternProblem, job: tuple[Candidate, bool]) -> list[Candidate]:
    """The task of bringing a layout on a grid under the pattern, unchanged if the rules allow, and scoring it."""
    start, exact = job
    outline = problem.constraints.outline
    indices = [*start.occupied, *reserved_indices(outline, start.grid), *free_indices(outline, start)]
    wanted_m = start.grid.positions_m(np.array(indices[: problem.pattern_constraints.n_points]))
    grid = shortened(problem.constraints.cell, start.grid)
    off_grid = repaired(problem, grid, wanted_m, np.random.default_rng(0), keep_edges=False)
    if off_grid is None:
        return []
    return [problem.rescored(off_grid) if exact else estimated(problem, off_grid)]


def _fresh_grid(problem: PatternProblem, rng: np.random.Generator) -> Grid:
    """A seed about as fine as the rules allow, which leaves turbines the most choice."""
    cell = problem.constraints.cell
    is_rows = problem.pattern_constraints.kind == ROWS
    least_m2 = densest_cell_m2(cell) if is_rows else cell_area_range_m2(problem.site)[0]
    areas_m2 = least_m2 * rng.uniform(*_FRESH_AREAS, 1)
    grid = Grid.of(sampler_of(problem).draw(rng, areas_m2)[0])
    return grid if is_rows else reduced(cell, grid)


def evolve(problem: PatternProblem, job: Job) -> list[Candidate]:
    """The task of one anneal: from the first parent, crossed with any second one, or moved to a fresh grid."""
    rng = np.random.default_rng(job.seed)
    start, *partners = job.parents
    if job.fresh:
        start = repaired(problem, _fresh_grid(problem, rng), points_m(start), rng) or start
    elif partners:
        start = repaired(problem, start.grid, crossed_m(start, partners[0], rng), rng, kept=kept_of(start)) or start
    middle_temperature = job.temperature / _COOLING
    cooling = Phase((1 - _QUENCH) * job.work, job.temperature, middle_temperature)
    quenching = Phase(_QUENCH * job.work, middle_temperature, _COLD)
    child = annealed_through(problem, problem.coarse, start, [cooling, quenching], rng)
    return [problem.rescored(child) if job.exact else child]


def perturb_rows(problem: PatternProblem, job: Job) -> list[Candidate]:
    """The task of turning and stretching the rows by more than an anneal would, and annealing the turbines briefly."""
    rng = np.random.default_rng(job.seed)
    (start,) = job.parents
    size_m = rng.uniform(*_ROW_STEP_PITCHES) * math.sqrt(start.grid.cell_m2)
    grid = stepped(problem.pattern_constraints.extent, start.grid, size_m * rng.standard_normal(6))
    perturbed = repaired(problem, grid, points_m(start), rng)
    return evolve(problem, job._replace(parents=[perturbed])) if perturbed else []


def finish(problem: PatternProblem, job: Job) -> list[Candidate]:
    """The task of a cold anneal on the fine surrogate, and then by the exact model unless it is too slow."""
    rng = np.random.default_rng(job.seed)
    (start,) = job.parents
    settled = annealed_through(
        problem, problem.fine, start, [Phase(job.work / 4, job.temperature, job.temperature / 100)], rng
    )
    if not problem.evaluator.model.compiled:
        return [settled]
    better = ranked(map(problem.rescored, (settled, start)))[0]
    if not job.exact:
        return [better]
    n_evaluations = int(_LEADERS_EXTRA * job.work / problem.evaluation_work)
    return [finish_exactly(problem, better, n_evaluations, job.work / 8, rng)]


class _GridStages:
    """Runs the grid's search as a part of ours. Its layouts count only once they are brought under the pattern."""

    def __init__(self, run: Runner, exact: bool) -> None:
        self.run = run
        self.exact = exact

    def __call__(
        self, stage: str, share: float, task: Task, jobs: Sequence[Any], *, layouts: bool = True
    ) -> list[Candidate]:
        found = self.run(f"{stage} grids", share * _GRIDS, task, jobs, layouts=False)
        if layouts:
            self.run(f"{stage} grids", 0.0, to_pattern, [(leader, self.exact) for leader in ranked(found)[:1]])
        return found


def _even(count: float, least: int, most: int) -> int:
    """A count within limits, rounded down to keep two workers busy."""
    return int(np.clip(count, least, most)) // 2 * 2


def _within_shift(least: float, one: Candidate, other: Candidate) -> bool:
    return shift(one, other) < least


def _same_rows(least: float, one: Candidate, other: Candidate) -> bool:
    """Whether the vectors along two layouts' rows, which are as long as the pitch, differ by less than a share."""
    first, second = one.grid.basis_m[0], other.grid.basis_m[0]
    apart_m = min(math.dist(first, second), math.dist(first, -second))
    return apart_m < least * math.hypot(*first)


class _Stages(Driver):
    """The stages of one search under a pattern."""

    def __init__(self, problem: PatternProblem, effort: str, seed: int, run: Runner) -> None:
        super().__init__(run, seed, budget(problem.pattern_constraints, effort) / (1 - _GRIDS))
        self.problem = problem
        self.effort = effort
        plan = PLANS[effort]
        self.patience = plan.patience
        if problem.has_chains:
            self.total_work *= _WITH_CHAINS
            plan = plan._replace(generations=round(_WITH_CHAINS * plan.generations))
        widening = np.clip(_SMALL_FARM / problem.constraints.n_turbines, 1, plan.most_widening)
        plan = plan._replace(starts=round(widening * plan.starts), children=round(widening * plan.children))
        per_sweep = sweep_work(problem.coarse, problem.pattern_constraints)
        self.n_starts = _even(_STARTING * self.total_work / per_sweep / _LEAST_START_SWEEPS, 4, plan.starts)
        self.start_work = _STARTING * self.total_work / self.n_starts
        self.tries_rows = problem.pattern_constraints.kind == ROWS and not problem.pattern_constraints.cell_is_fixed

        all_children = _BREEDING * self.total_work / per_sweep / _LEAST_CHILD_SWEEPS
        generations = math.sqrt(all_children * plan.generations / plan.children)
        self.n_generations = int(np.clip(generations, 2, plan.generations))
        self.n_children = _even(all_children / self.n_generations, 2, plan.children)
        self.child_work = _BREEDING * self.total_work / self.n_generations / self.n_children
        is_cheap = problem.evaluation_work < _EXACT_SHARE * self.child_work
        self.exact = problem.evaluator.model.compiled and is_cheap
        """Whether the exact model scores every result."""

    def search_grids(self, on_grid: Candidate) -> list[Candidate]:
        """The best layout on a strict grid, and then others with different cells, all under the pattern."""
        share = _GRIDS_FOR_ROWS if self.tries_rows and self.effort != "quick" else 1.0
        runner = _GridStages(self.run, self.exact)
        found = lattice.search(self.problem, on_grid, self.effort, self.seed, runner, share=share)
        best = [ranked(found.finalists)[0], *alternatives(found.archive, max(self.n_starts // 4, 2))]
        return self.run("Finishing grids", 0.0, to_pattern, [(one, self.exact) for one in best])

    def anneal(self, grids: list[Candidate], share: float) -> list[Candidate]:
        """Half start from the best grid, the others from lesser ones, or from fresh ones where few need a grid."""
        constraints = self.problem.pattern_constraints
        may_be_fresh = constraints.kind in (ROWS, PERIMETER) and not constraints.n_kept
        jobs = []
        count = self.n_starts // 2 if self.tries_rows else self.n_starts
        for at in range(count):
            turn, temperature_index = divmod(at, len(_START_TEMPERATURES))
            temperature = _START_TEMPERATURES[temperature_index]
            is_lesser = (turn + temperature_index) % 2 == 1
            parent = grids[(1 + at // 2) % len(grids)] if is_lesser else grids[0]
            repeats_best = not is_lesser or len(grids) == 1
            fresh = may_be_fresh and at >= _FIRST_FRESH and temperature > _RANDOMISING_TEMPERATURE and repeats_best
            jobs.append(Job([parent], self.start_work, temperature=temperature, fresh=fresh, exact=self.exact))
        return self.run("Annealing", share, evolve, self.seeded((3,), jobs))

    def _settled(self, brief_anneals: list[Candidate], stage: int, least_difference: float) -> list[Candidate]:
        """The best different results of brief anneals, annealed again at length."""
        promising = survivors(brief_anneals, self.n_starts // 3, partial(_same_rows, least_difference))
        jobs = [
            Job([one], self.start_work / 2, temperature=2 * _ROW_STEP_TEMPERATURE, exact=self.exact)
            for one in promising
        ]
        return self.run("Annealing", 0.0, evolve, self.seeded((10, stage), jobs))

    def try_rows(self, annealed: list[Candidate]) -> list[Candidate]:
        """Try many rows with brief anneals: fresh ones first, and then row steps of the best different ones."""
        count = _BRIEF_ANNEALS_PER_START * self.n_starts
        brief = Job(annealed[:1], _SKETCH_WORK * self.start_work, temperature=_ROW_STEP_TEMPERATURE)
        jobs = self.seeded((9, 0), [brief._replace(temperature=_FRESH_TEMPERATURE, fresh=True)] * count)
        found = self._settled(self.run("Annealing", 0.0, evolve, jobs, layouts=False), 0, _OTHER_ROWS)
        for stage, n_parents in enumerate(_ROW_STEP_PARENTS, 1):
            field = survivors(annealed + found, n_parents, partial(_same_rows, _OTHER_ROWS))
            jobs = self.seeded((9, stage), in_turn(field, count, brief))
            found += self._settled(
                self.run("Annealing", 0.0, perturb_rows, jobs, layouts=False), stage, _OTHER_ROW_STEP
            )
        return found

    def _children(self, parents: list[Candidate], generation: int) -> list[Job]:
        """Each parent is the better of two that are drawn, so better ones breed more often."""
        stream = (4, generation)
        rng = np.random.default_rng((self.seed, *stream))
        jobs = []
        for _ in range(self.n_children):
            first, second = rng.integers(len(parents), size=(2, 2)).min(axis=0)
            pair = [parents[first]] if first == second else [parents[first], parents[second]]
            temperature = math.exp(rng.uniform(*np.log(_CHILD_TEMPERATURES)))
            jobs.append(Job(pair, self.child_work, temperature=temperature, exact=self.exact))
        return self.seeded(stream, jobs)

    def breed(self, parents: list[Candidate]) -> list[Candidate]:
        """The children of all generations, up to the one at which the field has settled."""
        children = []
        leaders = [ranked(parents)[0]]
        for generation in range(self.n_generations):
            left = 1 - generation / self.n_generations
            n_parents = max(round(self.n_children * left * _PARENTS_PER_CHILD), 2)
            parents = survivors(parents, n_parents, partial(_within_shift, _FIRST_NICHE * left))
            found = self.run("Breeding", _BREEDING / self.n_generations, evolve, self._children(parents, generation))
            parents += found
            children += found
            leaders.append(ranked([leaders[-1], *found])[0])
            if len(leaders) > self.patience and not lattice.gains(
                self.problem, leaders[-1], leaders[-1 - self.patience]
            ):
                self.run("Breeding", _BREEDING * (left - 1 / self.n_generations), evolve, [])
                break
        return children

    def finalists(self, archive: list[Candidate]) -> list[Candidate]:
        """Finish the best different layouts, and the second best of all."""
        field = alternatives(archive, lattice.N_ALTERNATIVES)
        field.insert(1, ranked(archive)[1])
        jobs = [Job([one], temperature=2 * _COLD, exact=at < _LEADERS) for at, one in enumerate(field)]
        return self.finish(_FINISHING, finish, (5,), jobs)


def search(
    problem: PatternProblem, first: Candidate, on_grid: Candidate | None, effort: str, seed: int, run: Runner
) -> SearchResult:
    """`first` is a feasible layout, and `on_grid` one on a strict grid, if there is room for that."""
    stages = _Stages(problem, effort, seed, run)
    grids = stages.search_grids(on_grid) if on_grid else []
    share = _STARTING if on_grid else _STARTING + _GRIDS
    archive = grids + stages.anneal(grids or [first], share)
    if stages.tries_rows:
        archive += stages.try_rows(archive)
    archive += stages.breed(archive)
    finalists = stages.finalists(archive)
    if grids and problem.evaluator.model.compiled and not stages.exact:
        finalists.append(problem.rescored(grids[0]))  # So the pattern never ends below the grid.
    return SearchResult(finalists, archive)


def search_from(problem: PatternProblem, starts: list[Candidate], effort: str, seed: int, run: Runner) -> SearchResult:
    """Search around kept turbines. Each start is a feasible layout on a grid that holds them, the likeliest first."""
    if problem.pattern_constraints.n_kept == problem.pattern_constraints.n_turbines:
        return SearchResult(starts[:1], [])
    stages = _Stages(problem, effort, seed, run)
    archive = stages.anneal(starts, _STARTING + _GRIDS)
    archive += stages.breed(archive)
    return SearchResult(stages.finalists(archive), archive)
