"""Running sums and counts of one estimator's stored replicates in one trial."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from simstudy.core.estimates import WHOLE_FIT
from simstudy.numerics.arrays import Floats, Integers
from simstudy.numerics.distinct import kinds
from simstudy.simulation.measures import FIELDS, Correlation, Performance
from simstudy.study.columns import decoded
from simstudy.study.events import Events
from simstudy.study.published.layout import pair_name

BLOCK_ESTIMATES = 2**16  # summed at a time; fixed, so that chunk sizes cannot change a last digit
UNLISTED = "not among its results for this data set"

Key = tuple[str, int | None]
Case = tuple[str, str]
"""A trial and an estimator."""


@dataclass
class Tally:
    replicates: int
    pairs: tuple[tuple[str, ...], ...]
    correlations: dict[str, Correlation] = field(default_factory=dict)
    positions: dict[Key, int] = field(default_factory=dict)
    performance: Performance = field(default_factory=Performance)
    events: Events = field(default_factory=Events)
    _held: Floats = field(default_factory=lambda: np.zeros((0, 0, 0)))
    """The block that is filling up, as [field, parameter, replicate]."""
    _first: int = 1
    """Its first replicate."""
    _estimator: bool = False
    """Whether these are estimates, and not statistics."""
    _first_lacking: dict[int, int] = field(default_factory=dict)
    """For a parameter's position, the first replicate with no estimate of it."""

    def add(self, table: pa.Table) -> None:
        """Take in the rows of the next replicates."""
        replicate = table["replicate"].to_numpy()
        wanted = int(np.searchsorted(replicate, self.replicates, side="right"))
        if not wanted:
            return
        table, replicate = table.slice(0, wanted), replicate[:wanted]
        width = int(np.searchsorted(replicate, replicate[0], side="right"))
        rows, regular = self._positions(table, replicate, width)
        if "status" in table.column_names:
            self.events.add(table, rows)
            self._estimator = True
        columns = [table[name].to_numpy() for name in FIELDS if name in table.column_names]
        self._make_room(len(columns), width)
        start = 0
        while start < wanted:
            if replicate[start] >= self._first + self._held.shape[2]:
                self._sum_block()
                continue
            some = slice(start, int(np.searchsorted(replicate, self._first + self._held.shape[2])))
            places = replicate[some] - self._first
            for layer, column in zip(self._held, columns, strict=True):
                if regular:
                    layer[rows[:width], places[0] : places[-1] + 1] = (
                        column[some].reshape(-1, width).T
                    )
                else:
                    layer[rows[some], places] = column[some]
            start = some.stop

    def close(self) -> "Tally":
        """Once all are in."""
        if self.positions:
            self._sum_block()
        self._held = np.zeros((0, 0, 0))
        return self

    def measures(self) -> Iterator[tuple[Any, ...]]:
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
                    yield *key, measure, value, mcse, int(used), self.replicates - int(used)
        for pair in self.pairs:
            if correlation := self.correlations.get(name := " with ".join(pair)):
                value, mcse, used = correlation.measure()
                yield name, None, "correlation", value, mcse, used, self.replicates - used

    def diagnostics(self) -> Iterator[tuple[Any, ...]]:
        keys = [*self.positions, (None, None)]
        for position, *rest in self.events.rows():
            yield *keys[position], *rest
        whole = self.positions.get((WHOLE_FIT.name, None))
        for position, first in self._first_lacking.items() if self._estimator else ():
            used = int(self.performance.moments["estimate"].count[position])
            unlisted = self.replicates - used - self.events.failed({position, whole})
            if unlisted > 0 and position != whole:
                yield *keys[position], "failed", UNLISTED, unlisted, first

    def _positions(self, table: pa.Table, replicate: Integers, width: int) -> tuple[Integers, bool]:
        """Each row's parameter, and whether every replicate has just the first one's `width` rows."""
        names = decoded(table["parameter"])
        indices = table["index"].fill_null(0).to_numpy()
        regular = len(replicate) == width * (replicate[-1] - replicate[0] + 1) and all(
            (own[width:] == own[:-width] + step).all()
            for own, step in ((replicate, 1), (names.codes, 0), (indices, 0))
        )
        examples, kind = (np.arange(width), None) if regular else kinds(names.codes, indices)
        keys = [(names.words[names.codes[at]], int(indices[at]) or None) for at in examples]
        own = np.array([self.positions.setdefault(key, len(self.positions)) for key in keys])
        return (np.tile(own, len(replicate) // width) if regular else own[kind]), regular

    def _make_room(self, fields: int, width: int) -> None:
        _, known, length = self._held.shape
        if known < len(self.positions):
            length = length or min(max(BLOCK_ESTIMATES // width, 1), self.replicates)
            new = np.full((fields, len(self.positions) - known, length), np.nan)
            self._held = np.concatenate([self._held, new], axis=1) if known else new

    def _sum_block(self) -> None:
        block = self._held[..., : self.replicates - self._first + 1]
        known = len(self.performance.moments["estimate"].origin)
        self.performance.add(block)
        for position in range(known, len(self.positions) if self._first > 1 else 0):
            self._first_lacking[position] = 1
        for position in np.flatnonzero(np.isnan(block[0]).any(axis=1)).tolist():
            self._first_lacking.setdefault(
                position, self._first + int(np.isnan(block[0, position]).argmax())
            )
        if self.pairs:
            by_name = {pair_name(*key): block[0, at] for key, at in self.positions.items()}
            for one, other in dict.fromkeys(self.pairs):
                if one in by_name and other in by_name:
                    correlation = self.correlations.setdefault(f"{one} with {other}", Correlation())
                    correlation.add(by_name[one], by_name[other])
        self._first += self._held.shape[2]
        self._held.fill(np.nan)


@dataclass
class RunningTallies:
    """Tallies a run's tables as they are made, which spares reading them back.

    The sums are those that the stored files would give, since the tables go in in the same order.
    """

    replicates: int
    pairs: tuple[tuple[str, ...], ...]
    finished: dict[Case, Tally] = field(default_factory=dict)
    _begun: dict[Case, tuple[Tally, int]] = field(default_factory=dict)
    """With the replicate that each needs next."""
    _early: dict[tuple[Case, int], tuple[range, list[pa.Table]]] = field(default_factory=dict)

    def add(self, case: Case, replicates: range, tables: list[pa.Table]) -> None:
        """Of a case whose every replicate this run makes."""
        tally, wanted = self._begun.pop(case, (Tally(self.replicates, self.pairs), 1))
        self._early[case, replicates.start] = replicates, tables
        while (case, wanted) in self._early:
            replicates, tables = self._early.pop((case, wanted))
            for table in tables:
                tally.add(table)
            wanted = replicates.stop
        if wanted > self.replicates:
            self.finished[case] = tally.close()
        else:
            self._begun[case] = tally, wanted
