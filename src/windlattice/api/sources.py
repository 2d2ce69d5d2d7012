"""The types of what may be given as an input. They name no class of another package, so that none is imported."""

from os import PathLike
from typing import Any, Protocol

from numpy.typing import ArrayLike

from windlattice.model.geometry.layout import Layout

File = str | PathLike[str]


class Geometry(Protocol):
    """A Shapely geometry, a GeoDataFrame, or anything else with `__geo_interface__`."""

    @property
    def __geo_interface__(self) -> Any: ...


class Table(Protocol):
    """A pandas DataFrame."""

    @property
    def columns(self) -> Any: ...
    @property
    def to_csv(self) -> Any: ...


class Dataset(Protocol):
    """A Dataset or a DataArray of xarray."""

    @property
    def to_netcdf(self) -> Any: ...


class PyWakeSite(Protocol):
    """A `Site` of PyWake."""

    @property
    def local_wind(self) -> Any: ...


class PyWakeTurbine(Protocol):
    """A `WindTurbine` of PyWake."""

    @property
    def powerCtFunction(self) -> Any: ...


LayoutSource = Layout | File | Table | Geometry | ArrayLike
