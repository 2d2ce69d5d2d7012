"""Cases that come whole in other people's formats: Borssele, windIO systems and IEA37 layout files.

Each part is read only when asked for, so a part that a flag replaces may be missing or broken.
"""

from dataclasses import replace

from windlattice.formats import iea37, windio
from windlattice.formats.documents import Node
from windlattice.formats.features import Feature
from windlattice.formats.files import Ledger, naming
from windlattice.formats.layouts import Turbines, turbines_of
from windlattice.formats.rose import Rose, WindRequest
from windlattice.formats.vertices import Points
from windlattice.model.case import CableType, Wake
from windlattice.model.errors import InputError
from windlattice.model.turbine import Turbine


class Base:
    """No case at all: the flags must give everything."""

    def name(self) -> str | None:
        """The title."""
        return None

    def boundary(self) -> list[Feature] | None:
        """The lease."""
        return None

    def exclusions(self) -> list[Feature]:
        """Areas to keep clear."""
        return []

    def substations(self) -> list[Feature]:
        """Substations at given positions."""
        return []

    def layout(self) -> Turbines | None:
        """The layout that comes with the case."""
        return None

    def turbine(self) -> Turbine:
        """The turbine."""
        raise InputError("There is no turbine; give one with --turbine FILE, or name a case such as borssele.")

    def rose(self, request: WindRequest) -> Rose:
        """The wind."""
        raise InputError("There is no wind; give it with --wind FILE, or name a case such as borssele.")

    def wake(self) -> Wake:
        """The wake model."""
        return Wake()

    def cable_types(self) -> tuple[CableType, ...]:
        """The cable catalogue."""
        return ()


class _Documented(Base):
    def __init__(self, document: Node) -> None:
        self.document = document


class Iea37Study(_Documented):
    """A layout file of IEA37 case study 1, 3 or 4, with the files that it refers to."""

    def name(self) -> str | None:
        return self.document.text("title", self.document.path.stem)

    def boundary(self) -> list[Feature] | None:
        return iea37.boundary_of_layout(self.document)

    def layout(self) -> Turbines | None:
        return Turbines(Points(iea37.positions(self.document), None, {}))

    def turbine(self) -> Turbine:
        plant = "definitions.wind_plant.properties"
        path = iea37.referenced(self.document, f"{plant}.turbine.items", f"{plant}.layout.items")
        with naming(path):
            return iea37.turbine(Node.load(path, self.document.ledger))

    def rose(self, request: WindRequest) -> Rose:
        routes = [
            f"definitions.plant_energy.properties.wind_resource{end}.properties.items" for end in ("", "_selection")
        ]
        path = iea37.referenced(self.document, *routes)
        with naming(path):
            return iea37.rose(Node.load(path, self.document.ledger))

    def wake(self) -> Wake:
        return Wake("iea37")


class WindioSystem(_Documented):
    """A windIO wind energy system."""

    def name(self) -> str | None:
        return self.document.text("name", self.document.path.stem)

    def boundary(self) -> list[Feature] | None:
        return windio.zones(self.document.need("site.boundaries"))

    def exclusions(self) -> list[Feature]:
        node = self.document.find("site.exclusions")
        return [] if node is None else windio.zones(node, outside=True)

    def substations(self) -> list[Feature]:
        return windio.substations(self.document["wind_farm"]) if "wind_farm" in self.document else []

    def layout(self) -> Turbines | None:
        features = windio.layout(self.document)
        return turbines_of(features) if features else None

    def turbine(self) -> Turbine:
        return windio.turbine(self.document) if "wind_farm" in self.document else super().turbine()

    def rose(self, request: WindRequest) -> Rose:
        return windio.rose(self.document, request)

    def wake(self) -> Wake:
        return windio.wake(self.document)

    def cable_types(self) -> tuple[CableType, ...]:
        return windio.cable_types(self.document["wind_farm"]) if "wind_farm" in self.document else ()


class Borssele(WindioSystem):
    """IEA37 case study 4 from windIO's examples, with the benchmark's own wake model."""

    def __init__(self, ledger: Ledger) -> None:
        super().__init__(Node.load(windio.borssele_path(), ledger))

    def name(self) -> str | None:
        return "Borssele (IEA Wind Task 37 case study 4)"

    def rose(self, request: WindRequest) -> Rose:
        return replace(super().rose(request), keep_bins=True)

    def wake(self) -> Wake:
        return Wake("iea37")
