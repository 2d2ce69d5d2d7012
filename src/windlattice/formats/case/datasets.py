"""The objects of xarray as the content of a NetCDF file, or as a table."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from windlattice.formats.text.files import MAX_DATA_BYTES, MEGABYTE
from windlattice.formats.text.netcdf import MAX_VALUES
from windlattice.model.basics.errors import InputError

_WINDIO_NAMES = {"probability", "weibull_a"}
_CRS_ATTRIBUTES = {"grid_mapping_name", "crs_wkt", "spatial_ref", "crs"}
_LINKS = ("grid_mapping", "bounds")
"""Attributes that name other variables. xarray may have moved them to the encoding."""
_VALID_RANGES = ("valid_range", "valid_min", "valid_max")


def is_dataset(value: Any) -> bool:
    """Whether it is a Dataset or a DataArray of xarray."""
    return hasattr(type(value), "to_netcdf") and hasattr(type(value), "coords")


def as_dataset(value: Any) -> Any:
    """A Dataset that is within the size limit."""
    if value.nbytes > MAX_DATA_BYTES:
        raise InputError(f"It is over the limit of {MAX_DATA_BYTES // MEGABYTE} MB; select only what is needed.")
    if hasattr(type(value), "data_vars"):
        return value
    if value.name is None:
        raise InputError("It has no name to say what its values are; give it one, as with .rename('depth').")
    return value.to_dataset()


def _is_time(name: object, variable: Any) -> bool:
    is_counted = " since " in str(variable.attrs.get("units", ""))
    return variable.ndim > 0 and (variable.dtype.kind == "M" or is_counted or name in ("time", "Time", "Times"))


def suits_netcdf(dataset: Any) -> bool:
    """Whether the wind's reader of NetCDF takes it: as a time series, or as a windIO resource.

    One that came from a table may have names that NetCDF cannot hold, such as `speed [m/s]`.
    """
    names = list(dataset.variables)
    if not all(isinstance(name, str) and "/" not in name and name[:1].isalnum() for name in names):
        return False
    if "probability" in names and "wind_direction" not in names:
        return False
    return bool(_WINDIO_NAMES & set(names)) or any(_is_time(*item) for item in dataset.variables.items())


def _storable(attributes: dict[Any, Any]) -> dict[str, Any]:
    """Attributes with text in place of all that NetCDF has no type for."""

    def is_plain(value: Any) -> bool:
        listed = value.tolist() if isinstance(value, np.ndarray) else value
        items = listed if isinstance(listed, list | tuple) else [listed]
        return all(isinstance(item, int | float | np.number) and not isinstance(item, bool) for item in items)

    return {
        str(key): value if is_plain(value) else str(value) for key, value in attributes.items() if value is not None
    }


def _unpack(variable: Any) -> None:
    """Have a variable written with the values that it now has. Its old file's packing may be too narrow for them."""
    encoding = variable.encoding
    attributes = _storable(variable.attrs) | {key: encoding[key] for key in _LINKS if key in encoding}
    for key in _VALID_RANGES:
        # By CF, the valid range of packed values is itself packed.
        if key in attributes and np.asarray(attributes[key]).dtype.kind in "iu":
            unpacked = np.asarray(attributes[key]) * encoding.get("scale_factor", 1) + encoding.get("add_offset", 0)
            attributes[key] = unpacked.astype(variable.dtype)
    variable.attrs = attributes
    variable.encoding = {}


def netcdf_of(dataset: Any) -> bytes:
    """The content of the NetCDF file that holds a Dataset."""
    stacked = [name for name, index in dataset.indexes.items() if index.nlevels > 1 and name in dataset.dims]
    dataset = dataset.reset_index(stacked).copy()
    for name, index in dict(dataset.indexes).items():
        if getattr(index, "tz", None):
            dataset = dataset.assign_coords({name: index.tz_convert(None)})
    dataset.attrs = _storable(dataset.attrs)
    dataset.encoding = {}
    for variable in dataset.variables.values():
        _unpack(variable)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "dataset.nc")
        try:
            dataset.to_netcdf(path, engine="netcdf4")
        except (ValueError, TypeError, RuntimeError, AttributeError) as error:
            raise InputError(f"It cannot be stored as NetCDF ({error}); give its .to_dataframe().") from error
        return path.read_bytes()


def states_crs(dataset: Any) -> bool:
    """Whether it has a CRS, which a table could not hold."""
    return any(_CRS_ATTRIBUTES & set(holder.attrs) for holder in (dataset, *dataset.variables.values()))


def table_of(dataset: Any) -> Any:
    """A DataFrame with a row for each point of a Dataset, and with its units in the headings."""
    used_dims = {dim for variable in dataset.data_vars.values() for dim in variable.dims}
    dataset = dataset.drop_dims(set(dataset.dims) - used_dims)
    if not used_dims:
        raise InputError("It has no variable that varies along an axis; give one that does.")
    if np.prod([float(size) for size in dataset.sizes.values()]) > MAX_VALUES:
        raise InputError(f"It has over {MAX_VALUES:,} points; select only what is needed.")
    # An axis with no coordinate only numbers the rows, and so does the `index` of a table that had none.
    counters = [dim for dim in dataset.dims if dim not in dataset.coords]
    if "index" in dataset.dims and dataset["index"].dtype.kind in "iu":
        counters.append("index")
    table = dataset.to_dataframe().reset_index()
    table = table.drop(columns=list(set(counters)))
    units = {name: variable.attrs.get("units") for name, variable in dataset.variables.items()}
    return table.rename(
        columns={name: f"{name} [{unit}]" for name, unit in units.items() if unit not in (None, "", "1")}
    )
