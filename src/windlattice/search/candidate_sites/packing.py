"""A first lawful choice from a pool, which may be barely large enough."""

from collections.abc import Iterable, Iterator

import numpy as np

from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.inputs.moorings import Star
from windlattice.search.candidate_sites import kernels
from windlattice.search.candidate_sites.builder import Offer, Places
from windlattice.search.constraints.zones import masks_at, n_zones_among
from windlattice.search.values import Candidate, Grid

_SAME_PLACE_M = 0.01
_SWEEPS = 12
"""Taking the places from one side of the site to the other packs them well. So many sides are tried."""
_MOST_SOLVED, _MOST_CLASHES, _MOST_NODES = 1500, 50_000, 200
"""An integer programme is tried on up to so many places and pairs that clash, for so many of its branches."""


def _orders(offer: Offer, rng: np.random.Generator) -> Iterator[Ints]:
    """Orders of the new places: a random one, and then sweeps. Places in more zones that need turbines come first."""
    new = np.arange(offer.freedom.n_kept, len(offer.pool.points_m))
    needy = np.flatnonzero(offer.freedom.zoning.least)
    n_needy = n_zones_among(masks_at(offer.freedom.zoning, offer.pool.points_m[new]), needy)
    yield new[np.lexsort((rng.random(len(new)), -n_needy))]
    for angle in np.linspace(0, 2 * np.pi, _SWEEPS, endpoint=False):
        along_m = offer.pool.points_m[new] @ (np.cos(angle), np.sin(angle))
        yield new[np.lexsort((along_m, -n_needy))]


def _solved(offer: Offer) -> Ints | None:
    """The fullest lawful choice that a short integer programme finds, if the pool is small enough for one."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    freedom = offer.freedom
    n_places = len(offer.pool.points_m)
    if not 0 < n_places <= _MOST_SOLVED:
        return None
    pairs = np.argwhere(np.triu(kernels.clashes(freedom, offer.pool, n_places), 1))
    pairs = pairs[pairs[:, 1] >= freedom.n_kept]
    if len(pairs) > _MOST_CLASHES:
        return None

    rows = np.repeat(np.arange(len(pairs)), 2)
    in_pair = coo_array((np.ones(pairs.size), (rows, pairs.ravel())), shape=(len(pairs), n_places))
    in_zone = (masks_at(freedom.zoning, offer.pool.points_m) >> np.arange(len(freedom.zoning.least))[:, None]) & 1
    constraints = [
        LinearConstraint(in_pair, 0, 1),
        LinearConstraint(in_zone.astype(float), freedom.zoning.least, freedom.zoning.most),
        LinearConstraint(np.ones(n_places), 0, freedom.n_turbines),
    ]
    is_kept = np.arange(n_places) < freedom.n_kept
    found = milp(
        -np.ones(n_places),
        integrality=1,
        bounds=Bounds(is_kept.astype(float), 1),
        constraints=[one for one in constraints if one.A.shape[0]],
        options={"node_limit": _MOST_NODES},
    )
    return None if found.x is None else np.flatnonzero(found.x > 0.5)


def fullest_choice(offer: Offer, rng: np.random.Generator, *, patient: bool) -> Ints:
    """A choice for all turbines, or else the fullest that is found."""
    freedom = offer.freedom
    best = np.arange(freedom.n_kept)
    for order in _orders(offer, rng):
        for stricter in freedom.for_packing():
            best = max(best, kernels.packed(stricter, offer.pool, order), key=len)
            if len(best) in (freedom.n_turbines, len(offer.pool.points_m)):
                return best
    solved = _solved(offer) if patient else None
    if solved is not None and len(freedom.wear.table):
        solved = kernels.packed(freedom, offer.pool, solved[freedom.n_kept :])  # The programme knows no class.
    return best if solved is None else max(best, solved, key=len)


class Packer:
    """Makes first layouts from the places of a case, and keeps count of the most turbines that it could place."""

    def __init__(self, places: Places) -> None:
        self.places = places
        self.most_placed = places.freedom.n_kept

    def layouts(self, options: Iterable[tuple[Grid, Star | None]], *, patient: bool) -> Iterator[Candidate]:
        """A lawful layout on each grid, under its star of mooring lines, that has room for all turbines."""
        for grid, star in options:
            if offer := self.places.offer(grid, star):
                choice = fullest_choice(offer, np.random.default_rng(0), patient=patient)
                self.most_placed = max(self.most_placed, len(choice))
                if len(choice) == offer.freedom.n_turbines:
                    yield offer.candidate(choice)


def choice_near(offer: Offer, wanted_m: Floats) -> Ints:
    """The wanted places as far as the rules allow, and then those farthest from them. It may lack some turbines."""
    from scipy.spatial import KDTree

    distances_m = KDTree(wanted_m).query(offer.pool.points_m)[0]
    is_wanted = distances_m < _SAME_PLACE_M
    return kernels.packed(offer.freedom, offer.pool, np.lexsort((-distances_m, ~is_wanted)))
