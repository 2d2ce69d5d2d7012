"""Where turbines stand."""

from collections import Counter
from dataclasses import dataclass
from typing import Self

import numpy as np

from windlattice.model.basics.arrays import Flags, Floats, Ints, freeze
from windlattice.model.basics.errors import InputError

MAX_LAYOUT_TURBINES = 5000
MAX_POSITIONS = 20_000
NO_INDEX = -(2**31)
"""In place of k1 for a turbine in a row, and of both indices for one that is on a perimeter or free."""


@dataclass(frozen=True, eq=False)
class Layout:
    """Where turbines stand. Make your own with `Layout(positions_m, ids)`."""

    positions_m: Floats
    """A row (x, y) for each turbine, in metres in the working CRS."""
    ids: tuple[str, ...] = ()
    """Each turbine's id. By default they are T01, T02 and so on."""
    indices: Ints | None = None
    """Each turbine's grid indices (k1, k2), if known. -2**31 stands for an index that a turbine does not have."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self)} turbines>"

    def __post_init__(self) -> None:
        positions = freeze(self, "positions_m", "The turbine positions")
        self._refuse_size(len(positions) if positions.ndim == 2 and positions.shape[1] == 2 else 0)
        if not self.ids:
            width = len(str(len(positions)))
            object.__setattr__(self, "ids", tuple(f"T{number + 1:0{width}}" for number in range(len(positions))))
        if len(self.ids) != len(positions):
            raise InputError(f"The layout has {len(positions)} turbines but {len(self.ids)} ids; give one each.")
        if self.indices is not None:
            indices = freeze(self, "indices", "The grid indices", np.int64)
            if indices.shape != positions.shape:
                raise InputError("The layout needs one pair of grid indices for each turbine, or none.")
        name, uses = Counter(self.ids).most_common(1)[0]
        if uses > 1:
            raise InputError(f"{uses} turbines have the id {name!r}; give each its own.")
        self._refuse_duplicates()

    def _refuse_size(self, count: int) -> None:
        if not 0 < count <= MAX_LAYOUT_TURBINES:
            raise InputError(f"A layout needs 1 to {MAX_LAYOUT_TURBINES} turbines, each with one x and one y.")

    def _refuse_duplicates(self) -> None:
        """No two turbines may have the same position to the centimetre."""
        seen: dict[tuple[float, ...], str] = {}
        for name, position in zip(self.ids, self.positions_m.round(2).tolist(), strict=True):
            other = seen.setdefault(tuple(position), name)
            if other != name:
                raise InputError(f"Turbines {other} and {name} stand at the same position; remove the duplicate.")

    def __len__(self) -> int:
        return len(self.positions_m)

    def only(self, chosen: Flags | Ints) -> Self:
        """Some of the turbines, with their ids and indices."""
        indices = None if self.indices is None else self.indices[chosen]
        return type(self)(self.positions_m[chosen], tuple(self.ids_of(chosen)), indices)

    def ids_of(self, chosen: Flags | Ints) -> list[str]:
        """The ids of some of the turbines."""
        return [self.ids[index] for index in np.arange(len(self))[chosen]]

    def listed_indices(self) -> list[list[int | None]]:
        """Each turbine's k1 and k2, or None for one that it lacks."""
        if self.indices is None:
            return [[None, None]] * len(self)
        return [[None if index == NO_INDEX else index for index in pair] for pair in self.indices.tolist()]


class Positions(Layout):
    """Positions to choose among. They may be more than a layout has, and may lie at any distance from each other."""

    def _refuse_size(self, count: int) -> None:
        if not 0 < count <= MAX_POSITIONS:
            raise InputError(f"There are {count:,} positions; list 1 to {MAX_POSITIONS:,}, each with one x and one y.")

    def _refuse_duplicates(self) -> None:
        """A position may be listed twice, and is then used at most once."""
