"""Choosing among the likelihood models fitted to one data set."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simstudy.core.contracts import Block, Estimator
from simstudy.core.errors import InputError, counted
from simstudy.core.estimates import Test
from simstudy.core.fits import Fits
from simstudy.core.model import Model
from simstudy.inference.overdispersion import dispersion
from simstudy.likelihood import comparison
from simstudy.likelihood.estimates import wald_fits
from simstudy.likelihood.goodness import fit_test
from simstudy.likelihood.solution import Solution
from simstudy.numerics.arrays import Floats
from simstudy.numerics.streams import Streams

BOOTSTRAP = "bootstrap"


@dataclass(frozen=True)
class Selection:
    ranked: list[comparison.Ranked]
    tests: list[Test]
    c_hat: float
    notes: list[str]


def select(
    model: Model,
    estimators: Mapping[str, Estimator[Any]],
    fits: Mapping[str, Fits],
    block: Block,
    at: int,
    c_hat: float | str | None,
    stream: Streams,
) -> Selection:
    """Among the estimators' fits to one of a block's data sets.

    `c_hat` is a number, or BOOTSTRAP to estimate it from the model with the most parameters.
    """
    models = {name: own.solutions for name, own in fits.items() if own.solutions is not None}
    solutions: dict[str, Solution] = {name: s for name, own in models.items() if (s := own[at])}
    if c_hat and not solutions:
        raise InputError("--c-hat: needs a likelihood model that fits. Name one with -e.")
    tests = [fit_test(name, solution, stream) for name, solution in solutions.items()]
    notes, factor = [], 1.0
    if c_hat == BOOTSTRAP:
        name = max(solutions, key=lambda name: solutions[name].structure.rank)
        test, used, failed = dispersion(model, estimators[name], block[at], fits[name][at], stream)
        tests.append(test)
        factor = test.statistic if test.statistic > 1 else 1.0
        notes.append(
            f"c-hat is {test.statistic:.3f}: the deviance of {name} over its mean in "
            f"{counted(used, 'data set')} simulated from it ({failed} more failed). "
            + ("" if factor > 1 else "That is no sign of overdispersion, so 1 is used.")
        )
    elif c_hat:
        factor = float(c_hat)
    if solutions:
        notes += [
            f"{name} is not ranked, because it could not be fitted: {own.outcome[at].spelled()}."
            for name, own in models.items()
            if name not in solutions
        ]
    ranked = comparison.rank(_comparable(solutions, notes), factor)
    tests += comparison.ratio_tests(solutions, stream, factor)
    return Selection(ranked, tests, factor, notes)


def overdispersed(fits: Fits, c_hat: Floats) -> Fits:
    """The fits, with a likelihood's variances multiplied by each data set's c-hat."""
    if fits.solutions is None or (c_hat == 1).all():
        return fits
    return replace(
        wald_fits(replace(fits.solutions, c_hat=c_hat)), status=fits.status, notes=fits.notes
    )


def _comparable(solutions: Mapping[str, Solution], notes: list[str]) -> dict[str, Solution]:
    """Likelihoods can be ranked only if they are of the same animals' same encounters."""
    totals = {name: (s.counts.sum(), s.counts[:, :-1].sum()) for name, s in solutions.items()}
    first = next(iter(totals.values()), None)
    alike = {name: s for name, s in solutions.items() if np.array_equal(totals[name], first or ())}
    if others := [name for name in solutions if name not in alike]:
        notes.append(
            f"Not ranked, because they use other encounters than the first model: {', '.join(others)}."
        )
    return alike
