"""Where parallel work runs: threads, processes or a cluster."""

import gc
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import joblib
import numpy as np

from simstudy.core.errors import InputError
from simstudy.simulation.cluster import Cluster

Result = TypeVar("Result")
Tasks = Iterable[tuple[Any, ...]]

KEPT_BYTES = 40 * 2**20
IN_PROCESS_SECONDS = 5.0  # of a user's code, which is too little to start processes for


@dataclass
class Workers:
    """Built-in work releases the GIL, and runs in threads. A user's code would hold the GIL and may
    be unsafe in threads, so it runs in processes or, while it is brief, in this one."""

    jobs: int | None = None
    cluster: Cluster | None = None
    seconds: float = 0.0
    """Spent so far."""
    _processes: bool = False

    @cached_property
    def count(self) -> int:
        return self.cluster.threads() if self.cluster else self.jobs or int(joblib.cpu_count())

    def map(
        self,
        function: Callable[..., Result],
        tasks: Tasks,
        count: int,
        users_code: bool = False,
        seconds: float = 0.0,
    ) -> Iterator[Result]:
        """The function's result for each of `count` tuples of arguments, in the order that they
        finish. `seconds` is how long they are expected to take, if that is known."""
        _keep_freed_memory()
        start, brief = time.perf_counter(), self.seconds + seconds < IN_PROCESS_SECONDS
        if self.cluster:
            yield from self.cluster.in_parallel(function, tasks)
        elif min(self.count, count) <= 1 or (users_code and brief):
            yield from (function(*task) for task in tasks)
        elif users_code:
            self._processes = True
            yield from _in_processes(function, tasks, self.count)
        else:
            yield from _in_threads(function, tasks, min(self.count, count))
        self.seconds += time.perf_counter() - start

    def release(self) -> None:
        """Free the memory of any worker processes, which joblib would keep for minutes."""
        if self._processes:
            from joblib.externals.loky import get_reusable_executor

            get_reusable_executor(reuse=True).shutdown()
            self._processes = False


def _keep_freed_memory() -> None:
    """glibc gives freed memory back to the system, so each block would fault its pages in anew: a
    third of some runs. It keeps up to twice the largest array that it has seen freed (see
    M_MMAP_THRESHOLD in mallopt(3)). This one is never touched, and costs nothing."""
    np.empty(KEPT_BYTES // 2, np.uint8)


def _in_threads(function: Callable[..., Result], tasks: Tasks, jobs: int) -> Iterator[Result]:
    """A thread waits while too many results do, so that a slow disk cannot fill the memory."""
    room, stopped = threading.Semaphore(2 * jobs), threading.Event()

    def when_there_is_room(*task: Any) -> Any:
        room.acquire()
        return None if stopped.is_set() else function(*task)

    try:
        for result in _by_joblib(when_there_is_room, tasks, jobs, "threading"):
            yield result
            room.release()
    finally:
        stopped.set()
        room.release(4 * jobs)


def _in_processes(function: Callable[..., Result], tasks: Tasks, jobs: int) -> Iterator[Result]:
    try:
        yield from _by_joblib(
            function, tasks, jobs, "loky", initializer=_serve, initargs=(os.getpid(),)
        )
    except BrokenExecutor:
        raise InputError(
            "A worker process died. It was killed, ran out of memory, or crashed in an estimator. "
            "If it happens again, try fewer --jobs."
        ) from None


def _by_joblib(
    function: Callable[..., Result], tasks: Tasks, jobs: int, backend: str, **options: Any
) -> Iterator[Result]:
    parallel = joblib.Parallel(
        jobs, backend, return_as="generator_unordered", batch_size=1, **options
    )
    warnings.filterwarnings("ignore", r"\d+ tasks .*", UserWarning, "joblib")  # on stopping early
    yield from parallel(joblib.delayed(function)(*task) for task in tasks)


def _serve(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):  # on Windows, getppid goes on naming a dead parent
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    gc.set_threshold(200_000)  # a chunk holds many objects, and makes little garbage
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
