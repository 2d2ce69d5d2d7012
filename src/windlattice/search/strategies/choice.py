"""Choosing the strategy, by where turbines may stand."""

from dataclasses import replace
from typing import Any

from windlattice.model.basics.errors import NoLayoutError
from windlattice.model.case import Case
from windlattice.model.results.settings import Settings
from windlattice.search.capacity.zone_counts import no_room_in_zones
from windlattice.search.fixed_positions import Given
from windlattice.search.paper.algorithms import AepFunction
from windlattice.search.strategies.base import Search
from windlattice.search.strategies.candidate_sites import CandidateSiteSearch
from windlattice.search.strategies.grid import GridSearch, PaperSearch
from windlattice.search.strategies.pattern import PatternSearch
from windlattice.search.strategies.revision import Revision


def strategy_for(case: Case, settings: Settings, revision: Revision | None, aep: AepFunction | None) -> Search[Any]:
    """The strategy for a case. It has a first feasible layout; if there is none, an error says why."""
    if settings.method == "paper":
        return PaperSearch(case, settings, aep)
    has_listed_positions = bool(revision and revision.given.listed)
    if not (case.rules.is_strict_grid or has_listed_positions):
        return PatternSearch(case, settings, revision)
    depends_on_occupancy = bool(case.rules.max_iref)
    if revision or depends_on_occupancy:
        return CandidateSiteSearch(case, settings, revision)
    return GridSearch(case, settings)


def revising_strategy(case: Case, settings: Settings, given: Given) -> tuple[Search[Any], Revision]:
    """The same for fixed positions. If the turbines fit only without some zones, the error names those."""

    def fits(other: Case) -> bool:
        try:
            strategy_for(other, settings, Revision(other, settings, given), None)
        except NoLayoutError:
            return False
        return True

    revision = Revision(case, settings, given)
    try:
        return strategy_for(case, settings, revision, None), revision
    except NoLayoutError:
        if case.zones and fits(replace(case, zones=())):
            raise no_room_in_zones(case, fits) from None
        raise
