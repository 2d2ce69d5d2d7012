"""Choosing the strategy, by where turbines may stand."""

from dataclasses import replace
from typing import Any

from windlattice.model.basics.errors import NoLayoutError
from windlattice.model.case import Case
from windlattice.model.results.settings import Settings
from windlattice.search.capacity.zone_counts import zone_capacity_error
from windlattice.search.fixed_positions import FixedPositions
from windlattice.search.paper.algorithms import AepFunction
from windlattice.search.strategies.base import Strategy
from windlattice.search.strategies.candidate_sites import CandidateSiteStrategy
from windlattice.search.strategies.grid import GridStrategy, PaperStrategy
from windlattice.search.strategies.pattern import PatternStrategy
from windlattice.search.strategies.revision import Revision


def strategy_for(case: Case, settings: Settings, revision: Revision | None, aep: AepFunction | None) -> Strategy[Any]:
    """The strategy for a case. It has a first feasible layout; if there is none, an error says why."""
    if settings.method == "paper":
        return PaperStrategy(case, settings, aep)
    has_listed_positions = bool(revision and revision.fixed.listed)
    if not (case.rules.is_strict_grid or has_listed_positions):
        return PatternStrategy(case, settings, revision)
    depends_on_occupancy = bool(case.rules.max_iref)
    if revision or depends_on_occupancy:
        return CandidateSiteStrategy(case, settings, revision)
    return GridStrategy(case, settings)


def revising_strategy(case: Case, settings: Settings, fixed: FixedPositions) -> tuple[Strategy[Any], Revision]:
    """The same for fixed positions. If the turbines fit only without some zones, the error names those."""

    def fits(other: Case) -> bool:
        try:
            strategy_for(other, settings, Revision(other, settings, fixed), None)
        except NoLayoutError:
            return False
        return True

    revision = Revision(case, settings, fixed)
    try:
        return strategy_for(case, settings, revision, None), revision
    except NoLayoutError:
        if case.zones and fits(replace(case, zones=())):
            raise zone_capacity_error(case, fits) from None
        raise
