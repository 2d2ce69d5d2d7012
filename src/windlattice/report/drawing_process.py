"""Drawing on another core: a second process loads the drawing libraries while the run starts, and then waits.

A thread would not help, since importing and drawing both hold the interpreter lock. The process takes one job, and
whatever it fails to do, the run does itself. This module imports nothing heavy, so that the process starts early.
"""

import gc
import pickle
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TypeVar

from windlattice.runs.execution.interpreter import can_start_python, start_module

Drawn = TypeVar("Drawn")
_waiting: ContextVar[subprocess.Popen[bytes] | None] = ContextVar("waiting", default=None)


def _started() -> subprocess.Popen[bytes] | None:
    if not can_start_python():
        return None
    # It has a process group of its own since, after Ctrl-C, the best layout so far is still to be drawn.
    # POSIX takes the first option for that, and Windows the second.
    own_group = {"start_new_session": True, "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)}
    return start_module(__name__, {"OPENBLAS_NUM_THREADS": "1"}, stdin=subprocess.PIPE, **own_group)


@contextmanager
def ready_to_draw(wanted: bool) -> Iterator[None]:
    """Keep a process waiting for the block's first `start_drawing`. It ends by itself if the run is killed."""
    process = _started() if wanted else None
    token = _waiting.set(process)
    try:
        yield
    finally:
        _waiting.reset(token)
        if process:
            with suppress(OSError), process:  # Leaving closes its pipes, and waits for it.
                process.kill()


def start_drawing(job: Callable[[], Drawn]) -> Callable[[], Drawn]:
    """Hand a job to the waiting process, if there is one. The function that is returned gives the job's result."""
    process = _waiting.get()
    if process is None:
        return job
    _waiting.set(None)
    jobs, answers = process.stdin, process.stdout
    assert jobs and answers
    try:
        with jobs:
            pickle.dump(job, jobs)
    except Exception:  # The process has ended, or the job holds something that cannot be sent.
        return job

    def result() -> Drawn:
        with suppress(Exception):
            drawn: Drawn = pickle.load(answers)
            return drawn
        return job()

    return result


def _serve() -> None:
    """Get ready, do one job, and end."""
    gc.disable()  # The process makes few cycles in its short life.
    from windlattice.report.pictures import warm_up

    warm_up()
    job = pickle.load(sys.stdin.buffer)
    # Nobody would see a warning here. So it fails the job, which the run then does itself.
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", DeprecationWarning)
    pickle.dump(job(), sys.stdout.buffer)
    sys.stdout.flush()


if __name__ == "__main__":
    _serve()
