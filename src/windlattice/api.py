"""The verbs of the library. The command is a thin layer over them."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from windlattice.compliance.checker import DEFAULT_TOLERANCE_M, Requirements, check_layout
from windlattice.formats.case.casefile import refuse_unknown
from windlattice.formats.case.reader import CaseReader
from windlattice.formats.geo.frames import Frame
from windlattice.formats.geo.layouts import read_layout
from windlattice.formats.geo.misplaced import report_far_layout
from windlattice.formats.output.folder import is_ours, refuse_inputs, write_outputs
from windlattice.formats.output.inspection import inspection_json
from windlattice.formats.output.results import outcome_json, read_outcome
from windlattice.formats.output.tables import csv_bytes
from windlattice.formats.text.files import LocatedError, writing
from windlattice.model.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.errors import InputError, require_positive
from windlattice.model.layout import Layout
from windlattice.model.options import RunOptions
from windlattice.model.outcome import Energy, Outcome, Verdict
from windlattice.model.settings import Settings
from windlattice.model.units import Length, metres
from windlattice.report.bundle import REPORT, adopt_unlisted, output_names, pictures, remove_bundle, write_bundle
from windlattice.runs.folder import locked, open_run, refuse_existing, remove_run
from windlattice.runs.watch import Progress, Watch, catching_signals

LayoutSource = Layout | str | Path | ArrayLike
Listener = Callable[[Progress], None]
SWEEP_TABLE = "sweep.csv"


@dataclass(frozen=True)
class Result(Outcome):
    """What `optimize` found. `best` and `alternatives` hold the layouts, their grids and their exact energy."""

    @property
    def aep_gwh(self) -> float:
        """The annual energy production of the best layout."""
        return self.best.energy.aep_gwh

    @property
    def layout(self) -> Layout:
        """The best layout."""
        return self.best.layout

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json."""
        return outcome_json(self)

    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write the layout, result.json, the exports and the report."""
        with locked(Path(folder)):
            if not overwrite:
                refuse_existing(Path(folder), output_names(self.case, with_cables=self.best.cables is not None))
            write_bundle(self, Path(folder))


def load_case(case: str | Path | None = None, **options: Any) -> Case:
    """Read `borssele`, a case file, a windIO system or an IEA37 file. The keywords are the case file's keys."""
    return CaseReader.open(case, options).case()


def load_result(folder: str | Path) -> Result:
    """Read the result in an output folder."""
    return Result(**vars(read_outcome(Path(folder))))


def _layout(source: LayoutSource, case: Case | None) -> Layout:
    frame, name = Frame.of(case.site if case else None), "The layout"
    if not isinstance(source, str | Path):
        layout = source if isinstance(source, Layout) else Layout(source)  # type: ignore[arg-type]
    elif case is None:
        layout = CaseReader.open(None, {}).layout(Path(source))
    else:
        layout, name = read_layout(Path(source), frame, frame.ledger), Path(source).name
    if case and case.site:
        report_far_layout(name, layout.positions_m, case.site.area, frame, frame.ledger)
    return layout


def inspect(
    case: str | Path | None = None, *, layout: str | Path | None = None, out: str | Path | None = None, **options: Any
) -> dict[str, Any]:
    """How the inputs are read, whichever of them are given. With `out`, the site, the rose and the curves are drawn."""
    reader = CaseReader.open(case, options)
    turbines = None if layout is None else reader.layout(Path(layout))
    if not (turbines or reader.site or reader.has_wind or reader.has_turbine):
        raise InputError("There is nothing to inspect; give a case, --site, --wind, --turbine or --layout.")
    found = inspection_json(reader) | ({"n_layout_turbines": len(turbines)} if turbines else {})
    if out is not None:
        from windlattice.report.input_figures import input_pictures

        folder, files = Path(out), input_pictures(reader, turbines)
        for name in files:
            if (folder / name).exists() and not is_ours(folder, name):
                raise LocatedError(folder / name, "is not from windlattice, and is not replaced; choose another --out.")
        write_outputs(folder, files, reader.ledger.sources.values())
    return found


def evaluate(case: Case, layout: LayoutSource) -> Energy:
    """The exact energy of a layout: a Layout, a file, or rows (x, y) in the working CRS."""
    from windlattice.energy.evaluator import Evaluator

    return Evaluator(case).energy(_layout(layout, case).positions_m)


def check(case: Case | None, layout: LayoutSource, *, tolerance: Length = DEFAULT_TOLERANCE_M) -> Verdict:
    """Fit a layout's grid, and measure the case's rules on it. With no case, only its alignment is checked."""
    tolerance_m = metres(tolerance, case.turbine.diameter_m if case else None, "tolerance", or_zero=True)
    return check_layout(_layout(layout, case), Requirements.of(case) if case else Requirements(), tolerance_m)


def _run_options(given: Mapping[str, Any]) -> RunOptions:
    refuse_unknown(given, [field.name for field in fields(RunOptions)])
    options = RunOptions(**given)
    require_positive("time-limit", options.time_limit)
    return options


@contextmanager
def _watching(options: RunOptions, listener: Listener | None) -> Iterator[Watch]:
    with catching_signals() as interrupt:
        yield Watch(time.monotonic() + (options.time_limit or math.inf), interrupt, listener)


def _run(
    case: Case,
    settings: Settings,
    options: RunOptions,
    out: Path | None,
    watch: Watch,
    aep: Callable[[Floats], float] | None = None,
    *,
    full: bool = True,
) -> Result:
    """One prepared run. With a folder, it is checkpointed there and its result is written there."""
    from windlattice.runs.checkpoint import Checkpoint
    from windlattice.runs.run import optimise

    if out is None:
        if options.resume:
            raise InputError("resume needs the folder of the run; give out.")
        return Result(**vars(optimise(case, settings, options, Checkpoint(), watch, aep)))
    with locked(out):
        state = open_run(out, case, settings, options, output_names(case, with_cables=settings.cables, full=full))
        if isinstance(state, Outcome):
            return Result(**vars(state))
        outcome = optimise(case, settings, options, Checkpoint() if aep else state, watch, aep)
        watch.tell(Progress("Writing", outcome.history[-1].work, outcome.best.energy.aep_gwh))
        write_bundle(outcome, out, full=full)
        if not outcome.stopped:
            with writing(out):
                state.discard()
    return Result(**vars(outcome))


def optimize(
    case: Case,
    n_turbines: int | None = None,
    *,
    out: str | Path | None = None,
    aep: Callable[[Floats], float] | None = None,
    progress: Listener | None = None,
    **options: Any,
) -> Result:
    """Find the grid and the occupancy with the most energy.

    The keywords are the command's flags: method, effort, seed, workers, time_limit and so on. With `out`, the run is
    checkpointed and saved there. `aep` is a function from an (n, 2) array of positions to AEP, for method="paper" to
    maximise in place of the case's wake model. `progress` is called with the stage, the share done and the best AEP.
    """
    from windlattice.runs.run import prepare

    chosen = _run_options(options)
    if aep and (chosen.method != "paper" or chosen.resume or chosen.objective != "aep"):
        raise InputError('An aep function needs method="paper", and goes with neither resume nor the value objective.')
    case = case if n_turbines is None else replace(case, n_turbines=n_turbines)
    with _watching(chosen, progress) as watch:
        return _run(*prepare(case, chosen), chosen, None if out is None else Path(out), watch, aep)


def sweep(
    case: Case,
    vary: Mapping[str, Sequence[Any]],
    *,
    out: str | Path | None = None,
    progress: Listener | None = None,
    **options: Any,
) -> list[dict[str, Any]]:
    """Optimise every combination in `vary`, and return a row for each.

    `vary` may list n_turbines, min_spacing, min_lane_width, method, effort, n_theta, delta_r and seed. With `out`, the
    table, its plots and each point's result are written there. A time limit holds for the whole sweep.
    """
    from windlattice.runs.run import prepare
    from windlattice.runs.sweep import completed, plan, row_of

    chosen, folder, rows = _run_options(options), None if out is None else Path(out), []
    points = plan(case, chosen, vary)
    prepared = [prepare(point.case, point.options) for point in points]
    with _watching(chosen, None) as watch, locked(folder) if folder else nullcontext():
        if folder:
            _open_sweep(folder, case, chosen, [point.name for point in points])
        for at, (point, ready) in enumerate(zip(points, prepared, strict=True)):
            if watch.reason_to_stop:
                rows.append(point.values | {"status": "not run", "note": watch.reason_to_stop})
                continue
            watch.listener = progress and partial(_within_sweep, progress, at, len(points))
            rows.append(
                row_of(
                    point,
                    partial(_run, *ready, point.options, folder and folder / "points" / point.name, watch, full=False),
                )
            )
        table = completed(rows, points)
        if folder:
            from windlattice.report.sweep_figures import sweep_figures

            text = csv_bytes([list(table[0]), *(list(row.values()) for row in table)])
            write_outputs(folder, sweep_figures(table, list(points[0].values)) | {SWEEP_TABLE: text}, case.sources)
    return table


def _open_sweep(folder: Path, case: Case, options: RunOptions, point_names: list[str]) -> None:
    """Make sure that the folder may be written, and with `overwrite` clear away the points of an earlier sweep."""
    from windlattice.report.sweep_figures import SWEEP_FIGURES

    outputs, of_a_point = (SWEEP_TABLE, *SWEEP_FIGURES), output_names(case, with_cables=False, full=False)
    refuse_inputs(
        folder, [*outputs, *(f"points/{point}/{name}" for point in point_names for name in of_a_point)], case.sources
    )
    if not (options.resume or options.overwrite):
        refuse_existing(folder, (*outputs, "points"), "give --resume or --overwrite, or choose another --out")
    for earlier in sorted(folder.glob("points/*=*/")) if options.overwrite else ():
        if earlier.is_dir() and not earlier.is_symlink() and not (options.resume and earlier.name in point_names):
            adopt_unlisted(earlier)
            remove_bundle(earlier, case.sources)
            remove_run(earlier)


def _within_sweep(listener: Listener, at: int, count: int, now: Progress) -> None:
    listener(Progress(f"Point {at + 1} of {count}", (at + now.done) / count, now.aep_gwh))


def write_report(folder: str | Path) -> Path:
    """Write report.html and layout.png again from the result in a folder, and return the report's path."""
    outcome = read_outcome(Path(folder))
    with locked(Path(folder)):
        adopt_unlisted(Path(folder))
        write_outputs(Path(folder), pictures(outcome), outcome.case.sources)
    return Path(folder) / REPORT
