"""The account of what was read for a case, what was left out, and what was assumed."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from windlattice.formats.text.encodings import WESTERN, decode
from windlattice.formats.text.files import MAX_DOCUMENT_BYTES, MEGABYTE, LocatedError, read_bytes
from windlattice.model.basics.errors import warn_user
from windlattice.model.case import Source

_MOST_LISTED = 40


def listed(names: Iterable[object]) -> str:
    """Names for a message, cut short if there are very many."""
    texts = [str(name) for name in names]
    more = f" and {len(texts) - _MOST_LISTED} more" if len(texts) > _MOST_LISTED else ""
    return ", ".join(texts[:_MOST_LISTED]) + more


class ColumnUse(NamedTuple):
    """What a column was read as. `unit` is the one that its values were taken to be in."""

    heading: str
    quantity: str
    unit: str | None = None
    height_m: float | None = None

    def __str__(self) -> str:
        unit = f" in {self.unit}" if self.unit else ""
        height = "" if self.height_m is None else f" at {self.height_m:g} m"
        return f"{self.heading!r} as {self.quantity}{unit}{height}"


class Reading(NamedTuple):
    """Every column of one table: used, or left out."""

    table: str
    used: tuple[ColumnUse, ...]
    left_out: tuple[str, ...]

    def __str__(self) -> str:
        rest = f" Left out: {listed(self.left_out)}." if self.left_out else ""
        return f"{self.table} is read with {listed(self.used)}.{rest}"


@dataclass
class InputLog:
    """`assumptions` holds every statement, in order; `warnings` and `readings` repeat those of their kind."""

    sources: dict[Path, Source] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    objects: dict[Path, Any] = field(default_factory=dict)
    """What was given from Python in place of files, by the name that stands for each. Bytes are a file's content."""
    turbine_inputs: dict[str, float] = field(default_factory=dict)
    """What a PyWake site among the objects passes to a PyWake turbine, by PyWake's names."""
    is_silent: bool = False
    """Whether warnings are only recorded, as when a file is read for a second time."""

    def record_object(self, path: Path, content: bytes) -> None:
        """Record the checksum of what was read from an object."""
        self.sources[path] = Source(path.name, hashlib.sha256(content).hexdigest())

    def read(self, path: Path, limit_bytes: int) -> bytes:
        """Read a file and record its checksum."""
        if path in self.objects:
            content: bytes = self.objects[path]
            if len(content) > limit_bytes:
                raise LocatedError(
                    path, f"is over the limit of {limit_bytes // MEGABYTE} MB; keep only what is needed."
                )
            self.record_object(path, content)
            return content
        data = read_bytes(path, limit_bytes)
        checksum = hashlib.sha256(data)
        if path.stat().st_size != len(data):
            # It was unpacked. The checksum is that of the file, so that a user can compare it.
            checksum = hashlib.sha256(path.read_bytes())
        self.sources[path.resolve()] = Source(path.name, checksum.hexdigest(), path.resolve())
        return data

    def decoded(self, data: bytes, path: Path) -> str:
        """The text of a file, with a word if its encoding had to be guessed."""
        text, code_page = decode(data, path)
        if code_page:
            note = self.assume if code_page == WESTERN else self.warn
            note(f"{path.name} is not UTF-8, and its encoding is taken to be {code_page}; if not, save it as UTF-8.")
        return text

    def text(self, path: Path, limit_bytes: int = MAX_DOCUMENT_BYTES) -> str:
        """Read a text file and record its checksum."""
        return self.decoded(self.read(path, limit_bytes), path)

    def assume(self, statement: str) -> None:
        """Record something that the report must state."""
        if statement not in self.assumptions:
            self.assumptions.append(statement)

    def warn(self, *statements: str) -> None:
        """Record what the user must also hear at once."""
        for statement in statements:
            self.assume(statement)
            if statement not in self.warnings:
                self.warnings.append(statement)
                if not self.is_silent:
                    warn_user(statement)

    def account(self, reading: Reading) -> None:
        """Record how a table was read."""
        if reading not in self.readings:
            self.readings.append(reading)
            self.assume(str(reading))
