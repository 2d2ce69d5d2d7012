"""The lease and what must be kept clear inside it."""

from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry

from windlattice.model.basics.errors import InputError, require_positive


@dataclass(frozen=True)
class Exclusion:
    """Points, lines or areas from which turbine centres keep `buffer_m`."""

    name: str
    geometry: BaseGeometry
    buffer_m: float = 0.0
    cables_may_cross: bool = False

    def __post_init__(self) -> None:
        require_positive(f"The buffer of exclusion {self.name!r}", self.buffer_m, or_zero=True)
        parts = getattr(self.geometry, "geoms", [self.geometry])
        if self.buffer_m == 0 and any(part.area == 0 for part in parts):
            raise InputError(
                f"Exclusion {self.name!r} holds points or lines, which exclude nothing without a buffer; "
                "give one, as in --exclude FILE@500m."
            )


@dataclass(frozen=True)
class Site:
    """A lease in metres. `true_north_deg` is the bearing of true north, clockwise from grid north."""

    area: BaseGeometry
    exclusions: tuple[Exclusion, ...] = ()
    crs: str | None = None
    true_north_deg: float = 0.0

    def __post_init__(self) -> None:
        if self.area.geom_type not in ("Polygon", "MultiPolygon") or not self.area.is_valid or self.area.area <= 0:
            raise InputError("The site must be a valid polygon or multipolygon with an area above zero.")

    def __repr__(self) -> str:
        return f"<Site: {self.area_km2:.1f} km2, {len(self.exclusions)} exclusion(s)>"

    @property
    def area_km2(self) -> float:
        """The area of the lease, before any exclusion is taken out."""
        return float(self.area.area) / 1e6
