"""Choosing free intersections for substations."""

from collections.abc import Callable

import numpy as np

from windlattice.model.arrays import Floats

_SHORTLIST = 6


def place_substations(
    turbines_m: Floats, free_m: Floats, given_m: Floats, count: int, cost: Callable[[Floats], float] | None
) -> Floats:
    """The given substations and `count` more, on the free intersections nearest in total to the turbines they serve.

    With a `cost` of all substations' positions, each of the new ones is then tried on its best few intersections.
    """
    distances_m = np.linalg.norm(free_m[:, None] - turbines_m, axis=2)
    chosen: list[int] = []

    def ranking(slot: int) -> list[int]:
        others = chosen[:slot] + chosen[slot + 1 :]
        served_m = np.linalg.norm(np.r_[given_m, free_m[others]][:, None] - turbines_m, axis=2).min(
            axis=0, initial=np.inf
        )
        totals_m = np.minimum(distances_m, served_m).sum(axis=1).round(3)
        return [int(point) for point in np.argsort(totals_m, kind="stable") if point not in others]

    for slot in range(count):
        chosen.append(ranking(slot)[0])
    for slot in [*range(count)] * 4 * (count > 1):
        chosen[slot] = ranking(slot)[0]
    for slot in range(count if cost else 0):
        trials = [[*chosen[:slot], point, *chosen[slot + 1 :]] for point in ranking(slot)[:_SHORTLIST]]
        chosen = min(trials, key=lambda trial: cost(np.r_[given_m, free_m[trial]]) if cost else 0)
    return np.r_[given_m, free_m[chosen]]
