"""A layout in a case that has no site. As in the commands, the layout then says where on earth the farm is."""

from dataclasses import replace

import shapely

from windlattice.formats.geo.features import Feature
from windlattice.formats.geo.frames import Frame, choose_frame
from windlattice.formats.text.input_log import InputLog
from windlattice.model.basics.errors import InputError
from windlattice.model.case import Case
from windlattice.model.geometry.layout import Layout

_SAME_PLACE_M = 0.01


def _has_coordinates(case: Case) -> bool:
    """Whether any part of a case with no site is tied to the CRS that it was read in."""
    rules = case.rules
    parts = (case.neighbours, case.keep, case.positions, case.zones, case.substations_m, case.seabed, case.baseline)
    return any((*parts, case.climate.wind_map, rules.origin_m, rules.reserved_m))


def _is_unmoved(turbines: Feature, frame: Frame, case: Case) -> bool:
    """Whether a frame gives the turbines the same coordinates as the one that the case was read in."""
    in_case = Frame(case.stated_crs, case.stated_crs).take(turbines)
    return bool(in_case.equals_exact(frame.take(turbines), _SAME_PLACE_M))


def refuse_other_frame(turbines: Feature, frame: Frame, case: Case) -> None:
    """Refuse turbines that are not in the coordinates of the case's neighbours, substations and so on."""
    if _has_coordinates(case) and not _is_unmoved(turbines, frame, case):
        raise InputError(
            f"The layout is moved to {frame.crs}, but the case's other positions are not; give load_case a site, or "
            f"crs={frame.crs!r} with inputs that state their own CRS."
        )


def frame_of_rows(layout: Layout, case: Case) -> Frame:
    """The frame of positions that are in metres already. It is local unless the case's `crs` suits them."""
    if case.stated_crs is None:
        return Frame()
    turbines = Feature(shapely.MultiPoint(layout.positions_m))
    try:
        frame = choose_frame(turbines, case.stated_crs, InputLog())
    except InputError:
        return Frame()  # They are no coordinates of that CRS, as when it is one of lon/lat.
    return frame if _is_unmoved(turbines, frame, case) else Frame()


def with_grid_north(case: Case, frame: Frame) -> Case:
    """The case with its wind turned from true north to the frame's grid north, if that is still to be done."""
    if not (case.wind_from_true_north and frame.true_north_deg):
        return case
    turned = case.with_winds(lambda climate: climate.turned(frame.true_north_deg))
    return replace(turned, wind_from_true_north=False)
