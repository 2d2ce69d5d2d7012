"""Writing a new case file, with every key explained."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from windlattice.formats.case.casefile import FORMAT_VERSION, with_paths
from windlattice.formats.case.keys import validated
from windlattice.formats.text.codec import encode
from windlattice.formats.text.documents import YAML_SUFFIXES
from windlattice.formats.text.files import LocatedError, write_files
from windlattice.model.options.declaration import GROUPS, Option
from windlattice.model.options.declared import KEYS


def _key_line(option: Option, value: Any) -> str:
    """A key with its value, or else with its example, which is a comment unless the key is essential."""
    if value is not None:
        return yaml.safe_dump({option.name: value}, allow_unicode=True).strip()
    example = f"{option.name}: {option.example}"
    return example if option.essential else f"# {example}"


def _template(values: Mapping[str, Any]) -> str:
    lines = [
        "# A windlattice case. Paths are relative to this file, and flags override its keys.",
        "# Lengths take units: D (rotor diameters), m, km, nm. Uncomment what you need.",
        f"format_version: {FORMAT_VERSION}",
    ]
    for group in GROUPS:
        lines += ["", f"# ---- {group} ----"]
        for name, option in KEYS.items():
            if option.group == group:
                lines += [f"## {option.description}", _key_line(option, values.get(name))]
    return "\n".join(lines) + "\n"


def _spelled_from(folder: Path, file: Path) -> str:
    """A file's path from a folder, with forward slashes, which every system reads."""
    try:
        spelled = os.path.relpath(file, folder)
    except ValueError:  # On Windows, no relative path leads to another drive.
        spelled = str(file.absolute())
    return spelled.replace(os.sep, "/")


def write_template(path: Path, given: Mapping[str, Any], *, overwrite: bool) -> Path:
    """Write a case file with every key explained. Essential keys that are not given hold examples."""
    if path.suffix.lower() not in YAML_SUFFIXES:
        path = path / "case.yaml"
    if path.exists() and not overwrite:
        raise LocatedError(path, "already exists; choose another name, or give --overwrite.")

    def relative(file: Path) -> str:
        is_linked = file.exists() and path.exists() and file.samefile(path)
        if is_linked or file.resolve() == path.resolve():
            raise LocatedError(path, "is one of the case's own inputs; choose another name for the case file.")
        return _spelled_from(path.parent, file)

    stated = validated(given)
    case_options = with_paths(stated.case, Path(), relative)
    text = _template(encode(case_options) | stated.run)
    write_files(path.parent, {path.name: text.encode()})
    return path
