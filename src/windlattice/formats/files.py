"""Reading and writing files safely, and keeping account of what was read and assumed."""

import codecs
import hashlib
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from windlattice.model.case import Source
from windlattice.model.errors import InputError, InputWarning

MEGABYTE = 1 << 20
MAX_DATA_BYTES = 512 * MEGABYTE
"""The limit for tables and NetCDF, which may hold decades of measurements."""
MAX_GEOMETRY_BYTES = 64 * MEGABYTE
MAX_DOCUMENT_BYTES = 16 * MEGABYTE
"""The limit for YAML, XML and the WAsP files."""


class LocatedError(InputError):
    """An input error whose message already names its file."""

    def __init__(self, where: object, problem: str) -> None:
        super().__init__(f"{where}: {problem}")


@contextmanager
def naming(where: object) -> Iterator[None]:
    """Put a file's name in front of input errors that lack one."""
    try:
        yield
    except LocatedError:
        raise
    except InputError as error:
        raise LocatedError(where, str(error)) from error


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """The content of a local, regular file."""
    try:
        if not path.is_file():
            problem = "is not a regular file" if path.exists() else "no such file"
            raise LocatedError(path, f"{problem}; give the path of a file on this machine.")
        if path.stat().st_size > limit_bytes:
            raise LocatedError(path, f"is over the limit of {limit_bytes // MEGABYTE} MB; keep only what is needed.")
        data = path.read_bytes()
    except OSError as error:
        raise LocatedError(path, f"cannot be read ({error.strerror}); check its path and permissions.") from error
    if not data.strip():
        raise LocatedError(path, "is empty; export it again.")
    return data


def decode(data: bytes, where: object) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends, spaces and minus signs."""
    head = data[:2000]
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif head.count(0) > len(head) / 3:
        encodings = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    else:
        encodings = ["utf-8-sig", "cp1252", "latin-1"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")
            return text.replace("\xa0", " ").replace("\u202f", " ").replace("\u2212", "-")
    raise LocatedError(where, "is not text in a known encoding; save it as UTF-8, or check its extension.")


@dataclass
class Ledger:
    """The files read for one case, and the assumptions made on the way."""

    sources: dict[Path, Source] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)

    def read(self, path: Path, limit_bytes: int) -> bytes:
        """Read a file and record its checksum."""
        data = read_bytes(path, limit_bytes)
        self.sources[path.resolve()] = Source(path.name, hashlib.sha256(data).hexdigest())
        return data

    def text(self, path: Path, limit_bytes: int = MAX_DOCUMENT_BYTES) -> str:
        """Read a text file and record its checksum."""
        return decode(self.read(path, limit_bytes), path)

    def assume(self, statement: str) -> None:
        """Record something that the report must state."""
        if statement not in self.assumptions:
            self.assumptions.append(statement)

    def warn(self, statement: str) -> None:
        """Record something that the user must also hear at once."""
        if statement not in self.assumptions:
            self.assumptions.append(statement)
            warnings.warn(statement, InputWarning, stacklevel=2)


def parse_xml(data: bytes, where: object) -> Any:
    """The root element of an XML document that declares no entities."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        return ElementTree.fromstring(decode(data, where).lstrip())
    except DefusedXmlException as error:
        raise LocatedError(where, "declares XML entities, which are refused; remove its DOCTYPE.") from error
    except ElementTree.ParseError as error:
        raise LocatedError(where, f"is not well-formed XML ({error}); export it again.") from error


@contextmanager
def writing(where: object) -> Iterator[None]:
    """Explain a failure to write, such as a full disk."""
    try:
        yield
    except OSError as error:
        problem = f"cannot be written ({error.strerror or error}); free some space or choose another folder."
        raise LocatedError(where, f"{problem} Files written earlier are unchanged.") from error


def write_files(folder: Path, contents: dict[str, bytes]) -> None:
    """Write every file in full before any takes its name, in the order given, so that a failure changes nothing."""
    drafts = {name: folder / f".{name}.part" for name in contents}
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for name, draft in drafts.items():
                with draft.open("wb") as file:
                    file.write(contents[name])
                    file.flush()
                    os.fsync(file.fileno())
            for name, draft in drafts.items():
                draft.replace(folder / name)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
