"""Reading a case file, whose paths are relative to the file."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

from windlattice.formats.case.keys import LIST_OF_KEYS, Stated, refuse_unknown, validated
from windlattice.formats.text.documents import Node
from windlattice.formats.text.files import LocatedError, naming
from windlattice.model.basics.units import Length
from windlattice.model.options.declaration import PathForm
from windlattice.model.options.declared import CASE_OPTIONS, OPTIONS, CaseOptions

FORMAT_VERSION = 1
Entry = TypeVar("Entry")


def _is_there(folder: Path, file: str) -> bool:
    """Whether `FILE` or `BOOK#SHEET` names a file in a folder."""
    book = file.rpartition("#")[0]
    with suppress(OSError):  # It may be no path at all.
        return (folder / file).is_file() or (folder / book).is_file()
    return False


def _split_at_sign(entry: str, folder: Path) -> tuple[str, str | None]:
    """`FILE` and any `MORE`. Either may be a path with @ in it, as on a network drive, so `FILE` is looked for."""
    places = [found.start() for found in re.finditer("@", entry)]
    if not places or (folder / entry).exists():
        return entry, None
    for at in places:
        if _is_there(folder, entry[:at]):
            return entry[:at], entry[at + 1 :]
    if _is_there(folder, entry):
        return entry, None
    file, _, more = entry.rpartition("@")
    return file, more


def long_form(entry: str | Entry, kind: Callable[..., Entry], folder: Path = Path()) -> Entry:
    """An entry of a list, from `FILE` or `FILE@MORE`. A file in `folder` that has @ in its path stays whole."""
    if not isinstance(entry, str):
        return entry
    file, more = _split_at_sign(entry, folder)
    return kind(file) if more is None else getattr(kind, "from_short_form", kind)(file, more)


def is_inline_catalogue(text: str) -> bool:
    """Whether a cable catalogue is written out, as opposed to a file's name."""
    return text.strip()[:1].isdigit() and ":" in text


def is_table_name(radius: Length) -> bool:
    """Whether a mooring radius names a file, as opposed to a length or a range."""
    return re.search(r"\.[a-zA-Z]{3,4}(#.*)?$", str(radius)) is not None


def read_case_file(document: Node) -> Stated:
    """The options in a case file, with paths that do not depend on the file's folder."""
    _require_version(document)
    keys = {key: value for key, value in document.value.items() if key != "format_version"}
    with naming(document.path):
        stated = validated(keys)
        return replace(stated, case=with_paths(stated.case, document.path.parent, str))


def _require_version(document: Node) -> None:
    version = document.text("format_version")
    if version == str(FORMAT_VERSION):
        return
    if version:
        raise LocatedError(document.path, f"has format_version {version}; upgrade windlattice to read it.")
    # The key may be misspelt, or the file may be no case file at all.
    with naming(document.path):
        refuse_unknown(document.value, ["format_version", *OPTIONS], LIST_OF_KEYS)
    raise LocatedError(document.path, f"has format_version missing; add the line 'format_version: {FORMAT_VERSION}'.")


def with_paths(options: CaseOptions, folder: Path, spell: Callable[[Path], str]) -> CaseOptions:
    """The options with each file looked for under `folder`, and its path written by `spell`."""

    def moved(file: str) -> str:
        return spell(folder / file)

    changes: dict[str, Any] = {}
    for name, option in CASE_OPTIONS.items():
        value = getattr(options, name)
        if option.entry:
            entries = [long_form(entry, option.entry, folder) for entry in value or ()]
            changes[name] = tuple(_moved_entry(entry, moved) for entry in entries) or None
        elif value and option.path and _names_a_file(str(value), option.path):
            prefix = "floris:" if option.path == "floris:file" else ""
            changes[name] = prefix + moved(str(value).removeprefix(prefix))
    return replace(options, **changes)


def _names_a_file(text: str, form: PathForm) -> bool:
    match form:
        case "file":
            return True
        case "file or borssele":
            return text.lower() != "borssele"
        case "file or catalogue":
            return not is_inline_catalogue(text)
        case "file or length":
            return is_table_name(text)
        case "floris:file":
            return text.startswith("floris:")


def _moved_entry(entry: Any, moved: Callable[[str], str]) -> Any:
    """An entry in its long form, with each of its files moved."""
    files = {field.name: getattr(entry, field.name) for field in fields(entry) if "path" in field.metadata}
    return replace(entry, **{name: moved(file) for name, file in files.items() if file})
