"""Where tasks run: on local threads, since the kernels release the interpreter lock, or on a Dask cluster."""

import os
import pickle
import queue
import signal
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any, TypeVar

from windlattice.model.basics.errors import InputError, import_extra, warn_user
from windlattice.search.problem import Problem
from windlattice.version import __version__

Key = TypeVar("Key")
Submit = Callable[[Callable[[Any, Any], Any], Any], Any]
"""Starts a task on a job, and returns a future. The task gets what the workers share, and then the job."""
_POLL_S = 0.05
_CONNECT_TIMEOUT_S = 10
_IDLE_PROCESS_S = 600
"""An idle process ends after this long, so that none outlives a run that was killed."""


def n_cores() -> int:
    """How many cores the process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def completed_tasks(
    submit: Submit, task: Any, jobs: Mapping[Key, Any]
) -> Generator[tuple[Key, Any] | None, None, None]:
    """Each job's key and result as it ends, and None now and then while none does. Closing cancels the rest."""
    finished: queue.SimpleQueue[Key] = queue.SimpleQueue()
    futures = {}
    try:
        for key, job in jobs.items():
            futures[key] = submit(task, job)
            futures[key].add_done_callback(lambda _, key=key: finished.put(key))
        while futures:
            try:
                key = finished.get(timeout=_POLL_S)
            except queue.Empty:
                yield None
            else:
                yield key, futures.pop(key).result()
    finally:
        for future in futures.values():
            future.cancel()


@contextmanager
def local_workers(shared: Any, count: int) -> Iterator[Submit]:
    """Threads."""
    pool = ThreadPoolExecutor(count)
    try:
        yield lambda task, job: pool.submit(task, shared, job)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


_in_this_process: dict[str, Any] = {}


def _start_process(shared: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches every process of a terminal; the run decides.
    _in_this_process["shared"] = shared


def _run_in_process(task: Any, job: Any) -> Any:
    return task(_in_this_process["shared"], job)


@contextmanager
def process_workers(shared: Any, count: int) -> Iterator[Submit]:
    """Processes, for tasks that hold the interpreter lock. Unlike those of `multiprocessing`, they rerun no script."""
    import loky

    pool = loky.ProcessPoolExecutor(count, initializer=_start_process, initargs=(shared,), timeout=_IDLE_PROCESS_S)

    def submit(task: Any, job: Any) -> Any:
        future = pool.submit(_run_in_process, task, job)
        future.cancel = lambda: False  # loky trips over a cancelled future when it kills its workers.
        return future

    try:
        yield submit
    finally:
        pool.shutdown(kill_workers=True)


# Values travel as plain bytes, in memory only: Dask would take tuples apart, and hand out read-only arrays.
def _unpack_problem(version: str, packed: bytes) -> Problem:
    if version != __version__:
        raise InputError(f"A worker has windlattice {__version__}, not {version}; install the same release everywhere.")
    problem: Problem = pickle.loads(packed)
    return problem


def _run_packed(packed: bytes, problem: Problem) -> Any:
    task, job = pickle.loads(packed)
    return task(problem, job)


@contextmanager
def cluster_workers(problem: Problem, scheduler: Any) -> Iterator[Submit]:
    """The workers of a Dask scheduler, given by its address or by a Client. They need no shared disk."""
    distributed = import_extra("distributed", "cluster")
    pack = partial(import_extra("cloudpickle", "cluster").dumps, protocol=4)
    try:
        client = scheduler
        if isinstance(scheduler, str):
            client = distributed.Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({error}); start one, or leave out --scheduler."
        ) from error
    try:
        if not client.nthreads():
            warn_user("The Dask scheduler has no workers yet; waiting for some.")
        # The problem is a task's result, so the scheduler can make it again when a worker dies.
        shared = client.submit(partial(_unpack_problem, __version__, pack(problem)), pure=False)
        yield lambda task, job: client.submit(partial(_run_packed, pack((task, job))), shared, pure=False)
    except (
        distributed.KilledWorker,
        distributed.CancelledError,
        distributed.client.ClosedClientError,
        distributed.comm.CommClosedError,
    ) as error:
        raise InputError(f"The Dask cluster was lost ({error}); start it again, and continue with --resume.") from error
    finally:
        if client is not scheduler:
            client.close()


def workers(problem: Problem, count: int, scheduler: Any) -> AbstractContextManager[Submit]:
    """A cluster's if there is a scheduler, and else local ones."""
    return local_workers(problem, count) if scheduler is None else cluster_workers(problem, scheduler)
