"""From a zone's file and options to an area with a number of turbines."""

from dataclasses import replace
from pathlib import Path

import shapely

from windlattice.formats.geo.features import Feature, simple_parts
from windlattice.formats.geo.frames import Frame
from windlattice.formats.geo.sites import area_of, joined, matching, read_features
from windlattice.formats.text.documents import YAML_SUFFIXES
from windlattice.formats.text.files import format_suffix, naming
from windlattice.model.basics.errors import InputError
from windlattice.model.inputs.zones import Zone
from windlattice.model.options.declared import ZoneOptions


def _features(path: Path, frame: Frame) -> list[Feature]:
    """The features of a file. Each polygon of a windIO or IEA37 boundary is one, so that it can be chosen."""
    features = read_features(path, frame.input_log)
    if format_suffix(path) in YAML_SUFFIXES:
        return [replace(feature, geometry=part) for feature in features for part in simple_parts(feature.geometry)]
    return features


def read_zone(entry: ZoneOptions, frame: Frame) -> Zone:
    """The zone that an entry describes."""
    path = Path(entry.file)
    name = f"{path.name} ({entry.feature})" if entry.feature else path.name
    with naming(entry.file):
        if entry.min is None and entry.max is None:
            raise InputError(
                "The zone has no number of turbines; write FILE@33, FILE@20..30 or FILE@..23, or give min and max."
            )
        chosen = matching(_features(path, frame), entry.feature or "all")
        if not any(shapely.get_dimensions(feature.geometry) for feature in chosen):
            raise InputError("A zone needs an area, but this holds only points; give a polygon.")
        if len(chosen) > 1:
            frame.input_log.warn(
                f"The {len(chosen)} features of {name} make one zone together; to count each by itself, list them in "
                "a case file, each with its feature."
            )
        area = area_of(replace(joined(chosen), attributes={}), frame, name, frame.input_log)
        return Zone(name, area, entry.min or 0, entry.max)
