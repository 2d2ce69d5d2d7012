"""The kinds of search that start from kept turbines or listed positions."""

import itertools
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import NoLayoutError
from windlattice.model.case import Case
from windlattice.model.geometry.layout import NO_INDEX
from windlattice.model.inputs.moorings import Star
from windlattice.model.results.settings import Settings
from windlattice.search import placing
from windlattice.search.candidate_sites import stages as pools
from windlattice.search.candidate_sites.builder import NO_GRID, Places, PoolProblem
from windlattice.search.candidate_sites.packing import Packer
from windlattice.search.capacity.grid_capacity import fullest_grid, survey_site
from windlattice.search.capacity.grids_through_points import Holder, homes_of
from windlattice.search.capacity.zone_counts import no_room_in_zones
from windlattice.search.constraints.pattern import FREE, Freedom, build_freedom
from windlattice.search.constraints.projection import leeway_of
from windlattice.search.constraints.site import MooredSites
from windlattice.search.fixed_positions import Given
from windlattice.search.lattice import stages as lattice
from windlattice.search.lattice.calibration import calibrated_start
from windlattice.search.moored.mooring_patterns import draw_stars, plain_star
from windlattice.search.patterns import stages as patterns
from windlattice.search.patterns.packing import fullest_among, spare_places_m, trial_grids
from windlattice.search.placing import Placed
from windlattice.search.problem import PatternProblem, Problem
from windlattice.search.shortlist import alternatives, ranked
from windlattice.search.strategies.base import Search
from windlattice.search.tasks import Found, Guiding, Part, Runner
from windlattice.search.values import Candidate, Grid, Loose

_MOST_TRIED, _MOST_STARTS = 150, 12
"""Where the grid is open, so many are tried for room, until so many have it."""
_GUIDES, _GUIDING = 24, 0.4
"""A search without the given points then proposes so many more. It has this share of an effort's work."""
_STARS = {"quick": 8, "standard": 24, "thorough": 72}
"""So many headings of mooring lines are tried on listed positions."""


class Revision(Search):
    """What both kinds share: the grids that hold the given points, and a first layout on each."""

    def __init__(self, case: Case, settings: Settings, given: Given) -> None:
        super().__init__(case, settings)
        self.given = given
        self.n_kept = len(given.kept.points_m)
        self.site = survey_site(self._with_origin(), self.n_turbines, self.max_spacing_m)
        self.freedom = build_freedom(case, self.site)._replace(n_kept=self.n_kept)
        self.on_grid: Candidate | None = None
        """A layout on any strict grid, from which a search can propose grids."""
        self.most_placed = self.n_kept
        """The most turbines that any try for a first layout placed."""
        self.is_grid_open = False
        """Whether the given points leave the grid to be chosen."""
        self.starts = self._first_layouts()

    def _with_origin(self) -> Case:
        """The case with the origin on the kept turbines' grid, so that every grid that is drawn has it there."""
        case, given = self.case, self.given
        if case.rules.origin_m or case.rules.pattern == "free" or not len(given.held_m):
            return case
        origin_m = given.fitted.origin_m if given.fitted else given.held_m[0]
        x, y = (origin_m + case.lease.area.bounds[:2]).tolist()
        return replace(case, rules=replace(case.rules, origin_m=(x, y)))

    def _holder(self, freedom: Freedom) -> Holder:
        given = self.given
        listed_m = given.listed.inner_m if given.listed else np.empty((0, 2))
        fitted = given.fitted if len(given.held_m) else None
        return Holder(freedom, given.held_m, listed_m, fitted)

    def _drawn_grids(self) -> Iterator[Grid]:
        return self._holder(self.freedom).drawn(self.site)

    def _first_layouts(self) -> list[Candidate]:
        """One on the grid that is fixed, if it has room; or else one on each of several grids."""
        if fixed := self._on_fixed_grid():
            return fixed
        if self.freedom.kind == FREE or (self.given.fitted and self._shares_anchors):
            return []
        self.is_grid_open = True
        layouts = self._layouts_on(itertools.islice(self._drawn_grids(), _MOST_TRIED))
        return list(itertools.islice(layouts, _MOST_STARTS))

    @property
    def _shares_anchors(self) -> bool:
        return bool(self.case.rules.mooring and self.case.rules.mooring.shared)

    @abstractmethod
    def _on_fixed_grid(self) -> list[Candidate]:
        """First layouts on the fitted grid, or on none if the pattern needs none."""

    @abstractmethod
    def _layouts_on(self, grids: Iterable[Grid]) -> Iterator[Candidate]:
        """A first layout on each grid that has room."""

    @abstractmethod
    def _search(self, problem: Any, starts: list[Candidate], effort: str, runner: Runner) -> Found:
        """Search from first layouts."""

    @abstractmethod
    def _shortage(self) -> str:
        """Where there was too little room, and the remedy."""

    def refuse_without_room(self) -> None:
        """Raise an error that says why no first layout was found, if none was."""
        if self.starts:
            return

        def has_room(case: Case) -> bool:
            return bool(type(self)(case, self.settings, self.given).starts)

        if self.case.zones and has_room(replace(self.case, zones=())):
            raise no_room_in_zones(self.case, has_room)
        raise NoLayoutError(
            f"{self.n_turbines} turbines do not fit: at most {self.most_placed} were found to fit {self._shortage()}.",
            self.most_placed,
        )

    def lawful_positions_m(self) -> Floats:
        return self.starts[0].positions_m

    def _calibrated(self, problem: Problem) -> Problem:
        """The problem with its surrogates fitted on strict grids, if that is needed and one has room."""
        model = problem.evaluator.model
        if not (self.is_grid_open or (model.compiled and model.follows_ct)):
            return problem
        count, grid = fullest_grid(self.site, patient=False)
        if count >= self.site.constraints.n_needed:
            problem, self.on_grid = calibrated_start(problem, grid)
        return problem

    def run(self, problem: Any, starts: list[Candidate], effort: str, runner: Runner) -> Found:
        if not self.is_grid_open or self.on_grid is None or self.case.rules.mooring:
            return self._search(problem, starts, effort, runner)
        found = lattice.search(
            problem, self.on_grid, effort, self.settings.seed, Guiding(runner, _GUIDING), share=_GUIDING
        )
        guides = [*ranked(found.finalists), *alternatives(found.archive, _GUIDES)]
        grids = self._holder(self.freedom).each_holding(guide.grid for guide in guides)
        return self._search(problem, [*self._layouts_on(grids), *starts], effort, Part(runner, 1 - _GUIDING))

    def place(self, problem: Problem, candidate: Candidate) -> Placed:
        placed = placing.free(problem, candidate) if candidate.grid == NO_GRID else placing.loose(problem, candidate)
        return placing.with_moorings(self.case, placed, candidate.star)


class PoolSearch(Revision):
    """Our search among listed positions, or among the free intersections of the kept turbines' strict grid."""

    def _first_layouts(self) -> list[Candidate]:
        self.places = Places(self.case, self.site, self.freedom, self.given)
        self.packer = Packer(self.places)
        self.stars: Sequence[Star | None] = self._stars() if self.case.rules.mooring else [None]
        layouts = super()._first_layouts()
        self.most_placed = self.packer.most_placed
        return layouts

    def _stars(self) -> list[Star]:
        """Kept turbines and shared anchors leave no choice of lines. Otherwise more headings are tried."""
        if self._shares_anchors:
            return self.given.stars
        stars = [plain_star(self.case, star.heading_deg) for star in self.given.stars]
        if not self.n_kept:
            stars += draw_stars(self.case, self.site, _STARS[self.settings.effort], np.random.default_rng(0))
        return list(dict.fromkeys(stars))

    def _drawn_grids(self) -> Iterator[Grid]:
        """With one star, the grids are drawn so that its lines keep clear."""
        star = self.stars[0] if len(self.stars) == 1 else None
        site = MooredSites(self.case, self.site).under(star) if star else None
        if site is None:
            return super()._drawn_grids()
        return self._holder(self.freedom._replace(cell=site.constraints.cell)).drawn(site)

    def _on_fixed_grid(self) -> list[Candidate]:
        grid = NO_GRID if self.freedom.kind == FREE else self.given.fitted
        options = [(grid, star) for star in self.stars if grid]
        layouts = list(self.packer.layouts(options, patient=False))
        return layouts or list(self.packer.layouts(options[:1], patient=True))

    def _layouts_on(self, grids: Iterable[Grid]) -> Iterator[Candidate]:
        return self.packer.layouts(zip(grids, itertools.cycle(self.stars)), patient=False)

    def _shortage(self) -> str:
        if self.given.listed is None:
            return "on a grid that holds the kept turbines; ask for fewer, or give --micro-siting or another --pattern"
        pattern = "" if self.freedom.kind == FREE else f" under --pattern {self.case.rules.pattern}"
        return (
            f"on the {len(self.given.listed.points_m)} listed positions at which a turbine may stand{pattern}; "
            "ask for fewer, list more, or relax the spacing"
        )

    def start(self, problem: Problem) -> tuple[Problem, list[Candidate]]:
        pooled = PoolProblem(**vars(self._calibrated(problem)), places=self.places)
        return pooled, [pools.estimated(pooled, start) for start in self.starts]

    def _search(self, problem: PoolProblem, starts: list[Candidate], effort: str, runner: Runner) -> Found:
        return pools.search(problem, starts, effort, self.settings.seed, runner)

    def spare_places_m(self, problem: Problem, candidate: Candidate) -> Floats:
        return placing.working_m(problem, self.places.spare_m(candidate))


class KeptPatternSearch(Revision):
    """Our search off the strict grid, around turbines that are kept."""

    def _kept_on(self, grid: Grid) -> Loose:
        """The kept turbines with their homes."""
        kept = self.given.kept
        indices = homes_of(self.freedom, grid, kept.points_m)[0]
        indices[kept.on_perimeter | (self.freedom.kind == FREE)] = NO_INDEX
        return Loose(kept.points_m, indices)

    def _lane_excess_m(self, grid: Grid) -> float:
        """How much further a kept turbine stands from its row than the lanes would let a new one."""
        inner_m = self.given.kept.inner_m
        if not (self.freedom.lane_pitch_m and self.freedom.micro_siting_m and len(inner_m)):
            return 0.0
        homes = homes_of(self.freedom, grid, inner_m)[0]
        offsets_m = inner_m - grid.positions_m(np.where(homes == NO_INDEX, 0, homes))
        with_lanes = leeway_of(self.freedom, grid).strips[: self.freedom.cell.lines]
        return float(max(abs(offsets_m @ (nx, ny)).max() - most_m for nx, ny, most_m in with_lanes))

    def _on_fixed_grid(self) -> list[Candidate]:
        if self.freedom.kind == FREE:
            grids = trial_grids(self.site, self.freedom, fullest_grid(self.site, patient=False).grid)
            return list(itertools.islice(self._layouts_on(grids), 1))
        if self.given.fitted is None:
            return []
        # Where a kept turbine takes more than its half of what a lane has to spare, new turbines get so much less.
        excess_m = max(self._lane_excess_m(self.given.fitted), 0.0)
        self.freedom = self.freedom._replace(lane_pitch_m=self.freedom.lane_pitch_m + 2 * excess_m)
        return list(self._layouts_on([self.given.fitted]))

    def _layouts_on(self, grids: Iterable[Grid]) -> Iterator[Candidate]:
        for grid in grids:
            if grid != self.given.fitted and self._lane_excess_m(grid) > 0:
                continue
            count, first = fullest_among(self.site, self.freedom, [grid], self._kept_on(grid))
            self.most_placed = max(self.most_placed, count)
            if first:
                yield first

    def _shortage(self) -> str:
        return (
            f"around the kept turbines under --pattern {self.case.rules.pattern}; ask for fewer, or relax the spacing"
        )

    def start(self, problem: Problem) -> tuple[Problem, list[Candidate]]:
        fixed = self.freedom._replace(cell_is_fixed=True)
        patterned = PatternProblem(**vars(self._calibrated(problem)), freedom=fixed)
        return patterned, [patterns.estimated(patterned, start) for start in self.starts]

    def _search(self, problem: PatternProblem, starts: list[Candidate], effort: str, runner: Runner) -> Found:
        return patterns.search_from(problem, starts, effort, self.settings.seed, runner)

    def spare_places_m(self, problem: PatternProblem, candidate: Candidate) -> Floats:
        assert candidate.loose is not None
        return placing.working_m(problem, spare_places_m(self.site, problem.freedom, candidate.grid, candidate.loose))


def revision_for(case: Case, settings: Settings, given: Given) -> Revision:
    """The kind of search for given points, with room for the turbines."""
    kind = PoolSearch if given.listed or case.rules.is_strict_grid else KeptPatternSearch
    search = kind(case, settings, given)
    search.refuse_without_room()
    return search
