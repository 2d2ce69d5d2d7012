"""An output folder: one run at a time, and nothing in it replaced unasked."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from windlattice.formats.codec import digest
from windlattice.formats.files import LocatedError, writing
from windlattice.formats.results import RESULT, read_outcome
from windlattice.model.case import Case
from windlattice.model.options import RunOptions
from windlattice.model.outcome import Outcome
from windlattice.model.settings import Settings
from windlattice.runs.checkpoint import CHECKPOINT, Checkpoint

_LOCK = ".lock"
_CHANGED = "was made with other inputs or settings; restore them, choose another --out, or give --overwrite."


def fingerprint(case: Case, settings: Settings) -> str:
    """A checksum of all that determines a result."""
    return digest((replace(case, name="", assumptions=(), sources=()), settings))


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder. The system releases the lock when the process ends, however it ends."""
    from filelock import FileLock, Timeout

    lock, created = FileLock(folder / _LOCK, timeout=0), not folder.exists()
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
        if created and {path.name for path in folder.iterdir()} <= {_LOCK}:
            (folder / _LOCK).unlink(missing_ok=True)
            folder.rmdir()
        lock.release()


def refuse_existing(
    folder: Path, names: tuple[str, ...], remedy: str = "choose another --out, or give --overwrite"
) -> None:
    """Refuse to go on if the folder holds any of the files."""
    if existing := [name for name in names if (folder / name).exists()]:
        raise LocatedError(folder, f"already holds {existing[0]}, which is not replaced unasked; {remedy}.")


def open_run(folder: Path, mark: str, options: RunOptions, outputs: tuple[str, ...]) -> Checkpoint | Outcome:
    """The checkpoint to go on from, or the outcome if this very run is already complete."""
    try:
        if options.resume and (folder / CHECKPOINT).exists():
            checkpoint = Checkpoint.load(folder)
            if checkpoint.fingerprint != mark:
                raise LocatedError(folder / CHECKPOINT, _CHANGED)
            return checkpoint
        if options.resume and (folder / RESULT).exists():
            outcome = read_outcome(folder)
            if fingerprint(outcome.case, outcome.settings) != mark:
                raise LocatedError(folder / RESULT, _CHANGED)
            return Checkpoint(folder, mark) if outcome.stopped else outcome
    except LocatedError:
        if not options.overwrite:
            raise
    if not options.overwrite:
        refuse_existing(folder, (CHECKPOINT,), "continue that run with --resume, or give --overwrite")
        refuse_existing(folder, outputs)
    return Checkpoint(folder, mark)
