"""YAML documents, with `!include` followed only where it is needed, and errors that name their place."""

import re
import uuid
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from windlattice.formats.text.files import LocatedError, format_suffix
from windlattice.formats.text.input_log import InputLog, listed
from windlattice.formats.text.netcdf import NETCDF_SUFFIXES, Variable, read_variables
from windlattice.model.basics.arrays import Floats

YAML_SUFFIXES = (".yaml", ".yml")
_MAX_DEPTH = 50
_MAX_VALUES = 2_000_000
_MAX_ALIASED_VALUES = 200_000


class _Include(NamedTuple):
    name: str


_Base: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_Base):
    """A safe loader that refuses a key with two different values."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen: dict[str, Any] = {}
        for key, value in node.value:
            other = seen.setdefault(str(key.value), value)
            if other is not value and other.value != value.value:
                raise yaml.MarkedYAMLError(problem=f"the key {key.value!r} is given twice", problem_mark=key.start_mark)
        return super().construct_mapping(node, deep)


class _SpelledNumber(int):
    """A whole number such as 007, which keeps its spelling where it is used as a name."""

    spelling: str

    def __str__(self) -> str:
        return self.spelling


def _whole_number_or_text(spelling: str) -> int | str:
    if not spelling.lstrip("+-").isdigit():
        return spelling
    if str(int(spelling)) == spelling:
        return int(spelling)
    number = _SpelledNumber(spelling)
    number.spelling = spelling
    return number


_Loader.add_constructor("!include", lambda loader, node: _Include(loader.construct_scalar(node)))
for _kind in ("timestamp", "int"):
    # YAML 1.1 reads 010 as 8 and 7:400 as a time of day. Whatever is not a plain whole number stays text.
    _Loader.add_constructor(
        f"tag:yaml.org,2002:{_kind}",
        lambda loader, node: _whole_number_or_text(node.value),
    )


def _refuse_expansion(text: str, path: Path) -> None:
    """Count what the document would expand to, without building it."""
    sizes: dict[str | None, int] = {}  # The number of values under each YAML anchor.
    opened: list[tuple[str | None, int]] = []  # Each open collection's anchor, and the count at its start.
    values = 0
    aliased = 0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.AliasEvent):
            # An alias inside its own collection would expand without end.
            is_recursive = any(anchor == event.anchor for anchor, _ in opened)
            size = sizes.get(event.anchor, _MAX_VALUES if is_recursive else 0)
            values += size
            aliased += size
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = opened.pop()
            sizes[anchor] = values - start
        elif isinstance(event, yaml.ScalarEvent):
            sizes[event.anchor] = 1
            values += 1
        if aliased > _MAX_ALIASED_VALUES:
            raise LocatedError(path, f"its aliases expand to over {_MAX_ALIASED_VALUES:,} values; write them out.")
        if values > _MAX_VALUES or len(opened) > _MAX_DEPTH:
            raise LocatedError(path, f"is past the limit of {_MAX_VALUES:,} values or {_MAX_DEPTH} levels; trim it.")


def _read_yaml(path: Path, input_log: InputLog) -> Any:
    text = input_log.text(path)
    try:
        _refuse_expansion(text, path)
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        place = f"{path}, line {error.problem_mark.line + 1}" if error.problem_mark else path
        raise LocatedError(place, f"is not valid YAML ({error.problem}); correct it.") from error
    except (yaml.YAMLError, ValueError) as error:
        raise LocatedError(path, f"is not valid YAML ({error}); correct it.") from error


def yaml_bytes(document: dict[str, Any]) -> bytes:
    """A document as YAML, with each list of numbers on one line."""
    # PyYAML takes microseconds over each number, so a mark stands in for such a list while it writes the rest.
    mark = f"list{uuid.uuid4().hex}"
    lists: list[str] = []

    def marked(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: marked(item) for key, item in value.items()}
        if not isinstance(value, list):
            return value
        if set(map(type, value)) == {float}:
            text = repr(value)
            # YAML spells 1e-05, nan and inf differently from Python.
            if "e" not in text and "n" not in text:
                lists.append(text)
                return [f"{mark}_{len(lists) - 1}"]
        return [marked(item) for item in value]

    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    text = yaml.dump(marked(document), Dumper=dumper, sort_keys=False, default_flow_style=None, width=120)
    return re.sub(rf"\[\s*{mark}_(\d+)\s*\]", lambda found: lists[int(found[1])], text).encode()


@dataclass(frozen=True)
class Node:
    """A value in a document. `chain` lists the files that led to it."""

    value: Any
    input_log: InputLog
    chain: tuple[Path, ...]
    keys: str = ""

    @classmethod
    def load(cls, path: Path, input_log: InputLog, chain: tuple[Path, ...] = ()) -> "Node":
        """The top of a YAML or NetCDF file."""
        if len(chain) > _MAX_DEPTH or path.resolve() in [link.resolve() for link in chain]:
            route = " -> ".join(link.name for link in (*chain, path))
            raise LocatedError(chain[-1], f"its includes form a cycle ({route}); remove one of them.")
        if format_suffix(path) in NETCDF_SUFFIXES:
            return cls.of_netcdf(path, read_variables(path, input_log), input_log)
        return cls(_read_yaml(path, input_log), input_log, (*chain, path))._followed()

    @classmethod
    def of_netcdf(cls, path: Path, variables: dict[str, Variable], input_log: InputLog) -> "Node":
        """The variables of a NetCDF file in windIO's form."""
        value = {name: {"data": one, "dims": list(one.dims), "units": one.unit} for name, one in variables.items()}
        return cls(value, input_log, (path,))

    @property
    def path(self) -> Path:
        """The file that holds the value."""
        return self.chain[-1]

    @property
    def place(self) -> str:
        """The file and the keys that lead to the value."""
        return f"{self.path}, at {self.keys.lstrip('.')}" if self.keys else str(self.path)

    def _followed(self) -> "Node":
        if isinstance(self.value, _Include):
            return Node.load(self.path.parent / self.value.name, self.input_log, self.chain)
        return self

    def __contains__(self, key: object) -> bool:
        return isinstance(self.value, dict) and self.value.get(key) is not None

    def __getitem__(self, key: str | int) -> "Node":
        if key not in self:
            raise LocatedError(self.place, f"has no {key!r}; add it.")
        return replace(self, value=self.value[key], keys=f"{self.keys}.{key}")._followed()

    def __iter__(self) -> Iterator["Node"]:
        """The entries of a list or mapping."""
        if not isinstance(self.value, dict | list):
            raise LocatedError(self.place, "must be a list; correct it.")
        entries = self.value.items() if isinstance(self.value, dict) else enumerate(self.value)
        for key, value in entries:
            yield replace(self, value=value, keys=f"{self.keys}.{key}")._followed()

    def find(self, *routes: str) -> "Node | None":
        """The value at the first of the dotted routes that exists."""
        for route in routes:
            node = self
            for key in route.split("."):
                if key not in node:
                    break
                node = node[key]
            else:
                return node
        return None

    def included(self, key: str) -> Path | None:
        """The file that a key includes, without reading it."""
        value = self.value[key] if key in self else None
        return self.path.parent / value.name if isinstance(value, _Include) else None

    def need(self, *routes: str) -> "Node":
        """Like `find`, for a value that must be there."""
        node = self.find(*routes)
        if node is None:
            raise LocatedError(self.place, f"has no {' or '.join(routes)}; add it.")
        return node

    def report_unread(self, known: Collection[str]) -> None:
        """Warn of every key but the known ones, which the caller uses or which cannot change a result."""
        keys = self.value if isinstance(self.value, dict) else {}
        unread = [key for key in keys if key not in known and key in self]
        if unread:
            within = f", under {self.keys.lstrip('.')}," if self.keys else ""
            self.input_log.warn(f"{self.path.name}{within} gives {listed(unread)}, which is not modelled.")

    def text(self, route: str, default: str = "") -> str:
        """The text at a route."""
        node = self.find(route)
        return default if node is None else str(node.value)

    def numbers(self, ndim: int | None = None, *, gaps: bool = False) -> Floats:
        """The value, or its `data`, as an array. Only with `gaps` may values be missing."""
        value = self["data"].value if "data" in self else self.value
        if isinstance(value, Variable):
            value = value.numbers()
        try:
            array = np.array(value, dtype=float)
        except (TypeError, ValueError, OverflowError) as error:
            raise LocatedError(self.place, f"must hold numbers in even rows ({error}); correct it.") from error
        has_wanted_axes = ndim is None or ndim == array.ndim
        has_refused_gaps = not gaps and not np.isfinite(array).all()
        if not array.size or not has_wanted_axes or has_refused_gaps:
            form = {0: "one number", 1: "a list of numbers", 2: "a table of numbers", None: "numbers"}[ndim]
            raise LocatedError(self.place, f"must be {form}, none missing or infinite; correct it.")
        return array

    def number(self) -> float:
        """The value as one number."""
        return float(self.numbers(0))

    def points(self, x_key: str = "x", y_key: str = "y") -> Floats:
        """Two lists of coordinates, as rows (x, y)."""
        x, y = self[x_key].numbers(1), self[y_key].numbers(1)
        if len(x) != len(y):
            raise LocatedError(self.place, f"has {len(x)} x values but {len(y)} y values; give them in pairs.")
        return np.c_[x, y]

    def pairs(self) -> Floats:
        """A list of [x, y] pairs."""
        array = self.numbers(2)
        if array.shape[1] != 2:
            raise LocatedError(self.place, "must be a list of [x, y] pairs; correct it.")
        return array
