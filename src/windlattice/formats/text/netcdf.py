"""The variables of a NetCDF file, read only as far as they are needed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from windlattice.formats.text.files import MAX_DATA_BYTES, LocatedError
from windlattice.formats.text.ledger import Ledger
from windlattice.model.arrays import Floats

NETCDF_SUFFIXES = (".nc", ".nc4")
MAX_VALUES = 20_000_000
_STAMP_UNITS = "seconds since 1970-01-01"


@dataclass(frozen=True)
class Variable:
    """One variable of an open file."""

    path: Path
    source: Any

    @property
    def dims(self) -> tuple[str, ...]:
        """The names of its axes."""
        return tuple(self.source.dimensions)

    @property
    def shape(self) -> tuple[int, ...]:
        """The lengths of its axes."""
        return tuple(self.source.shape)

    @property
    def unit(self) -> str | None:
        """Its unit, if it states one."""
        return self.attribute("units") or None

    def attribute(self, name: str) -> str:
        """One of its attributes, or nothing."""
        return str(getattr(self.source, name, "")).strip()

    def numbers(self, at: Mapping[str, int | slice] | None = None) -> Floats:
        """The values, NaN where missing. `at` cuts some axes, or fixes them, so that they drop out."""
        at, place = at or {}, f"{self.path}, at {self.source.name}"
        if math.prod(size for dim, size in zip(self.dims, self.shape, strict=True) if dim not in at) > MAX_VALUES:
            raise LocatedError(place, f"is over the limit of {MAX_VALUES:,} values; keep one point.")
        window = tuple(at.get(dim, slice(None)) for dim in self.dims)
        try:
            return np.asarray(np.ma.filled(np.ma.asarray(self.source[window or ...]).astype(float), np.nan))
        except (TypeError, ValueError, RuntimeError, OverflowError) as error:
            raise LocatedError(place, f"must hold numbers ({error}); export it again.") from error

    def times_s(self) -> Floats | None:
        """Seconds since 1970, if the unit is of the form `hours since 2000-01-01`."""
        import netCDF4

        step, since, _ = (self.unit or "").partition(" since ")
        try:
            start = netCDF4.num2date(0, self.unit) if since else None
            step_s = netCDF4.date2num(netCDF4.num2date(1, f"{step} since 1970-01-01"), _STAMP_UNITS)
        except (ValueError, TypeError, OverflowError):
            return None
        if start is None or start.year < 1800:
            return None
        start_s = (datetime(*start.timetuple()[:6]) - datetime(1970, 1, 1)).total_seconds()
        return np.asarray((start_s + step_s * np.ravel(self.numbers())).round())


def read_variables(path: Path, ledger: Ledger) -> dict[str, Variable]:
    """The file is opened from memory, so that its name is never taken for a URL."""
    import netCDF4

    data = ledger.read(path, MAX_DATA_BYTES)
    try:
        dataset = netCDF4.Dataset("memory", memory=data)
    except OSError as error:
        remedy = "unpack it" if data.startswith(b"PK") else "export it again"
        raise LocatedError(path, f"is not a NetCDF file that can be read; {remedy}.") from error
    return {name: Variable(path, variable) for name, variable in dataset.variables.items()}
