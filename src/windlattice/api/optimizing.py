"""One optimization, with its folder."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from windlattice.api.results import Result
from windlattice.formats.case.casefile import refuse_unknown
from windlattice.formats.text.files import writing
from windlattice.model.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.errors import InputError, require_positive
from windlattice.model.options import RunOptions
from windlattice.model.outcome import Outcome
from windlattice.model.settings import Settings
from windlattice.report.bundle import output_names, write_bundle
from windlattice.runs.checkpoint import Checkpoint
from windlattice.runs.folder import locked, open_run
from windlattice.runs.preparing import prepare
from windlattice.runs.watch import Progress, Watch, catching_signals

Listener = Callable[[Progress], None]


def run_options(given: Mapping[str, Any]) -> RunOptions:
    """The keywords of `optimize` and `sweep`, checked."""
    refuse_unknown(given, [field.name for field in fields(RunOptions)])
    options = RunOptions(**given)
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
    """One prepared run. With a folder, it is checkpointed there and its result is written there."""
    from windlattice.runs.run import run_case

    if out is None:
        if options.resume:
            raise InputError("resume needs the folder of the run; give out.")
        return Result(**vars(run_case(case, settings, options, Checkpoint(), watch, aep)))
    with locked(out):
        state = open_run(out, case, settings, options, output_names(case, with_cables=settings.cables, full=full))
        if isinstance(state, Outcome):
            return Result(**vars(state))
        outcome = run_case(case, settings, options, Checkpoint() if aep else state, watch, aep)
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
    """Find the grid and the occupancy with the most energy, or the most value, or the least cost of energy.

    The keywords are the command's flags: method, effort, seed, workers, time_limit and so on. With `out`, the run is
    checkpointed and saved there. `aep` is a function from an (n, 2) array of positions to AEP, for method="paper" to
    maximise in place of the case's wake model. `progress` is called with the stage, the share done and the best AEP.
    """
    chosen = run_options(options)
    if aep and (chosen.method != "paper" or chosen.resume or chosen.objective != "aep"):
        raise InputError(
            'An aep function needs method="paper", and goes with neither resume nor an objective of money.'
        )
    case = case if n_turbines is None else replace(case, n_turbines=n_turbines)
    with watching(chosen, progress) as watch:
        return run_in_folder(*prepare(case, chosen), chosen, None if out is None else Path(out), watch, aep)
