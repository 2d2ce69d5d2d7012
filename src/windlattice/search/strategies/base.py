"""What every strategy offers. A run chooses one for its case, and after that does not ask which it is."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, TypeVar

from windlattice.model.basics.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.results.settings import Settings
from windlattice.search import placing
from windlattice.search.candidate_sites.builder import NO_GRID
from windlattice.search.constraints.site import LocalSite
from windlattice.search.placing import Placed
from windlattice.search.problem import Problem
from windlattice.search.tasks import Runner, SearchResult
from windlattice.search.values import Candidate, Grid

Prepared = TypeVar("Prepared", bound=Problem)


class Strategy(ABC, Generic[Prepared]):
    """One way to search on one case. Making it finds a first feasible layout, or raises an error that says why not.

    `Prepared` is the kind of problem that its tasks take.
    """

    site: LocalSite

    def __init__(self, case: Case, settings: Settings) -> None:
        self.case = case
        self.settings = settings
        self.n_turbines = case.n_turbines or 0
        self.max_spacing_m = settings.max_spacing_m or math.inf

    @abstractmethod
    def feasible_positions_m(self) -> Floats:
        """At least as many positions as there are turbines, spread as a layout would be, in the local frame."""

    @abstractmethod
    def start(self, problem: Problem) -> tuple[Prepared, list[Candidate]]:
        """The problem as this strategy needs it, and layouts to start from. An early stop falls back on the first."""

    def with_hints(self, problem: Prepared, starts: list[Candidate], hints: Sequence[Grid]) -> list[Candidate]:
        """The starts, with layouts on grids that did well for other counts if this strategy can use them."""
        return starts

    @abstractmethod
    def run(self, problem: Prepared, starts: list[Candidate], effort: str, runner: Runner) -> SearchResult:
        """Search, from what `start` gave."""

    def place(self, problem: Prepared, candidate: Candidate) -> Placed:
        """A candidate as a layout in the working CRS."""
        placed = placing.free(problem, candidate) if candidate.grid == NO_GRID else placing.off_grid(problem, candidate)
        return placing.with_moorings(self.case, placed, candidate.mooring_pattern)

    @abstractmethod
    def spare_places_m(self, problem: Prepared, candidate: Candidate) -> Floats:
        """The places in the working CRS among which substations may be chosen."""
