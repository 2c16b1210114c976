"""Timing whole commands, and the form of a benchmark's result."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[1]
RELEASE = "1821828"  # version 0.1.0


@dataclass(frozen=True)
class Finding:
    what: str
    detail: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_least or 0) <= self.value <= (self.at_most or float("inf"))


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float


@dataclass
class Yardsticks:
    """The times that other benchmarks are compared with, each measured once in a run."""

    table3: Path
    sweep: Path
    """Scripts that do those studies in NumPy."""
    scratch: Path
    mallards: Path | None = None

    @cached_property
    def numpy_table3(self) -> float:
        return best(lambda: script_seconds(self.table3), rounds=3)

    @cached_property
    def warm_table3(self) -> float:
        command("run", "lee2004/table3", "--replicates", "100")
        return best(lambda: command("run", "lee2004/table3", "--jobs", "2").seconds)

    @cached_property
    def release(self) -> Path:
        """The first release's files, from the history of this clone."""
        archive = self.scratch / "release.zip"
        if subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=ROOT).returncode:
            sys.exit(f"This benchmark needs a clone that has commit {RELEASE}.")
        shutil.unpack_archive(archive, self.scratch / "release")
        return self.scratch / "release"

    def against_release(
        self, *arguments: str, rounds: int, cold: bool = False
    ) -> tuple[float, float]:
        """A command's seconds now, and in the first release."""
        return in_turn(
            lambda: command(*arguments, cold=cold).seconds,
            lambda: command(*arguments, cold=cold, tree=self.release).seconds,
            rounds,
        )


def best(measure: Callable[[], float], rounds: int = 5) -> float:
    """The least of several timings, since other work on the machine only ever adds to one."""
    return min(measure() for _ in range(rounds))


def in_turn(
    one: Callable[[], float], other: Callable[[], float], rounds: int = 5
) -> tuple[float, float]:
    """The least timing of each. They alternate, so that a slow spell of the machine meets both."""
    ones, others = zip(*((one(), other()) for _ in range(rounds)), strict=True)
    return min(ones), min(others)


def script_seconds(script: Path) -> float:
    return float(subprocess.check_output([sys.executable, script], text=True).split()[-1])


@contextmanager
def saved_study(**config: object) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "study.yaml"
        path.write_text(json.dumps(config))
        yield str(path)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def command(
    *arguments: str, cold: bool = False, watch_memory: bool = False, tree: Path | None = None
) -> Usage:
    """Run simstudy, or that of another `tree`, in an empty folder. Memory is the peak of the sum over
    all its processes."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | ({"NUMBA_CACHE_DIR": folder} if cold else {})
        environment["PYTHONPATH"] = str(tree or ROOT)
        start, peak = time.perf_counter(), 0
        process = subprocess.Popen(
            [sys.executable, "-m", "simstudy", *arguments],
            cwd=folder,
            env=environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        while watch_memory and process.poll() is None:
            peak = max(peak, _resident(process.pid))
            time.sleep(0.05)
        if process.wait():
            raise RuntimeError(f"simstudy {' '.join(arguments)} failed")
        return Usage(time.perf_counter() - start, peak / 1e6)


def _resident(pid: int) -> int:
    try:
        process = psutil.Process(pid)
        return sum(each.memory_info().rss for each in [process, *process.children(recursive=True)])
    except psutil.Error:  # one of them has just ended
        return 0
