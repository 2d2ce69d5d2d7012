"""One optimization, with its folder."""

import math
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from windlattice.api.describing import taking
from windlattice.api.keywords import RunKeywords
from windlattice.api.results import Result
from windlattice.api.sources import File
from windlattice.formats.case.keys import refuse_all_but_run_options
from windlattice.formats.text.files import FileInUseError, writing
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError, require_positive
from windlattice.model.case import Case
from windlattice.model.options.declared import RUN_OPTIONS, RunOptions
from windlattice.model.results.outcome import Outcome
from windlattice.model.results.settings import Settings
from windlattice.report.result_folder import output_names, write_result_folder
from windlattice.runs.execution.checkpoint import Checkpoint
from windlattice.runs.execution.folder import locked, open_run
from windlattice.runs.execution.monitor import Monitor, Progress, catching_signals
from windlattice.runs.preparation.settings import prepare

Listener = Callable[[Progress], None]
RESUMING = "run the same command with --resume, which does not repeat the search"
"""The remedy when a file that is open elsewhere keeps a result from being written."""


def run_options(case: Case, keywords: Mapping[str, Any]) -> RunOptions:
    """The options of a run: the keywords of `optimize` or `sweep`, else what the case states, else the defaults."""
    refuse_all_but_run_options(keywords)
    options = RunOptions(**(dict(case.run_options) | dict(keywords)))
    require_positive("time-limit", options.time_limit)
    return options


@contextmanager
def monitoring(options: RunOptions, listener: Listener | None) -> Iterator[Monitor]:
    """Start the clock, and catch signals."""
    with catching_signals() as interrupt:
        yield Monitor(time.monotonic() + (options.time_limit or math.inf), interrupt, listener)


def _write_result(outcome: Outcome, out: Path, checkpoint: Checkpoint, *, full: bool) -> None:
    """Write a result. If an earlier one is open elsewhere, that stays whole, and the error says where the search is."""
    try:
        write_result_folder(outcome, out, full=full)
    except FileInUseError as error:
        if checkpoint.is_saved:
            raise FileInUseError(error.path, RESUMING) from error
        with writing(out):
            spare = Path(tempfile.mkdtemp(prefix="new-result-", dir=out))
        write_result_folder(outcome, spare, full=full)
        raise FileInUseError(error.path, f"take the new result from {spare}") from error


def run_in_folder(
    case: Case,
    settings: Settings,
    options: RunOptions,
    out: Path | None,
    monitor: Monitor,
    aep: Callable[[Floats], float] | None = None,
    *,
    full: bool = True,
) -> Result:
    """One prepared run. With a folder, it is checkpointed there and its result is written there.

    Without `full`, only the few files of a sweep's point are written.
    """
    from windlattice.runs.run import run_case

    if out is None:
        if options.resume:
            raise InputError("resume needs the folder of the run; give out.")
        return Result(**vars(run_case(case, settings, options, Checkpoint(), monitor, aep)))
    with locked(out):
        outputs = output_names(case, with_cables=settings.cables, full=full)
        state = open_run(out, case, settings, options, outputs)
        if isinstance(state, Outcome):  # This very run is already complete.
            return Result(**vars(state))
        # Nothing can tell whether a user's function is the same in a later run, so its run is not checkpointed.
        checkpoint = Checkpoint() if aep else state
        outcome = run_case(case, settings, options, checkpoint, monitor, aep)
        monitor.tell(Progress("Writing", outcome.history[-1].work, outcome.best.energy.aep_gwh))
        _write_result(outcome, out, checkpoint, full=full)
        if not outcome.stopped:
            state.discard()
    return Result(**vars(outcome))


@taking(RUN_OPTIONS)
def optimize(
    case: Case,
    n_turbines: int | str | None = None,
    *,
    out: File | None = None,
    aep: Callable[[Floats], float] | None = None,
    progress: Callable[[Progress], None] | None = None,
    **options: Unpack[RunKeywords],
) -> Result:
    """Find the layout with the most energy, the most value, or the least cost of energy.

    In the main thread, Ctrl-C and SIGTERM end the search early with the best layout so far.

    Args:
        case: From `load_case`.
        n_turbines: The number of turbines, or a range such as "60..80" for the objective value or lcoe. By default,
            the case's own.
        out: A folder for the checkpoint and the result. By default nothing is written.
        aep: Your own function from positions, as an (n, 2) array in metres, to AEP. It needs method="paper", which
            maximises it in place of the case's wake model.
        progress: It is called with a `Progress` as the run goes on.
        options: The options of a run. They override those that the case states. A time limit counts from this call.

    Returns:
        The best layout with its exact energy, its alternatives, and the check of every rule.

    Raises:
        InputError: An option cannot be used, or not with this case.
        NoLayoutError: No layout obeys the rules. The message names the rule that is in the way.
    """
    chosen = run_options(case, options)
    if aep and (chosen.method != "paper" or chosen.resume or chosen.objective != "aep"):
        raise InputError(
            'An aep function needs method="paper", and does not work with resume or the objectives value and lcoe.'
        )
    if aep and case.export_limit_w:
        raise InputError("An aep function gives no power in each wind, so it does not work with export_limit.")
    if aep and (chosen.direction_smoothing or chosen.neighbour_weight):
        raise InputError("An aep function has its own wind, so it knows no direction_smoothing or neighbour_weight.")
    if aep:
        chosen = replace(chosen, direction_smoothing=0)
    if n_turbines is not None:
        case = case.with_count(n_turbines)
    folder = None if out is None else Path(out)
    with monitoring(chosen, progress) as monitor:
        case, settings = prepare(case, chosen)
        return run_in_folder(case, settings, chosen, folder, monitor, aep)
