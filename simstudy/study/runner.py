"""Computes what a study still lacks, in parallel."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from simstudy.core.errors import counted
from simstudy.simulation.cluster import Cluster
from simstudy.simulation.workers import (
    THREAD_SECONDS,
    THREAD_SECONDS_IN_KERNELS,
    in_parallel,
    stop_processes,
    worker_count,
)
from simstudy.study.chunks import Chunk, compute
from simstudy.study.config import Study
from simstudy.study.published.printed import STATISTICS
from simstudy.study.store import Store, encoded

Progress = Callable[[int, int], None]
"""Told how many data sets are done, and of how many."""

CHUNK_SECONDS = (0.15, 2.0)  # the least and most work in a chunk
LARGEST_CHUNK = 4096
BATCH = 512  # data sets held at a time

log = logging.getLogger("simstudy")


@dataclass(frozen=True)
class Pace:
    chunk_size: int
    backend: str


def run_study(
    study: Study, store: Store, jobs: int | None, progress: Progress, cluster: Cluster | None = None
) -> None:
    gaps = list(_gaps(study, store))
    total = len(study.trials) * study.config.replicates
    done = total - sum(len(gap.replicates) for gap in gaps)
    if done:
        log.info("Reusing %s stored in %s.", counted(done, "data set"), store.folder)
    if not gaps:
        return
    workers = cluster.threads() if cluster else worker_count(jobs)
    pace = _pace(gaps[0], total - done, workers)
    progress(done, total)
    tasks = ((chunk,) for gap in gaps for chunk in _split(gap, pace.chunk_size))
    results = (
        cluster.in_parallel(_files, tasks)
        if cluster
        else in_parallel(_files, tasks, workers, pace.backend)
    )
    for trial, replicates, files in results:
        for estimator, content in files.items():
            store.write(trial, estimator, replicates, content)
        done += len(replicates)
        progress(done, total)
    if pace.backend == "loky" and workers > 1 and not cluster:
        stop_processes()


def _files(chunk: Chunk) -> tuple[str, range, dict[str, bytes]]:
    parts = [compute(batch) for batch in _split(chunk, BATCH)]
    files = {name: encoded([part[name] for part in parts]) for name in parts[0]}
    return chunk.trial.name, chunk.replicates, files


def _gaps(study: Study, store: Store) -> Iterator[Chunk]:
    """Runs of replicates that are not stored, each with the estimators that lack it."""
    config = study.config
    names = [STATISTICS, *(method.estimator.name for method in study.methods)]
    for trial in study.trials:
        for replicates, lacking in store.gaps(trial.name, names, config.replicates):
            methods = tuple(m for m in study.methods if m.estimator.name in lacking)
            statistics = STATISTICS in lacking
            yield Chunk(trial, replicates, methods, statistics, config.seed, config.bootstrap)


def _pace(gap: Chunk, datasets: int, workers: int) -> Pace:
    """Chunk size and back end, from a timed sample. They affect the speed, never the numbers."""
    compute(replace(gap, replicates=gap.replicates[:1], resamples=2))  # loads or compiles kernels
    # A user's function may be unsafe in threads, and would hold the GIL.
    light = "sequential" if any(method.estimator.code for method in gap.methods) else "threading"
    if datasets <= 2 * workers:
        return Pace(1, light)
    for size in (1, 16):
        sample = gap.replicates[:size]
        start = time.perf_counter()
        compute(replace(gap, replicates=sample))
        each = (time.perf_counter() - start) / len(sample)
        if each > 0.005:
            break
    seconds = each * datasets
    per_chunk = min(max(seconds / (16 * workers), CHUNK_SECONDS[0]), CHUNK_SECONDS[1])
    in_kernels = all(method.bootstrapped and method.estimator.refit for method in gap.methods)
    patience = THREAD_SECONDS_IN_KERNELS if in_kernels else THREAD_SECONDS
    size = min(math.ceil(per_chunk / each), LARGEST_CHUNK)
    return Pace(size, light if seconds < patience else "loky")


def _split(gap: Chunk, most: int) -> Iterator[Chunk]:
    """The gap in chunks of about equal size."""
    length = len(gap.replicates)
    size = math.ceil(length / math.ceil(length / most))
    for start in range(0, length, size):
        yield replace(gap, replicates=gap.replicates[start : start + size])
