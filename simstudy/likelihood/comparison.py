"""Comparing fitted models: AICc and likelihood-ratio tests."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from simstudy.core.estimates import OK, Test
from simstudy.likelihood.p_values import FAR_FROM_REJECTION, TO_PRINT, chi_square, simulated_p
from simstudy.likelihood.problem import Problem
from simstudy.likelihood.solution import Solution, Solutions, saturated, structures
from simstudy.numerics.arrays import Floats
from simstudy.numerics.streams import Streams

AMPLE = 10  # animals seen again for each parameter, from which a likelihood ratio is chi-square
CONCLUSIVE = 1e-5  # a p, under which a fault in its law decides nothing


class Ranked(NamedTuple):
    estimator: str
    parameters: int
    minus2loglik: float
    deviance: float
    aicc: float
    weight: float
    qaicc: float


def rank(solutions: Mapping[str, Solution], c_hat: float = 1.0) -> list[Ranked]:
    """Best first, by QAICc, which is AICc when c-hat is 1. As in MARK, n is the number of releases."""
    rows = []
    for name, solution in solutions.items():
        count = solution.structure.rank
        penalty = float(_penalty(count, solution.counts.sum()))
        minus2, deviance = -2 * solution.log_likelihood, solution.deviance
        rows.append(
            Ranked(
                name, count, minus2, deviance, minus2 + penalty, np.nan, minus2 / c_hat + penalty
            )
        )
    rows.sort(key=lambda row: row.qaicc)
    if not rows or np.isinf(rows[0].qaicc):
        return rows
    weights = np.exp([(rows[0].qaicc - row.qaicc) / 2 for row in rows])
    return [row._replace(weight=w) for row, w in zip(rows, weights / weights.sum(), strict=True)]


def criteria(solutions: Solutions) -> Floats:
    """Each data set's QAICc; infinite where the model does not fit."""
    found, kind = structures(solutions.problem, solutions.counts)
    counts = np.array([own.rank for own in found])[kind]
    penalty = _penalty(counts, solutions.counts.sum(axis=(1, 2)))
    values = -2 * solutions.maxima.heights / solutions.c_hat + penalty
    return np.where(solutions.outcome.equals(OK), values, np.inf)


def _penalty(parameters: Any, releases: Any) -> Floats:
    spare = releases - parameters - 1
    small = 2 * parameters * (parameters + 1) / np.where(spare > 0, spare, 1)
    return np.where(spare > 0, 2 * parameters + small, np.inf)


def ratio_tests(
    solutions: Mapping[str, Solution], stream: Streams, c_hat: float = 1.0
) -> Iterator[Test]:
    """A test for each pair of models of which one is a special case of the other."""
    for (simple_name, simple), (name, general) in permutations(solutions.items(), 2):
        if nested(simple, general):
            yield ratio_test(f"{simple_name} against {name}", simple, general, stream, c_hat)


def ratio_test(
    name: str,
    simple: Solution,
    general: Solution,
    stream: Streams,
    c_hat: float = 1.0,
    enough: int = TO_PRINT,
) -> Test:
    """In sparse data its p is simulated, unless that could not change the conclusion."""
    gain = max(2 * (general.log_likelihood - simple.log_likelihood), 0.0) / c_hat
    test = chi_square(name, gain, general.structure.rank - simple.structure.rank)
    ample = general.counts[:, :-1].sum() >= AMPLE * general.structure.rank
    if ample or not CONCLUSIVE < test.p < FAR_FROM_REJECTION:
        return test
    problems = (simple.problem, general.problem)

    def gains(counts: Floats) -> Floats:
        low, high = (problem.maximise(counts, searches=1) for problem in problems)
        with np.errstate(invalid="ignore"):
            return np.where(
                low.converged & high.converged, 2 * (high.heights - low.heights), np.nan
            )

    return test._replace(
        p=simulated_p(gain, gains, simple, problems, stream, enough), simulated=True
    )


def nested(simple: Solution, general: Solution) -> bool:
    """Whether the simple model is a special case of the general one, which has more parameters."""
    if simple.counts.shape != general.counts.shape or not general.problem.regular:
        return False
    released = tuple(map(bool, simple.counts.sum(axis=1)))
    return general.structure.rank > simple.structure.rank and _contains(
        general.problem, simple.problem, released
    )


@lru_cache(maxsize=64)
def _contains(general: Problem, simple: Problem, released: tuple[bool, ...]) -> bool:
    """Whether the general model can fit perfectly what the simple one expects at a generic point."""
    chances = simple.chances([piece.generic_point() for piece in simple.pieces])
    counts = 1e6 * chances * np.array(released)[:, np.newaxis]
    (height,) = general.maximise(counts[np.newaxis], searches=1).heights
    return bool(saturated(counts) - height < 1e-4)
