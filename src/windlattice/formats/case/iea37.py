"""A layout file of IEA Wind Task 37 case study 1, 3 or 4 as a case, with the files that it refers to."""

import shapely

from windlattice.formats.case.base_case import BaseCase
from windlattice.formats.geo.features import Feature
from windlattice.formats.geo.iea37 import boundary_of_layout, positions
from windlattice.formats.geo.layouts import Turbines
from windlattice.formats.text.documents import YAML_SUFFIXES, Node
from windlattice.formats.text.files import LocatedError, naming
from windlattice.formats.turbine.curves import TurbineRequest
from windlattice.formats.turbine.iea37 import turbine
from windlattice.formats.wind.programs.iea37 import rose
from windlattice.formats.wind.roses.rose import Rose, WindRequest
from windlattice.model.inputs.turbine import Turbine
from windlattice.model.inputs.wake import Wake


class Iea37Study(BaseCase):
    """Its wake model is the benchmark's."""

    def __init__(self, document: Node) -> None:
        self.document = document

    def _referenced(self, *routes: str) -> Node:
        items = self.document.need(*routes)
        for name in (item.text("$ref") for item in items):
            if name.lower().endswith(YAML_SUFFIXES):
                return Node.load(self.document.path.parent / name, self.document.input_log)
        raise LocatedError(items.place, "refers to no YAML file; give --turbine and --wind.")

    def name(self) -> str | None:
        return self.document.text("title", self.document.path.stem)

    def boundary(self) -> list[Feature] | None:
        return boundary_of_layout(self.document)

    def layout(self) -> Turbines | None:
        return Turbines(Feature(shapely.MultiPoint(positions(self.document))))

    def turbine(self, request: TurbineRequest) -> Turbine:
        plant = "definitions.wind_plant.properties"
        document = self._referenced(f"{plant}.turbine.items", f"{plant}.layout.items")
        with naming(document.path):
            return turbine(document, request)

    def rose(self, request: WindRequest) -> Rose:
        energy = "definitions.plant_energy.properties"
        document = self._referenced(*(f"{energy}.wind_resource{end}.properties.items" for end in ("", "_selection")))
        with naming(document.path):
            return rose(document)

    def wake(self) -> Wake:
        return Wake("iea37")
