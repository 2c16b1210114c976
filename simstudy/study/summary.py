"""From stored replicates to a study's tables, a block at a time."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from simstudy.core.errors import InputError, quoted
from simstudy.core.estimates import OK, WHOLE_FIT
from simstudy.numerics.arrays import Integers
from simstudy.simulation.measures import FIELDS, Correlation, Performance
from simstudy.simulation.workers import Workers
from simstudy.study.manifest import Manifest, ResolvedConfig, read_manifest
from simstudy.study.published.audit import audit
from simstudy.study.published.layout import KEYS, pair_name
from simstudy.study.published.printed import STATISTICS
from simstudy.study.store import Store

BLOCK = 2048  # replicates summed at a time; fixed, so that chunk sizes cannot change a last digit
SUMMARY_COLUMNS = [*KEYS, "measure", "value", "mcse", "used", "failed"]
DIAGNOSTIC_COLUMNS = [*KEYS, "kind", "reason", "count", "first"]
MOST_REASONS = 50  # for one estimator and trial; a user's exceptions may all read differently
HEAVY = "the bootstrap SE rests on a few extreme resamples"

Key = tuple[str, int | None]


@dataclass(frozen=True, repr=False)
class Results:
    """A study's tables, as in the files of the same names in its folder."""

    folder: Path
    manifest: Manifest
    summary: pd.DataFrame
    statistics: pd.DataFrame
    diagnostics: pd.DataFrame
    audit: pd.DataFrame | None

    def __repr__(self) -> str:
        return f"<Results in {self.folder}: see .summary, .statistics, .diagnostics and .audit>"


def summarise(folder: Path, jobs: int | None = None) -> Results:
    manifest = read_manifest(folder)
    config, store = manifest.config, Store(folder)
    names = [*config.estimators, STATISTICS]
    measures: list[Any] = []
    statistics: list[Any] = []
    diagnostics = []
    for trial in config.trials:
        for replicates, _ in store.gaps(trial, names, config.replicates):
            raise InputError(
                f"{folder}: is unfinished: trial {quoted(trial)} lacks replicates {replicates[0]} "
                f"to {replicates[-1]}. Run the study again into this folder to finish it."
            )
    cases = [(trial, name) for trial in config.trials for name in names]
    workers = Workers(jobs if config.replicates > 8 * BLOCK else 1)
    tallies = dict(workers.map(partial(_tally, store, config), cases, len(cases)))
    for trial, name in cases:
        rows = [(trial, name, *row) for row in tallies[trial, name].measures(config.replicates)]
        if config.exact:
            rows = [(*row[:6], 0.0, *row[7:]) for row in rows if row[4] == "mean"]
        (statistics if name == STATISTICS else measures).extend(rows)
        diagnostics += [(trial, name, *row) for row in tallies[trial, name].diagnostics()]
    audited = None
    if config.table and config.published:
        both = _frame(measures + statistics, SUMMARY_COLUMNS)
        audited = audit(both, config.table, config.published)
    return Results(
        folder,
        manifest,
        _frame(measures, SUMMARY_COLUMNS),
        _frame(statistics, SUMMARY_COLUMNS),
        _frame(diagnostics, DIAGNOSTIC_COLUMNS),
        audited,
    )


def _tally(
    store: Store, config: ResolvedConfig, trial: str, name: str
) -> tuple[tuple[str, str], "Tally"]:
    tally = Tally(config.correlations)
    for first, block in _blocks(store, trial, name, config.replicates):
        tally.add(block, first, min(BLOCK, config.replicates - first + 1))
    return (trial, name), tally


def _frame(rows: list[Any], columns: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=columns)
    table["index"] = table["index"].astype("Int64")
    return table


def _blocks(store: Store, trial: str, name: str, replicates: int) -> Iterator[tuple[int, pa.Table]]:
    """The stored rows in blocks of BLOCK replicates, each after its first replicate's number."""
    held: list[pa.Table] = []
    first = 1
    for last, table in store.read(trial, name, replicates):
        held.append(table)
        while first <= replicates and last >= (end := min(first + BLOCK - 1, replicates)):
            rows = pa.concat_tables(held)
            cut = int(np.searchsorted(rows["replicate"].to_numpy(), end, side="right"))
            if cut:
                yield first, rows.slice(0, cut).unify_dictionaries().combine_chunks()
            held, first = [rows.slice(cut)], end + 1


@dataclass
class Tally:
    """All that is kept of one estimator's replicates in one trial."""

    pairs: tuple[tuple[str, ...], ...]
    correlations: dict[str, Correlation] = field(default_factory=dict)
    positions: dict[Key, int] = field(default_factory=dict)
    performance: Performance = field(default_factory=Performance)
    events: Counter[tuple[int, str, str]] = field(default_factory=Counter)
    """Counts by a parameter's position (-1 for none), kind and reason."""
    reasons: set[str] = field(default_factory=set)
    firsts: dict[tuple[int, str, str], int] = field(default_factory=dict)
    """The first replicate in which each event happened."""

    def add(self, block: pa.Table, first: int, replicates: int) -> None:
        rows = self._positions(block)
        columns = block["replicate"].to_numpy() - first
        dense = np.full((len(FIELDS), len(self.positions), replicates), np.nan)
        for layer, name in zip(dense, FIELDS, strict=True):
            if name in block.column_names:
                layer[rows, columns] = block[name].to_numpy()
        self.performance.add(dense)
        by_name = {pair_name(*key): dense[0, position] for key, position in self.positions.items()}
        for one, other in self.pairs:
            if one in by_name and other in by_name:
                correlation = self.correlations.setdefault(f"{one} with {other}", Correlation())
                correlation.add(by_name[one], by_name[other])
        if "status" in block.column_names:
            self._count_events(block, rows)

    def measures(self, replicates: int) -> Iterator[tuple[Any, ...]]:
        """A measure is left out where it does not exist, such as coverage without intervals."""
        if not self.positions:
            return
        by_measure = {
            measure: list(zip(*(part.tolist() for part in parts), strict=True))
            for measure, parts in self.performance.measures().items()
        }
        for key, position in self.positions.items():
            if key[0] == WHOLE_FIT.name and len(self.positions) > 1:
                continue
            all_failed = by_measure["mean"][position][2] == 0
            for measure, by_position in by_measure.items():
                value, mcse, used = by_position[position]
                if used or all_failed:
                    yield *key, measure, value, mcse, int(used), replicates - int(used)
        for name, correlation in self.correlations.items():
            value, mcse, used = correlation.measure()
            yield name, None, "correlation", value, mcse, used, replicates - used

    def diagnostics(self) -> Iterator[tuple[Any, ...]]:
        keys = [*self.positions, (None, None)]
        for event, count in sorted(self.events.items()):
            yield *keys[event[0]], *event[1:], count, self.firsts[event]

    def _positions(self, block: pa.Table) -> Integers:
        names, codes = _coded(block, "parameter")
        indices = np.nan_to_num(block["index"].to_numpy()).astype(np.int64)
        inverse, distinct = pd.factorize(codes << 32 | indices)
        keys = [(names[code >> 32], code & 0xFFFFFFFF or None) for code in distinct.tolist()]
        positions = [self.positions.setdefault(key, len(self.positions)) for key in keys]
        return np.asarray(np.array(positions)[inverse])

    def _count_events(self, block: pa.Table, rows: Integers) -> None:
        failed = np.isnan(block["estimate"].to_numpy())
        for kind, chosen in (("failed", failed), ("flagged", ~failed)):
            for position, reason, count, first in _tallied(block, "status", OK, rows, chosen):
                self._count(position, kind, reason, count, first)
        for position, reasons, count, first in _tallied(block, "resample_failures", "", rows):
            for reason, resamples in json.loads(reasons).items():
                self._count(position, "failed resamples", reason, count * resamples, first)
        for _, notes, count, first in _tallied(block, "notes", "", rows):
            for note in notes.split("\n"):  # each less its own figure
                self._count(-1, "note", re.sub(r": [\d.]+\.$", ".", note), count, first)
        heavy = block["heavy_tailed"].to_numpy()
        for position, _, count, first in _tallied(block, "parameter", "", rows, heavy):
            self._count(position, "heavy-tailed", HEAVY, count, first)

    def _count(self, position: int, kind: str, reason: str, count: int, first: int) -> None:
        if reason not in self.reasons and len(self.reasons) >= MOST_REASONS:
            reason = "other reasons"
        self.reasons.add(reason)
        self.events[position, kind, reason] += count
        self.firsts.setdefault((position, kind, reason), first)


def _coded(block: pa.Table, column: str) -> tuple[list[str], Integers]:
    coded = block[column].chunk(0)
    return coded.dictionary.to_pylist(), coded.indices.to_numpy().astype(np.int64)


def _tallied(
    block: pa.Table, column: str, usual: str, rows: Integers, chosen: Any = True
) -> Iterator[tuple[int, str, int, int]]:
    """How often each parameter has each unusual text in the chosen rows, and in which replicate first."""
    texts, codes = _coded(block, column)
    unusual = np.flatnonzero(np.array([text != usual for text in texts])[codes] & chosen)
    if not len(unusual):
        return
    pairs = rows[unusual] << 32 | codes[unusual]
    _, places, counts = np.unique(pairs, return_index=True, return_counts=True)
    replicates = block["replicate"].to_numpy()
    for at, count in sorted(zip(unusual[places].tolist(), counts.tolist(), strict=True)):
        yield int(rows[at]), texts[codes[at]], count, int(replicates[at])
