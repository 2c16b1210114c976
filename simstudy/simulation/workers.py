"""Parallel work on this machine."""

import gc
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from typing import Any, TypeVar

import joblib

from simstudy.core.errors import InputError

Result = TypeVar("Result")

# Processes take a second or two to start, threads none; but threads take turns outside kernels.
THREAD_SECONDS = 5.0
THREAD_SECONDS_IN_KERNELS = 25.0


def worker_count(jobs: int | None) -> int:
    return jobs or int(joblib.cpu_count())


def in_parallel(
    function: Callable[..., Result],
    tasks: Iterable[tuple[Any, ...]],
    jobs: int | None,
    backend: str,
) -> Iterator[Result]:
    """The function's result for each tuple of arguments, in the order that they finish."""
    if backend == "sequential":
        yield from (function(*task) for task in tasks)
        return
    options = {"initializer": _serve, "initargs": (os.getpid(),)} if backend == "loky" else {}
    parallel = joblib.Parallel(
        worker_count(jobs), backend, return_as="generator_unordered", batch_size=1, **options
    )
    warnings.filterwarnings("ignore", r"\d+ tasks .*", UserWarning, "joblib")  # on stopping early
    try:
        yield from parallel(joblib.delayed(function)(*task) for task in tasks)
    except BrokenExecutor:
        raise InputError(
            "A worker process died. It was killed, ran out of memory, or crashed in an estimator. "
            "If it happens again, try fewer --jobs."
        ) from None


def stop_processes() -> None:
    """Free the memory of the worker processes, which joblib would keep for minutes."""
    from joblib.externals.loky import get_reusable_executor

    get_reusable_executor(reuse=True).shutdown()


def _serve(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    gc.set_threshold(200_000)  # a chunk holds many objects, and makes little garbage
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
