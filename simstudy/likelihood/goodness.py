"""How well a model fits: Pearson's test with sparse cells pooled, and residuals."""

from functools import partial

import numpy as np

from simstudy.core.estimates import Test
from simstudy.likelihood.derivatives import VALUE, jacobian
from simstudy.likelihood.p_values import FAR_FROM_REJECTION, TO_PRINT, chi_square, simulated_p
from simstudy.likelihood.problem import Problem
from simstudy.likelihood.solution import Solution
from simstudy.numerics.arrays import Floats, Integers
from simstudy.numerics.compile import kernel
from simstudy.numerics.streams import Streams

LEAST_IN_TAIL, LEAST_INSIDE = 2.0, 1.0
TOLERATED_SHIFT = 0.1  # of the statistic's SD, which takes a size of 5% to about 6%
SLIGHT_SHIFT = 0.25
NOTHING = 1e-6  # an expected count
UNUSED = -1


def fit_test(name: str, solution: Solution, stream: Streams, enough: int = TO_PRINT) -> Test:
    """As in program ESTIMATE, unless pooling or a boundary makes its chi-square law fail."""
    pools = np.empty(solution.counts.shape, np.int64)
    statistic, cells = pearson(solution.counts, solution.expected, pools)
    df = max(cells - solution.structure.rank, 0)
    test = chi_square(f"fit of {name}", statistic, df)
    possible = solution.problem.possible[solution.counts.any(axis=1), :-1].sum()
    if possible <= solution.structure.rank:
        return test
    tolerated = SLIGHT_SHIFT if test.p > FAR_FROM_REJECTION else TOLERATED_SHIFT
    if df and _unspent(solution, pools) <= tolerated * np.sqrt(2 * df):
        return test
    refitted = partial(_statistics, solution.problem)
    p = simulated_p(statistic, refitted, solution, [solution.problem], stream, enough)
    return test._replace(p=p, simulated=True)


def residuals(solution: Solution) -> Floats:
    """Freeman and Tukey's, which stay near standard normal in sparse cells. NaN where none can be."""
    observed, expected = solution.counts[:, :-1], solution.expected[:, :-1]
    possible = solution.problem.possible[:, :-1] & solution.counts.any(axis=1, keepdims=True)
    return np.where(
        possible, np.sqrt(observed) + np.sqrt(observed + 1) - np.sqrt(4 * expected + 1), np.nan
    )


def _statistics(problem: Problem, counts: Floats) -> Floats:
    chances, converged = problem.refitted_chances(counts)
    expected, pools = (
        chances * counts.sum(axis=2, keepdims=True),
        np.empty(counts.shape[1:], np.int64),
    )
    found = [pearson(*each, pools)[0] for each in zip(counts, expected, strict=True)]
    return np.where(converged, found, np.nan)


def _unspent(solution: Solution, pools: Integers) -> float:
    """By how much the statistic's mean exceeds its degrees of freedom (Chernoff and Lehmann 1954).

    Each parameter is charged one. It earns less if it is fitted to cells that the test then pools,
    and nothing on the boundary.
    """
    spent = 0.0
    for piece, unknowns in zip(solution.problem.pieces, solution.unknowns, strict=True):
        local, released = piece.at(unknowns), piece.own(solution.counts).sum(axis=1)
        rows, columns = np.nonzero(released[:, np.newaxis] * local[piece.cells, VALUE] > NOTHING)
        steps = piece.cells[rows, columns]
        expected = released[rows] * local[steps, VALUE]
        slopes = released[rows, np.newaxis] * jacobian(
            piece.program.steps, local, steps, piece.size
        )
        keys = pools[piece.rows[rows], columns]
        used = keys != UNUSED
        _, pool = np.unique((rows * pools.shape[1] + keys)[used], return_inverse=True)
        pooled = np.zeros((pool.max(initial=-1) + 1, piece.size))
        np.add.at(pooled, pool, slopes[used])
        kept = pooled.T @ (pooled / np.bincount(pool, expected[used])[:, np.newaxis])
        whole = slopes.T @ (slopes / expected[:, np.newaxis])
        spent += np.trace(np.linalg.solve(whole + NOTHING * np.eye(piece.size), kept))
    return float(solution.structure.rank - spent)


@kernel
def pearson(counts: Floats, expected: Floats, pools: Integers) -> tuple[float, int]:
    """The statistic, and its number of pools besides the animals never seen. Fills in each cell's pool.

    Each row's last cells are pooled until 2 are expected. Further left, a cell is pooled only if under
    1 is, which long, sparse arrays need. A row that cannot fill one pool is not used.
    """
    rows, width = counts.shape
    statistic, cells, sums = 0.0, 0, np.empty((2, width))
    for row in range(rows):
        made, held = 0, 0.0
        for column in range(width - 2, -1, -1):
            pools[row, column], held = made, held + expected[row, column]
            if held >= (LEAST_INSIDE if made else LEAST_IN_TAIL):
                made, held = made + 1, 0.0
        for column in range(width):
            pools[row, column] = min(pools[row, column], made - 1)
            sums[0, column] = sums[1, column] = 0
        pools[row, width - 1] = made if made else UNUSED
        for column in range(width if made else 0):
            sums[0, pools[row, column]] += counts[row, column]
            sums[1, pools[row, column]] += expected[row, column]
        for pool in range(made + 1):
            if sums[1, pool] > NOTHING:
                statistic += (sums[0, pool] - sums[1, pool]) ** 2 / sums[1, pool]
        cells += made
    return statistic, cells
