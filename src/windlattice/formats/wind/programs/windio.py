"""The wind resource of a windIO file, in YAML or NetCDF."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from windlattice.formats.text.cf import time_methods
from windlattice.formats.text.documents import Node
from windlattice.formats.text.files import LocatedError, naming
from windlattice.formats.text.headings import Column, read_heading
from windlattice.formats.text.netcdf import Variable
from windlattice.formats.text.times import stamps_s
from windlattice.formats.wind.netcdf.variables import blows_to, columns_of
from windlattice.formats.wind.roses.climate import speed_up
from windlattice.formats.wind.roses.levels import Level, weighted
from windlattice.formats.wind.roses.quantities import INTENSITY, QUANTITIES, SPEED, Chooser
from windlattice.formats.wind.roses.rose import (
    Rose,
    RoseGrid,
    Turbulence,
    WindRequest,
    refuse_negative,
    without_closing_sector,
)
from windlattice.formats.wind.roses.turbulence import ambient_intensities, tells_of_turbulence, without_fillers
from windlattice.formats.wind.series.averaging import Averaging
from windlattice.formats.wind.series.time_series import Series, rose_of_series, turned_deg
from windlattice.model.basics import units
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError

OWN_FLOW_MODEL = "windlattice "
"""An exported system names its flow model with this prefix and its wake model; its wind bins are final."""

_KEYS = (
    *("time", "height", "x", "y", "wind_turbine", "reference_height", "shear", "turbulence_intensity"),
    *("wind_speed", "wind_direction", "name"),
    *("speed", "direction"),  # as windIO's own NetCDF examples have them
)
_BINNED_KEYS = ("sector_probability", "probability")
_WEIBULL_KEYS = ("sector_probability", "weibull_a", "weibull_k")
_DIMENSIONS = {"speed": units.SPEED, "weibull_a": units.SPEED, "direction": units.ANGLE, "height": units.LENGTH}
_BY_BIN = ("wind_direction", "wind_speed")
_MAP_AXES = ("y", "x")
_WIDEST_BIN_MS = 1.5
"""Speeds that are listed farther apart are only the axis of another variable, and too coarse to be bins."""
_FEWEST_BINS = 10
"""The same holds for fewer speeds than this."""
_SUM_TOLERANCE = 0.02
_GREATEST_JOINT_SUM = 1.5
"""Probabilities by direction and speed sum to 1. Those within each sector sum to the number of sectors."""


def _climate_keys(node: Node) -> tuple[str, ...]:
    """The variables that make up a binned climate of this resource's form."""
    return _WEIBULL_KEYS if "weibull_a" in node else _BINNED_KEYS


def _netcdf_variable(value: object) -> Variable | None:
    """The variable behind a node's value, if that comes from a NetCDF file and so has CF attributes."""
    data = value.get("data") if isinstance(value, dict) else None
    return data if isinstance(data, Variable) else None


@dataclass
class _Resource:
    """A `wind_resource`, whose variables are read at one height and for the site as a whole."""

    node: Node
    request: WindRequest

    @cached_property
    def columns(self) -> dict[str, Column]:
        """What each variable holds. NetCDF also says so in its attributes."""
        given = self.node.value if isinstance(self.node.value, dict) else {}
        keys = [key for key in given if isinstance(key, str) and key in self.node]
        variables = {key: variable for key in keys if (variable := _netcdf_variable(given[key]))}
        if len(variables) == len(keys):
            return dict(zip(keys, columns_of(variables), strict=True))
        return {key: read_heading(index, key, QUANTITIES) for index, key in enumerate(keys)}

    def values(self, key: str, *, gaps: bool = False) -> Floats:
        """A variable in working units, which NetCDF may state otherwise."""
        node = self.node.need(key)
        dimension = INTENSITY if "turbulence" in key else _DIMENSIONS.get(key.removeprefix("wind_"))
        with naming(node.place):
            values = node.numbers(gaps=gaps)
            factor = dimension.factor(node.text("units") or None) if dimension else 1
        return values * factor

    def _dims(self, key: str) -> list[str] | None:
        node = self.node.need(key)
        return [str(dim.value) for dim in node["dims"]] if "dims" in node else None

    @cached_property
    def level(self) -> Level | None:
        """Where among the file's heights the wind is read. Heights by turbine are no axis, and give their mean."""
        if "height" not in self.node:
            return None
        heights_m = np.ravel(self.values("height"))
        if self._dims("height") not in (None, [], ["height"]):
            heights_m = heights_m.mean(keepdims=True)
        return Level.among(heights_m, self.request.wanted_m)

    @cached_property
    def mapped_keys(self) -> list[str]:
        """The variables of the climate, if any of them varies over a grid of x and y."""
        has_axes = all(axis in self.node and self._dims(axis) in (None, [axis]) for axis in _MAP_AXES)
        if not has_axes or min(self.values(axis).size for axis in _MAP_AXES) <= 1:
            return []
        keys = [key for key in _climate_keys(self.node) if key in self.node]
        varies = any(set(self._dims(key) or ()) & set(_MAP_AXES) for key in keys)
        return keys if varies else []

    def _dims_or_usual(self, key: str, axes: tuple[str, ...], ndim: int) -> list[str]:
        """The names of a variable's axes. If it gives none, they are the wanted ones, and a series may add height."""
        dims = self._dims(key)
        if "time" in axes:
            if dims is None or not all(dim.isidentifier() for dim in dims):
                dims = [*axes, "height"][:ndim]
        elif dims is None:
            dims = list(axes[:ndim])
        if len(dims) != ndim or len(set(dims)) < len(dims):
            raise LocatedError(self.node.need(key).place, f"has {ndim} dimensions but dims {dims}; correct it.")
        return dims

    def _without_axis(self, key: str, values: Floats, dim: str, axis: int) -> Floats:
        """A variable at the wanted height, or its mean along any other axis."""
        circular = key.endswith("direction")
        if dim == "height" and self.level:
            self.level.state(self.node.input_log)
            return self.level.of(values, axis, circular=circular)
        count = values.shape[axis]
        is_mapped = key in self.mapped_keys
        is_modelled = is_mapped and dim in _MAP_AXES
        if count > 1 and not is_modelled:
            varying = f"The wind's {key}" if self.mapped_keys else "The wind"
            self.node.input_log.warn(f"{varying} varies by {dim}, which is not modelled; its mean is used.")
        if is_mapped:
            # A map may have nodes with no data.
            return np.asarray(np.ma.masked_invalid(values).mean(axis).filled(np.nan))
        return weighted(values, axis, np.full(count, 1 / count), circular=circular)

    def field(self, key: str, axes: tuple[str, ...], *, gaps: bool = False) -> Floats:
        """A variable on the given axes, each of length one if it does not vary along it."""
        return self._on_axes(key, self.values(key, gaps=gaps or key in self.mapped_keys), axes)

    def records(self, column: Column) -> Floats:
        """A speed, its standard deviation or an intensity by time, with NaN for fillers."""
        dimension = units.SPEED if column.quantity is SPEED else INTENSITY
        node = self.node.need(column.heading)
        column = replace(column, unit=node.text("units") or column.unit)
        with naming(node.place):
            values = node.numbers(gaps=True) * dimension.factor(column.unit)
        return self._on_axes(column.heading, without_fillers(values, column, self.node.input_log), ("time",))

    def _on_axes(self, key: str, values: Floats, axes: tuple[str, ...]) -> Floats:
        dims = self._dims_or_usual(key, axes, values.ndim)
        unwanted = [dim for dim in dims if dim not in axes]
        for dim in unwanted:
            values = self._without_axis(key, values, dim, dims.index(dim))
            dims.remove(dim)

        # Add the axes that it lacks, and put all in the wanted order.
        values = values.reshape(values.shape + (1,) * (len(axes) - len(dims)))
        dims += [axis for axis in axes if axis not in dims]
        return values.transpose([dims.index(axis) for axis in axes])

    def fitted(self, key: str, axes: tuple[str, ...], lengths: tuple[int, ...], *, gaps: bool = False) -> Floats:
        """The same, refused unless it has one value or one for each place along every axis."""
        values = self.field(key, axes, gaps=gaps)
        for axis, length, wanted in zip(axes, values.shape, lengths, strict=True):
            if length not in (1, wanted):
                raise LocatedError(
                    self.node.need(key).place, f"has {length} values for {wanted} of {axis}; correct it."
                )
        return values

    @property
    def height_m(self) -> float | None:
        """The height of the values."""
        if self.level:
            return self.level.height_m
        reference = self.node.find("reference_height", "shear.h_ref")
        return None if reference is None else reference.number()


def _joint_probability(resource: _Resource, directions_deg: Floats, n_speeds: int) -> Floats:
    """`probability` is within each sector if `sector_probability` is there too, unless it sums to 1 already."""
    probability = resource.fitted("probability", _BY_BIN, (len(directions_deg), n_speeds))
    probability = np.broadcast_to(probability, (len(directions_deg), probability.shape[1]))
    refuse_negative(probability, directions_deg)
    if "sector_probability" not in resource.node:
        return probability
    sectors = _by_sector(resource, "sector_probability", len(directions_deg))
    refuse_negative(sectors, directions_deg)
    if len(directions_deg) == 1 or probability.sum() > _GREATEST_JOINT_SUM:
        return np.asarray(probability * sectors[:, None])
    agrees = np.allclose(probability.sum(axis=1), sectors, rtol=0.05, atol=1e-4)
    note = resource.node.input_log.assume if agrees else resource.node.input_log.warn
    note("The wind's probability is by direction and speed already, so its sector_probability is not used.")
    return probability


def _by_sector(resource: _Resource, key: str, count: int) -> Floats:
    return np.broadcast_to(resource.fitted(key, _BY_BIN[:1], (count,)), count)


def _grid(resource: _Resource, count: int, n_speeds: int) -> RoseGrid:
    """The climate at each node."""

    def axis_m(axis: str) -> Floats:
        return resource.values(axis) * units.LENGTH.factor(resource.node[axis].text("units") or None)

    y, x = map(axis_m, _MAP_AXES)

    def by_node(key: str, *, by_speed: bool = False) -> Floats:
        lengths = {"y": len(y), "x": len(x), "wind_speed": n_speeds, "wind_direction": count}
        if not by_speed:
            del lengths["wind_speed"]
        shape = tuple(lengths.values())
        return np.broadcast_to(resource.fitted(key, tuple(lengths), shape), shape)

    if "weibull_a" in resource.node:
        return RoseGrid(x, y, np.stack([by_node(key) for key in _WEIBULL_KEYS], axis=2), may_be_elsewhere=True)
    values = by_node("probability", by_speed=True)
    if "sector_probability" in resource.node:
        is_within_sectors = count == 1 or np.nanmax(values.sum(axis=(2, 3))) > _GREATEST_JOINT_SUM
        if is_within_sectors:
            values = values * by_node("sector_probability")[:, :, None]
    return RoseGrid(x, y, values, is_weibull=False, may_be_elsewhere=True)


def _binned(resource: _Resource) -> Rose:
    """A resource of Weibull sectors, or of probabilities by direction and speed."""
    node = resource.node
    directions_deg = np.ravel(resource.values("wind_direction"))
    count = len(directions_deg)
    is_weibull = "weibull_a" in node
    speeds_ms = np.zeros(1) if is_weibull and "wind_speed" not in node else np.ravel(resource.values("wind_speed"))
    if is_weibull:
        weibull = np.array([_by_sector(resource, key, count) for key in ("weibull_a", "weibull_k")])
        are_bins = len(speeds_ms) >= _FEWEST_BINS and abs(np.diff(speeds_ms)).max() <= _WIDEST_BIN_MS
        sectors = _by_sector(resource, "sector_probability", count)
        rose = Rose(directions_deg, sectors, speeds_ms if are_bins else None, weibull, interpolates_weibull=True)
    else:
        rose = Rose(directions_deg, _joint_probability(resource, directions_deg, len(speeds_ms)), speeds_ms)
    if "turbulence_intensity" in node:
        values = resource.fitted("turbulence_intensity", _BY_BIN, (count, len(speeds_ms)), gaps=True)
        rose = replace(rose, turbulence=Turbulence(values, speeds_ms))
    if node.find("shear.alpha"):
        rose = replace(rose, shear=resource.fitted("shear.alpha", _BY_BIN[:1], (count,)))
    if resource.mapped_keys:
        rose = replace(rose, grid=_grid(resource, count, len(speeds_ms)))
    rose = without_closing_sector(rose, node.input_log)
    if abs(rose.probability.sum() - 1) > _SUM_TOLERANCE:
        node.input_log.warn(f"The wind probabilities sum to {rose.probability.sum():g} and are used as given.")
    return replace(rose, height_m=resource.height_m)


def _times_s(node: Node, count: int) -> Floats | None:
    stamps = node["data"].value if "data" in node else node.value
    times_s = None
    if isinstance(stamps, Variable):
        times_s = stamps.times_s()
    elif isinstance(stamps, list) and stamps:
        times_s = stamps_s([str(stamp) for stamp in stamps])
    return times_s if times_s is not None and len(times_s) == count else None


def _turbulence(resource: _Resource, speed: Column, speeds_ms: Floats) -> Floats | None:
    """The intensity of each record of a series."""
    node = resource.node

    def fetch(column: Column) -> Floats:
        values = resource.records(column)
        if len(values) not in (1, len(speeds_ms)):
            place = node.need(column.heading).place
            raise LocatedError(place, f"has {len(values)} values for {len(speeds_ms)} of time; correct it.")
        return np.broadcast_to(values, len(speeds_ms))

    # A variable that states no height of its own is at that of the resource.
    columns = [replace(one, height_m=one.height_m or resource.height_m) for one in resource.columns.values()]
    chooser = Chooser(columns, resource.request, node.place, node.input_log)
    return ambient_intensities(chooser, replace(speed, height_m=resource.height_m), speeds_ms, fetch)


def _timed(resource: _Resource) -> Rose:
    """A resource that is a time series."""
    node = resource.node
    keys = [key if key in node else f"wind_{key}" for key in ("speed", "direction")]
    speed_unit = node.need(keys[0]).text("units") or None
    speed = replace(resource.columns[keys[0]], quantity=SPEED, statistic="", unit=speed_unit)
    speeds_ms = resource.records(speed)
    directions_deg = resource.field(keys[1], ("time",), gaps=True)
    count = len(speeds_ms)
    height_m = resource.height_m
    if count != len(directions_deg):
        raise InputError(f"There are {count} speeds but {len(directions_deg)} directions; pair them.")
    turbulence = _turbulence(resource, speed, speeds_ms)
    shear = resource.fitted("shear.alpha", ("time",), (count,)) if node.find("shear.alpha") else None
    if shear is not None and len(shear) > 1:
        # Each record is taken to the hub with its own exponent, before the bins mix them.
        speeds_ms = speeds_ms * speed_up(height_m, shear, resource.request, node.input_log)
        shear = None
        height_m = None
    speed_variable, direction_variable = (_netcdf_variable(node[key].value) for key in keys)
    if direction_variable and blows_to(direction_variable):
        directions_deg = turned_deg(directions_deg, 180)
        node.input_log.assume(f"{direction_variable.name} is where the wind blows to, and is turned by 180 degrees.")
    averaging = Averaging(tuple(time_methods(speed_variable, ()))) if speed_variable else None
    series = Series(speeds_ms, directions_deg, _times_s(node["time"], count), turbulence)
    rose = rose_of_series(series, node.input_log, averaging)
    is_sheared = height_m is None and resource.height_m is not None
    return replace(rose, height_m=height_m, shear=shear, at_hub=is_sheared)


def rose(document: Node, request: WindRequest) -> Rose:
    """The wind of a system, a site, an energy resource or a NetCDF file."""
    holder = document.find("site.energy_resource", "energy_resource") or document
    node = holder.find("wind_resource") or holder
    resource = _Resource(node, request)
    is_binned = "probability" in node or "weibull_a" in node or "time" not in node
    with naming(node.place):
        found = _binned(resource) if is_binned else _timed(resource)
    turbulence_keys = [key for key, column in resource.columns.items() if tells_of_turbulence(column)]
    node.report_unread([*_KEYS, *(_climate_keys(node) if is_binned else turbulence_keys)])
    if node is not holder:
        holder.report_unread(("name", "wind_resource"))
    if "shear" in node:
        node["shear"].report_unread(("alpha", "h_ref"))
    is_case_study = "task 37 case study" in holder.text("name").lower()
    return replace(found, keep_bins=is_own_export(document) or is_case_study)


def is_own_export(system: Node) -> bool:
    """Whether windlattice wrote the system."""
    return system.text("attributes.flow_model.name").startswith(OWN_FLOW_MODEL)
