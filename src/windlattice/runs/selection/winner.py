"""Choosing the winner: which candidates become designs, and which of those are shown."""

import time
from typing import NamedTuple

from windlattice.cables.routing import PATIENCE
from windlattice.model.basics.errors import NoLayoutError, warn_user
from windlattice.model.results.outcome import Design
from windlattice.model.results.settings import Settings
from windlattice.runs.execution.monitor import Unscored
from windlattice.runs.selection.designs import DesignBuilder
from windlattice.runs.selection.objective_bounds import cable_cost, estimated_cable_cost, merit, merit_with_cables_at
from windlattice.search import work
from windlattice.search.lattice.stages import N_ALTERNATIVES, PLANS
from windlattice.search.problem import Problem
from windlattice.search.shortlist import alternatives, first_different, ranked, survivors, unique
from windlattice.search.tasks import SearchResult
from windlattice.search.values import Candidate

_WIDE_FIELD = 20
"""The search only estimates cables. So with them, so many different origins and as many different cells are routed."""
_RIVALS = 3
"""Blockage hardly changes the order of layouts, so it decides among only so many of the best."""
_FIRST_ROUTING_S = 2.0
"""With less time left, the final routing is not begun."""
_FIRST_PLACING_S = 0.5
"""With less time left, the substations stay on the places nearest the turbines."""
_LEAST_CABLE_SHARE = 0.99
"""More routing is spent on a design that would win if its cables cost this share of the least that is expected."""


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


def contenders(problem: Problem, settings: Settings, found: SearchResult, *, is_stopped: bool) -> list[Candidate]:
    """The candidates that are to become designs, in the order in which they deserve the time."""
    finalists = ranked(found.finalists)
    if problem.pricing.costs and settings.cables and not is_stopped:
        return [*finalists, *survivors(found.archive, _WIDE_FIELD), *alternatives(found.archive, _WIDE_FIELD)]

    # Finalists may have walked to the same cell. Earlier layouts then fill the places, after them.
    in_order = unique(finalists + alternatives(unique(ranked(found.archive)), 2 * N_ALTERNATIVES))
    different = [in_order[index] for index in first_different(in_order, N_ALTERNATIVES)]
    if problem.evaluator.model.compiled:
        # The search's score stands for the cost of energy only at an estimated price, so close rivals are priced too.
        # It only estimates the exported energy too, and leaves blockage out.
        if settings.objective == "lcoe" or problem.reporter.case.export_limit_w:
            return [*different, *finalists]
        return [*different, *unique(finalists)[:_RIVALS]] if problem.reporter.case.wake.blockage else different

    # A slow model has scored no finalist yet, and scores each once, as a design.
    affordable = int(work.SCORING_PER_SEARCH * PLANS[settings.effort].work / problem.evaluation_work)
    return unique(different + finalists)[: max(affordable, 1)]


def _best_different(entries: list[_Entry], settings: Settings) -> list[_Entry]:
    in_order = sorted(entries, key=lambda entry: -merit(entry.design, settings))
    indices = first_different([entry.candidate for entry in in_order], N_ALTERNATIVES)
    return [in_order[index] for index in indices]


def _most_energy(entries: list[_Entry]) -> _Entry:
    return max(entries, key=lambda entry: entry.design.energy.exported_gwh)


def _seen(entries: list[_Entry], settings: Settings) -> list[_Entry]:
    """Those that a user will see, best first."""
    seen = [*_best_different(entries, settings), _most_energy(entries)]
    return list({entry.candidate.identity: entry for entry in seen}.values())


def _designed(candidates: list[Candidate], design_builder: DesignBuilder) -> tuple[list[_Entry], bool]:
    """The candidates that can be cabled, with their designs, and whether there was time to try them all."""
    entries: list[_Entry] = []
    failures: list[NoLayoutError] = []
    last_s = 0.0
    for number, candidate in enumerate(candidates, 1):
        if entries and last_s > design_builder.scorer.monitor.seconds_left:
            break
        started = time.monotonic()
        try:
            design = design_builder.design(candidate, f"Scoring finalist {number} of {len(candidates)}")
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
        warn_user(f"{len(failures)} of {n_tried} finalists are left out. {failures[0]}")
    return entries, n_tried == len(candidates)


def _may_win(entries: list[_Entry], design_builder: DesignBuilder) -> list[_Entry]:
    """The entries that might win with their substations elsewhere, the likeliest first.

    The least to expect of a network is its estimate, times the lowest ratio of routed to estimated cost among all.
    """
    case, settings = design_builder.strategy.case, design_builder.strategy.settings
    if settings.objective == "aep":
        return []
    estimates = [estimated_cable_cost(entry.design, case) for entry in entries]
    pairs = list(zip(entries, estimates, strict=True))
    ratio = min((cable_cost(entry.design) / estimate for entry, estimate in pairs if estimate), default=0.0)
    bounds = [
        merit_with_cables_at(_LEAST_CABLE_SHARE * ratio * estimate, entry.design, case, settings)
        for entry, estimate in pairs
    ]
    to_beat = max(merit(entry.design, settings) for entry in entries)
    in_order = sorted(range(len(entries)), key=lambda index: -bounds[index])
    return [entries[index] for index in in_order if bounds[index] > to_beat]


def _with_best_substations(entries: list[_Entry], design_builder: DesignBuilder) -> tuple[list[_Entry], bool]:
    """The entries, with the best substations for those that might win or are seen, and whether there was time."""
    monitor = design_builder.scorer.monitor
    by_layout = {entry.candidate.identity: entry for entry in entries}
    settled: set[object] = set()
    last_s = _FIRST_PLACING_S
    while True:
        entries = list(by_layout.values())
        deserving = [*_may_win(entries, design_builder), *_seen(entries, design_builder.strategy.settings)]
        waiting = [entry for entry in deserving if entry.candidate.identity not in settled]
        if not waiting:
            return entries, True
        if last_s > monitor.seconds_left:
            return entries, False
        monitor.tell_part("Placing the substations", len(settled) / len(entries))
        started = time.monotonic()
        candidate, design = waiting[0]
        by_layout[candidate.identity] = _Entry(candidate, design_builder.with_best_substations(candidate, design))
        settled.add(candidate.identity)
        last_s = time.monotonic() - started


def _with_final_cables(design: Design, leader: Design | None, design_builder: DesignBuilder) -> Design:
    """A design that has a leader to beat gets the effort's full patience only if a brief routing brings it close."""
    case, settings = design_builder.strategy.case, design_builder.strategy.settings
    brief, full = PATIENCE["quick"], PATIENCE[settings.effort]
    if leader and brief < full:
        design = design_builder.with_final_cables(design, brief)
        bound = merit_with_cables_at(_LEAST_CABLE_SHARE * cable_cost(design), design, case, settings)
        if bound <= merit(leader, settings):
            return design
    return design_builder.with_final_cables(design, full)


def _rerouted(entries: list[_Entry], design_builder: DesignBuilder) -> tuple[list[_Entry], bool]:
    """The entries, with the final cables for as many as there is time for, and whether that was all of them."""
    monitor = design_builder.scorer.monitor
    settings = design_builder.strategy.settings
    entries = list(entries)
    last_s = _FIRST_ROUTING_S
    for index, entry in enumerate(entries):
        if last_s > monitor.seconds_left:
            return entries, False
        monitor.tell_part("Routing the final cables", index / len(entries))
        started = time.monotonic()
        routed = [earlier.design for earlier in entries[:index]]
        leader = max(routed, key=lambda design: merit(design, settings), default=None)
        entries[index] = entry._replace(design=_with_final_cables(entry.design, leader, design_builder))
        last_s = time.monotonic() - started
    return entries, True


def choose(candidates: list[Candidate], design_builder: DesignBuilder) -> Choice:
    """Make each candidate a design, and let the objective choose among them."""
    settings = design_builder.strategy.settings
    entries, is_complete = _designed(unique(candidates), design_builder)
    if settings.cables and design_builder.strategy.case.rules.n_substations:
        entries, all_placed = _with_best_substations(entries, design_builder)
        is_complete = is_complete and all_placed
    by_layout = {entry.candidate.identity: entry for entry in entries}
    shown = _best_different(entries, settings)
    most_energy = _most_energy(entries).candidate

    if settings.cables:
        # Those that a user will see get the best routing, which may change their order.
        rerouted, all_routed = _rerouted(_seen(entries, settings), design_builder)
        by_layout |= {entry.candidate.identity: entry for entry in rerouted}
        shown = _best_different(rerouted, settings)
        is_complete = is_complete and all_routed

    return Choice(
        shown=[entry.design for entry in shown],
        most_energy=by_layout[most_energy.identity].design,
        designs=[entry.design for entry in by_layout.values()],
        is_complete=is_complete,
    )
