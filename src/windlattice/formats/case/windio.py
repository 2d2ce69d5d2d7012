"""A windIO wind energy system as a case. The windIO package is slow to import, and is needed only for its examples."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from windlattice.formats.case.base_case import BaseCase
from windlattice.formats.case.windio_wake import blockage_of, wake_of
from windlattice.formats.geo import windio as geo
from windlattice.formats.geo.features import Feature
from windlattice.formats.geo.layouts import Turbines, turbines_of
from windlattice.formats.text.documents import Node
from windlattice.formats.text.files import LocatedError, naming
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.text.windio import farms
from windlattice.formats.turbine.curves import TurbineRequest
from windlattice.formats.turbine.windio import turbine
from windlattice.formats.wind.programs.windio import rose
from windlattice.formats.wind.roses.rose import Rose, WindRequest
from windlattice.model.basics.errors import InputError
from windlattice.model.inputs.cables import CableType
from windlattice.model.inputs.rules import Ellipse
from windlattice.model.inputs.turbine import Turbine
from windlattice.model.inputs.wake import Wake
from windlattice.model.options.validation import validate_cables

_CONSTRAINTS = "optimisation.constraints"
_ELLIPSE_KEYS = ("major_axis", "minor_axis", "orientation")
_KNOWN_KEYS = {
    # Under each route: the keys that are read, and then those that cannot change a result.
    "": ("site", "wind_farm", "attributes", "optimisation", "name", "simulation_output", "scada_data"),
    "site": ("boundaries", "exclusions", "energy_resource", "bathymetry", "Bathymetry", "name", "roads"),
    "attributes": (
        "analysis",
        "analyses",
        "flow_model",
        "model_outputs_specification",
        "outputs",
        "net_AEP",
        "gross_AEP",
    ),
    "optimisation": ("constraints", "method"),
    _CONSTRAINTS: ("minimum_spacing", "area_constraints"),
    f"{_CONSTRAINTS}.minimum_spacing": ("radius", *_ELLIPSE_KEYS),
    f"{_CONSTRAINTS}.area_constraints": ("parcels", "exclusion_zones"),
}
_FARM_KEYS = (
    *("layouts", "turbines", "turbine", "turbine_types", "electrical_substations", "electrical_collection_array"),
    *("name", "foundations", "O_&_M"),
)


def borssele_path() -> Path:
    """Case study 4 among the examples of the installed windIO package."""
    spec = find_spec("windIO")
    if spec is None or spec.origin is None:
        raise InputError("The borssele case is read from the windIO package; install it with: pip install windIO")
    return Path(spec.origin).parent / "examples/plant/wind_energy_system/IEA37_case_study_4_wind_energy_system.yaml"


def _catalogue(farm: Node) -> tuple[CableType, ...]:
    cables = farm.find("electrical_collection_array.cables")
    if cables is None or "cost" not in cables:
        return ()
    with naming(cables.place):
        rows = cables.points("turbines_supplied" if "turbines_supplied" in cables else "capacity", "cost")
        return tuple(CableType(int(capacity), float(cost)) for capacity, cost in rows)


def _ellipse(node: Node) -> tuple[float, Ellipse]:
    """The short axis in metres, and the long one. windIO gives neither the unit nor the zero of the orientation."""
    along_m, across_m, bearing_deg = (node[key].number() for key in _ELLIPSE_KEYS)
    node.input_log.warn(
        f"The minimum_spacing is read as an ellipse: {along_m:g} m between turbines along {bearing_deg:g} degrees "
        f"clockwise from grid north, and {across_m:g} m across. If that is not meant, give --min-spacing and "
        "--downwind-spacing."
    )
    if along_m < across_m:
        return along_m, Ellipse(across_m, bearing_deg + 90)
    return across_m, Ellipse(along_m, bearing_deg)


class WindioSystem(BaseCase):
    """In the current schema or the older one. Several farms are taken as one."""

    def __init__(self, document: Node) -> None:
        self.document = document

    def report_unread(self, *, with_site: bool) -> None:
        for route, keys in _KNOWN_KEYS.items():
            if with_site or route != "site":
                node = self.document.find(route) if route else self.document
                if node is not None:
                    node.report_unread(keys)

    def name(self) -> str | None:
        return self.document.text("name", self.document.path.stem)

    def boundary(self) -> list[Feature] | None:
        return geo.areas(self.document.need("site.boundaries"))

    def parcels(self) -> list[Feature]:
        node = self.document.find(f"{_CONSTRAINTS}.area_constraints.parcels")
        return [] if node is None else geo.areas(node)

    def exclusions(self) -> list[Feature]:
        found = []
        for route in ("site.exclusions", f"{_CONSTRAINTS}.area_constraints.exclusion_zones"):
            node = self.document.find(route)
            if node:
                found += geo.areas(node, outside=True)
        return found

    def spacing(self) -> tuple[float | None, Ellipse | None]:
        node = self.document.find(f"{_CONSTRAINTS}.minimum_spacing")
        if node is None:
            return None, None
        if not isinstance(node.value, dict):
            return node.number(), None
        lengths_m = [node[key].number() for key in ("radius", "major_axis", "minor_axis") if key in node]
        if not lengths_m:
            raise LocatedError(node.place, "has no radius or major_axis; add one.")
        if min(lengths_m) > 0 and all(key in node for key in _ELLIPSE_KEYS) and "radius" not in node:
            return _ellipse(node)
        if set(node.value) != {"radius"}:
            node.input_log.warn(
                f"The minimum_spacing is neither a radius alone, nor an ellipse with {', '.join(_ELLIPSE_KEYS)}; "
                f"{max(lengths_m):g} m is kept in every direction. See --downwind-spacing."
            )
        return max(lengths_m), None

    def substations(self) -> list[Feature]:
        return geo.substations(self.document)

    def bathymetry(self) -> Path | Node | None:
        site = self.document.need("site")
        for key in ("bathymetry", "Bathymetry"):
            if key in site:
                return site.included(key) or site[key]
        return None

    def layout(self) -> Turbines | None:
        for farm in farms(self.document):
            farm.report_unread(_FARM_KEYS)
        features = geo.layout(self.document)
        return turbines_of(features, self.document.path.name, self.document.input_log) if features else None

    def turbine(self, request: TurbineRequest) -> Turbine:
        keys = ("turbines", "turbine", "turbine_types")
        if not any(key in farm for farm in farms(self.document) for key in keys):
            return super().turbine(request)
        return turbine(self.document, request)

    def rose(self, request: WindRequest) -> Rose:
        return rose(self.document, request)

    def wake(self) -> Wake:
        return wake_of(self.document)

    def blockage(self) -> str | None:
        return blockage_of(self.document)

    def cable_types(self, turbine: Turbine) -> tuple[CableType, ...]:
        by_farm = [_catalogue(farm) for farm in farms(self.document)]
        catalogues = [catalogue for catalogue in by_farm if catalogue]
        if not catalogues:
            return ()
        if len(set(catalogues)) > 1:
            self.document.input_log.warn("The wind farms have different cables; the first farm's are used for all.")
        if any(validate_cables(catalogues[0], turbine)):
            self.document.input_log.warn(
                f"The cables' capacity of up to {max(cable.capacity for cable in catalogues[0])} has no unit in "
                "windIO, and is too large to count turbines, so the cables are left out; give --cable-catalogue."
            )
            return ()
        return catalogues[0]


class Borssele(WindioSystem):
    """IEA37 case study 4 from windIO's examples, with the benchmark's own wake model."""

    def __init__(self, input_log: InputLog) -> None:
        super().__init__(Node.load(borssele_path(), input_log))

    def name(self) -> str | None:
        return "Borssele (IEA Wind Task 37 case study 4)"

    def rose(self, request: WindRequest) -> Rose:
        return replace(super().rose(request), keep_bins=True)

    def wake(self) -> Wake:
        return Wake("iea37")
