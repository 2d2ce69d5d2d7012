"""What a case that comes whole in another format offers: Borssele, a windIO system or an IEA37 layout file.

Each part is read only when asked for, so a part that a flag replaces may be missing or broken.
"""

from pathlib import Path

from windlattice.formats.geo.features import Feature
from windlattice.formats.geo.layouts import Turbines
from windlattice.formats.text.documents import Node
from windlattice.formats.turbine.curves import TurbineRequest
from windlattice.formats.wind.roses.rose import Rose, WindRequest
from windlattice.model.basics.errors import InputError
from windlattice.model.inputs.cables import CableType
from windlattice.model.inputs.rules import Ellipse
from windlattice.model.inputs.turbine import Turbine
from windlattice.model.inputs.wake import Wake


class BaseCase:
    """No case at all: the flags must give everything."""

    def report_unread(self, *, with_site: bool) -> None:
        """Warn of what the case holds, outside its parts, that is not modelled."""

    def name(self) -> str | None:
        """The title."""
        return None

    def boundary(self) -> list[Feature] | None:
        """The lease."""
        return None

    def parcels(self) -> list[Feature]:
        """The only parts of the lease that may be used, if it has such."""
        return []

    def spacing(self) -> tuple[float | None, Ellipse | None]:
        """The minimum distance between turbines in metres, and any longer distance along a bearing."""
        return None, None

    def exclusions(self) -> list[Feature]:
        """Areas to keep clear."""
        return []

    def substations(self) -> list[Feature]:
        """Substations at given positions."""
        return []

    def bathymetry(self) -> Path | Node | None:
        """The water depths."""
        return None

    def layout(self) -> Turbines | None:
        """The layout that comes with the case."""
        return None

    def turbine(self, request: TurbineRequest) -> Turbine:
        """The turbine."""
        raise InputError("There is no turbine; give one with --turbine FILE, or name a case such as borssele.")

    def rose(self, request: WindRequest) -> Rose:
        """The wind."""
        raise InputError("There is no wind; give it with --wind FILE, or name a case such as borssele.")

    def wake(self) -> Wake:
        """The wake model."""
        return Wake()

    def blockage(self) -> str | None:
        """The blockage model."""
        return None

    def cable_types(self, turbine: Turbine) -> tuple[CableType, ...]:
        """The cable catalogue."""
        return ()
