"""From stored replicates to a study's tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.core.errors import InputError, quoted
from simstudy.core.failures import Outcome
from simstudy.simulation.measures import Performance
from simstudy.simulation.workers import Workers
from simstudy.study.comparison.table import COMPARISON_COLUMNS, Comparison, compare
from simstudy.study.manifest import Manifest, ResolvedConfig, read_manifest
from simstudy.study.published.audit import audit
from simstudy.study.published.layout import KEYS
from simstudy.study.published.printed import STATISTICS
from simstudy.study.rejections import of_plugin, of_test
from simstudy.study.settings import varying
from simstudy.study.store import TRUTHS, Store
from simstudy.study.tally import Case, Tally

FEW_REPLICATES = 16_000  # which one thread sums faster than several
SUMMARY_COLUMNS = [*KEYS, "measure", "value", "mcse", "used", "failed"]
DIAGNOSTIC_COLUMNS = [*KEYS, "kind", "reason", "count", "first"]


@dataclass(frozen=True, repr=False)
class Results:
    """A study's tables, as in the files of the same names in its folder."""

    folder: Path
    manifest: Manifest
    summary: pd.DataFrame
    statistics: pd.DataFrame
    diagnostics: pd.DataFrame
    audit: pd.DataFrame | None
    comparison: pd.DataFrame
    trials: pd.DataFrame
    _comparison: Comparison

    @property
    def _outcome(self) -> Outcome:
        failed = self.diagnostics[self.diagnostics["kind"] == "failed"]
        causes = failed.groupby("reason", sort=False)["count"].sum().to_dict()
        return Outcome(
            causes, bool(causes) and not self.summary.query("measure == 'mean'")["used"].any()
        )


def summarise(
    folder: Path, jobs: int | None = None, known: Mapping[Case, Tally] | None = None
) -> Results:
    """`known` has tallies that need not be made again from the stored files."""
    manifest = read_manifest(folder)
    config, store = manifest.config, Store(folder)
    others = [STATISTICS, TRUTHS] if config.truths else [STATISTICS]
    measures: list[Any] = []
    statistics: list[Any] = []
    diagnostics = []
    for trial in config.trials:
        for replicates, _ in store.gaps(trial, [*config.versions, *others], config.replicates):
            raise InputError(
                f"{folder}: is unfinished: trial {quoted(trial)} lacks replicates {replicates[0]} "
                f"to {replicates[-1]}. Run the study again into this folder to finish it."
            )
    cases = [(trial, name) for trial in config.trials for name in (*config.estimators, *others)]
    workers = Workers(jobs if config.replicates > FEW_REPLICATES else 1)
    tallies = dict(known or {})
    unknown = [case for case in cases if case not in tallies]
    tallies.update(workers.map(partial(_tally, store, config), unknown, len(unknown)))
    unsettled = [(*case, again) for case in cases if (again := tallies[case].performance.again())]
    tallies.update(workers.map(partial(_tally, store, config), unsettled, len(unsettled)))
    for trial, name in (case for case in cases if case[1] != TRUTHS):
        rows = [(trial, name, *row) for row in tallies[trial, name].measures()]
        if config.exact:
            rows = [(*row[:6], 0.0, *row[7:]) for row in rows if row[4] == "mean"]
        (statistics if name == STATISTICS else measures).extend(rows)
        diagnostics += [(trial, name, *row) for row in tallies[trial, name].diagnostics()]
    for trial in config.trials:
        tests = [of_test(store, config, trial, name) for name in config.tests]
        for name in (name for name, own in config.estimators.items() if own.code):
            tests += of_plugin(store, config, trial, name, list(tallies[trial, name].positions))
        measures += [each.row for each in tests]
        diagnostics += [row for each in tests for row in each.diagnostics]
    audited = None
    if config.table and config.published:
        both = _frame(measures + statistics, SUMMARY_COLUMNS)
        audited = audit(both, config.table, config.published)
    comparison = compare(store, config, tallies, workers)
    return Results(
        folder,
        manifest,
        _frame(measures, SUMMARY_COLUMNS),
        _frame(statistics, SUMMARY_COLUMNS),
        _frame(diagnostics, DIAGNOSTIC_COLUMNS),
        audited,
        _frame(list(comparison.rows()), COMPARISON_COLUMNS),
        varying(config),
        comparison,
    )


def _tally(
    store: Store,
    config: ResolvedConfig,
    trial: str,
    name: str,
    performance: Performance | None = None,
) -> tuple[Case, Tally]:
    tally = Tally(config.replicates, config.correlations, performance=performance or Performance())
    for table in store.read(trial, name, config.replicates):
        tally.add(table)
    return (trial, name), tally.close()


def _frame(rows: list[Any], columns: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=columns)
    table["index"] = table["index"].astype("Int64")
    return table
