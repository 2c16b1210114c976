"""The one simulation loop: generate a block of replicates, and estimate it."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from simstudy.core.contracts import Draws
from simstudy.core.errors import InputError, quoted
from simstudy.core.estimates import WHOLE_FIT, Parameter
from simstudy.core.fits import ABSENT, COLUMNS, Fits, Tests
from simstudy.inference.estimation import estimate
from simstudy.inference.hypotheses import Hypothesis, tested
from simstudy.inference.method import Method, block_length
from simstudy.numerics.arrays import Floats
from simstudy.numerics.streams import Purpose, Streams, streams
from simstudy.simulation.workers import Workers

Result = TypeVar("Result")

CHUNK_SECONDS = (0.1, 2.0)  # the least and most work in a chunk
CHUNK_ESTIMATES = 200_000  # at most, which bounds the memory of its results
SAMPLES = (1, 16, 256, 2048)  # replicates that are timed, until they take long enough to tell
SAMPLE_SECONDS = 0.004


@dataclass(frozen=True)
class Work:
    """Some replicates of one trial."""

    trial: str
    """With the seed, it keys the random streams."""
    generate: Callable[[Streams], Draws[Any]]
    seed: int
    replicates: range
    methods: tuple[Method, ...] = ()
    resamples: int = 0
    hypotheses: tuple[Hypothesis, ...] = ()
    """To be tested, with the fits of the methods."""
    truths: bool = False
    """Whether the truth's own questions are wanted too."""
    own_generator: bool = False
    """Whether `generate` is a user's, which makes one data set at a time."""

    @property
    def users_code(self) -> bool:
        return self.own_generator or any(method.estimator.code for method in self.methods)

    def draw(self, replicates: range) -> Draws[Any]:
        try:
            return self.generate(streams(self.seed, self.trial, replicates, Purpose.GENERATE))
        except InputError as error:
            place = f"Trial {quoted(self.trial)}, replicate {replicates[0]}"
            raise InputError(f"{place}: {error}") from None

    def first(self, count: int = 1) -> "Work":
        return replace(self, replicates=self.replicates[:count])


class Simulated(NamedTuple):
    """One block."""

    replicates: range
    draws: Draws[Any]
    fits: list[Fits]
    """Of each method."""
    tests: list[Tests]
    """Of each hypothesis."""

    def scored(self, parameters: Sequence[Parameter]) -> Floats:
        """The first method's estimates of these, with their SEs, limits and truths, as [field,
        parameter, replicate]. Those that it lacks are NaN but for the truth."""
        fits = self.fits[0]
        rows = fits.matching(parameters)
        values = np.full((len(COLUMNS) + 1, len(parameters), len(fits)), np.nan)
        if fits.parameters:
            found = [np.take_along_axis(getattr(fits, name), rows, axis=0) for name in COLUMNS]
            values[:-1] = np.where(rows == ABSENT, np.nan, found)
        for row, parameter in enumerate(parameters):
            values[-1, row] = self.draws.truth[parameter]
        return values


Digest = Callable[[Work, Iterator[Simulated]], Result]
"""What a worker makes of a chunk's blocks. Only that comes back from it."""


def simulated(work: Work, length: int = 1) -> Iterator[Simulated]:
    """The work in blocks of at most this length. No number depends on it."""
    for replicates in _parts(work.replicates, length):
        draws = work.draw(replicates)
        if draws.refusal:
            fits = [Fits.failed((WHOLE_FIT,), 1, draws.refusal)] * len(work.methods)
            yield Simulated(
                replicates, draws, fits, [Tests.none(h.name, 1) for h in work.hypotheses]
            )
            continue
        resampling = partial(streams, work.seed, work.trial, replicates, Purpose.BOOTSTRAP)
        methods = [method.given(draws) for method in work.methods]
        fits, tests = estimate(methods, draws.block, work.resamples, resampling), []
        if work.hypotheses:
            by_name = {m.estimator.name: own for m, own in zip(work.methods, fits, strict=True)}
            testing = streams(work.seed, work.trial, replicates, Purpose.TEST)
            tests = tested(work.hypotheses, draws.block, by_name, testing)
        yield Simulated(replicates, draws, fits, tests)


def simulate(
    works: Sequence[Work], digest: Digest[Result], workers: Workers, chunk: int | None = None
) -> Iterator[Result]:
    """The digest of each chunk of the works, in the order that they finish.

    A chunk has this many replicates or, by default, as many as take a second or so.
    """
    probes = [_probe(work) for work in works]
    if chunk:
        seconds = 0.0
        chunks = [
            [work.replicates[at : at + chunk] for at in range(0, len(work.replicates), chunk)]
            for work in works
        ]
    else:
        sizes, seconds = _pace(works, probes, workers.count)
        chunks = [_parts(work.replicates, size) for work, size in zip(works, sizes, strict=True)]
    tasks = (
        (digest, replace(work, replicates=replicates), probe.length)
        for work, probe, own in zip(works, probes, chunks, strict=True)
        for replicates in own
    )
    users_code = any(work.users_code for work in works)
    return workers.map(_digested, tasks, sum(map(len, chunks)), users_code, seconds)


def _digested(digest: Digest[Result], work: Work, length: int) -> Result:
    return digest(work, simulated(work, length))


class _Probe(NamedTuple):
    """What one data set shows of a trial's size."""

    length: int
    """Of a block."""
    seconds: float
    """To draw it."""


def _probe(work: Work) -> _Probe:
    if len(work.replicates) == 1 or work.own_generator:
        return _Probe(1, 0.0)
    start = time.perf_counter()
    length = block_length(work.draw(work.replicates[:1]).block)
    return _Probe(length, time.perf_counter() - start)


def _pace(works: Sequence[Work], probes: list[_Probe], workers: int) -> tuple[list[int], float]:
    """Each work's chunk size, and the seconds that all will take, from a timed sample of one.

    A trial with larger data sets than that one, or that takes longer to draw, gets smaller chunks.
    """
    at = max(range(len(works)), key=lambda at: len(works[at].methods))
    (block,) = simulated(replace(works[at].first(), resamples=2))  # loads or compiles kernels
    if sum(len(work.replicates) for work in works) <= 2 * workers:
        return [1] * len(works), 0.0
    probes[0] = _probe(works[0])  # now without that wait
    streams(0, "", works[at].replicates[:2], Purpose.GENERATE)  # loads what seeds a block
    each, sampled = _seconds_each(works[at], probes[at].length), probes[at]
    costs = [
        max(
            each * sampled.length / probe.length,
            probe.seconds - sampled.seconds - SAMPLE_SECONDS / 8,
        )
        for probe in probes
    ]
    seconds = sum(cost * len(work.replicates) for cost, work in zip(costs, works, strict=True))
    per_chunk = min(max(seconds / (16 * workers), CHUNK_SECONDS[0]), CHUNK_SECONDS[1])
    estimates = len(block.draws.statistics) + sum(len(fits.parameters) for fits in block.fits)
    most = CHUNK_ESTIMATES / max(estimates, 1)
    sizes = [
        math.ceil(min(per_chunk / cost, most * min(probe.length / sampled.length, 1)))
        for cost, probe in zip(costs, probes, strict=True)
    ]
    return sizes, seconds


def _seconds_each(work: Work, length: int) -> float:
    for size in SAMPLES:
        sample, start = work.first(size), time.perf_counter()
        for _ in simulated(sample, length):
            pass
        took = time.perf_counter() - start
        if took > SAMPLE_SECONDS or size >= len(work.replicates):
            break
    return took / len(sample.replicates)


def _parts(replicates: range, most: int) -> list[range]:
    """Of about equal size."""
    size = math.ceil(len(replicates) / math.ceil(len(replicates) / most))
    return [replicates[start : start + size] for start in range(0, len(replicates), size)]
