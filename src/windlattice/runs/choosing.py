"""Choosing the winner: which candidates become designs, and which of those are shown."""

import math
import time
import warnings
from typing import NamedTuple

from windlattice.model.errors import InputWarning, NoLayoutError
from windlattice.model.outcome import Design
from windlattice.model.settings import Settings
from windlattice.runs.designs import Designer
from windlattice.runs.watch import Unscored
from windlattice.search import work
from windlattice.search.lattice.stages import N_ALTERNATIVES, PLANS
from windlattice.search.problem import Problem
from windlattice.search.shortlist import alternatives, first_different, ranked, survivors, unique
from windlattice.search.tasks import Found
from windlattice.search.values import Candidate

_WIDE_FIELD = 20
"""The search only estimates cables. So with them, so many different origins and as many different cells are routed."""
_FIRST_ROUTING_S = 2.0
"""With less time left, the final routing is not begun."""


class _Entry(NamedTuple):
    """A contender with its design."""

    candidate: Candidate
    design: Design


class Choice(NamedTuple):
    """What a run ends with."""

    shown: list[Design]
    """The best different designs by the objective, best first."""
    most_energy: Design
    designs: list[Design]
    """Every design that was made."""
    is_complete: bool
    """Whether there was time for all that was to be done."""


def contenders(problem: Problem, settings: Settings, found: Found, *, is_stopped: bool) -> list[Candidate]:
    """The candidates that are to become designs, in the order in which they deserve the time."""
    finalists = ranked(found.finalists)
    if problem.pricing.costs and settings.cables and not is_stopped:
        return [*finalists, *survivors(found.archive, _WIDE_FIELD), *alternatives(found.archive, _WIDE_FIELD)]

    # Finalists may have walked to the same cell. Earlier layouts then fill the places, after them.
    in_order = unique(finalists + alternatives(unique(ranked(found.archive)), 2 * N_ALTERNATIVES))
    different = [in_order[index] for index in first_different(in_order, N_ALTERNATIVES)]
    if problem.evaluator.model.compiled:
        return different

    # A slow model has scored no finalist yet, and scores each once, as a design.
    affordable = int(work.SCORING_PER_SEARCH * PLANS[settings.effort].work / problem.evaluation_work)
    return unique(different + finalists)[: max(affordable, 1)]


def _merit(design: Design, settings: Settings) -> float:
    """The exact figure that the objective maximises, in that objective's own unit."""
    if settings.objective == "lcoe":
        return -math.inf if design.lcoe_per_mwh is None else -design.lcoe_per_mwh
    if settings.objective == "value":
        return -math.inf if design.value is None else design.value
    return design.energy.aep_gwh if design.custom_aep_gwh is None else design.custom_aep_gwh


def _best_different(entries: list[_Entry], settings: Settings) -> list[_Entry]:
    in_order = sorted(entries, key=lambda entry: -_merit(entry.design, settings))
    indices = first_different([entry.candidate for entry in in_order], N_ALTERNATIVES)
    return [in_order[index] for index in indices]


def _designed(candidates: list[Candidate], designer: Designer) -> tuple[list[_Entry], bool]:
    """The candidates that can be cabled, with their designs, and whether there was time to try them all."""
    entries: list[_Entry] = []
    failures: list[NoLayoutError] = []
    last_s = 0.0
    for number, candidate in enumerate(candidates, 1):
        if entries and last_s > designer.scorer.watch.seconds_left:
            break
        started = time.monotonic()
        try:
            design = designer.design(candidate, f"Scoring finalist {number} of {len(candidates)}")
        except NoLayoutError as error:
            failures.append(error)
        except Unscored:
            if not entries:
                raise
            break
        else:
            entries.append(_Entry(candidate, design))
        last_s = time.monotonic() - started

    n_tried = len(entries) + len(failures)
    if not entries:
        raise failures[0]
    if failures:
        warnings.warn(f"{len(failures)} of {n_tried} finalists are left out. {failures[0]}", InputWarning, stacklevel=2)
    return entries, n_tried == len(candidates)


def _rerouted(entries: list[_Entry], designer: Designer) -> tuple[list[_Entry], bool]:
    """The entries, with the final cables for as many as there is time for, and whether that was all of them."""
    watch = designer.scorer.watch
    entries = list(entries)
    last_s = _FIRST_ROUTING_S
    for index, entry in enumerate(entries):
        if last_s > watch.seconds_left:
            return entries, False
        watch.tell_part("Routing the final cables", index / len(entries))
        started = time.monotonic()
        entries[index] = entry._replace(design=designer.with_final_cables(entry.design))
        last_s = time.monotonic() - started
    return entries, True


def choose(candidates: list[Candidate], designer: Designer) -> Choice:
    """Make each candidate a design, and let the objective choose among them."""
    settings = designer.search.settings
    entries, is_complete = _designed(unique(candidates), designer)
    by_layout = {entry.candidate.identity: entry for entry in entries}
    shown = _best_different(entries, settings)
    most_energy = max(entries, key=lambda entry: entry.design.energy.aep_gwh).candidate

    if settings.cables:
        # Those that a user will see get the best routing, which may change their order.
        seen = unique([*(entry.candidate for entry in shown), most_energy])
        rerouted, all_routed = _rerouted([by_layout[candidate.identity] for candidate in seen], designer)
        by_layout |= {entry.candidate.identity: entry for entry in rerouted}
        shown = _best_different(rerouted, settings)
        is_complete = is_complete and all_routed

    return Choice(
        shown=[entry.design for entry in shown],
        most_energy=by_layout[most_energy.identity].design,
        designs=[entry.design for entry in by_layout.values()],
        is_complete=is_complete,
    )
