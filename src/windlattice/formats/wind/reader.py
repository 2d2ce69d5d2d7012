"""Any wind file, by its kind."""

from pathlib import Path

from windlattice.formats.text.documents import YAML_SUFFIXES, Node
from windlattice.formats.text.files import format_suffix, naming
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.text.netcdf import NETCDF_SUFFIXES, read_variables
from windlattice.formats.wind.netcdf import reader as netcdf
from windlattice.formats.wind.programs import iea37, windio
from windlattice.formats.wind.programs.pywake import is_pywake_site, site_rose
from windlattice.formats.wind.programs.wasp import read_lib, read_tab
from windlattice.formats.wind.programs.wrg import read_wrg
from windlattice.formats.wind.roses.rose import Rose, WindRequest
from windlattice.formats.wind.tables.reader import read_wind_table


def _read(path: Path, request: WindRequest, input_log: InputLog) -> Rose:
    if is_pywake_site(input_log.objects.get(path)):
        return site_rose(path, request, input_log)
    suffix = format_suffix(path)
    if suffix in NETCDF_SUFFIXES:
        variables = read_variables(path, input_log)
        if any(request.columns) or not netcdf.is_windio_resource(variables):
            return netcdf.series_rose(path, variables, request, input_log)
        return windio.rose(Node.of_netcdf(path, variables, input_log), request)
    if suffix not in (".tab", ".lib", ".wrg", ".rsf", *YAML_SUFFIXES):
        return read_wind_table(path, request, input_log)
    if any(request.columns):
        input_log.warn(f"{path.name} has no columns to choose from, so those that are named are not used.")
    if suffix == ".tab":
        return read_tab(path, input_log)
    if suffix in (".wrg", ".rsf"):
        return read_wrg(path, request, input_log)
    if suffix == ".lib":
        return read_lib(path, request, input_log)
    document = Node.load(path, input_log)
    return iea37.rose(document) if "definitions" in document else windio.rose(document, request)


def read_wind(path: Path, request: WindRequest, input_log: InputLog) -> Rose:
    """The wind in a WAsP, windIO, IEA37, NetCDF or table file."""
    with naming(path):
        return _read(path, request, input_log)
