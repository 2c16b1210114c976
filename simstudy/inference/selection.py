"""Choosing among the likelihood models fitted to one data set."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simstudy.core.contracts import Estimator
from simstudy.core.errors import InputError, counted
from simstudy.core.estimates import Estimates, Test
from simstudy.likelihood import comparison
from simstudy.likelihood.solution import Solution
from simstudy.numerics.streams import State

BOOTSTRAP = "bootstrap"
SIMULATIONS = 500


@dataclass(frozen=True)
class Selection:
    ranked: list[comparison.Ranked]
    tests: list[Test]
    c_hat: float
    notes: list[str]


def select(fits: Mapping[str, Estimates], c_hat: float | str | None, state: State) -> Selection:
    """`c_hat` is a number, or BOOTSTRAP to estimate it from the model with the most parameters."""
    solutions: dict[str, Solution] = {
        name: found.solution for name, found in fits.items() if found.solution
    }
    if c_hat and not solutions:
        raise InputError("--c-hat: needs a likelihood model that fits. Name one with -e.")
    tests = [comparison.fit_test(name, solution) for name, solution in solutions.items()]
    notes, factor = [], 1.0
    if c_hat == BOOTSTRAP:
        name = max(solutions, key=lambda name: solutions[name].structure.rank)
        found = comparison.dispersion(solutions[name], SIMULATIONS, state.copy())
        tests.append(Test(f"c-hat of {name}", found.c_hat, None, found.p))
        factor = found.c_hat if found.c_hat > 1 else 1.0
        notes.append(
            f"c-hat is {found.c_hat:.3f}: the deviance of {name} over its mean in "
            f"{counted(found.used, 'data set')} simulated from it ({found.failed} more failed). "
            + ("" if found.c_hat > 1 else "That is no sign of overdispersion, so 1 is used.")
        )
    elif c_hat:
        factor = float(c_hat)
    ranked = comparison.rank(_comparable(solutions, notes), factor)
    return Selection(ranked, tests + list(comparison.ratio_tests(solutions, factor)), factor, notes)


def adjusted(estimator: Estimator[Any], c_hat: float, profile: bool) -> Estimator[Any]:
    """The estimator, with a likelihood's variances inflated or its intervals profiled."""

    def fit(data: Any) -> Estimates:
        found = estimator.fit(data)
        if not found.solution:
            return found
        redone: Estimates = found.solution.estimates(c_hat, profile)
        return redone._replace(notes=found.notes)

    return replace(estimator, fit=fit) if profile or c_hat != 1 else estimator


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
