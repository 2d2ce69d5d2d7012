"""Layouts in tables, IEA37 and windIO YAML, and GIS files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from windlattice.formats import iea37, windio
from windlattice.formats.coordinates import Frame
from windlattice.formats.documents import YAML_SUFFIXES, Node
from windlattice.formats.features import LON_LAT, Feature
from windlattice.formats.files import Ledger, naming
from windlattice.formats.gis import GIS_SUFFIXES, read_gis
from windlattice.formats.sites import simple_parts
from windlattice.formats.tables import stem
from windlattice.formats.vertices import Points, read_points
from windlattice.model.arrays import Floats
from windlattice.model.errors import InputError
from windlattice.model.layout import Layout

_IDS = ("id", "turbineid", "turbine", "name", "label", "wtg")
_AGREEMENT_M = 1.0


@dataclass(frozen=True)
class Turbines:
    """A layout in its file's coordinates. `crs` is that of `points.metric`, if the file states it."""

    points: Points
    crs: str | None = None

    @property
    def feature(self) -> Feature:
        """The coordinates from which to choose a frame when there is no site."""
        if self.points.metric is not None:
            return Feature(shapely.MultiPoint(self.points.metric), crs=self.crs)
        return Feature(shapely.MultiPoint(self.points.lon_lat), crs=LON_LAT)

    def layout(self, frame: Frame, ledger: Ledger) -> Layout:
        """The layout in the working CRS."""
        positions_m: Floats = shapely.get_coordinates(frame.take(self.feature))
        if self.points.metric is not None and self.points.lon_lat is not None and frame.crs:
            placed_m = shapely.get_coordinates(
                frame.take(Feature(shapely.MultiPoint(self.points.lon_lat), crs=LON_LAT))
            )
            apart_m = np.hypot(*(placed_m - positions_m).T)
            if apart_m.min() > 1e4:
                ledger.warn(f"The layout's x and y are not in {frame.crs}, so its lon and lat are used.")
                positions_m = placed_m
            elif apart_m.max() > _AGREEMENT_M:
                ledger.warn(
                    f"The layout's lon and lat are up to {apart_m.max():.0f} m from its x and y, which are used."
                )
        ids, k1, k2 = self.points.column(*_IDS), self.points.column("k1"), self.points.column("k2")
        indices = None
        if k1 and k2 and all(k1) and all(k2):
            try:
                indices = np.array([[float(k.replace(",", ".")) for k in column] for column in (k1, k2)]).T
            except ValueError as error:
                raise InputError(f"k1 and k2 must be whole numbers ({error}); correct or remove them.") from error
            # They are only a hint for the checker, which verifies them.
            indices = indices.round().astype(np.int64) if (abs(indices) < 1e9).all() else None
        return Layout(positions_m, tuple(ids) if ids and all(ids) else (), indices)


def turbines_of(features: list[Feature]) -> Turbines:
    """The points among features, but for those whose `kind` says that they are no turbine."""
    rows = [
        (part, {stem(key): value for key, value in feature.attributes.items()}, feature.crs)
        for feature in features
        for part in simple_parts(feature.geometry)
        if part.geom_type == "Point" and feature.attributes.get("kind", "turbine") == "turbine"
    ]
    if not rows:
        raise InputError("There are no turbine positions; give a file of points.")
    keys = [key for key in (*_IDS, "k1", "k2") if all(key in attributes for _, attributes, _ in rows)]
    columns = {key: [attributes[key] for _, attributes, _ in rows] for key in keys}
    return Turbines(Points(shapely.get_coordinates([part for part, _, _ in rows]), None, columns), rows[0][2])


def read_turbines(path: Path, ledger: Ledger) -> Turbines:
    """The turbines of any layout file."""
    with naming(path):
        if path.suffix.lower() in GIS_SUFFIXES:
            return turbines_of(read_gis(path, ledger))
        if path.suffix.lower() not in YAML_SUFFIXES:
            return Turbines(read_points(path, ledger))
        document = Node.load(path, ledger)
        if "definitions" in document:
            return Turbines(Points(iea37.positions(document), None, {}))
        return turbines_of(windio.layout(document))


def read_layout(path: Path, frame: Frame, ledger: Ledger) -> Layout:
    """A layout file in the working CRS."""
    with naming(path):
        return read_turbines(path, ledger).layout(frame, ledger)
