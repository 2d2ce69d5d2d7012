"""Any turbine file, by its kind."""

from dataclasses import replace
from pathlib import Path

from windlattice.formats.text.documents import YAML_SUFFIXES, Node
from windlattice.formats.text.files import format_suffix, naming
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.turbine import floris, iea37, pywake, windio
from windlattice.formats.turbine.curves import TurbineRequest
from windlattice.formats.turbine.tables import read_turbine_table
from windlattice.formats.turbine.wasp import read_wtg
from windlattice.model.inputs.turbine import Turbine


def resized(turbine: Turbine, request: TurbineRequest, input_log: InputLog) -> Turbine:
    """The turbine with the sizes that the user states."""
    diameter_m = request.diameter_m or turbine.diameter_m
    hub_height_m = request.hub_height_m or turbine.hub_height_m
    if diameter_m != turbine.diameter_m:
        input_log.assume(
            f"{turbine.name} has a {turbine.diameter_m:g} m rotor; its curves are used for one of {diameter_m:g} m."
        )
    return replace(turbine, diameter_m=diameter_m, hub_height_m=hub_height_m)


def _read(path: Path, request: TurbineRequest, input_log: InputLog) -> Turbine:
    if pywake.is_pywake_turbine(input_log.objects.get(path)):
        return pywake.turbine(path, request, input_log)
    if format_suffix(path) == ".wtg":
        return read_wtg(path, request, input_log)
    if format_suffix(path) not in YAML_SUFFIXES:
        return read_turbine_table(path, request, input_log)
    document = Node.load(path, input_log)
    if "definitions" in document:
        return iea37.turbine(document, request)
    if "power_thrust_table" in document:
        return floris.turbine(document, request)
    return windio.turbine(document, request)


def read_turbine(path: Path, request: TurbineRequest, input_log: InputLog) -> Turbine:
    """The turbine in a WAsP, FLORIS, windIO, IEA37 or table file."""
    with naming(path):
        return resized(_read(path, request, input_log), request, input_log)
