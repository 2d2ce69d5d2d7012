"""The case file: validation with suggestions, paths relative to the file, and the commented template."""

import difflib
import itertools
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from windlattice.formats.text.codec import encode
from windlattice.formats.text.documents import YAML_SUFFIXES, Node
from windlattice.formats.text.files import LocatedError, naming, write_files
from windlattice.model.errors import InputError
from windlattice.model.options import CaseOptions, NeighbourOptions, ZoneOptions
from windlattice.model.units import Length

FORMAT_VERSION = 1
_KEYS = [field.name for field in fields(CaseOptions)]
_STARTING_KEYS = ("n_turbines", "site", "wind", "turbine", "min_spacing")


def refuse_unknown(keys: Iterable[object], known: list[str]) -> None:
    """Refuse a key that is not known, suggesting the nearest one."""
    for key in keys:
        if key not in known:
            nearest = difflib.get_close_matches(str(key).lower(), known, 1, 0)[0]
            raise InputError(f"The key {key!r} is not known; did you mean {nearest!r}?")


@cache
def _adapter() -> Any:
    from pydantic import ConfigDict, TypeAdapter

    return TypeAdapter(tuple[CaseOptions], config=ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True))


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return str(value) if isinstance(value, Path) else value


def validated(given: Mapping[str, Any]) -> CaseOptions:
    """Options from keywords or from a case file's keys."""
    from pydantic import ValidationError

    refuse_unknown(given, _KEYS)
    values = _plain(given)
    for key, kind in (
        ("exclude", ZoneOptions),
        ("neighbour", NeighbourOptions),
        ("reserve", None),
        ("substation_at", None),
    ):
        if isinstance(values.get(key), str | dict):
            values[key] = [values[key]]
        for entry in values[key] if kind and isinstance(values.get(key), list) else ():
            refuse_unknown(
                entry if isinstance(entry, dict) else (), [field.name for field in fields(kind or ZoneOptions)]
            )
    for key, value in values.items():
        if value is True and key in ("north", "wind_north"):
            values[key] = "true"  # YAML reads a bare `true` as a boolean.
        elif isinstance(value, bool) and key not in ("rotor_inside", "wake_overlap", "shared_anchors"):
            raise InputError(f"{key} is {value}; give a value, not a yes or no.")
    try:
        options: CaseOptions = _adapter().validate_python([values])[0]
    except ValidationError as error:
        problem = error.errors()[-1]
        key = str(problem["loc"][1])
        example = next(field.metadata["example"] for field in fields(CaseOptions) if field.name == key)
        raise InputError(
            f"{key} is {str(values[key])[:80]!r}: {problem['msg']}. For example, {key}: {example}"
        ) from error
    return options


def _split_at(text: str, folder: Path) -> tuple[str, str | None]:
    """`FILE@MORE` as its two parts. A file that has @ in its name stays whole."""
    name, at, more = text.rpartition("@")
    return (name, more) if at and not (folder / text).exists() else (text, None)


def zone_options(entry: str | ZoneOptions, folder: Path = Path()) -> ZoneOptions:
    """An exclusion in its long form."""
    return ZoneOptions(*_split_at(entry, folder)) if isinstance(entry, str) else entry


def neighbour_options(entry: str | NeighbourOptions, folder: Path = Path()) -> NeighbourOptions:
    """A neighbour in its long form."""
    return NeighbourOptions(*_split_at(entry, folder)) if isinstance(entry, str) else entry


def is_inline_catalogue(text: str) -> bool:
    """Whether a cable catalogue is written out, as opposed to a file's name."""
    return text.strip()[:1].isdigit() and ":" in text


def is_table_name(radius: Length) -> bool:
    """Whether a mooring radius names a file, as opposed to a length or a range."""
    return re.search(r"\.[a-zA-Z]{3,4}(#.*)?$", str(radius)) is not None


def read_case_file(document: Node) -> CaseOptions:
    """The options in a case file, with paths that no longer depend on the file's folder."""
    version = document.text("format_version")
    if version != str(FORMAT_VERSION):
        remedy = "upgrade windlattice to read it" if version else f"add the line 'format_version: {FORMAT_VERSION}'"
        with naming(document.path):
            refuse_unknown(() if version else document.value, ["format_version", *_KEYS])
        raise LocatedError(document.path, f"has format_version {version or 'missing'}; {remedy}.")
    with naming(document.path):
        options = validated({key: value for key, value in document.value.items() if key != "format_version"})
    return _with_paths(options, document.path.parent, str)


def _with_paths(options: CaseOptions, folder: Path, spell: Callable[[Path], str]) -> CaseOptions:
    """The options with each file looked for under `folder`, and its path spelled anew."""
    moved: dict[str, Any] = {}
    for key in ("base", "site", "wind", "turbine", "cable_catalogue", "bathymetry", "foundation_cost"):
        value = getattr(options, key)
        if value and value.lower() != "borssele" and not is_inline_catalogue(value):
            moved[key] = spell(folder / value)
    if options.mooring_radius is not None and is_table_name(options.mooring_radius):
        moved["mooring_radius"] = spell(folder / str(options.mooring_radius))
    if options.wake and options.wake.startswith("floris:"):
        moved["wake"] = f"floris:{spell(folder / options.wake.removeprefix('floris:'))}"
    zones = [zone_options(entry, folder) for entry in options.exclude or ()]
    farms = [neighbour_options(entry, folder) for entry in options.neighbour or ()]
    return replace(
        options,
        exclude=tuple(replace(zone, file=spell(folder / zone.file)) for zone in zones) or None,
        neighbour=tuple(
            replace(farm, layout=spell(folder / farm.layout), turbine=farm.turbine and spell(folder / farm.turbine))
            for farm in farms
        )
        or None,
        **moved,
    )


def _template(given: Mapping[str, Any]) -> str:
    lines = [
        "# A windlattice case. Paths are relative to this file, and flags override its keys.",
        "# Lengths take units: D (rotor diameters), m, km, nm. Uncomment what you need.",
        f"format_version: {FORMAT_VERSION}",
    ]
    for group, members in itertools.groupby(fields(CaseOptions), lambda field: field.metadata["group"]):
        lines += ["", f"# ---- {group} ----"]
        for field in members:
            line = f"{field.name}: {field.metadata['example']}"
            if given[field.name] is not None:
                line = yaml.safe_dump({field.name: given[field.name]}, allow_unicode=True).strip()
            elif field.name not in _STARTING_KEYS:
                line = f"# {line}"
            lines += [f"## {field.metadata['help']}", line]
    return "\n".join(lines) + "\n"


def write_template(path: Path, given: Mapping[str, Any], *, overwrite: bool) -> Path:
    """Write a case file with every key explained. Essential keys that are not given hold examples."""
    path = path if path.suffix.lower() in YAML_SUFFIXES else path / "case.yaml"
    if path.exists() and not overwrite:
        raise LocatedError(path, "already exists; choose another name, or give --overwrite.")

    def relative(file: Path) -> str:
        if file.resolve() == path.resolve() or (file.exists() and path.exists() and file.samefile(path)):
            raise LocatedError(path, "is one of the case's own inputs; choose another name for the case file.")
        return os.path.relpath(file, path.parent)

    options = _with_paths(validated(given), Path(), relative)
    write_files(path.parent, {path.name: _template(encode(options)).encode()})
    return path
