"""Parallel work on a Dask cluster. Results come back to this machine, which alone stores them.

This uses Dask's own futures. joblib's Dask back end gives no way to notice that every worker has
gone, and then waits for ever.
"""

import logging
import pickle
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, NoReturn, TypeVar

from simstudy.core.errors import InputError

Result = TypeVar("Result")

QUEUED = 3  # tasks for each worker thread
CONNECT_SECONDS = 10.0
MATCHED = ("python", "dask", "distributed")
SAME = "Install the same environment on every machine."


@dataclass(frozen=True)
class Cluster:
    address: str
    client: Any
    patience: float
    """How many seconds to wait for an answer from the scheduler, or for a first worker."""

    def threads(self) -> int:
        """How many tasks can run at once. With no worker it waits for one, within reason."""
        deadline = time.monotonic() + self.patience
        while not (threads := sum(self._ask(self.client.scheduler.ncores).values())):
            if time.monotonic() > deadline:
                raise InputError(
                    f"--scheduler: {self.address} has had no workers for {self.patience:g} s. "
                    f"Start some with: dask worker {self.address}"
                )
            time.sleep(0.25)
        return int(threads)

    def check_versions(self) -> None:
        """Those that must match before any of our code can be sent."""
        from distributed.versions import get_versions

        ours, theirs = get_versions()["packages"], self._ask(self.client.get_versions)
        for machine, found in {"the scheduler": theirs["scheduler"], **theirs["workers"]}.items():
            for name in MATCHED:
                here, there = str(ours[name]), str(found["packages"].get(name))
                if here.split(".")[:2] != there.split(".")[:2]:
                    raise InputError(
                        f"--scheduler: version mismatch: {name} is {there} on {machine}, and {here} "
                        f"here. {SAME}"
                    )

    def in_parallel(
        self, function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]
    ) -> Iterator[Result]:
        """The function's result for each tuple of arguments. Dask moves a dead worker's tasks."""
        import cloudpickle

        environment, guarded = _remote_functions()
        ours, waiting = environment(), iter(tasks)
        running: list[Any] = []
        while True:
            room = QUEUED * self.threads() - len(running)
            for task in islice(waiting, max(room, 0)):
                work = cloudpickle.dumps((function, task))
                running.append(self.client.submit(guarded, ours, work, pure=False))
            if not running:
                return
            for future in self._finished(running):
                running.remove(future)
                theirs, succeeded, result = self._ask(self.client.gather, future)
                for name in (name for name in ours if ours[name] != theirs[name]):
                    raise InputError(
                        f"--scheduler: version mismatch: {name} is {theirs[name]} on a worker, and "
                        f"{ours[name]} here. {SAME}"
                    )
                yield pickle.loads(result) if succeeded else _raise_again(result)

    def _finished(self, running: list[Any]) -> list[Any]:
        deadline = time.monotonic() + 1
        while (
            not (done := [each for each in running if each.done()]) and time.monotonic() < deadline
        ):
            time.sleep(0.02)
        return done

    def _ask(self, question: Callable[..., Any], *arguments: Any) -> Any:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        try:
            return self.client.sync(question, *arguments, callback_timeout=self.patience)
        except KilledWorker:
            raise InputError(
                "--scheduler: one task killed several workers in turn. Their logs say why: look for "
                "a lack of memory, or a crash in an estimator."
            ) from None
        except (OSError, CancelledError):
            raise InputError(
                f"--scheduler: lost contact with {self.address}. Check that it still runs."
            ) from None


def _raise_again(report: bytes) -> NoReturn:
    """A task's exception, which came back as data so that it cannot be taken for one of Dask's own."""
    machine, trace, pickled = pickle.loads(report)
    try:
        error = pickle.loads(pickled)
    except Exception:
        error = RuntimeError(trace.splitlines()[-1])
    if isinstance(error, ImportError):
        raise InputError(f"--scheduler: a worker on {machine} lacks a module ({error}). {SAME}")
    if isinstance(error, OSError):
        raise InputError(
            f"--scheduler: a task failed on the worker on {machine} ({error}). Check that machine."
        )
    error.add_note(f"It was raised on a worker on {machine}:\n{trace}")
    raise error


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        import dask
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler: needs Dask. Install simstudy with its cluster extra: pip install ".[cluster]"'
        ) from None
    patience = dask.utils.parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))
    with _quiet():
        try:
            client = Client(address, timeout=min(patience, CONNECT_SECONDS), set_as_default=False)
        except Exception as error:
            raise InputError(
                f"--scheduler: cannot reach a Dask scheduler at {address} ({error}). Give the address "
                "that `dask scheduler` prints, such as tcp://HOST:8786."
            ) from None
        try:
            cluster = Cluster(address, client, patience)
            cluster.threads()
            cluster.check_versions()
            yield cluster
        finally:
            with suppress(Exception):
                client.close(timeout=2)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each lost connection. Our own errors say what to do."""
    loggers = [
        logging.getLogger(name)
        for name in ("distributed", "distributed.client", "tornado.application", "asyncio")
    ]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _remote_functions() -> tuple[Callable[[], dict[str, str]], Callable[..., Any]]:
    """Being nested, these are sent whole, and so run even where simstudy is missing or different. They
    must name nothing of ours, or the scheduler and the workers would need it to receive them."""

    def environment() -> dict[str, str]:
        import hashlib
        import importlib
        import pathlib

        found = {}
        for name in ("numpy", "numba", "scipy", "simstudy"):
            try:
                module = importlib.import_module(name)
            except ImportError:
                found[name] = "not installed"
                continue
            found[name] = getattr(module, "__version__", "unknown")
            if name == "simstudy":
                files = sorted(pathlib.Path(module.__path__[0]).rglob("[!.]*.py"))
                source = "".join(file.read_text("utf-8") for file in files)
                found[name] += f" (source {hashlib.sha256(source.encode()).hexdigest()[:8]})"
        return found

    def guarded(expected: dict[str, str], work: bytes) -> tuple[dict[str, str], bool, bytes]:
        import socket
        import traceback

        if (found := environment()) != expected:
            return found, False, b""
        try:
            function, task = pickle.loads(work)
            return found, True, pickle.dumps(function(*task))
        except Exception as error:
            try:
                pickled = pickle.dumps(error)
            except Exception:
                pickled = b""
            return (
                found,
                False,
                pickle.dumps((socket.gethostname(), traceback.format_exc(), pickled)),
            )

    return environment, guarded
