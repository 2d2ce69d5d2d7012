"""From a neighbour's file and options to a farm whose wakes reach ours."""

from dataclasses import dataclass
from pathlib import Path

import shapely

from windlattice.formats.geo.frames import Frame
from windlattice.formats.geo.layouts import read_layout
from windlattice.formats.geo.location_checks import how_far, validate_neighbours
from windlattice.formats.text.files import LocatedError
from windlattice.formats.turbine.curves import TurbineRequest
from windlattice.formats.turbine.reader import read_turbine, resized
from windlattice.model.basics.units import metres, optional_metres
from windlattice.model.case import Neighbour
from windlattice.model.geometry.layout import Layout
from windlattice.model.geometry.site import Site
from windlattice.model.inputs.turbine import Turbine
from windlattice.model.options import validation
from windlattice.model.options.declared import CaseOptions, NeighbourOptions

_FARTHEST_M = 200e3
"""A neighbour that is farther away has been read in the wrong CRS."""


@dataclass(frozen=True)
class NeighbourReader:
    """Reads the neighbours of our farm, which has this site, turbine and spacing."""

    options: CaseOptions
    frame: Frame
    site: Site | None
    turbine: Turbine
    min_spacing_m: float

    def read(self, farm: NeighbourOptions) -> Neighbour:
        """One neighbouring farm."""
        input_log = self.frame.input_log
        path = Path(farm.layout)
        turbine = self._turbine(farm)
        input_log.assume(
            f"The neighbour {path.name} has the turbine {turbine.name}. It casts its wakes on us in our free wind."
        )
        distance_m = self._distance_m(farm)
        layout = read_layout(path, self.frame, input_log, needs_ids=False)
        self._report_if_far(path, layout)
        neighbour = Neighbour(path.name, layout, turbine, distance_m)
        if self.site:
            input_log.warn(*validate_neighbours([neighbour], lease=self.site.area))
        return neighbour

    def _turbine(self, farm: NeighbourOptions) -> Turbine:
        """The neighbour's own turbine, or else ours in the neighbour's size."""
        input_log = self.frame.input_log
        request = TurbineRequest(
            diameter_m=optional_metres(farm.rotor_diameter, "rotor_diameter"),
            hub_height_m=optional_metres(farm.hub_height, "hub_height"),
            air_density=self.options.air_density,
            mode=farm.turbine_mode,
        )
        if farm.turbine:
            turbine = read_turbine(Path(farm.turbine), request, input_log)
        else:
            turbine = resized(self.turbine, request, input_log)
        input_log.warn(*validation.validate_turbine(turbine))
        return turbine

    def _distance_m(self, farm: NeighbourOptions) -> float:
        distance = self.options.neighbour_distance if farm.distance is None else farm.distance
        if distance is None:
            return self.min_spacing_m
        diameter_m = self.turbine.diameter_m
        distance_m = metres(distance, diameter_m, "neighbour-distance")
        self.frame.input_log.warn(*validation.validate_spacings({"neighbour-distance": distance_m}, diameter_m))
        return distance_m

    def _report_if_far(self, path: Path, layout: Layout) -> None:
        if self.site is None:
            return
        turbines = shapely.MultiPoint(layout.positions_m)
        gap_m = self.site.area.distance(turbines)
        if gap_m > validation.FAR_M:
            reason = how_far(turbines, self.site.area, self.frame)
            if gap_m > _FARTHEST_M:
                raise LocatedError(path, reason)
            self.frame.input_log.warn(f"The neighbour {path.name} {reason}")
