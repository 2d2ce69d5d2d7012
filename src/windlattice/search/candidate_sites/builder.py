"""Which sites a turbine may take, on one grid and under one mooring pattern."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from windlattice.model.areas.site_rules import position_rules
from windlattice.model.basics.arrays import Flags, Floats, Ints
from windlattice.model.basics.errors import NoLayoutError
from windlattice.model.basics.units import ROUNDING_M
from windlattice.model.case import Case
from windlattice.model.geometry.lattice import Lattice
from windlattice.model.geometry.layout import NO_INDEX
from windlattice.model.inputs.moorings import LINE_ROUNDING_M, MooringPattern
from windlattice.model.position_rule import can_be_moored, is_open
from windlattice.search.candidate_sites import kernels
from windlattice.search.candidate_sites.kernels import CandidateSites
from windlattice.search.capacity.grid_capacity import refuse_fine_cells
from windlattice.search.capacity.grids_through_points import nominal_indices_of
from windlattice.search.constraints.pattern import FREE, ROWS, PatternConstraints
from windlattice.search.constraints.site import LocalSite, lines_of
from windlattice.search.fixed_positions import FixedPositions
from windlattice.search.geometry.vacancies import reserved_indices
from windlattice.search.problem import Problem
from windlattice.search.values import UNSCORED, Candidate, Grid, OffGrid

NO_GRID = Grid(1.0, 0.0, 0.0, 1.0, 0.0, 0.0)
"""Stands in for the grid of sites that have no pattern."""
_NEAR_RANKS = np.unique(np.geomspace(2, 200, 32).round().astype(int))
"""The neighbours of a site are its nearest others of these ranks, so that a dense set has longer steps too."""
_MOST_SPARE = 400
_EASED = 0.8
"""Given positions are rounded. So the search allows them this share of the tolerances that the check does."""


def _is_among(indices: Ints, others: Ints) -> Flags:
    """Whether each pair of indices is one of the others."""
    taken = set(map(tuple, others.tolist()))
    return np.array([pair in taken for pair in map(tuple, indices.tolist())], bool)


def _neighbours(points_m: Floats, n_kept: int) -> Ints:
    """`CandidateSites.near`. No kept turbine is anyone's neighbour."""
    from scipy.spatial import KDTree

    n_new = len(points_m) - n_kept
    if n_new < 2:
        return np.arange(len(points_m))[:, None]
    ranks = _NEAR_RANKS[n_new >= _NEAR_RANKS].tolist()
    return np.ascontiguousarray(n_kept + KDTree(points_m[n_kept:]).query(points_m, ranks)[1], np.int64)


class SiteSet(NamedTuple):
    """The sites of one grid and mooring pattern, with the constraints between the turbines on them."""

    pattern_constraints: PatternConstraints
    sites: CandidateSites
    grid: Grid
    mooring_pattern: MooringPattern | None

    def candidate(self, subset: Ints, score_gwh: float = UNSCORED) -> Candidate:
        """A subset as a candidate."""
        off_grid = OffGrid(self.sites.points_m[subset], self.sites.indices[subset])
        return Candidate(
            score_gwh, self.grid, off_grid.indices, off_grid, self.mooring_pattern, self.pattern_constraints.n_kept
        )

    def subset_of(self, candidate: Candidate) -> Ints:
        """The inverse of `candidate`."""
        places = {(x, y): place for place, (x, y) in enumerate(self.sites.points_m.tolist())}
        return np.array([places[x, y] for x, y in candidate.positions_m.tolist()])


class SiteBuilder:
    """Builds a case's sets of sites. It measures the rules at the points themselves, so none is lost to a margin."""

    def __init__(self, case: Case, site: LocalSite, constraints: PatternConstraints, fixed: FixedPositions) -> None:
        self.case = case
        self.site = site
        self.fixed = fixed
        self.built: dict[tuple[Grid, MooringPattern | None], SiteSet | None] = {}
        cell = constraints.cell
        share = 1 - _EASED * ROUNDING_M / max(cell.min_spacing_m, constraints.perimeter_gap_m)
        self.pattern_constraints = constraints._replace(
            cell=cell._replace(min_spacing_m=share * cell.min_spacing_m, downwind_m=share * cell.downwind_m),
            perimeter_gap_m=share * constraints.perimeter_gap_m,
            zones=site.constraints.zones,
            n_points=constraints.n_turbines,
        )

    def _are_open(self, points_m: Floats) -> Flags:
        return is_open((points_m + self.site.offset_m).round(6), position_rules(self.case))

    def _intersections_m(self, grid: Grid) -> Floats:
        """Those at which the rules allow a turbine."""
        refuse_fine_cells(self.site, grid.cell_m2)
        lease = self.case.lease.area
        lattice = Lattice.from_basis(grid.basis_m, grid.origin_m + self.site.offset_m)
        points_m = grid.positions_m(lattice.covering(lease.bounds))
        points_m = points_m[shapely.intersects_xy(lease.buffer(1.0), *(points_m + self.site.offset_m).T)]
        return np.asarray(points_m[self._are_open(points_m)])

    def _vacant_m(self, grid: Grid, taken: Ints) -> Floats:
        """The open intersections that are neither reserved nor among the indices `taken`."""
        points_m = self._intersections_m(grid)
        taken = np.r_[taken, self._reserved(grid)]
        return np.asarray(points_m[~_is_among(nominal_indices_of(self.pattern_constraints, grid, points_m)[0], taken)])

    def _reserved(self, grid: Grid) -> Ints:
        return np.reshape(reserved_indices(self.site.constraints.outline, grid), (-1, 2)).astype(np.int64)

    def _can_reserve(self, grid: Grid, kept_indices: Ints) -> bool:
        """Whether each reserved point has an open intersection to itself."""
        reserved = self._reserved(grid)
        if not len(reserved):
            return True
        is_shared = len(np.unique(reserved, axis=0)) < len(reserved) or _is_among(reserved, kept_indices).any()
        return not is_shared and bool(self._are_open(grid.positions_m(reserved)).all())

    def _nominal_indices(self, grid: Grid, points_m: Floats, on_perimeter: Flags) -> tuple[Ints, Flags]:
        """Each point's indices, and whether the pattern holds it."""
        if grid == NO_GRID:
            return np.full(points_m.shape, NO_INDEX), np.ones(len(points_m), bool)
        indices, distances_m = nominal_indices_of(self.pattern_constraints, grid, np.ascontiguousarray(points_m))
        indices[on_perimeter] = NO_INDEX
        return indices, on_perimeter | (distances_m <= self.fixed.allowed_m(grid))

    def _new_places(
        self, grid: Grid, mooring_pattern: MooringPattern | None, kept_indices: Ints
    ) -> tuple[Floats, Ints, Flags]:
        """The points, indices and perimeter flags of the sites for new turbines, before they meet the kept ones."""
        if self.fixed.listed:
            points_m, on_perimeter = self.fixed.listed
        else:
            points_m = self._vacant_m(grid, kept_indices)
            on_perimeter = np.zeros(len(points_m), bool)
        indices, is_usable = self._nominal_indices(grid, points_m, on_perimeter)
        for reserved_m in grid.positions_m(self._reserved(grid)):
            # A turbine within half the spacing has the reserved intersection as its nominal position.
            crowded_m = self.case.rules.min_spacing_m * np.where(on_perimeter, 1.0, 0.5)
            is_usable &= np.hypot(*(points_m - reserved_m).T) > crowded_m
        if mooring_pattern:
            working_m = points_m + self.site.offset_m
            lines_m = self.case.rules.moored.lines_m(mooring_pattern, self.case.seabed, working_m)
            is_usable &= can_be_moored(working_m, lines_m, position_rules(self.case), _EASED * LINE_ROUNDING_M)
        return points_m[is_usable], indices[is_usable], on_perimeter[is_usable]

    def _under(self, mooring_pattern: MooringPattern | None) -> PatternConstraints:
        if mooring_pattern is None:
            return self.pattern_constraints
        lines = lines_of(self.case.rules.moored, mooring_pattern)
        # The kept turbines' heading is found only to the tolerance of the check.
        clearance_m = max(self.case.rules.moored.clearance_m - 0.99 * LINE_ROUNDING_M, ROUNDING_M)
        return self.pattern_constraints._replace(
            cell=self.pattern_constraints.cell._replace(moorings=lines._replace(clearance_m=clearance_m))
        )

    def _build(self, grid: Grid, mooring_pattern: MooringPattern | None) -> SiteSet | None:
        kept = self.fixed.kept
        n_kept = len(kept.points_m)
        constraints = self._under(mooring_pattern)
        kept_indices = self._nominal_indices(grid, kept.points_m, kept.on_perimeter)[0]
        if not self._can_reserve(grid, kept_indices):
            return None
        rules = self.case.rules
        if rules.n_substations and rules.pattern == "grid" and grid != NO_GRID:
            n_needed = constraints.n_turbines - n_kept + rules.n_substations
            if len(self._vacant_m(grid, kept_indices)) < n_needed:
                return None

        new_m, new_indices, new_on_perimeter = self._new_places(grid, mooring_pattern, kept_indices)
        points_m = np.r_[kept.points_m, new_m]
        indices = np.r_[kept_indices, new_indices]
        on_perimeter = np.r_[kept.on_perimeter, new_on_perimeter]
        all_sites = CandidateSites(points_m, indices, on_perimeter, np.zeros((0, 0), np.int64))
        is_usable = kernels.clashes(constraints, all_sites, n_kept).sum(axis=0) == 0
        is_usable[:n_kept] = True
        near = _neighbours(points_m[is_usable], n_kept)
        return SiteSet(
            constraints,
            CandidateSites(points_m[is_usable], indices[is_usable], on_perimeter[is_usable], near),
            grid,
            mooring_pattern,
        )

    def site_set(self, grid: Grid, mooring_pattern: MooringPattern | None) -> SiteSet | None:
        """None if the grid has no room for the substations."""
        if (grid, mooring_pattern) not in self.built:
            self.built[grid, mooring_pattern] = self._build(grid, mooring_pattern)
        return self.built[grid, mooring_pattern]

    def of(self, candidate: Candidate) -> SiteSet:
        """The set of sites that a candidate was chosen from."""
        site_set = self.site_set(candidate.grid, candidate.mooring_pattern)
        assert site_set is not None
        return site_set

    def _anywhere_m(self, grid: Grid) -> Floats:
        """Points all over the usable area, or on the rows if there are any."""
        points_m = self.pattern_constraints.places_m
        if self.pattern_constraints.kind == ROWS and grid != NO_GRID:
            steps = (points_m - grid.origin_m) @ np.linalg.inv(grid.basis_m)
            points_m = grid.positions_m(np.c_[steps[:, 0], steps[:, 1].round()])
        return np.asarray(points_m[self._are_open(points_m)])

    def spare_m(self, candidate: Candidate) -> Floats:
        """Places for substations, any of which may be taken together. They need not be listed."""
        turbines_m = candidate.positions_m
        spacing_m = self.case.rules.min_spacing_m
        if self.pattern_constraints.kind in (ROWS, FREE) or candidate.grid == NO_GRID:
            points_m = self._anywhere_m(candidate.grid)
            taken_m = turbines_m
        else:
            points_m = self._vacant_m(candidate.grid, candidate.occupied)
            taken_m = turbines_m[candidate.occupied[:, 1] == NO_INDEX]
        points_m = points_m[~shapely.dwithin(shapely.MultiPoint(taken_m), shapely.points(points_m), spacing_m)]
        points_m = points_m[np.argsort(np.hypot(*(points_m - turbines_m.mean(axis=0)).T), kind="stable")]
        spare_m: list[Floats] = []
        while len(points_m) and len(spare_m) < _MOST_SPARE:
            spare_m.append(points_m[0])
            points_m = points_m[np.hypot(*(points_m - points_m[0]).T) > self.pattern_constraints.cell.min_spacing_m]
        if len(spare_m) < self.case.rules.n_substations:
            raise NoLayoutError("The turbines leave no room for the substations; place them with --substation-at.")
        return np.array(spare_m)


@dataclass(frozen=True, kw_only=True)
class CandidateSiteProblem(Problem):
    """A problem whose turbines are chosen from the candidate sites."""

    site_builder: SiteBuilder
