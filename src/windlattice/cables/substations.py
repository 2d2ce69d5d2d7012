"""Choosing free places for substations."""

from collections.abc import Callable

import numpy as np

from windlattice.model.basics.arrays import Floats

_SHORTLIST = 6
"""So many places are tried by their real cost."""
_ROUNDS = 4
"""How often each of several substations moves to suit the others."""


def place_substations(
    turbines_m: Floats, free_m: Floats, given_m: Floats, count: int, cost: Callable[[Floats], float] | None = None
) -> Floats:
    """The given substations and `count` more, on the free places nearest in total to the turbines they serve.

    With a `cost` of all substations' positions, each of the new ones is then tried on its best few places.
    """
    distances_m = np.linalg.norm(free_m[:, None] - turbines_m, axis=2)
    chosen: list[int] = []

    def ranking(slot: int) -> list[int]:
        """The places for one substation, best first, while the others stay."""
        others = chosen[:slot] + chosen[slot + 1 :]
        others_m = np.r_[given_m, free_m[others]]
        served_m = np.linalg.norm(others_m[:, None] - turbines_m, axis=2).min(axis=0, initial=np.inf)
        totals_m = np.minimum(distances_m, served_m).sum(axis=1).round(3)
        return [int(place) for place in np.argsort(totals_m, kind="stable") if place not in others]

    for slot in range(count):
        chosen.append(ranking(slot)[0])
    if count > 1:
        for _ in range(_ROUNDS):
            for slot in range(count):
                chosen[slot] = ranking(slot)[0]
    if cost:
        for slot in range(count):
            trials = [[*chosen[:slot], place, *chosen[slot + 1 :]] for place in ranking(slot)[:_SHORTLIST]]
            costs = [cost(np.r_[given_m, free_m[trial]]) for trial in trials]
            chosen = trials[int(np.argmin(costs))]
    return np.r_[given_m, free_m[chosen]]
