"""The exact annual energy of positions in a case."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from windlattice.energy.turbulence.screening import Screening
from windlattice.energy.wakes.wake_model import ExpectedPower, Farm, WakeModel
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.basics.errors import InputError
from windlattice.model.basics.units import HOURS_PER_YEAR
from windlattice.model.case import Case, neighbouring_turbines
from windlattice.model.geometry.contours import covered
from windlattice.model.inputs.climate import Climate
from windlattice.model.results.outcome import Energy

GWH_PER_W = HOURS_PER_YEAR / 1e9
_BEYOND_MAP_M = 10.0
"""A turbine this little beyond a wind map has the wind of its edge."""
_POSITIONS_PER_CHUNK = 50
"""A wind map is read at about so many positions at once, which bounds the memory."""


class Request(NamedTuple):
    """One run of the wake model over a climate."""

    farm: Farm
    in_full: bool = True
    """Whether blockage counts beside the wakes."""
    by_bin: bool = False
    """Whether the farm's power in each bin is wanted too."""
    neighbour: int | None = None
    """The index of the neighbour whose energy is wanted, in place of ours. See `Evaluator.swapped`."""


Solve = Callable[[Request], ExpectedPower]
"""Stands in for `Evaluator.solve` over all directions, to share the work out."""


def exported_gwh(bin_w: Floats, climate: Climate, limit_w: float | None) -> float:
    """The energy that passes any export limit, from a farm's power in each of a climate's bins."""
    passing_w = np.minimum(bin_w, limit_w or np.inf)
    return GWH_PER_W * float((passing_w * climate.probability).sum())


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
            from windlattice.energy.wakes.floris import Floris

            return Floris(wake)
        if wake.model.startswith("pywake:"):
            from windlattice.energy.wakes.pywake import PyWake

            return PyWake(wake)
        from windlattice.energy.wakes.downwind import Downwind
        from windlattice.energy.wakes.iea37 import Iea37

        return Iea37(wake) if wake.model == "iea37" else Downwind(wake)

    @cached_property
    def full_model(self) -> WakeModel:
        """The wake model with the case's blockage, if it has any."""
        if self.case.wake.blockage is None:
            return self.model
        from windlattice.energy.blockage.solver import Blocked

        return Blocked(self.case.wake)

    @cached_property
    def screening(self) -> Screening:
        """The screening of turbulence in the case's wind, with its neighbours."""
        return Screening(self.case.climate, self.case.turbine, self.case.neighbours)

    @cached_property
    def swapped(self) -> tuple["Evaluator", ...]:
        """For each neighbour, an evaluator in which that farm is the own one. Our turbine is its last type.

        A wind map covers only our lease, so the neighbours have its mean.
        """
        evaluators = []
        neighbours = self.case.neighbours
        for index, farm in enumerate(neighbours):
            theirs = replace(
                self.case,
                turbine=farm.turbine,
                climate=replace(farm.climate or self.case.climate, wind_map=None),
                neighbours=neighbours[:index] + neighbours[index + 1 :],
            )
            evaluators.append(Evaluator(theirs, self.offset_m))
            evaluators[-1].types += (self.case.turbine,)
        return tuple(evaluators)

    def farm(self, positions_m: Floats, *, neighbours: bool = True) -> Farm:
        """Our turbines at the positions, with the neighbours or without."""
        kinds = np.zeros(len(positions_m), np.int64)
        if neighbours:
            positions_m = np.r_[positions_m, self.neighbours_m]
            kinds = np.r_[kinds, self.neighbour_kinds]
        x, y = positions_m[0] + self.offset_m
        return Farm(positions_m - positions_m[0], kinds, self.types, (x, y))

    def of(self, request: Request) -> "Evaluator":
        """The evaluator whose own farm a request is about."""
        return self if request.neighbour is None else self.swapped[request.neighbour]

    def solve(self, request: Request, rows: Ints | None = None) -> ExpectedPower:
        """Run the model in all directions, or in those at some rows of the climate."""
        evaluator = self.of(request)
        model = evaluator.full_model if request.in_full else evaluator.model
        chosen = slice(None) if rows is None else rows
        return model.expected_power(request.farm, evaluator.case.climate, chosen, request.by_bin)

    def __call__(self, positions_m: Floats) -> float:
        """AEP in GWh."""
        table_gwh = GWH_PER_W * self.solve(Request(self.farm(positions_m))).turbine_w
        return float(table_gwh.sum(axis=1).sum())

    def isolated(self, positions_m: Floats) -> float:
        """AEP in GWh with no neighbours, in the site's mean wind."""
        return float(self._in_mean_wind_gwh(positions_m).sum(axis=1).sum())

    def _in_mean_wind_gwh(self, positions_m: Floats) -> Floats:
        climate = self.case.climate
        if climate.wind_map:
            climate = replace(climate, wind_map=None)
        farm = self.farm(positions_m, neighbours=False)
        return GWH_PER_W * self.model.expected_power(farm, climate, slice(None)).turbine_w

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

    def _net(self, positions_m: Floats, gross: Energy, solve: Solve, *, in_full: bool, by_bin: bool) -> Energy:
        """The gross energy with its net parts filled in."""
        limit_w = self.case.export_limit_w if in_full else None
        turbine_w, bin_w = solve(Request(self.farm(positions_m), in_full, by_bin or bool(limit_w)))
        if not np.isfinite(turbine_w).all():
            raise InputError(f"The wake model {self.case.wake.model} gives no finite result here; choose another.")
        net_gwh = alone_gwh = GWH_PER_W * turbine_w
        if self.case.neighbours:
            alone_gwh = GWH_PER_W * solve(Request(self.farm(positions_m, neighbours=False), in_full)).turbine_w
        return replace(
            gross,
            turbine_gwh=net_gwh.sum(axis=1),
            direction_gwh=net_gwh.sum(axis=0),
            isolated_aep_gwh=float(alone_gwh.sum(axis=1).sum()),
            limited_gwh=exported_gwh(bin_w, self.case.climate, limit_w) if limit_w and bin_w is not None else None,
            bin_power_w=bin_w,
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

    def aep_and_exported_gwh(self, positions_m: Floats) -> tuple[float, float]:
        """The AEP, and the part of it that passes any export limit."""
        limit_w = self.case.export_limit_w
        turbine_w, bin_w = self.solve(Request(self.farm(positions_m), by_bin=bool(limit_w)))
        aep_gwh = GWH_PER_W * float(turbine_w.sum())
        if bin_w is None:
            return aep_gwh, aep_gwh
        return aep_gwh, min(exported_gwh(bin_w, self.case.climate, limit_w), aep_gwh)

    def energy(self, positions_m: Floats, solve: Solve | None = None, *, by_bin: bool = False) -> Energy:
        """AEP with its breakdown, and each turbine's turbulence. `neighbours.py` adds what the neighbours lose."""
        solve = solve or self.solve
        gross = self._gross(positions_m)
        energy = self._net(positions_m, gross, solve, in_full=True, by_bin=by_bin)
        if self.case.wake.blockage:
            energy = replace(energy, unblocked=self._net(positions_m, gross, solve, in_full=False, by_bin=False))
        turbine_iref = self.screening.needed_iref(positions_m + self.offset_m)
        return replace(energy, turbine_iref=turbine_iref, neighbours=None if self.case.neighbours else ())
