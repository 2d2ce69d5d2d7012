"""The exact annual energy of positions in a case."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from windlattice.energy.base import Farm, WakeModel
from windlattice.energy.turbulence import Screening
from windlattice.model.arrays import Floats, Ints
from windlattice.model.case import Case, neighbouring_turbines
from windlattice.model.contours import covered
from windlattice.model.errors import InputError
from windlattice.model.outcome import Energy
from windlattice.model.units import HOURS_PER_YEAR

GWH_PER_W = HOURS_PER_YEAR / 1e9
Tabulate = Callable[[Farm, bool], Floats]
"""Stands in for `Evaluator.table_gwh` over all directions, to share the work out."""
_BEYOND_MAP_M = 10.0
"""A turbine this little beyond a wind map has the wind of its edge."""
_POSITIONS_PER_CHUNK = 50
"""A wind map is read at about so many positions at once, which bounds the memory."""


class Evaluator:
    """Scores positions that are given relative to `offset_m`."""

    def __init__(self, case: Case, offset_m: Floats | None = None) -> None:
        self.case = case
        self.offset_m = np.zeros(2) if offset_m is None else offset_m
        self.types = (case.turbine, *(neighbour.turbine for neighbour in case.neighbours))
        self.neighbours_m, self.neighbour_kinds = neighbouring_turbines(case.neighbours)
        if offset_m is not None:
            self.neighbours_m = (self.neighbours_m - offset_m).round(4)

    def __getstate__(self) -> dict[str, Any]:
        """A remote worker builds its own model."""
        return {key: value for key, value in self.__dict__.items() if key not in ("model", "full_model")}

    @cached_property
    def model(self) -> WakeModel:
        """The case's wake model, without blockage."""
        wake = self.case.wake
        if wake.model == "floris":
            from windlattice.energy.floris import Floris

            return Floris(wake)
        if wake.model.startswith("pywake:"):
            from windlattice.energy.pywake import PyWake

            return PyWake(wake)
        from windlattice.energy.downwind import Downwind
        from windlattice.energy.iea37 import Iea37

        return Iea37(wake) if wake.model == "iea37" else Downwind(wake)

    @cached_property
    def full_model(self) -> WakeModel:
        """The wake model with the case's blockage, if it has any."""
        if self.case.wake.blockage is None:
            return self.model
        from windlattice.energy.blockage import Blocked

        return Blocked(self.case.wake)

    @cached_property
    def screening(self) -> Screening:
        """The screening of turbulence in the case's wind, with its neighbours."""
        return Screening(self.case.climate, self.case.turbine, self.case.neighbours)

    def farm(self, positions_m: Floats, *, neighbours: bool = True) -> Farm:
        """Our turbines at the positions, with the neighbours or without."""
        kinds = np.zeros(len(positions_m), np.int64)
        if neighbours:
            positions_m = np.r_[positions_m, self.neighbours_m]
            kinds = np.r_[kinds, self.neighbour_kinds]
        x, y = positions_m[0] + self.offset_m
        return Farm(positions_m - positions_m[0], kinds, self.types, (x, y))

    def table_gwh(self, farm: Farm, in_full: bool = True, rows: Ints | None = None) -> Floats:
        """The energy of each of our turbines from each direction, or from those at some rows of the climate.

        Unless it is `in_full`, only wakes count. In full, blockage counts too, and an export limit adds one more row:
        the farm's exported energy.
        """
        chosen = slice(None) if rows is None else rows
        if not in_full:
            return GWH_PER_W * self.model.expected_power_w(farm, self.case.climate, chosen)
        return GWH_PER_W * self.full_model.expected_power_w(farm, self.case.climate, chosen, self.case.export_limit_w)

    def __call__(self, positions_m: Floats) -> float:
        """AEP in GWh."""
        table_gwh = self.table_gwh(self.farm(positions_m))
        return float(table_gwh[: len(positions_m)].sum(axis=1).sum())

    def isolated(self, positions_m: Floats) -> float:
        """AEP in GWh with no neighbours, in the site's mean wind."""
        return float(self._in_mean_wind_gwh(positions_m).sum(axis=1).sum())

    def _in_mean_wind_gwh(self, positions_m: Floats) -> Floats:
        climate = self.case.climate
        if climate.wind_map:
            climate = replace(climate, wind_map=None)
        farm = self.farm(positions_m, neighbours=False)
        return GWH_PER_W * self.model.expected_power_w(farm, climate, slice(None))

    @cached_property
    def gross_gwh(self) -> Floats:
        """The energy of one turbine alone, by direction, in the site's mean wind."""
        gross_gwh: Floats = self._in_mean_wind_gwh(np.zeros((1, 2)))[0]
        if not gross_gwh.sum() > 0:
            raise InputError("The turbine yields nothing in this wind; check the speeds and units of both.")
        return gross_gwh

    def local_gross_gwh(self, positions_m: Floats) -> Floats:
        """The energy of a lone turbine at each position of the working CRS, by direction, in the wind map."""
        climate = self.case.climate
        assert climate.wind_map is not None
        power_w = self.case.turbine.power(climate.speeds_ms)
        chunks_m = np.array_split(positions_m, 1 + len(positions_m) // _POSITIONS_PER_CHUNK)
        expected_w = [climate.wind_map.probability(chunk_m, climate.speeds_ms) @ power_w for chunk_m in chunks_m]
        return GWH_PER_W * np.concatenate(expected_w)

    def _refuse_beyond_map(self, positions_m: Floats) -> None:
        wind_map = self.case.climate.wind_map
        assert wind_map is not None
        beyond_m = shapely.distance(covered(wind_map.raster), shapely.points(positions_m))
        is_unknown = np.isnan(wind_map.raster.at(positions_m, held=True)).any(axis=(1, 2))
        faults = (beyond_m > _BEYOND_MAP_M) | is_unknown
        if faults.any():
            raise InputError(
                f"{faults.sum()} turbine(s) stand beyond the part of the wind map that covers the site, by up to "
                f"{beyond_m.max():,.0f} m; give a larger map or site."
            )

    def _net(self, positions_m: Floats, gross: Energy, tabulate: Tabulate, *, in_full: bool) -> Energy:
        """The gross energy with its net parts filled in."""
        n_turbines = len(positions_m)
        table_gwh = tabulate(self.farm(positions_m), in_full)
        if not np.isfinite(table_gwh).all():
            raise InputError(f"The wake model {self.case.wake.model} gives no finite result here; choose another.")
        net_gwh = table_gwh[:n_turbines]
        alone_gwh = net_gwh
        if self.case.neighbours:
            alone_gwh = tabulate(self.farm(positions_m, neighbours=False), in_full)[:n_turbines]
        is_clipped = len(table_gwh) > n_turbines
        return replace(
            gross,
            turbine_gwh=net_gwh.sum(axis=1),
            direction_gwh=net_gwh.sum(axis=0),
            isolated_aep_gwh=float(alone_gwh.sum(axis=1).sum()),
            clipped_gwh=float(table_gwh[-1].sum()) if is_clipped else None,
        )

    def _gross(self, positions_m: Floats) -> Energy:
        """The energy with no losses at all."""
        n_turbines = len(positions_m)
        direction_gwh = n_turbines * self.gross_gwh
        turbine_gwh = np.full(n_turbines, self.gross_gwh.sum())
        local_gwh = None
        if self.case.climate.wind_map:
            self._refuse_beyond_map(positions_m + self.offset_m)
            table_gwh = self.local_gross_gwh(positions_m + self.offset_m)
            direction_gwh = table_gwh.sum(axis=0)
            turbine_gwh = local_gwh = table_gwh.sum(axis=1)
        return Energy(turbine_gwh, direction_gwh, direction_gwh, float(turbine_gwh.sum()), local_gwh)

    def net_energy(self, positions_m: Floats) -> Energy:
        """The AEP and the exported energy, without the share of blockage and without turbulence."""
        return self._net(positions_m, self._gross(positions_m), self.table_gwh, in_full=True)

    def energy(self, positions_m: Floats, tabulate: Tabulate | None = None) -> Energy:
        """AEP with its breakdown, and each turbine's turbulence."""
        tabulate = tabulate or self.table_gwh
        gross = self._gross(positions_m)
        energy = self._net(positions_m, gross, tabulate, in_full=True)
        if self.case.wake.blockage:
            energy = replace(energy, unblocked=self._net(positions_m, gross, tabulate, in_full=False))
        return replace(energy, turbine_iref=self.screening.needed_iref(positions_m + self.offset_m))
