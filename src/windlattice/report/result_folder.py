"""Everything that a result leaves in its folder."""

from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from pathlib import Path

from windlattice.formats.output import iea37
from windlattice.formats.output.exports import export_files, export_names
from windlattice.formats.output.folder import WRITTEN, record_as_ours, removable_outputs, write_outputs
from windlattice.formats.output.results import INPUTS, RESULT, read_outcome, result_files
from windlattice.formats.output.tables import layout_csv
from windlattice.formats.text.files import LocatedError, writing
from windlattice.model.basics.errors import InputError
from windlattice.model.case import Case, Source
from windlattice.model.results.outcome import Outcome
from windlattice.report.drawing_process import start_drawing
from windlattice.report.map_view import map_view_of
from windlattice.report.pictures import PICTURE, REPORT, draw_pictures
from windlattice.report.wake_field import WakeField, wake_field

_TABLE = "layout.csv"
_BRIEF = (RESULT, _TABLE, PICTURE, INPUTS)
_EVERY_OUTPUT = (*_BRIEF, REPORT, *export_names(with_crs=True, with_cables=True, with_anchors=True))


def output_names(case: Case, *, with_cables: bool, full: bool = True) -> tuple[str, ...]:
    """The files of a result. Only a full one has exports and a report."""
    exports = export_names(
        with_crs=case.lease.crs is not None, with_cables=with_cables, with_anchors=case.rules.mooring is not None
    )
    return (*_BRIEF, REPORT, *exports) if full else _BRIEF


def start_pictures(outcome: Outcome, *, page: bool = True) -> Callable[[], dict[str, bytes]]:
    """Begin layout.png and report.html, on another core if one waits. The function that is returned gives them."""
    view = map_view_of(outcome.case, outcome.best)
    wakes: WakeField | str | None = None
    if page:
        try:
            wakes = wake_field(outcome, view)
        except InputError as error:
            wakes = str(error)
    return start_drawing(partial(draw_pictures, outcome, view, wakes))


def record_unlisted(folder: Path) -> None:
    """A result of the first release has no list of its files, but says which it came with."""
    if (folder / RESULT).exists() and not (folder / WRITTEN).exists():
        with suppress(LocatedError):
            earlier = read_outcome(folder)
            names = output_names(earlier.case, with_cables=earlier.best.cables is not None)
            record_as_ours(folder, set(names) - {iea37.TURBINE, iea37.ROSE})


def removable_result(folder: Path, sources: Collection[Source]) -> list[Path]:
    """The files of a result that may be removed."""
    record_unlisted(folder)
    return removable_outputs(folder, _EVERY_OUTPUT, sources)


def write_result_folder(outcome: Outcome, folder: Path, *, full: bool = True) -> None:
    """Write a result in place of any earlier one. After a failure, the folder holds the earlier one whole."""
    with writing(folder):
        pictures = start_pictures(outcome, page=full)
        files = {_TABLE: layout_csv(outcome.case, outcome.best)}
        if full:
            files |= export_files(outcome.case, outcome.best)
        stored = result_files(outcome)
        files |= pictures() | stored
        record_unlisted(folder)
        write_outputs(folder, files, outcome.case.sources, in_place_of=_EVERY_OUTPUT)
