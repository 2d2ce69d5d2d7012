"""An output folder: one run at a time, and nothing in it replaced unasked."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from windlattice.formats.output.folder import refuse_inputs
from windlattice.formats.output.results import RESULT, read_outcome
from windlattice.formats.text.codec import digest
from windlattice.formats.text.files import LocatedError, writing
from windlattice.model.basics.errors import warn_user
from windlattice.model.case import Case
from windlattice.model.options.declared import RunOptions
from windlattice.model.results.outcome import Outcome
from windlattice.model.results.settings import Settings
from windlattice.runs.execution.checkpoint import CHECKPOINT, Checkpoint
from windlattice.version import FIRST_VERSION, __version__

_LOCK = ".lock"
_BENT_EDGE_M = 200.0
_BEFORE_SMOOTHING = (FIRST_VERSION, "0.2.0", "0.3.0")
_CHANGED = "was made with other inputs or settings; restore them, choose another --out, or give --overwrite."


def fingerprint(case: Case, settings: Settings) -> str:
    """A checksum of all that determines a result."""
    extras = [rule.name for rule in case.extra_rules] + [cost.name for cost in case.extra_costs]
    if case.count_range:
        case = replace(case, n_turbines=None)  # A result has the count that was chosen.
    # What follows from the rest is left out, so that the checksums of earlier releases still hold.
    climate = replace(case.climate, smoothing_deg=0.0)
    neighbours = tuple(replace(farm, climate=None) for farm in case.neighbours)
    bare = replace(case, name="", assumptions=(), sources=(), climate=climate, neighbours=neighbours)
    return digest((bare, settings, *extras))


def _as_in_release(version: str, case: Case, settings: Settings) -> Settings:
    """The settings that the same options gave in a release. Before 0.4, no wind was smoothed by default."""
    if version in _BEFORE_SMOOTHING and settings.direction_smoothing_deg == case.climate.smoothing_deg:
        return replace(settings, direction_smoothing_deg=0.0)
    return settings


def remove_if_empty(folder: Path) -> bool:
    """Remove a folder that holds nothing but a lock, and say whether it is gone. One that is in use stays."""
    with suppress(OSError):
        if {path.name for path in folder.iterdir()} <= {_LOCK}:
            (folder / _LOCK).unlink(missing_ok=True)
            folder.rmdir()
    return not folder.exists()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder. The system releases the lock when the process ends, however it ends."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / _LOCK, timeout=0)
    created = not folder.exists()
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout as error:
            raise LocatedError(
                folder, "another run is using this folder; wait for it, or choose another --out."
            ) from error
    try:
        yield
    finally:
        # Under the lock, no other run can enter the folder as it goes. But Windows deletes the lock only once released.
        is_settled = not created or remove_if_empty(folder)
        lock.release()
        if not is_settled:
            remove_if_empty(folder)


def refuse_existing(
    folder: Path, names: tuple[str, ...], remedy: str = "choose another --out, or give --overwrite"
) -> None:
    """Refuse to go on if the folder holds any of the files."""
    if existing := [name for name in names if (folder / name).exists()]:
        raise LocatedError(
            folder, f"already holds {existing[0]}, which is not replaced without your consent; {remedy}."
        )


def _is_same_run(outcome: Outcome, case: Case, settings: Settings) -> bool:
    """Whether a result is of this run. The first release drew lon/lat edges straight, and so a few metres off."""
    earlier = outcome.case
    if outcome.version != __version__ and earlier.sources == case.sources:
        same_buffers = [exclusion.buffer_m for exclusion in earlier.exclusions] == [
            exclusion.buffer_m for exclusion in case.exclusions
        ]
        if same_buffers and earlier.lease.area.hausdorff_distance(case.lease.area) < _BENT_EDGE_M:
            earlier = replace(earlier, site=case.site)
    return fingerprint(earlier, outcome.settings) == fingerprint(case, _as_in_release(outcome.version, case, settings))


def _resumed_checkpoint(folder: Path, case: Case, settings: Settings) -> Checkpoint:
    checkpoint = Checkpoint.load(folder)
    mark = fingerprint(case, settings)
    if checkpoint.fingerprint == mark:
        return checkpoint
    # Another release may have read the very same files otherwise. Only a result beside it can show that they changed.
    changed = False
    if (folder / RESULT).exists():
        stored = read_outcome(folder)
        same_count = (stored.case.count_range or stored.case.n_turbines) == (case.count_range or case.n_turbines)
        same_case = same_count and stored.case.sources == case.sources
        changed = stored.settings != _as_in_release(stored.version, case, settings) or not same_case
    if checkpoint.version == __version__ or changed:
        raise LocatedError(folder / CHECKPOINT, _CHANGED)
    warn_user(
        f"{folder / CHECKPOINT} is from windlattice {checkpoint.version}, and does not match the inputs as they are "
        "now read, so the search starts again."
    )
    return Checkpoint(folder, mark)


def open_run(
    folder: Path, case: Case, settings: Settings, options: RunOptions, outputs: tuple[str, ...]
) -> Checkpoint | Outcome:
    """The checkpoint to go on from, or the outcome if this very run is already complete."""
    refuse_inputs(folder, (CHECKPOINT, *outputs), case.sources)
    fresh = Checkpoint(folder, fingerprint(case, settings))
    try:
        if options.resume and (folder / CHECKPOINT).exists():
            return _resumed_checkpoint(folder, case, settings)
        if options.resume and (folder / RESULT).exists():
            outcome = read_outcome(folder)
            if not _is_same_run(outcome, case, settings):
                raise LocatedError(folder / RESULT, _CHANGED)
            return fresh if outcome.stopped else outcome
    except LocatedError:
        if not options.overwrite:
            raise
    if not options.overwrite:
        refuse_existing(folder, (CHECKPOINT,), "continue that run with --resume, or give --overwrite")
        refuse_existing(folder, outputs)
    return fresh


def removable_checkpoint(folder: Path) -> list[Path]:
    """A run's checkpoint, unless the file of that name is not one of ours."""
    try:
        Checkpoint.load(folder)
    except LocatedError:
        return []
    return [folder / CHECKPOINT]
