"""Where tasks run: on local threads, since the kernels release the interpreter lock, or on a Dask cluster."""

import os
import pickle
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any

from windlattice.model.errors import InputError, InputWarning, import_extra
from windlattice.search.problem import Problem
from windlattice.search.tasks import Task
from windlattice.search.values import Candidate
from windlattice.version import __version__

Submit = Callable[[Task, Any], Any]
"""Starts a task, and returns a future."""
_CONNECT_TIMEOUT_S = 10


@contextmanager
def local_workers(problem: Problem, count: int | None) -> Iterator[Submit]:
    """Threads, by default one for each core that the process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = ThreadPoolExecutor(count or cores)
    try:
        yield lambda task, job: pool.submit(task, problem, job)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


# Values travel as plain bytes, in memory only: Dask would take tuples apart, and hand out read-only arrays.
def _unpack_problem(version: str, packed: bytes) -> Problem:
    if version != __version__:
        raise InputError(f"A worker has windlattice {__version__}, not {version}; install the same release everywhere.")
    problem: Problem = pickle.loads(packed)
    return problem


def _run_packed(packed: bytes, problem: Problem) -> list[Candidate]:
    task, job = pickle.loads(packed)
    results: list[Candidate] = task(problem, job)
    return results


@contextmanager
def cluster_workers(problem: Problem, scheduler: Any) -> Iterator[Submit]:
    """The workers of a Dask scheduler, given by its address or by a Client. They need no shared disk."""
    distributed = import_extra("distributed", "cluster")
    pack = partial(import_extra("cloudpickle", "cluster").dumps, protocol=4)
    try:
        client = (
            distributed.Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
            if isinstance(scheduler, str)
            else scheduler
        )
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({error}); start one, or leave out --scheduler."
        ) from error
    try:
        if not client.nthreads():
            warnings.warn("The Dask scheduler has no workers yet; waiting for some.", InputWarning, stacklevel=2)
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


def workers(problem: Problem, count: int | None, scheduler: Any) -> AbstractContextManager[Submit]:
    """A cluster's if there is a scheduler, and else local ones."""
    return local_workers(problem, count) if scheduler is None else cluster_workers(problem, scheduler)
