"""The variables of a NetCDF file, read only as far as they are needed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from windlattice.formats.text.cf_times import counted_times_s, written_times_s
from windlattice.formats.text.files import MAX_DATA_BYTES, LocatedError
from windlattice.formats.text.input_log import InputLog
from windlattice.model.basics.arrays import Floats

NETCDF_SUFFIXES = (".nc", ".nc4")
MAX_VALUES = 20_000_000


@dataclass(frozen=True)
class Variable:
    """One variable of an open file."""

    path: Path
    source: Any

    @property
    def name(self) -> str:
        """Its name in the file."""
        return str(self.source.name)

    @property
    def place(self) -> str:
        """The file and the name, for a message."""
        return f"{self.path}, at {self.name}"

    @property
    def dims(self) -> tuple[str, ...]:
        """The names of its axes."""
        return tuple(self.source.dimensions)

    @property
    def shape(self) -> tuple[int, ...]:
        """The lengths of its axes."""
        return tuple(self.source.shape)

    @property
    def size(self) -> int:
        """The number of its values."""
        return math.prod(self.shape)

    @property
    def is_text(self) -> bool:
        """Whether it holds strings or characters."""
        return self.source.dtype is str or self.source.dtype.kind in "SU"

    @property
    def attributes(self) -> dict[str, Any]:
        """All of its attributes."""
        return dict(vars(self.source))

    @property
    def file_attributes(self) -> dict[str, Any]:
        """The global attributes of its file."""
        return dict(vars(self.source.group()))

    @property
    def standard_name(self) -> str:
        """Its CF standard name, or nothing. cfgrib writes `unknown` for none."""
        name = self.attribute("standard_name").lower()
        return "" if name == "unknown" else name

    @property
    def description(self) -> str:
        """What it calls itself, in lower-case words."""
        words = " ".join(self.attribute(key) for key in ("standard_name", "long_name", "description"))
        return words.lower().replace("_", " ")

    @property
    def unit(self) -> str | None:
        """Its unit, if it states one."""
        return self.attribute("units") or None

    def attribute(self, name: str) -> str:
        """One of its attributes, or nothing."""
        return str(getattr(self.source, name, "")).strip()

    def _refuse_if_large(self, at: Mapping[str, int | slice]) -> None:
        whole_sizes = [size for dim, size in zip(self.dims, self.shape, strict=True) if dim not in at]
        if math.prod(whole_sizes) > MAX_VALUES:
            raise LocatedError(self.place, f"is over the limit of {MAX_VALUES:,} values; keep one point.")

    def numbers(self, at: Mapping[str, int | slice] | None = None) -> Floats:
        """The values, NaN where missing. `at` cuts some axes, or fixes them, so that they drop out.

        netCDF4 unpacks them, since xarray masks neither default fillers nor values outside `valid_range`.
        """
        at = at or {}
        self._refuse_if_large(at)
        window = tuple(at.get(dim, slice(None)) for dim in self.dims)
        try:
            masked = np.ma.asarray(self.source[window or ...]).astype(float)
            return np.asarray(np.ma.filled(masked, np.nan))
        except (TypeError, ValueError, IndexError, RuntimeError, OverflowError) as error:
            raise LocatedError(self.place, f"must hold numbers ({error}); export it again.") from error

    def texts(self) -> list[str]:
        """The values of a variable of text. The last axis of an array of characters runs along each text."""
        import netCDF4

        self._refuse_if_large({})
        try:
            values = np.ma.filled(self.source[...], b"")
            if values.dtype == "S1":
                values = netCDF4.chartostring(values)
        except (ValueError, RuntimeError) as error:
            raise LocatedError(self.place, f"has text that cannot be read ({error}); export it again.") from error
        return [str(value) for value in np.ravel(values)]

    def times_s(self) -> Floats | None:
        """Seconds since 1970, if the values are dates as text, or have a unit such as `hours since 2000-01-01`."""
        if self.is_text:
            return written_times_s(self.texts())
        return counted_times_s(np.ravel(self.numbers()), self.attribute("units"), self.attribute("calendar"))


def variables_of(dataset: Any, path: Path) -> dict[str, Variable]:
    """The variables of an open netCDF4 dataset."""
    return {name: Variable(path, variable) for name, variable in dataset.variables.items()}


def read_variables(path: Path, input_log: InputLog) -> dict[str, Variable]:
    """The file is opened from memory, so that its name is never taken for a URL."""
    import netCDF4

    data = input_log.read(path, MAX_DATA_BYTES)
    try:
        dataset = netCDF4.Dataset("memory", memory=data)
    except OSError as error:
        remedy = "unpack it" if data.startswith(b"PK") else "export it again"
        raise LocatedError(path, f"is not a NetCDF file that can be read; {remedy}.") from error
    return variables_of(dataset, path)
