"""Judging fitted models: the fit test, overdispersion, AICc and likelihood-ratio tests."""

from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import NamedTuple

import numpy as np

from simstudy.core.estimates import Test
from simstudy.likelihood.solution import Solution, saturated
from simstudy.numerics.arrays import Floats
from simstudy.numerics.sampling import multinomials
from simstudy.numerics.streams import State

LEAST_IN_TAIL, LEAST_INSIDE = 2.0, 1.0


class Ranked(NamedTuple):
    estimator: str
    parameters: int
    minus2loglik: float
    deviance: float
    aicc: float
    weight: float
    qaicc: float


class Dispersion(NamedTuple):
    c_hat: float
    p: float
    """The share of simulated deviances that reach the observed one."""
    used: int
    failed: int


def chi_square(name: str, statistic: float, df: int) -> Test:
    from scipy.special import chdtrc

    return Test(name, statistic, df, float(chdtrc(df, statistic)) if df > 0 else np.nan)


def fit_test(name: str, solution: Solution) -> Test:
    """Pearson's chi-square, with sparse cells pooled.

    As in program ESTIMATE, each row's last cells are pooled until 2 are expected. Further left, a
    cell is pooled only if under 1 is expected, which long, sparse arrays need.
    """
    statistic, cells = 0.0, 0
    for row in np.dstack([solution.counts, solution.expected]):
        pools: list[Floats] = []
        held = np.zeros(2)
        for cell in row[-2::-1]:
            held = held + cell
            if held[1] >= (LEAST_INSIDE if pools else LEAST_IN_TAIL):
                pools.append(held)
                held = np.zeros(2)
        if pools:
            pools[-1] = pools[-1] + held
            statistic += sum(
                (seen - due) ** 2 / due for seen, due in [*pools, row[-1]] if due > 1e-6
            )
            cells += len(pools)
    return chi_square(f"fit of {name}", float(statistic), max(cells - solution.structure.rank, 0))


def residuals(solution: Solution) -> Floats:
    """Freeman and Tukey's, which stay near standard normal in sparse cells. NaN where none can be."""
    observed, expected = solution.counts[:, :-1], solution.expected[:, :-1]
    possible = solution.problem.possible[:, :-1] & solution.counts.any(axis=1, keepdims=True)
    return np.where(
        possible, np.sqrt(observed) + np.sqrt(observed + 1) - np.sqrt(4 * expected + 1), np.nan
    )


def dispersion(solution: Solution, simulations: int, state: State) -> Dispersion:
    """The deviance over its mean in data sets simulated from the fitted model."""
    problem, deviances = solution.problem, []
    expected = np.maximum(solution.expected, 0)[np.newaxis]
    for left in range(simulations, 0, -50):
        drawn = multinomials(expected, min(left, 50), state[np.newaxis])
        counts = np.ascontiguousarray(drawn.transpose(2, 0, 1), float)
        _, _, heights, converged = problem.maximise(counts)
        deviances += (2 * (saturated(counts) - heights))[converged].tolist()
    mean = float(np.mean(deviances)) if deviances else 0.0
    reaching = sum(deviance >= solution.deviance for deviance in deviances)
    c_hat = solution.deviance / mean if mean > 1e-6 else np.nan
    return Dispersion(
        c_hat, (reaching + 1) / (len(deviances) + 1), len(deviances), simulations - len(deviances)
    )


def rank(solutions: Mapping[str, Solution], c_hat: float = 1.0) -> list[Ranked]:
    """Best first, by QAICc, which is AICc when c-hat is 1. As in MARK, n is the number of releases."""
    rows = []
    for name, solution in solutions.items():
        count, spare = solution.structure.rank, solution.counts.sum() - solution.structure.rank - 1
        penalty = 2 * count + (2 * count * (count + 1) / spare if spare > 0 else np.inf)
        minus2, deviance = (
            -2 * solution.log_likelihood,
            solution.deviance + solution.extra_deviance(),
        )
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


def ratio_tests(solutions: Mapping[str, Solution], c_hat: float = 1.0) -> Iterator[Test]:
    """A likelihood-ratio test for each pair of models of which one is a special case of the other."""
    for (simple_name, simple), (name, general) in permutations(solutions.items(), 2):
        df = general.structure.rank - simple.structure.rank
        if df > 0 and general.problem.regular and _nested(simple, general):
            gain = max(2 * (general.log_likelihood - simple.log_likelihood), 0.0)
            yield chi_square(f"{simple_name} against {name}", gain / c_hat, df)


def _nested(simple: Solution, general: Solution) -> bool:
    """Whether the general model can fit perfectly what the simple one expects at a generic point."""
    if simple.counts.shape != general.counts.shape:
        return False
    chances = simple.problem.chances([piece.generic_point() for piece in simple.problem.pieces])
    counts = 1e6 * chances * simple.counts.any(axis=1, keepdims=True)
    (height,) = general.problem.maximise(counts[np.newaxis], searches=1).heights
    return bool(saturated(counts) - height < 1e-4)
