"""Computes what a study still lacks, and stores it."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator

from simstudy.core.errors import counted
from simstudy.simulation.loop import Simulated, Work, simulate
from simstudy.simulation.workers import Workers
from simstudy.study.config import Study
from simstudy.study.published.printed import STATISTICS
from simstudy.study.rows import tables
from simstudy.study.store import Store, encoded

Progress = Callable[[int, int], None]
"""Told how many data sets are done, and of how many."""

log = logging.getLogger("simstudy")


def run_study(study: Study, store: Store, workers: Workers, progress: Progress) -> None:
    gaps = list(_gaps(study, store))
    total = len(study.trials) * study.config.replicates
    done = total - sum(len(gap.replicates) for gap in gaps)
    if done:
        log.info("Reusing %s stored in %s.", counted(done, "data set"), store.folder)
    if not gaps:
        return
    chunks = simulate(gaps, _files, workers)
    progress(done, total)
    for trial, replicates, files in chunks:
        if store.holds(trial, STATISTICS, replicates[0]):  # as when an estimator is added
            del files[STATISTICS]
        for estimator, content in files.items():
            store.write(trial, estimator, replicates, content)
        done += len(replicates)
        progress(done, total)
    workers.release()


def _files(work: Work, blocks: Iterator[Simulated]) -> tuple[str, range, dict[str, bytes]]:
    parts = defaultdict(list)
    for block in blocks:
        for name, table in tables(work, block).items():
            parts[name].append(table)
    return work.trial, work.replicates, {name: encoded(own) for name, own in parts.items()}


def _gaps(study: Study, store: Store) -> Iterator[Work]:
    """Runs of replicates that are not stored, each with the estimators that lack it."""
    config = study.config
    names = [STATISTICS, *(method.estimator.name for method in study.methods)]
    for trial in study.trials:
        for replicates, lacking in store.gaps(trial.name, names, config.replicates):
            methods = tuple(m for m in study.methods if m.estimator.name in lacking)
            yield Work(
                trial.name, trial.generate, config.seed, replicates, methods, config.bootstrap
            )
