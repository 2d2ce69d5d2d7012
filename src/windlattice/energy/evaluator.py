"""The exact annual energy of positions in a case."""

from functools import cached_property
from typing import Any

import numpy as np

from windlattice.energy.base import Farm, WakeModel
from windlattice.model.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.errors import InputError
from windlattice.model.outcome import Energy
from windlattice.model.units import HOURS_PER_YEAR

GWH_PER_W = HOURS_PER_YEAR / 1e9


class Evaluator:
    """Scores positions that are given relative to `offset_m`."""

    def __init__(self, case: Case, offset_m: Floats | None = None) -> None:
        self.case = case
        self.types = (case.turbine, *(neighbour.turbine for neighbour in case.neighbours))
        farms = [neighbour.layout.positions_m for neighbour in case.neighbours]
        self.neighbours_m = np.concatenate([np.empty((0, 2)), *farms])
        if offset_m is not None:
            self.neighbours_m = (self.neighbours_m - offset_m).round(4)
        self.neighbour_kinds = np.repeat(np.arange(1, len(farms) + 1), [len(farm) for farm in farms]).astype(np.int64)

    def __getstate__(self) -> dict[str, Any]:
        """A remote worker builds its own model."""
        return {key: value for key, value in self.__dict__.items() if key != "model"}

    @cached_property
    def model(self) -> WakeModel:
        """The case's wake model."""
        wake = self.case.wake
        if wake.model == "floris":
            from windlattice.energy.floris import Floris

            return Floris(wake)
        if wake.model.startswith("pywake:"):
            from windlattice.energy.pywake import PyWake

            return PyWake(wake)
        from windlattice.energy.downwind import Downwind
        from windlattice.energy.iea37 import Iea37

        return Iea37(float(wake.expansion or 0)) if wake.model == "iea37" else Downwind(wake)

    def _table_gwh(self, positions_m: Floats, *, neighbours: bool = True) -> Floats:
        kinds = np.zeros(len(positions_m), np.int64)
        if neighbours:
            positions_m, kinds = np.r_[positions_m, self.neighbours_m], np.r_[kinds, self.neighbour_kinds]
        farm = Farm(positions_m - positions_m[0], kinds, self.types)
        return GWH_PER_W * self.model.expected_power_w(farm, self.case.climate)

    def __call__(self, positions_m: Floats) -> float:
        """AEP in GWh."""
        return float(self._table_gwh(positions_m).sum(axis=1).sum())

    def isolated(self, positions_m: Floats) -> float:
        """AEP in GWh if there were no neighbours."""
        return float(self._table_gwh(positions_m, neighbours=False).sum(axis=1).sum())

    def energy(self, positions_m: Floats) -> Energy:
        """AEP with its breakdown."""
        net_gwh = self._table_gwh(positions_m)
        isolated_gwh = self.isolated(positions_m) if self.case.neighbours else float(net_gwh.sum(axis=1).sum())
        gross_gwh = len(positions_m) * self._table_gwh(positions_m[:1], neighbours=False)[0]
        if not gross_gwh.sum() > 0:
            raise InputError("The turbine yields nothing in this wind; check the speeds and units of both.")
        if not np.isfinite(net_gwh).all():
            raise InputError(f"The wake model {self.case.wake.model} gives no finite result here; choose another.")
        return Energy(net_gwh.sum(axis=1), net_gwh.sum(axis=0), gross_gwh, isolated_gwh)
