"""Telling the kinds of case apart, and laying flags over a case file."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from windlattice.formats.case.base_case import BaseCase
from windlattice.formats.case.casefile import read_case_file
from windlattice.formats.case.iea37 import Iea37Study
from windlattice.formats.case.keys import Stated
from windlattice.formats.case.windio import Borssele, WindioSystem
from windlattice.formats.text.documents import YAML_SUFFIXES, Node
from windlattice.formats.text.files import LocatedError, format_suffix
from windlattice.formats.text.input_log import InputLog
from windlattice.model.options.declared import CASE_OPTIONS


def _is_windio(document: Node) -> bool:
    if "format_version" in document:
        return False
    return "wind_farm" in document or document.find("site.boundaries") is not None


def open_source(
    source: str | PathLike[str] | None, input_log: InputLog, *, nested: bool = False
) -> tuple[BaseCase, Stated]:
    """The base case that a name or file stands for, and the options of a case file."""
    if source is None:
        return BaseCase(), Stated()
    if isinstance(source, str) and source.lower() == "borssele":
        return Borssele(input_log), Stated()
    path = Path(source)
    if format_suffix(path) not in YAML_SUFFIXES:
        problem = "is not a case" if path.exists() else "no such file or case"
        raise LocatedError(path, f"{problem}; give borssele or a YAML file, or use --site, --wind and --turbine.")
    document = Node.load(path, input_log)
    if not isinstance(document.value, dict):
        raise LocatedError(path, "is not a case; start one with: windlattice init")
    if "definitions" in document:
        return Iea37Study(document), Stated()
    if _is_windio(document):
        return WindioSystem(document), Stated()
    if nested:
        raise LocatedError(path, "cannot be a base; give borssele, a windIO system or an IEA37 file.")
    stated = read_case_file(document)
    base, _ = open_source(stated.case.base, input_log, nested=True)
    return base, stated


def overridden(in_file: Stated, flags: Stated) -> Stated:
    """A case file's options, with the flags in place of its own values."""
    given = {name: value for name, value in vars(flags.case).items() if value is not None}
    replaced = {name for name, value in given.items() if getattr(in_file.case, name) not in (None, value)}
    # What qualifies one file or model does not carry over to its replacement.
    forgotten = {name: None for name, option in CASE_OPTIONS.items() if option.qualifies in replaced}
    return Stated(replace(in_file.case, **(forgotten | given)), in_file.run | flags.run)
