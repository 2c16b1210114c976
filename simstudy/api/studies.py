"""Running studies, and reporting on them."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from simstudy.api.arguments import checked
from simstudy.api.displays import fields_of
from simstudy.api.study_result import Results
from simstudy.core import limits
from simstudy.core.schema import number, whole
from simstudy.files.inputs import guarding_inputs
from simstudy.files.output import csv_text, require_writable, write_text
from simstudy.plugins.loading import Plugin
from simstudy.reporting.formats.markdown import to_markdown
from simstudy.reporting.formats.progress import progress_bar
from simstudy.reporting.study import scoreboard
from simstudy.reporting.study.report import warnings, write_report
from simstudy.simulation.cluster import connected
from simstudy.simulation.workers import Workers
from simstudy.study import shipped, summary
from simstudy.study.config import Study, load_study
from simstudy.study.folder import claimed, claimed_or_next, require_reports_writable
from simstudy.study.keys import Until
from simstudy.study.manifest import describe, write_manifest
from simstudy.study.own_trials import first_impressions
from simstudy.study.precision import next_size
from simstudy.study.provenance import require_matching
from simstudy.study.runner import run_study
from simstudy.study.store import Store

RESULTS = Path("results")
PICTURED = "lee2004/table3"  # in the README
NEVER_RESAMPLED = (
    "The bootstrap has no effect on {}: resampling would spoil its intervals, so it keeps its own."
)

log = logging.getLogger("simstudy")


@guarding_inputs()
def run(
    study: str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    replicates: int | None = None,
    bootstrap: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    mcse: float | None = None,
    scheduler: str | None = None,
    plugins: Plugin | Sequence[Plugin] = (),
    progress: bool = True,
    strict: bool = False,
) -> Results:
    """Run a simulation study, write its results folder, and return its `Results`.

    study       A config's path, a shipped name such as "lee2004/table3", or a config as a dict.
    out         The folder. Replicates already stored there are reused. By default it is
                results/<study> or, if that holds a different study, <study>-2 and so on.
    replicates  These, `bootstrap` and `seed` override the config.
    jobs        Workers, by default one for each core; with a `progress` bar.
    mcse        Add replicates until each bias has this Monte Carlo SE.
    scheduler   A Dask scheduler's address.
    plugins     Your own estimators and generator, as functions or Python files.
    strict      Raise FailedEstimatesError if any estimate fails, once the folder is written.

    Bad input raises `InputError`.
    """
    jobs = checked("jobs", None if jobs == -1 else jobs, whole(1, limits.JOBS))
    loaded = load_study(study, plugins, replicates=replicates, bootstrap=bootstrap, seed=seed)
    if mcse := checked("mcse", mcse, number(1e-12, 1e12, "a number above 0")):
        until = loaded.config.until or Until(mcse=mcse)
        loaded = loaded.with_config(until=until.model_copy(update={"mcse": mcse}))
    manifest = describe(loaded)
    with (
        connected(scheduler) if scheduler else nullcontext() as cluster,
        claimed_or_next(RESULTS / loaded.name, loaded, manifest)
        if out is None
        else claimed(Path(out), loaded, manifest) as store,
    ):
        for warning in warnings(manifest):
            log.warning("%s", warning)
        if loaded.generator:
            said, *doubts = first_impressions(loaded.trials[0], loaded.methods, manifest.seed)
            log.info("%s", said)
            for doubt in doubts:
                log.warning("%s", doubt)
        for method in loaded.methods:
            if loaded.config.bootstrap and not method.estimator.resampled:
                log.warning("%s", NEVER_RESAMPLED.format(method.estimator.name))
        try:
            results = _reported(_complete(loaded, store, Workers(jobs, cluster), progress))
        except BaseException:
            if store:
                log.warning(
                    "Stopped. What is done is kept in %s; the same command carries on.",
                    store.folder,
                )
            raise
    return _judged(results, strict)


def _reported(tables: summary.Results) -> Results:
    pa.system_memory_pool().release_unused()  # what the run freed, before figures take their share
    page, orders = write_report(tables)
    return Results(**fields_of(tables), _page=page, _orders=orders)


def _judged(results: Results, strict: bool) -> Results:
    for sentence in results._outcome.lead:
        log.warning("%s", sentence)
    if strict:
        results._outcome.enforce(results)
    return results


def _complete(study: Study, store: Store, workers: Workers, progress: bool) -> summary.Results:
    while True:
        with progress_bar(study.name, progress) as advance:
            tallies = run_study(study, store, workers, advance)
        results, until = summary.summarise(store.folder, workers.jobs, tallies), study.config.until
        if not (size := until and next_size(results, until)):
            return results
        study = study.with_config(replicates=size)
        write_manifest(store.folder, describe(study))


def report(folder: str | Path, *, strict: bool = False) -> Results:
    """Write a results folder's tables and figures again, from its stored replicates."""
    require_matching(Path(folder))
    require_reports_writable(Path(folder))
    return _judged(_reported(summary.summarise(Path(folder))), strict)


def reproduce(
    out: str | Path | None = None, *, jobs: int | None = None, progress: bool = True
) -> pd.DataFrame:
    """Run every shipped study into `out` (default results), and count the verdicts of each.

    The scoreboard, a copy of each study's table and the README's figure go to <out>/published.
    """
    root = RESULTS if out is None else Path(out)
    pages = [f"{name.replace('/', '-')}.md" for name in shipped.studies()]
    require_writable(
        *(root / "published" / name for name in (*pages, "scoreboard.md", "scoreboard.csv"))
    )
    for name in shipped.studies():
        require_reports_writable(root / name)
    audits = {}
    for name, page in zip(shipped.studies(), pages, strict=True):
        results = run(name, root / name, jobs=jobs, progress=progress)
        table = (results.folder / "table.md").read_text("utf-8")
        write_text(root / "published" / page, table)
        if name == PICTURED:
            figure = (results.folder / "figures" / "audit.svg").read_text("utf-8")
            write_text((root / "published" / page).with_suffix(".svg"), figure)
        if results.audit is not None:
            audits[name] = results.audit
    scores = scoreboard.scores(audits)
    write_text(root / "published" / "scoreboard.md", to_markdown(scoreboard.scoreboard(audits)))
    write_text(root / "published" / "scoreboard.csv", csv_text(scores))
    return scores
