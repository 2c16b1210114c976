"""Maximising a multinomial likelihood: Newton's method with Levenberg's damping."""

import numpy as np

from simstudy.likelihood.derivatives import DIRECTIONS, VALUE, evaluate, jacobian, pull_back
from simstudy.numerics.arrays import Flags, Floats, Integers
from simstudy.numerics.compile import kernel

MOST_STEPS = 400
LONGEST_MOVE = 3.0  # on the logit scale; a longer one can land where the likelihood is flat
GAIN = 1e-9
EXTREME, RETREAT = 7.0, 2.0  # an unknown beyond the first is tried again from the second
BARRIER = 1e-10  # the count of an empty last cell, which keeps each row's probabilities under 1
AGREEING = 10  # starts, after which the rest are not tried if all have reached one height
SAME_HEIGHT = 1e-3
NO_PENALTY = (0, 0.0, 0.0)

Penalty = tuple[int, float, float]
"""A step, a target for its value, and the weight of their squared difference."""


@kernel
def maximise(
    steps: Integers, constants: Floats, cells: Integers, counts: Floats, starts: Floats
) -> tuple[Floats, float, bool]:
    """The best unknowns from several starts, their log-likelihood, and whether they converged.

    On the logit scale the likelihood is flat near 0 and 1, so a search can stop there although it
    would rise inside. Any that ends there is therefore run again from inside.
    """
    best, highest, converged = starts[0].copy(), -np.inf, False
    lowest = np.inf
    for number in range(len(starts)):
        if number == AGREEING and lowest > highest - SAME_HEIGHT:
            break
        unknowns, reached = starts[number].copy(), -np.inf
        for _attempt in range(2):
            height, settled, _ = climb(steps, constants, cells, counts, unknowns, NO_PENALTY, GAIN)
            if not settled:  # far along a ridge, where starting afresh lowers the damping
                height, settled, _ = climb(
                    steps, constants, cells, counts, unknowns, NO_PENALTY, GAIN
                )
            reached = max(reached, height)
            if height > highest + 1e-7 or (settled and not converged and height > highest - 1e-7):
                best, highest, converged = unknowns.copy(), height, settled
            extreme = False
            for at in range(len(unknowns)):
                if abs(unknowns[at]) > EXTREME:
                    unknowns[at], extreme = np.sign(unknowns[at]) * RETREAT, True
            if not extreme:
                break
        lowest = min(lowest, reached) if reached > -np.inf else lowest
    return best, highest, converged


@kernel
def climb(
    steps: Integers,
    constants: Floats,
    cells: Integers,
    counts: Floats,
    unknowns: Floats,
    penalty: Penalty,
    tolerance: float,
) -> tuple[float, bool, Floats]:
    """Move the unknowns to a maximum, until a step would gain less than the tolerance. Returns its
    height, whether the search converged, and the last gradient."""
    size = len(unknowns)
    local, seeds = np.zeros((len(steps), 6)), np.empty((2, len(steps)))
    work = np.empty((2 * len(steps), DIRECTIONS))
    gradient, hessian, factor = np.zeros(size), np.empty((size, size)), np.empty((size, size))
    move, trial = np.empty(size), np.empty(size)
    evaluate(steps, constants, unknowns, local)
    height = height_of(local, cells, counts, penalty)
    if not height > -np.inf:
        return -np.inf, False, gradient
    least = 1e-9 + 1e-14 * abs(height)
    damping, fresh = 1e-4, True
    for _ in range(MOST_STEPS):
        if fresh:
            _seed(local, cells, counts, penalty, seeds)
            pull_back(steps, local, seeds, work, gradient, hessian)
        longest, gain = np.inf, 0.0
        if cholesky(hessian, damping, factor):
            solve(factor, gradient, move)
            longest = 0.0
            for at in range(size):
                longest, gain = max(longest, abs(move[at])), gain + move[at] * gradient[at]
                trial[at] = unknowns[at] + move[at]
        fresh = False
        if longest <= LONGEST_MOVE:
            evaluate(steps, constants, trial, local)
            reached = height_of(local, cells, counts, penalty)
            fresh = reached >= height - 1e-14 * abs(height)
            if fresh:
                height = reached
                for at in range(size):
                    unknowns[at] = trial[at]
            if gain < tolerance and (damping < 1e-5 or not fresh or gain < tolerance * 1e-5):
                return height, True, gradient
        damping = max(damping / 20, least) if fresh else _raised(damping, gradient, longest)
    return height, False, gradient


@kernel
def _raised(damping: float, gradient: Floats, longest: float) -> float:
    """More damping: at once enough to matter, given the gradient."""
    steepest = 0.0
    for slope in gradient:
        steepest = max(steepest, abs(slope))
    return max(4 * damping, steepest / (100 if longest < np.inf else 20))


@kernel
def height_of(local: Floats, cells: Integers, counts: Floats, penalty: Penalty) -> float:
    """The log-likelihood without its multinomial coefficients, less the penalty."""
    height = -penalty[2] / 2 * (local[penalty[0], VALUE] - penalty[1]) ** 2
    rows, columns = cells.shape
    for row in range(rows):
        animals = 0.0
        for column in range(columns):
            animals += counts[row, column]
            count = counts[row, column] or BARRIER * (column == columns - 1 and animals > 0)
            if count:
                height += count * np.log(local[cells[row, column], VALUE])
    return float(height)


@kernel
def _seed(local: Floats, cells: Integers, counts: Floats, penalty: Penalty, seeds: Floats) -> None:
    """The height's first and second derivatives by each step."""
    for step in range(len(local)):
        seeds[0, step] = seeds[1, step] = 0
    seeds[0, penalty[0]] = -penalty[2] * (local[penalty[0], VALUE] - penalty[1])
    seeds[1, penalty[0]] = -penalty[2]
    rows, columns = cells.shape
    for row in range(rows):
        animals = 0.0
        for column in range(columns):
            animals += counts[row, column]
            count = counts[row, column] or BARRIER * (column == columns - 1 and animals > 0)
            if count:
                step = cells[row, column]
                seeds[0, step] += count / local[step, VALUE]
                seeds[1, step] -= count / local[step, VALUE] ** 2


@kernel
def cholesky(hessian: Floats, damping: float, factor: Floats) -> bool:
    """Factor damping - hessian, if it is positive definite, into the upper triangle of `factor`."""
    size = len(hessian)
    for row in range(size):
        for column in range(row, size):
            factor[row, column] = -hessian[row, column]
        factor[row, row] += damping
    for pivot in range(size):
        if not factor[pivot, pivot] > 0:
            return False
        above = factor[pivot, pivot:]
        scale = 1 / np.sqrt(above[0])
        for column in range(len(above)):
            above[column] *= scale
        for row in range(pivot + 1, size):
            weight = factor[pivot, row]
            for column in range(np.uint64(row), np.uint64(size)):
                factor[row, column] -= weight * factor[pivot, column]
    return True


@kernel
def solve_lower(factor: Floats, values: Floats) -> None:
    for pivot in range(len(values)):
        values[pivot] /= factor[pivot, pivot]
        value = values[pivot]
        for row in range(np.uint64(pivot + 1), np.uint64(len(values)) if value else np.uint64(0)):
            values[row] -= factor[pivot, row] * value


@kernel
def solve(factor: Floats, right: Floats, result: Floats) -> None:
    for at in range(len(right)):
        result[at] = right[at]
    solve_lower(factor, result)
    for row in range(len(right) - 1, -1, -1):
        for column in range(row + 1, len(right)):
            result[row] -= factor[row, column] * result[column]
        result[row] /= factor[row, row]


@kernel
def maximise_each(
    steps: Integers,
    constants: Floats,
    cells: Integers,
    counts: Floats,
    starts: Floats,
    chosen: Integers,
) -> tuple[Floats, Floats, Floats, Flags]:
    """For each data set in `counts`: the best unknowns; the chosen steps' values there, as [step,
    data set]; the log-likelihood; and whether the search converged."""
    unknowns, values = (
        np.empty((len(counts), starts.shape[1])),
        np.empty((len(chosen), len(counts))),
    )
    heights, converged = np.empty(len(counts)), np.empty(len(counts), np.bool_)
    local = np.zeros((len(steps), 6))
    for at in range(len(counts)):
        best, heights[at], converged[at] = maximise(steps, constants, cells, counts[at], starts)
        evaluate(steps, constants, best, local)
        for column in range(len(best)):
            unknowns[at, column] = best[column]
        for row in range(len(chosen)):
            values[row, at] = local[chosen[row], VALUE]
    return unknowns, values, heights, converged


@kernel
def examine_each(
    steps: Integers,
    constants: Floats,
    cells: Integers,
    counts: Floats,
    unknowns: Floats,
    chosen: Integers,
) -> tuple[Floats, Floats, Floats]:
    """The chosen steps' values and variances as [step, data set], and for each data set a root R of
    their covariance R R', from the Hessian.

    A tiny ridge gives a direction with no information an enormous variance, in place of none.
    """
    size = unknowns.shape[1]
    local, seeds = np.zeros((len(steps), 6)), np.empty((2, len(steps)))
    work = np.empty((2 * len(steps), DIRECTIONS))
    gradient, hessian, factor = np.empty(size), np.empty((size, size)), np.empty((size, size))
    values, variances = np.empty((len(chosen), len(counts))), np.zeros((len(chosen), len(counts)))
    roots = np.empty((len(counts), len(chosen), size))
    for at in range(len(counts)):
        evaluate(steps, constants, unknowns[at], local)
        _seed(local, cells, counts[at], NO_PENALTY, seeds)
        pull_back(steps, local, seeds, work, gradient, hessian)
        ridge = 1e-8
        while not cholesky(hessian, ridge, factor) and ridge < 1e9:
            ridge *= 10
        root = jacobian(steps, local, chosen, size)
        for row in range(len(chosen)):
            solve_lower(factor, root[row])
            values[row, at] = local[chosen[row], VALUE]
            for column in range(size):
                roots[at, row, column] = root[row, column]
                variances[row, at] += root[row, column] * root[row, column]
    return values, variances, roots
