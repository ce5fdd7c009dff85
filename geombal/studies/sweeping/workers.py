"""Runs batches of work on the local cores or on a Dask cluster, in order."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import TypeVar

from geombal_solver.errors import GoalError, InputError

_Batch = TypeVar("_Batch")
_Result = TypeVar("_Result")
#: Each process may load OpenCascade, and Windows allows a pool no more than 61.
_MOST_BY_DEFAULT, MAX_WORKERS = 16, 61
_CONNECT_SECONDS = 10


def local_cores() -> int:
    """The number of processes to use when none is asked for."""
    allowed = getattr(os, "sched_getaffinity", None)
    return min(len(allowed(0)) if allowed else os.cpu_count() or 1, _MOST_BY_DEFAULT)


def run_in_order(
    work: Callable[[_Batch], _Result], batches: Iterable[_Batch], where: int | str
) -> Iterator[_Result]:
    """Each batch's result, from a number of local processes or a scheduler's address.

    Only a few batches are under way at a time, so few can be lost.
    """
    with _cluster(where) if isinstance(where, str) else _pool(where) as (executor, width):
        waiting: deque[Future[_Result]] = deque()
        for batch in batches:
            waiting.append(executor.submit(work, batch))
            while waiting and (len(waiting) > 3 * width or waiting[0].done()):
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


class _Worker(SpawnProcess):
    """Starts without the user's script, which a spawned process would otherwise run again."""

    def start(self) -> None:
        script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            super().start()
        finally:
            sys.modules["__main__"] = script


class _Context(SpawnContext):
    Process = _Worker


@contextmanager
def _pool(workers: int) -> Iterator[tuple[Executor, int]]:
    pool = ProcessPoolExecutor(workers, _Context(), _serve_parent)
    try:
        yield pool, workers
    except BrokenExecutor:
        raise GoalError(
            "a worker process ended early. If memory ran out, use fewer workers. "
            "The rows that were saved are kept."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _serve_parent() -> None:
    """Leaves Ctrl-C to the parent, and ends this worker if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(scheduler: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install "dask[distributed]".') from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {scheduler!r} ({error}). Check its address."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"the scheduler at {scheduler!r} has no workers. Start one.") from None
        try:
            yield client.get_executor(pure=False), sum(client.nthreads().values())
        except (KilledWorker, CancelledError, ImportError, OSError) as error:
            raise GoalError(
                f"the cluster at {scheduler!r} failed ({type(error).__name__}: {error}). Check "
                "that it runs, and that its workers have geombal. Saved rows are kept."
            ) from None
