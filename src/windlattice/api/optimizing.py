"""One optimization, with its folder."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from windlattice.api.results import Result
from windlattice.formats.case.keys import refuse_all_but_run_options
from windlattice.formats.text.files import writing
from windlattice.model.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.errors import InputError, require_positive
from windlattice.model.options import RunOptions
from windlattice.model.outcome import Outcome
from windlattice.model.settings import Settings
from windlattice.model.units import Count
from windlattice.report.bundle import output_names, write_bundle
from windlattice.runs.checkpoint import Checkpoint
from windlattice.runs.folder import locked, open_run
from windlattice.runs.preparing import prepare
from windlattice.runs.watch import Progress, Watch, catching_signals

Listener = Callable[[Progress], None]


def run_options(case: Case, keywords: Mapping[str, Any]) -> RunOptions:
    """The options of a run: the keywords of `optimize` or `sweep`, else what the case states, else the defaults."""
    refuse_all_but_run_options(keywords)
    options = RunOptions(**(dict(case.run_options) | dict(keywords)))
    require_positive("time-limit", options.time_limit)
    return options


@contextmanager
def watching(options: RunOptions, listener: Listener | None) -> Iterator[Watch]:
    """Start the clock, and catch signals."""
    with catching_signals() as interrupt:
        yield Watch(time.monotonic() + (options.time_limit or math.inf), interrupt, listener)


def run_in_folder(
    case: Case,
    settings: Settings,
    options: RunOptions,
    out: Path | None,
    watch: Watch,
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
        return Result(**vars(run_case(case, settings, options, Checkpoint(), watch, aep)))
    with locked(out):
        outputs = output_names(case, with_cables=settings.cables, full=full)
        state = open_run(out, case, settings, options, outputs)
        if isinstance(state, Outcome):  # This very run is already complete.
            return Result(**vars(state))
        # Nothing can tell whether a user's function is the same in a later run, so its run is not checkpointed.
        checkpoint = Checkpoint() if aep else state
        outcome = run_case(case, settings, options, checkpoint, watch, aep)
        watch.tell(Progress("Writing", outcome.history[-1].work, outcome.best.energy.aep_gwh))
        write_bundle(outcome, out, full=full)
        if not outcome.stopped:
            with writing(out):
                state.discard()
    return Result(**vars(outcome))


def optimize(
    case: Case,
    n_turbines: Count | None = None,
    *,
    out: str | Path | None = None,
    aep: Callable[[Floats], float] | None = None,
    progress: Listener | None = None,
    **options: Any,
) -> Result:
    """Find the grid and the occupancy with the most energy, or the most value, or the least cost of energy.

    The keywords are the run options, such as method, effort, seed, workers and time_limit. They override those that
    the case states. With `out`, the run is checkpointed and saved there. `aep` is a function from an (n, 2) array of
    positions to AEP, for method="paper" to maximise in place of the case's wake model. `progress` is called with the
    stage, the share done and the best AEP.
    """
    chosen = run_options(case, options)
    if aep and (chosen.method != "paper" or chosen.resume or chosen.objective != "aep"):
        raise InputError(
            'An aep function needs method="paper", and goes with neither resume nor an objective of money.'
        )
    if aep and case.export_limit_w:
        raise InputError("An aep function gives no power in each wind, so it does not work with export_limit.")
    if n_turbines is not None:
        case = case.with_count(n_turbines)
    folder = None if out is None else Path(out)
    with watching(chosen, progress) as watch:
        case, settings = prepare(case, chosen)
        return run_in_folder(case, settings, chosen, folder, watch, aep)
