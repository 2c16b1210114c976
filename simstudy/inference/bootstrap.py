"""The multinomial bootstrap, for every model and estimator."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import repeat
from typing import Generic

import numpy as np

from simstudy.core.contracts import Data, Estimator, Model
from simstudy.core.estimates import OK, WHOLE_FIT, Estimates, Refits
from simstudy.numerics.arrays import Floats, Stack
from simstudy.numerics.sampling import multinomials
from simstudy.numerics.spread import spread
from simstudy.numerics.streams import State

BLOCK_COUNTS = 2**21  # one data set's resampled counts held at a time
BATCH_COUNTS = 180_000  # several data sets' at a time: enough for threads seldom to need the GIL
TOLERATED_FAILURES = 0.1  # past this share of failed resamples, an estimate is flagged

Failures = dict[int, Counter[str]]


@dataclass(frozen=True)
class Method(Generic[Data]):
    """An estimator with its way to standard errors: what `fit` and a study both apply."""

    model: Model[Data]
    estimator: Estimator[Data]
    bootstrapped: bool


def apply_all(
    methods: Sequence[Method[Data]],
    datasets: Sequence[Data],
    resamples: int,
    starts: Sequence[State],
) -> list[list[Estimates]]:
    """Each method's estimates for each of one trial's data sets, given each one's stream.

    Every estimator's resamples begin at the start of the data set's stream, so they do not depend
    on which other estimators run, or on which data sets share a batch.
    """
    results = [[method.estimator.fit(data) for data in datasets] for method in methods]
    _bootstrap(methods, datasets, results, resamples, starts)
    for method, found in zip(methods, results, strict=True):
        if finish := method.model.finish:
            found[:] = map(finish, datasets, found, repeat(method.bootstrapped))
    return results


def _bootstrap(
    methods: Sequence[Method[Data]],
    datasets: Sequence[Data],
    results: list[list[Estimates]],
    resamples: int,
    starts: Sequence[State],
) -> None:
    """Put the bootstrap's SEs and intervals into the results."""
    plans = [
        (method, found, list(map(partial(_expected, method.model), datasets, found)))
        for method, found in zip(methods, results, strict=True)
        if method.bootstrapped
    ]
    cells = max((each.size for *_, own in plans for each in own if each is not None), default=0)
    if not cells:
        return
    stackable = all(method.estimator.refit for method, _, _ in plans)
    step = max(BATCH_COUNTS // (cells * resamples), 1) if stackable else 1
    for first in range(0, len(datasets), step):
        resampler = Resampler(resamples)
        for method, found, expected in plans:
            batch = {
                at: each
                for at, each in enumerate(expected[first : first + step], first)
                if each is not None
            }
            if not batch:
                continue
            data, originals = datasets[min(batch)], [found[at] for at in batch]
            stacks = resampler.stacks(
                np.array([*batch.values()]), np.array([starts[at] for at in batch])
            )
            refits = [_refit(method, data, stack, originals[0]) for stack in stacks]
            for at, estimates in zip(batch, _summarised(originals, refits, resamples), strict=True):
                found[at] = estimates


def _expected(model: Model[Data], data: Data, found: Estimates) -> Floats | None:
    """None also where every estimate failed, since there is nothing to give an SE."""
    nothing = found.status[0] != OK and np.isnan(found.estimate).all()
    return None if nothing else model.expected(data, found)


@dataclass
class Resampler:
    """Draws resamples in blocks. Estimators that ask for the same multinomials share one draw."""

    resamples: int
    _shared: dict[bytes, Stack] = field(default_factory=dict)

    def stacks(self, expected: Floats, states: State) -> Iterable[Stack]:
        block = max(BLOCK_COUNTS // expected[0].size, 1)
        if self.resamples > block:
            sizes = (min(block, left) for left in range(self.resamples, 0, -block))
            return (multinomials(expected, size, states) for size in sizes)
        key = expected.tobytes() + states.tobytes()
        if key not in self._shared:
            self._shared = {key: multinomials(expected, self.resamples, states)}
        return [self._shared[key]]


def _refit(method: Method[Data], data: Data, stack: Stack, original: Estimates) -> Refits:
    if method.estimator.refit:
        return method.estimator.refit(data, stack)
    positions = {parameter: row for row, parameter in enumerate(original.parameters)}
    values = np.full((len(positions), stack.shape[-1]), np.nan)
    causes = np.zeros(values.shape, np.uint8)
    reasons = {"not estimated": 0, "another reason": 1}
    for column in range(stack.shape[-1]):
        fitted = method.estimator.fit(method.model.rebuild(data, stack[..., column]))
        for parameter, value, status in zip(
            fitted.parameters, fitted.estimate, fitted.status, strict=True
        ):
            if parameter not in positions and parameter != WHOLE_FIT:
                continue
            rows = positions.get(parameter, slice(None))
            values[rows, column] = value
            if np.isnan(value):
                if len(reasons) < 256:
                    reasons.setdefault(status, len(reasons))
                causes[rows, column] = reasons.get(status, 1)
    return Refits(values, causes, tuple(reasons))


def _summarised(
    originals: list[Estimates], refits: list[Refits], resamples: int
) -> Iterable[Estimates]:
    """The estimates with the bootstrap's SEs and intervals in place of their own."""
    values = np.hstack([part.values for part in refits]) if refits[1:] else refits[0].values
    points = np.array([original.estimate for original in originals])
    se, lower, upper, heavy, complete = spread(values.reshape(-1, len(points), resamples), points)
    with_heavy = set(heavy.nonzero()[0].tolist())
    for at, original in enumerate(originals):
        own = slice(at * resamples, (at + 1) * resamples)
        failures = {} if complete[at] else _count_failures(original, refits, own)
        yield original._replace(
            se=se[at],
            lower=lower[at],
            upper=upper[at],
            status=_flagged(original.status, failures, resamples) if failures else original.status,
            failed_resamples=failures,
            heavy_tailed=tuple(heavy[at].nonzero()[0].tolist()) if at in with_heavy else (),
        )


def _count_failures(original: Estimates, refits: list[Refits], own: slice) -> Failures:
    failures: Failures = defaultdict(Counter)
    for part in refits:
        failed = np.isnan(part.values[:, own])
        for row in np.flatnonzero(failed.any(axis=1) & ~np.isnan(original.estimate)).tolist():
            counts = np.bincount(part.causes[row, own][failed[row]]).tolist()
            for reason, count in zip(part.reasons, counts, strict=False):
                if count:
                    failures[row][reason] += count
    return dict(failures)


def _flagged(status: tuple[str, ...], failures: Failures, resamples: int) -> tuple[str, ...]:
    many = {row for row in failures if failures[row].total() > TOLERATED_FAILURES * resamples}
    flag = f"over {TOLERATED_FAILURES:.0%} of bootstrap resamples failed"
    return tuple(flag if text == OK and row in many else text for row, text in enumerate(status))
