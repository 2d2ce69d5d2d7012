"""Where turbines stand."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from windlattice.model.arrays import Floats, Ints, freeze
from windlattice.model.errors import InputError

MAX_LAYOUT_TURBINES = 5000
NO_INDEX = -(2**31)
"""In place of k1 for a turbine in a row, and of both indices for one that is on a perimeter or free."""


@dataclass(frozen=True, eq=False)
class Layout:
    """Turbine positions, one (x, y) row each, with their grid indices (k1, k2) when those are known."""

    positions_m: Floats
    ids: tuple[str, ...] = ()
    indices: Ints | None = None

    def __post_init__(self) -> None:
        positions = freeze(self, "positions_m", "The turbine positions")
        if positions.ndim != 2 or positions.shape[1] != 2 or not 0 < len(positions) <= MAX_LAYOUT_TURBINES:
            raise InputError(f"A layout needs 1 to {MAX_LAYOUT_TURBINES} turbines, each with one x and one y.")
        if not self.ids:
            width = len(str(len(positions)))
            object.__setattr__(self, "ids", tuple(f"T{number + 1:0{width}}" for number in range(len(positions))))
        if len(self.ids) != len(positions):
            raise InputError(f"The layout has {len(positions)} turbines but {len(self.ids)} ids; give one each.")
        if self.indices is not None:
            indices = freeze(self, "indices", "The grid indices", np.int64)
            if indices.shape != positions.shape:
                raise InputError("The layout needs one pair of grid indices for each turbine, or none.")
        self._refuse_duplicates()

    def _refuse_duplicates(self) -> None:
        """No two turbines may have the same id, or the same position to the centimetre."""
        name, uses = Counter(self.ids).most_common(1)[0]
        if uses > 1:
            raise InputError(f"{uses} turbines have the id {name!r}; give each its own.")
        seen: dict[tuple[float, ...], str] = {}
        for name, position in zip(self.ids, self.positions_m.round(2).tolist(), strict=True):
            other = seen.setdefault(tuple(position), name)
            if other != name:
                raise InputError(f"Turbines {other} and {name} stand at the same position; remove the duplicate.")

    def __len__(self) -> int:
        return len(self.positions_m)

    def listed_indices(self) -> list[list[int | None]]:
        """Each turbine's k1 and k2, or None for one that it lacks."""
        if self.indices is None:
            return [[None, None]] * len(self)
        return [[None if index == NO_INDEX else index for index in pair] for pair in self.indices.tolist()]
