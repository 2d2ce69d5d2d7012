"""From the optimizer's candidates to designs: in the working CRS, labelled, with substations and cables."""

import time
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from windlattice.cables.routing import PATIENCE, route
from windlattice.cables.substations import place_substations
from windlattice.model.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.errors import InputWarning, NoLayoutError
from windlattice.model.outcome import Design, Network
from windlattice.model.settings import Settings
from windlattice.runs.objectives import merit, priced
from windlattice.runs.placing import moorings_of, placed, reserved_m, spare_m
from windlattice.runs.scoring import Scorer
from windlattice.runs.watch import Unscored, Watch
from windlattice.search.lattice.stages import N_ALTERNATIVES
from windlattice.search.paper.algorithms import AepFunction
from windlattice.search.problem import Problem
from windlattice.search.shortlist import alternatives
from windlattice.search.values import Candidate

_FIRST_ROUTING_S = 2.0
"""With less time left, the final routing is not begun."""


def design_of(
    problem: Problem, settings: Settings, scorer: Scorer, aep: AepFunction | None, candidate: Candidate, stage: str
) -> Design:
    """The exact energy is that of the rounded coordinates."""
    case, problem = problem.evaluator.case, problem.under(candidate.star)
    layout, grid, rows = placed(problem, candidate, may_reduce=settings.method == "search")
    energy = scorer.energy(layout.positions_m, stage)
    moorings = moorings_of(case, layout, candidate.star) if candidate.star else None
    networks: dict[bytes, Network] = {}

    def network(at_m: Floats) -> Network:
        if at_m.tobytes() not in networks:
            networks[at_m.tobytes()] = route(case, layout, at_m, moorings)
        return networks[at_m.tobytes()]

    cost = (lambda trial_m: network(trial_m).cost) if settings.cables else None
    substations_m = np.r_[np.reshape(case.substations_m, (-1, 2)), reserved_m(problem, candidate.grid)]
    if count := case.rules.n_substations:
        substations_m = place_substations(layout.positions_m, spare_m(problem, candidate), substations_m, count, cost)
    cables = network(substations_m) if settings.cables else None
    custom_aep_gwh = float(aep(layout.positions_m)) if aep else None
    substations = tuple((x, y) for x, y in substations_m.tolist())
    return priced(
        case,
        Design(layout, energy, grid, substations, cables, custom_aep_gwh=custom_aep_gwh, rows=rows, moorings=moorings),
    )


def designs_in_time(
    contenders: list[Candidate], design: Callable[[Candidate, str], Design], watch: Watch
) -> tuple[list[tuple[Candidate, Design]], bool]:
    """The contenders that can be cabled, with their designs, and whether there was time to try them all."""
    made: list[tuple[Candidate, Design]] = []
    failures, last_s, tried = [], 0.0, 0
    for candidate in contenders:
        if made and last_s > watch.seconds_left:
            break
        started = time.monotonic()
        try:
            made.append((candidate, design(candidate, f"Scoring finalist {tried + 1} of {len(contenders)}")))
        except NoLayoutError as error:
            failures.append(error)
        except Unscored:
            if not made:
                raise
            break
        last_s, tried = time.monotonic() - started, tried + 1
    if not made:
        raise failures[0]
    if failures:
        warnings.warn(f"{len(failures)} of {tried} finalists are left out. {failures[0]}", InputWarning, stacklevel=2)
    return made, tried == len(contenders)


def with_final_cables(case: Case, settings: Settings, designs: list[Design], watch: Watch) -> list[Design]:
    """As many of the designs as there is time for, with the cheapest network that any router finds."""
    finished, last_s = list[Design](), _FIRST_ROUTING_S
    for at, design in enumerate(designs):
        if last_s > watch.seconds_left:
            break
        watch.tell_part("Routing the final cables", at / len(designs))
        started, patience = time.monotonic(), PATIENCE[settings.effort]
        cables = route(case, design.layout, np.array(design.substations_m), design.moorings, patience)
        finished.append(priced(case, replace(design, cables=cables)))
        last_s = time.monotonic() - started
    return finished


def best_designs(made: list[tuple[Candidate, Design]], settings: Settings) -> list[Design]:
    """The best different designs by the objective, best first."""
    judged, designs = [], {}
    for candidate, design in made:
        judged.append(candidate._replace(score_gwh=merit(design, settings)))
        designs[id(judged[-1])] = design
    return [designs[id(candidate)] for candidate in alternatives(judged, N_ALTERNATIVES)]
