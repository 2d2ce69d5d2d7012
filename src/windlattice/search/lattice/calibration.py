"""Fitting a problem's surrogates to the exact model, on layouts like those that the search will meet."""

from dataclasses import replace

import numpy as np

from windlattice.search import work
from windlattice.search.constraints.zones import NO_ZONES
from windlattice.search.driver import Job
from windlattice.search.lattice.annealing import Noise, thermal_noise
from windlattice.search.lattice.occupy import lay_out
from windlattice.search.lattice.stages import AnyProblem, explore, first_layout
from windlattice.search.problem import Problem
from windlattice.search.surrogate.chains import Sample, fitted_terms, with_chains
from windlattice.search.surrogate.sums import deficits_in
from windlattice.search.values import Candidate, Grid

_EXPLORING_STEPS, _SCREENING = 120, 0.4
"""The samples come from one explorer with the work of so many steps of a walk, of which it screens for this share."""
_MOST_EXPLORING = 1e8
_FITTING = 5e7
"""The work of the exact model in the fit."""
_LEAST_DIRECTIONS, _MOST_DIRECTIONS = 8, 60
"""The directions of each sample. A large farm averages its own errors, and needs few."""


def _sample(problem: Problem, candidate: Candidate) -> Sample:
    alone = problem.fine._replace(neighbours_m=np.empty((0, 2)))
    indices = candidate.occupied[np.lexsort(candidate.occupied.T)]
    noise = Noise(thermal_noise(np.random.default_rng(0)), 0)
    start = lay_out(alone, NO_ZONES, candidate.grid, indices, len(indices), indices, noise)
    return Sample(candidate.grid.positions_m(indices), deficits_in(alone, start.state.sums))


def explored(problem: Problem) -> list[Candidate]:
    """A few layouts like those that the search will find, from one brief explorer."""
    exploring = min(_EXPLORING_STEPS * work.step(problem.constraints.n_turbines), _MOST_EXPLORING)
    return explore(problem, Job(work=exploring, seed=(0,), screening=_SCREENING))


def calibrated_start(problem: AnyProblem, grid: Grid) -> tuple[AnyProblem, Candidate]:
    """What `first_layout` gives, with chain terms if the model is a native one that follows the Ct curve."""
    problem, first = first_layout(problem, grid)
    evaluator = problem.evaluator
    if not (evaluator.model.compiled and evaluator.model.follows_ct):
        return problem, first
    candidates = [first, *explored(problem)]
    samples = [_sample(problem, candidate) for candidate in candidates]

    direction_work = problem.evaluation_work / len(evaluator.case.climate.directions_deg)
    n_directions = int(np.clip(_FITTING / direction_work / len(samples), _LEAST_DIRECTIONS, _MOST_DIRECTIONS))
    terms = fitted_terms(evaluator, problem.fine, samples, n_directions)
    coarse = with_chains(problem.coarse, evaluator, terms)
    fine = with_chains(problem.fine, evaluator, terms)
    return first_layout(replace(problem, coarse=coarse, fine=fine), grid)
