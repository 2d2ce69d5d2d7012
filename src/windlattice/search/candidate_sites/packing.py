"""A first feasible subset of the candidate sites, which may be barely large enough."""

from collections.abc import Iterable, Iterator

import numpy as np

from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.inputs.moorings import MooringPattern
from windlattice.search.candidate_sites import kernels
from windlattice.search.candidate_sites.builder import SiteBuilder, SiteSet
from windlattice.search.constraints.zones import masks_at, n_zones_among
from windlattice.search.values import Candidate, Grid

_SAME_PLACE_M = 0.01
_SWEEPS = 12
"""Taking the sites from one side of the lease to the other packs them well. So many sides are tried."""
_MOST_SOLVED, _MOST_CLASHES, _MOST_NODES = 1500, 50_000, 200
"""An integer programme is tried on up to so many sites and pairs that clash, for so many of its branches."""


def _orders(site_set: SiteSet, rng: np.random.Generator) -> Iterator[Ints]:
    """Orders of the new sites: a random one, and then sweeps. Sites in more zones that need turbines come first."""
    new = np.arange(site_set.pattern_constraints.n_kept, len(site_set.sites.points_m))
    needy = np.flatnonzero(site_set.pattern_constraints.zones.least)
    n_needy = n_zones_among(masks_at(site_set.pattern_constraints.zones, site_set.sites.points_m[new]), needy)
    yield new[np.lexsort((rng.random(len(new)), -n_needy))]
    for angle in np.linspace(0, 2 * np.pi, _SWEEPS, endpoint=False):
        along_m = site_set.sites.points_m[new] @ (np.cos(angle), np.sin(angle))
        yield new[np.lexsort((along_m, -n_needy))]


def _solved(site_set: SiteSet) -> Ints | None:
    """The fullest feasible subset that a short integer programme finds, if the set of sites is small enough for one."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    pattern_constraints = site_set.pattern_constraints
    n_places = len(site_set.sites.points_m)
    if not 0 < n_places <= _MOST_SOLVED:
        return None
    pairs = np.argwhere(np.triu(kernels.clashes(pattern_constraints, site_set.sites, n_places), 1))
    pairs = pairs[pairs[:, 1] >= pattern_constraints.n_kept]
    if len(pairs) > _MOST_CLASHES:
        return None

    rows = np.repeat(np.arange(len(pairs)), 2)
    in_pair = coo_array((np.ones(pairs.size), (rows, pairs.ravel())), shape=(len(pairs), n_places))
    in_zone = (
        masks_at(pattern_constraints.zones, site_set.sites.points_m)
        >> np.arange(len(pattern_constraints.zones.least))[:, None]
    ) & 1
    constraints = [
        LinearConstraint(in_pair, 0, 1),
        LinearConstraint(in_zone.astype(float), pattern_constraints.zones.least, pattern_constraints.zones.most),
        LinearConstraint(np.ones(n_places), 0, pattern_constraints.n_turbines),
    ]
    is_kept = np.arange(n_places) < pattern_constraints.n_kept
    found = milp(
        -np.ones(n_places),
        integrality=1,
        bounds=Bounds(is_kept.astype(float), 1),
        constraints=[one for one in constraints if one.A.shape[0]],
        options={"node_limit": _MOST_NODES},
    )
    return None if found.x is None else np.flatnonzero(found.x > 0.5)


def largest_subset(site_set: SiteSet, rng: np.random.Generator, *, tries_harder: bool) -> Ints:
    """A subset for all turbines, or else the fullest that is found."""
    constraints = site_set.pattern_constraints
    best = np.arange(constraints.n_kept)
    for order in _orders(site_set, rng):
        for stricter in constraints.for_packing():
            best = max(best, kernels.packed(stricter, site_set.sites, order), key=len)
            if len(best) in (constraints.n_turbines, len(site_set.sites.points_m)):
                return best
    solved = _solved(site_set) if tries_harder else None
    if solved is not None and len(constraints.fatigue.table):
        solved = kernels.packed(
            constraints, site_set.sites, solved[constraints.n_kept :]
        )  # The programme knows no class.
    return best if solved is None else max(best, solved, key=len)


class GreedyPacker:
    """Makes first layouts from the sites of a case, and keeps count of the most turbines that it could place."""

    def __init__(self, site_builder: SiteBuilder) -> None:
        self.site_builder = site_builder
        self.most_placed = site_builder.pattern_constraints.n_kept

    def layouts(
        self, options: Iterable[tuple[Grid, MooringPattern | None]], *, tries_harder: bool
    ) -> Iterator[Candidate]:
        """A feasible layout on each grid, under its mooring pattern, that has room for all turbines."""
        for grid, mooring_pattern in options:
            if site_set := self.site_builder.site_set(grid, mooring_pattern):
                subset = largest_subset(site_set, np.random.default_rng(0), tries_harder=tries_harder)
                self.most_placed = max(self.most_placed, len(subset))
                if len(subset) == site_set.pattern_constraints.n_turbines:
                    yield site_set.candidate(subset)


def subset_near(site_set: SiteSet, wanted_m: Floats) -> Ints:
    """The wanted sites as far as the rules allow, and then those farthest from them. It may lack some turbines."""
    from scipy.spatial import KDTree

    distances_m = KDTree(wanted_m).query(site_set.sites.points_m)[0]
    is_wanted = distances_m < _SAME_PLACE_M
    return kernels.packed(site_set.pattern_constraints, site_set.sites, np.lexsort((-distances_m, ~is_wanted)))
