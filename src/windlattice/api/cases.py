"""Reading a case, and measuring a given layout in it."""

from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from windlattice.api.describing import taking
from windlattice.api.keywords import CaseKeywords
from windlattice.api.sources import File, LayoutSource
from windlattice.api.without_site import frame_of_rows, refuse_other_frame, with_grid_north
from windlattice.compliance.checker import DEFAULT_TOLERANCE_M, check_layout
from windlattice.compliance.findings import Requirements
from windlattice.formats.case.changing import changed_case
from windlattice.formats.case.objects import is_geometry, is_table, name_layout
from windlattice.formats.case.reader import CaseReader
from windlattice.formats.geo.frames import Frame
from windlattice.formats.geo.layouts import read_layout
from windlattice.formats.geo.location_checks import report_far_layout, validate_neighbours
from windlattice.formats.geo.vertices import UnnamedCoordinatesError
from windlattice.formats.output.folder import is_ours, write_outputs
from windlattice.formats.output.inspection import inspection_json
from windlattice.formats.text.files import LocatedError
from windlattice.formats.text.input_log import InputLog
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError, warn_user
from windlattice.model.basics.units import Length, metres
from windlattice.model.case import Case
from windlattice.model.extras import warn_of_lost_extras
from windlattice.model.geometry.layout import Layout
from windlattice.model.geometry.site import Site
from windlattice.model.options.declared import KEYS
from windlattice.model.results.outcome import Energy, Verdict
from windlattice.runs.execution.monitor import Monitor, Progress
from windlattice.runs.selection.accounts import warn_of_turbulence

if TYPE_CHECKING:
    from windlattice.energy.evaluator import Evaluator


@taking(KEYS)
def load_case(case: File | Case | None = None, **options: Unpack[CaseKeywords]) -> Case:
    """Read a case: a site, a wind climate, a turbine, a wake model and rules.

    Inputs are files or Python objects, and both pass the same checks. Repairs and doubtful values give warnings, and
    are listed in the case's `assumptions`.

    Args:
        case: "borssele", or the path of a case file, a windIO system or an IEA37 file. Keywords complete or override
            it. With None, the keywords give everything. A loaded `Case` is read again from its inputs, with the
            keywords in place of those that it was loaded with.
        options: The keys of a case file. None stands for a key that is not given.

    Returns:
        The case. It also keeps any options of a run, such as `effort`, for `optimize` and `sweep`.

    Raises:
        InputError: An input cannot be used. The message names it, and gives the remedy.
    """
    if isinstance(case, Case):
        return changed_case(case, options)
    return CaseReader.open(case, dict(options)).case()


def _as_plain_rows(source: Any) -> Layout | None:
    """A table of two numeric columns as rows (x, y), whatever its headings."""
    try:
        return Layout(source) if is_table(source) else None
    except InputError:
        return None


def _read(source: Any, input_log: InputLog, read: Callable[[Path], Layout]) -> Layout:
    """A layout from a file, a table or a geometry."""
    try:
        return read(name_layout(source, input_log))
    except UnnamedCoordinatesError:
        as_rows = _as_plain_rows(source)
        if as_rows is None:
            raise
        input_log.warn("The layout's columns are not called x and y, or lon and lat. They are taken as x, then y.")
        return as_rows


def _needs_reading(source: LayoutSource) -> bool:
    return isinstance(source, str | PathLike) or is_table(source) or is_geometry(source)


def _of_rows(source: Any) -> Layout:
    return source if isinstance(source, Layout) else Layout(source)


def _without_site(source: LayoutSource, case: Case | None) -> tuple[Layout, Frame]:
    """A layout that decides the working CRS itself, with that frame."""
    if not _needs_reading(source):
        layout = _of_rows(source)
        return layout, frame_of_rows(layout, case) if case else Frame()
    reader = CaseReader.open(None, {"crs": case.stated_crs if case else None})
    layout = _read(source, reader.input_log, reader.layout)
    if reader.layout_feature is None:
        return _without_site(layout, case)
    if case:
        refuse_other_frame(reader.layout_feature, reader.frame, case)
    return layout, reader.frame


def _at_site(source: LayoutSource, site: Site) -> Layout:
    """A layout in the working CRS of a site."""
    frame = Frame.of(site)
    name = Path(source).name if isinstance(source, str | PathLike) else "The layout"
    if _needs_reading(source):
        layout = _read(source, frame.input_log, lambda path: read_layout(path, frame, frame.input_log))
    else:
        layout = _of_rows(source)
    report_far_layout(name, layout.positions_m, site.area, frame, frame.input_log)
    return layout


def case_and_layout(case: Case, source: LayoutSource) -> tuple[Case, Layout]:
    """A layout in the working CRS, and the case with its wind from the grid north of that CRS."""
    if case.site:
        layout = _at_site(source, case.site)
    else:
        layout, frame = _without_site(source, case)
        case = with_grid_north(case, frame)
    for warning_text in validate_neighbours(case.neighbours, ours=layout):
        if warning_text not in case.assumptions:
            warn_user(warning_text)
    return case, layout


@taking(KEYS)
def inspect(
    case: File | None = None,
    *,
    layout: LayoutSource | None = None,
    out: File | None = None,
    **options: Unpack[CaseKeywords],
) -> dict[str, Any]:
    """Show how the inputs are read, without a search. Any part of a case is enough, such as the wind alone.

    Args:
        case: The same as for `load_case`, but no loaded case.
        layout: A layout to read too.
        out: A folder for pictures of the inputs. By default none are drawn.
        options: The same as for `load_case`.

    Returns:
        What `windlattice inspect --json` prints: columns, units, the CRS, the mean wind, assumptions and warnings.
    """
    if isinstance(case, Case):
        raise InputError("inspect reads inputs, not a loaded case; give it the files, or see the case's assumptions.")
    reader = CaseReader.open(case, dict(options))
    turbines = None if layout is None else reader.layout(name_layout(layout, reader.input_log))
    if not (turbines or reader.site or reader.has_wind or reader.has_turbine or reader.seabed):
        raise InputError("There is nothing to inspect; give a case, --site, --wind, --turbine or --layout.")
    found = inspection_json(reader)
    if turbines:
        found["n_layout_turbines"] = len(turbines)
    if out is not None:
        _draw_inputs(reader, turbines, Path(out))
    return found


def _draw_inputs(reader: CaseReader, turbines: Layout | None, folder: Path) -> None:
    from windlattice.report.input_figures import input_pictures

    files = input_pictures(reader, turbines)
    for name in files:
        if (folder / name).exists() and not is_ours(folder, name):
            raise LocatedError(folder / name, "is not from windlattice, and is not replaced; choose another --out.")
    write_outputs(folder, files, reader.input_log.sources.values())


def evaluate(case: Case, layout: LayoutSource, *, progress: Callable[[Progress], None] | None = None) -> Energy:
    """Compute the exact annual energy of a layout, and the turbulence at its turbines. No rule is checked.

    Args:
        case: From `load_case`. It needs no site.
        layout: A `Layout`, a file, a DataFrame, a geometry of points, or rows (x, y) in metres in the working CRS.
        progress: It is called with a `Progress` while a PyWake or FLORIS model works. Those run on every core.

    Returns:
        The energy, with its losses and those of the neighbours.
    """
    case, turbines = case_and_layout(case, layout)
    return energy_of(case, turbines, progress)


def energy_of(case: Case, turbines: Layout, progress: Callable[[Progress], None] | None) -> Energy:
    """The same for a layout that has been read."""
    from windlattice.energy.evaluator import Evaluator
    from windlattice.energy.neighbours import NeighbourScorer

    evaluator = Evaluator(case)
    positions_m = turbines.positions_m
    if evaluator.model.compiled:
        neighbours = NeighbourScorer(evaluator)
        losses = neighbours.losses(neighbours.lost_power(positions_m))
        energy = replace(evaluator.energy(positions_m), neighbours=losses)
    else:
        energy = _in_pieces(evaluator, positions_m, progress)
    warn_of_turbulence(case, turbines, energy)
    return energy


def _in_pieces(evaluator: "Evaluator", positions_m: Floats, progress: Callable[[Progress], None] | None) -> Energy:
    from windlattice.runs.execution.scoring import Scorer
    from windlattice.runs.execution.workers import n_cores

    scorer = Scorer(evaluator, Monitor(listener=progress), n_cores())
    scorer.measure(positions_m)
    with scorer.sharing_out():
        return scorer.with_neighbours(scorer.energy(positions_m), positions_m)


def check(case: Case | None, layout: LayoutSource, *, tolerance: Length = DEFAULT_TOLERANCE_M) -> Verdict:
    """Fit a layout's pattern, and measure every rule of a case on it.

    Args:
        case: From `load_case`. With None, only the alignment on a grid is checked.
        layout: A `Layout`, a file, a DataFrame, a geometry of points, or rows (x, y) in metres in the working CRS.
        tolerance: How far a turbine may stand from its place in the pattern, in addition to any micro-siting. It is
            a number of metres, or a length such as "25m".

    Returns:
        The verdict. A broken rule raises no error; look at `ok` and `violations`.
    """
    diameter_m = case.diameter_m if case else None
    tolerance_m = metres(tolerance, diameter_m, "tolerance", or_zero=True)
    if case is None:
        turbines, _ = _without_site(layout, None)
        return check_layout(turbines, Requirements(), tolerance_m)
    warn_of_lost_extras(case)
    case, turbines = case_and_layout(case, layout)
    return check_layout(turbines, Requirements.of(case), tolerance_m)
