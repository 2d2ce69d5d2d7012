"""Any wind file, by its kind."""

from pathlib import Path

from windlattice.formats import iea37, windio
from windlattice.formats.documents import YAML_SUFFIXES, Node
from windlattice.formats.files import Ledger, naming
from windlattice.formats.rose import Rose, WindRequest
from windlattice.formats.wasp import read_lib, read_tab
from windlattice.formats.wind_tables import read_wind_table


def read_wind(path: Path, request: WindRequest, ledger: Ledger) -> Rose:
    """The wind in a WAsP, windIO, IEA37 or table file."""
    suffix = path.suffix.lower()
    with naming(path):
        if suffix == ".tab":
            return read_tab(path, ledger)
        if suffix == ".lib":
            return read_lib(path, request, ledger)
        if suffix in (*YAML_SUFFIXES, ".nc"):
            document = Node.load(path, ledger)
            return iea37.rose(document) if "definitions" in document else windio.rose(document, request)
        return read_wind_table(path, request, ledger)
