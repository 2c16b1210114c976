"""The tests that `fit` prints, as a study makes them on each of a block's data sets."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import permutations

import numpy as np

from simstudy.core.contracts import Block
from simstudy.core.estimates import Combination, Test
from simstudy.core.fits import Fits, Tests
from simstudy.core.model import Model
from simstudy.inference.deviance import Analyst
from simstudy.inference.method import Method
from simstudy.inference.overdispersion import dispersion
from simstudy.inference.z_tests import tested_rows, z_tests
from simstudy.likelihood.comparison import nested, ratio_test
from simstudy.likelihood.goodness import fit_test
from simstudy.likelihood.p_values import TO_DECIDE
from simstudy.numerics.streams import Streams

VERSION = 1  # raised whenever a test's numbers change

Testing = Callable[[Block, Sequence[Fits], Streams], Sequence[Tests]]


@dataclass(frozen=True)
class Hypothesis:
    name: str
    estimators: tuple[str, ...]
    """Whose fits it needs."""
    testing: Testing
    """Given those fits, and a stream for each data set. One call may make several tests."""


def offered(methods: Sequence[Method], block: Block, fits: Sequence[Fits]) -> Iterator[Hypothesis]:
    """Every test of these methods, as their fits to an example show."""
    model = methods[0].model
    of_data = partial(_of_data, model)
    for test in model.advice.data_tests(block[0]) if model.advice.data_tests else ():
        yield Hypothesis(test.name, (), of_data)
    likelihoods = {}
    for method, own in zip(methods, fits, strict=True):
        name, of_estimates = method.estimator.name, partial(_of_estimates, method)
        for tests in _of_estimates(method, block, [own], np.zeros((0, 4), np.uint64)):
            yield Hypothesis(tests.name, (name,), of_estimates)
        if own.solutions is not None:
            likelihoods[name] = own.solutions.regardless(0)
            yield Hypothesis(f"fit of {name}", (name,), partial(_of_fit, name))
            yield Hypothesis(f"c-hat of {name}", (name,), partial(_of_dispersion, method))
            of_deviance = partial(_of_deviance, method)
            for analysis in Analyst(model, block).analyses(name, own):
                yield Hypothesis(analysis.name, (name,), of_deviance)
    for (simple, one), (general, other) in permutations(likelihoods.items(), 2):
        if nested(one, other):
            name = f"{simple} against {general}"
            yield Hypothesis(name, (simple, general), partial(_of_ratio, name))


def of_inequalities(method: Method, block: Block, fits: Fits) -> Iterator[Hypothesis]:
    """The z test of each quantity that has a side. A model that fixes one has nothing to test."""
    of_estimates, label = partial(_of_estimates, method), partial(method.model.label, block[0])
    for quantity in (each for each in method.quantities if each.side):
        for name, rows in tested_rows(quantity, method, fits, label).items():
            bases = (fits.parameters[row].basis for row in rows)
            if any(w for own in bases if isinstance(own, Combination) for _, w in own.terms):
                yield Hypothesis(name, (method.estimator.name,), of_estimates)


def tested(
    hypotheses: Sequence[Hypothesis], block: Block, fits: dict[str, Fits], streams: Streams
) -> list[Tests]:
    made: dict[Testing, dict[str, Tests]] = {}
    for each in hypotheses:
        if each.testing not in made:
            found = each.testing(block, [fits[name] for name in each.estimators], streams)
            made[each.testing] = {tests.name: tests for tests in found}
    return [made[h.testing].get(h.name) or Tests.none(h.name, len(block)) for h in hypotheses]


def _of_data(model: Model, block: Block, *_: object) -> list[Tests]:
    assert model.advice.data_tests
    return Tests.of([model.advice.data_tests(block[at]) for at in range(len(block))])


def _of_estimates(method: Method, block: Block, fits: Sequence[Fits], _: Streams) -> list[Tests]:
    return [*fits[0].tests, *z_tests(method, fits[0], partial(method.model.label, block[0]))]


def _of_fit(name: str, block: Block, fits: Sequence[Fits], streams: Streams) -> list[Tests]:
    def one(at: int) -> Iterator[Test]:
        if solution := fits[0].solutions and fits[0].solutions[at]:
            yield fit_test(name, solution, streams[at : at + 1], TO_DECIDE)

    return Tests.of([one(at) for at in range(len(block))])


def _of_dispersion(
    method: Method, block: Block, fits: Sequence[Fits], streams: Streams
) -> list[Tests]:
    def one(at: int) -> Iterator[Test]:
        if (found := fits[0][at]).solution:
            fitted = (method.model, method.estimator, block[at], found)
            yield dispersion(*fitted, streams[at : at + 1], TO_DECIDE).test

    return Tests.of([one(at) for at in range(len(block))])


def _of_ratio(name: str, block: Block, fits: Sequence[Fits], streams: Streams) -> list[Tests]:
    def one(at: int) -> Iterator[Test]:
        simple, general = (own.solutions and own.solutions[at] for own in fits)
        if simple and general and nested(simple, general):
            yield ratio_test(name, simple, general, streams[at : at + 1], enough=TO_DECIDE)

    return Tests.of([one(at) for at in range(len(block))])


def _of_deviance(method: Method, block: Block, fits: Sequence[Fits], _: Streams) -> list[Tests]:
    analyses = list(Analyst(method.model, block).analyses(method.estimator.name, fits[0]))
    return Tests.of(
        [[*filter(None, [own.test(at) for own in analyses])] for at in range(len(block))]
    )
