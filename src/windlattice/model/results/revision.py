"""How a layout relates to the turbines that were to be kept, and to the positions that it was chosen from."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.geometry.layout import Layout

SAME_POSITION_M = 0.01
"""A turbine this near a given position stands on it."""
NO_MATCH = -1


def matches(points_m: Floats, given: Layout, within_m: float = SAME_POSITION_M) -> Ints:
    """For each point, the index of the nearest given position, or `NO_MATCH` if none is within the distance."""
    from scipy.spatial import KDTree

    distances_m, nearest = KDTree(given.positions_m).query(points_m)
    return np.where(distances_m <= within_m, nearest, NO_MATCH)


def _fresh_ids(taken: set[str], n_turbines: int) -> Iterator[str]:
    """Ids that continue after the taken ones."""
    width = len(str(n_turbines))
    names = (f"T{number:0{width}}" for number in itertools.count(len(taken) + 1))
    return (name for name in names if name not in taken)


def _pass_on_ids(keep: Layout, positions_m: Floats, ids: dict[int, str]) -> None:
    """Give the id of each turbine that could not stay to the nearest turbine that has none yet."""
    in_use = set(ids.values())
    displaced = [index for index, name in enumerate(keep.ids) if name not in in_use]
    unnamed = [turbine for turbine in range(len(positions_m)) if turbine not in ids]
    if not (displaced and unnamed):
        return
    from scipy.optimize import linear_sum_assignment

    distances_m = np.linalg.norm(keep.positions_m[displaced, None] - positions_m[unnamed], axis=2)
    for row, column in zip(*linear_sum_assignment(distances_m), strict=True):
        ids[unnamed[column]] = keep.ids[displaced[row]]


def with_given_ids(layout: Layout, keep: Layout | None, positions: Layout | None) -> Layout:
    """The layout with the ids and the very coordinates of the kept turbines and the listed positions."""
    positions_m = layout.positions_m.copy()
    ids: dict[int, str] = {}
    for given in filter(None, (keep, positions)):
        earlier_ids = set(ids.values())
        for turbine, index in enumerate(matches(positions_m, given).tolist()):
            if index == NO_MATCH or turbine in ids:
                continue
            name = given.ids[index]
            while name in earlier_ids:  # A listed position may have the id of a kept turbine elsewhere.
                name += "-new"
            ids[turbine] = name
            positions_m[turbine] = given.positions_m[index]
    if keep:
        _pass_on_ids(keep, positions_m, ids)
    fresh = _fresh_ids({*ids.values(), *(keep.ids if keep else ())}, len(layout))
    all_ids = tuple(ids.get(turbine) or next(fresh) for turbine in range(len(layout)))
    return Layout(positions_m, all_ids, layout.indices)


class Changes(NamedTuple):
    """What became of the turbines that were to be kept, by their ids."""

    kept: list[str]
    moved_m: dict[str, float]
    """How far each turbine that was placed anew has moved."""
    added: list[str]
    removed: list[str]

    @classmethod
    def between(cls, keep: Layout, layout: Layout) -> "Changes":
        """The changes that lead from the one layout to the other."""
        changes = cls([], {}, [], [])
        stayed = matches(layout.positions_m, keep)
        left_m = {keep.ids[index]: keep.positions_m[index] for index in range(len(keep)) if index not in stayed}
        for name, position_m, index in zip(layout.ids, layout.positions_m, stayed, strict=True):
            if index != NO_MATCH:
                changes.kept.append(name)
            elif name in left_m:
                changes.moved_m[name] = math.dist(position_m, left_m.pop(name))
            else:
                changes.added.append(name)
        changes.removed.extend(left_m)
        return changes
