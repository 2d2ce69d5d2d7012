"""A sweep: its folder, its points, and its table."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from windlattice.api.describing import taking
from windlattice.api.keywords import RunKeywords
from windlattice.api.optimizing import RESUMING, Listener, monitoring, run_in_folder, run_options
from windlattice.api.sources import File
from windlattice.formats.output.folder import refuse_inputs, removable_outputs, write_outputs
from windlattice.formats.output.tables import csv_bytes
from windlattice.formats.text.files import FileInUseError, write_files, writing
from windlattice.model.case import Case
from windlattice.model.options.declared import RUN_OPTIONS, RunOptions
from windlattice.model.results.outcome import Outcome
from windlattice.report.result_folder import output_names, removable_result
from windlattice.runs.execution.folder import locked, refuse_existing, removable_checkpoint, remove_if_empty
from windlattice.runs.execution.monitor import Monitor, Progress
from windlattice.runs.sweep import ALIGNMENT_AXES, Row, SweepPoint, completed, plan_points, run_point

_TABLE, _POINTS = "sweep.csv", "points"
_MOST_SHOWN = 12
"""How many layouts are drawn side by side."""


def _open_sweep(folder: Path, case: Case, options: RunOptions, point_names: list[str]) -> None:
    """Make sure that the folder may be written, and with `overwrite` clear away an earlier sweep."""
    from windlattice.report.sweep_figures import LAYOUTS_FIGURE, SWEEP_FIGURES

    outputs = (_TABLE, LAYOUTS_FIGURE, *SWEEP_FIGURES)
    of_a_point = output_names(case, with_cables=False, full=False)
    of_all_points = [f"{_POINTS}/{point}/{name}" for point in point_names for name in of_a_point]
    refuse_inputs(folder, [*outputs, *of_all_points], case.sources)
    if options.overwrite:
        _remove_sweep(folder, outputs, case, kept=point_names if options.resume else [])
    elif not options.resume:
        refuse_existing(folder, (*outputs, _POINTS), "give --resume or --overwrite, or choose another --out")


def _remove_sweep(folder: Path, outputs: tuple[str, ...], case: Case, kept: list[str]) -> None:
    """Remove an earlier sweep's table, and our own files among its figures and points: all of them, or none.

    The points that are named in `kept` stay.
    """
    with writing(folder):
        found = sorted(folder.glob(f"{_POINTS}/*=*/"))
        points = [point for point in found if point.is_dir() and not point.is_symlink() and point.name not in kept]
        obsolete = {folder / _TABLE, *removable_outputs(folder, outputs, case.sources)}
        for point in points:
            obsolete.update(removable_result(point, case.sources), removable_checkpoint(point))
    write_files(folder, {}, sorted(obsolete))
    for point in points:
        remove_if_empty(point)


def _within_sweep(listener: Listener, at: int, count: int, now: Progress) -> None:
    """Pass on the progress of one point as that of the whole sweep."""
    listener(Progress(f"Point {at + 1} of {count}: {now.stage}", (at + now.done) / count, now.aep_gwh))


def _run_points(
    points: list[SweepPoint], folder: Path | None, monitor: Monitor, listener: Listener | None
) -> tuple[list[Row], list[tuple[Row, Outcome]]]:
    """A row for each point, and the first few rows with their outcomes. Points after a stop are listed as not run."""
    rows: list[Row] = []
    shown: list[tuple[Row, Outcome]] = []
    for at, point in enumerate(points):
        if monitor.reason_to_stop:
            rows.append(point.values | {"status": "not run", "note": monitor.reason_to_stop})
            continue
        monitor.listener = partial(_within_sweep, listener, at, len(points)) if listener else None
        out = folder / _POINTS / point.name if folder else None
        run = partial(run_in_folder, point.case, point.settings, point.options, out, monitor, full=False)
        row, outcome = run_point(point, run)
        rows.append(row)
        if outcome and len(shown) < _MOST_SHOWN:
            shown.append((row, outcome))
    return completed(rows, points), shown


def _write_table(
    folder: Path, rows: list[Row], shown: list[tuple[Row, Outcome]], varied: list[str], case: Case
) -> None:
    from windlattice.report.sweep_figures import LAYOUTS_FIGURE, layouts_figure, sweep_figures

    headings = list(rows[0])
    cells = [list(row.values()) for row in rows]
    table = csv_bytes([headings, *cells])
    files = sweep_figures(rows, varied) | {_TABLE: table}
    if shown and set(varied) & set(ALIGNMENT_AXES):
        files[LAYOUTS_FIGURE] = layouts_figure(shown, varied)
    try:
        write_outputs(folder, files, case.sources, in_place_of=[LAYOUTS_FIGURE])
    except FileInUseError as error:
        raise FileInUseError(error.path, RESUMING) from error


@taking(RUN_OPTIONS)
def sweep(
    case: Case,
    vary: Mapping[str, Sequence[Any]],
    *,
    out: File | None = None,
    progress: Callable[[Progress], None] | None = None,
    **options: Unpack[RunKeywords],
) -> list[dict[str, Any]]:
    """Optimize for every combination of some values.

    Args:
        case: From `load_case`.
        vary: A list of values for each option to vary, such as {"n_turbines": [60, 70], "min_spacing": ["3D", "4D"]}.
            These can be varied: n_turbines, min_spacing, min_lane_width, pattern, micro_siting, mooring_radius,
            method, effort, n_theta, delta_r and seed.
        out: A folder for the table, its plots and each point's result. By default nothing is written.
        progress: It is called with a `Progress` as the sweep goes on.
        options: The same as for `optimize`. A time limit holds for the whole sweep.

    Returns:
        The rows of sweep.csv, which `pandas.DataFrame` takes. A point that has no layout has the status "infeasible".
    """
    chosen = run_options(case, options)
    points = plan_points(case, chosen, vary)
    with monitoring(chosen, None) as monitor:
        if out is None:
            rows, _ = _run_points(points, None, monitor, progress)
            return rows
        folder = Path(out)
        with locked(folder):
            _open_sweep(folder, case, chosen, [point.name for point in points])
            rows, shown = _run_points(points, folder, monitor, progress)
            _write_table(folder, rows, shown, list(points[0].values), case)
    return rows
