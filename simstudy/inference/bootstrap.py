"""The multinomial bootstrap, for every model and estimator."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from simstudy.core.contracts import Block
from simstudy.core.estimates import OK
from simstudy.core.fits import Failures, Fits, Refits
from simstudy.core.model import Resampling
from simstudy.core.texts import Texts
from simstudy.inference.method import Method
from simstudy.numerics.arrays import Floats, Integers
from simstudy.numerics.sampling import multinomials
from simstudy.numerics.spread import spread
from simstudy.numerics.streams import Streams, states_from

DRAWN_COUNTS = 2**21  # of one data set at a time. Changing it changes large bootstraps' resamples
BATCH_COUNTS = 300_000  # of several data sets at a time: enough for threads seldom to need the GIL
TOLERATED_FAILURES = 0.1  # past this share of failed resamples, an estimate is flagged
MANY_FAILED = f"over {TOLERATED_FAILURES:.0%} of bootstrap resamples failed"


def bootstrap(
    methods: Sequence[Method], block: Block, fits: Sequence[Fits], resamples: int, streams: Streams
) -> list[Fits]:
    """The fits, with the bootstrap's SEs and intervals for each method that has one.

    Every estimator's resamples begin at the start of the data set's stream, so they do not depend
    on which other estimators run, or on which data sets share a batch.
    """
    spreads = {
        at: _Spread(method, block, fits[at], resamples)
        for at, method in enumerate(methods)
        if method.bootstrapped
    }
    cells = max(own.expected[0].size for own in spreads.values())
    step = max(BATCH_COUNTS // max(cells * resamples, 1), 1)
    for first in range(0, len(block), step):
        resampler = _Resampler(methods[0].model.resampling, block, streams, resamples)
        for own in spreads.values():
            datasets = first + own.cells[first : first + step].nonzero()[0]
            if len(datasets):
                own.add(datasets, resampler.blocks(datasets, own.expected, own.cells))
    return [spreads[at].result() if at in spreads else own for at, own in enumerate(fits)]


@dataclass
class _Resampler:
    """Draws one batch. Estimators that ask for the same multinomials share one draw."""

    resampling: Resampling
    block: Block
    streams: Streams
    resamples: int
    _shared: dict[bytes, Block] = field(default_factory=dict)

    def blocks(self, datasets: Integers, expected: Floats, cells: Integers) -> Iterable[Block]:
        """The resamples as one block or, if a lone data set has too many for that, as several."""
        expected = expected[datasets]
        key = datasets.tobytes() + expected.tobytes()
        if key in self._shared:
            return [self._shared[key]]
        originals, states = self.block.take(datasets), states_from(self.streams[datasets])

        def drawn(samples: int) -> Any:
            return self.resampling.rebuild(originals, multinomials(expected, samples, states))

        most = max(DRAWN_COUNTS // int(cells[datasets[0]]), 1)
        if self.resamples > most:
            return (drawn(min(most, left)) for left in range(self.resamples, 0, -most))
        self._shared[key] = drawn(self.resamples)
        return [self._shared[key]]


class _Spread:
    """One method's bootstrap of a block, as it fills up."""

    def __init__(self, method: Method, block: Block, fits: Fits, resamples: int) -> None:
        self.method, self.fits, self.resamples = method, fits, resamples
        self.expected, cells = method.model.resampling.multinomials(block, fits)
        self.cells = np.where(np.isnan(fits.estimate).all(axis=0), 0, cells)
        self.estimate = np.ascontiguousarray(fits.estimate)
        self.errors = np.ascontiguousarray([fits.se, fits.lower, fits.upper])
        self.heavy = np.zeros(fits.estimate.shape, bool)
        self.reasons: dict[str, int] = {}
        self.failures: list[tuple[Integers, Integers]] = []
        """Keys, each of an estimate's place in the block and a reason, and their counts."""

    def add(self, datasets: Integers, blocks: Iterable[Block]) -> None:
        method, refits, done = self.method, [], 0
        surveyed = method.surveyed and method.surveyed.resampled(datasets, self.resamples)
        for block in blocks:
            if surveyed:
                method = replace(method, surveyed=surveyed.take(done + np.arange(len(block))))
            refits.append(method.refit(block, self.fits.parameters))
            done += len(block)
        values = refits[0].values if len(refits) == 1 else np.hstack([r.values for r in refits])
        by_dataset = np.ascontiguousarray(values).reshape(-1, len(datasets), self.resamples)
        if not spread(by_dataset, datasets, self.estimate, self.errors, self.heavy):
            for part in refits:
                self._count_failures(datasets, part)

    def result(self) -> Fits:
        failures = self._in_layers() if self.failures else None
        many = (
            failures.counts.sum(axis=0) if failures else 0
        ) > TOLERATED_FAILURES * self.resamples
        se, lower, upper = self.errors
        return replace(
            self.fits,
            se=se,
            lower=lower,
            upper=upper,
            status=self.fits.status.replaced(many & self.fits.status.equals(OK), MANY_FAILED),
            failed_resamples=failures,
            heavy_tailed=self.heavy,
        )

    def _count_failures(self, datasets: Integers, refits: Refits) -> None:
        """Those of an estimate that itself failed do not count."""
        samples = refits.values.shape[1]
        rows, columns = np.divmod(np.flatnonzero(np.isnan(refits.values)), samples)
        places = rows * len(self.fits) + datasets[columns // (samples // len(datasets))]
        codes = np.array(
            [self.reasons.setdefault(word, len(self.reasons)) for word in refits.causes.words]
        )
        keys = places << 32 | codes[refits.causes.codes[rows, columns]]
        if len(keys := keys[~np.isnan(self.estimate.ravel()[places])]):
            self.failures.append(np.unique(keys, return_counts=True))

    def _in_layers(self) -> Failures:
        keys, counts = map(np.concatenate, zip(*self.failures, strict=True))
        keys, same = np.unique(keys, return_inverse=True)
        places = keys >> 32
        layers = np.arange(len(places)) - np.searchsorted(places, places)
        found = np.zeros((2, layers.max() + 1, self.estimate.size), np.int64)
        found[:, layers, places] = keys & 0xFFFFFFFF, np.bincount(same, counts)
        codes, counts = found.reshape(2, -1, *self.estimate.shape)
        return Failures(Texts(codes, tuple(self.reasons)), counts)
