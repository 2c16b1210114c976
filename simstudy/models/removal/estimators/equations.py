"""The estimating equations of the homogeneous models.

Each model comes down to one equation in one unknown, x in (0, 1), that is negative where N is too
large. For the multiplicative and Poisson links x stands for the catchability, and for the logistic
link it is the share removed. x does not depend on the unit of effort or of catch.

Several series are evaluated side by side, each in a lane, so that the loops vectorise.
"""

import numpy as np

from simstudy.models.removal.links import LOGISTIC, MULTIPLICATIVE
from simstudy.numerics.arrays import Floats
from simstudy.numerics.compile import kernel

MLE, MQLE, UNCONDITIONAL = range(3)
LANES = 32
# Where each quantity's lanes start, in one flat array. The compiler can then see that none overlap.
X, REMOVED, EARLIER, VALUE, SIZE, LEVEL, SLOPE, BEFORE, CAUGHT, END = range(0, 10 * LANES, LANES)
CATCH, EFFORT, CHANCE = range(0, 3 * LANES, LANES)


@kernel
def evaluate(method: int, link: int, used: int, lanes: Floats, passes: Floats) -> None:
    """In the first `used` lanes, set the equation's VALUE at X, and the SIZE and CHANCEs that X implies.

    `passes` has a row for each pass, whose EFFORT is scaled to a maximum of 1. EARLIER animals were
    removed before these passes, with probabilities of their own, and are not counted in the SIZE.
    """
    if link == LOGISTIC:
        _logistic_chances(used, lanes, passes)
    else:
        _linear_size(link, lanes, passes)
    if method == MQLE:
        _quasi_score(lanes, passes)
    elif link == LOGISTIC:
        for lane in range(used):
            lanes[VALUE + lane] = _log_escape(passes, lane) - np.log1p(-lanes[X + lane])
    elif method == MLE:  # (2.8)
        for lane in range(LANES):
            removed, slope = lanes[REMOVED + lane], lanes[SLOPE + lane]
            lanes[SIZE + lane] = size = removed / lanes[CAUGHT + lane]
            lanes[VALUE + lane] = (size * slope - lanes[LEVEL + lane]) / (slope * removed)
    else:
        for lane in range(used):
            size, left = lanes[SIZE + lane], lanes[SIZE + lane] - lanes[REMOVED + lane]
            if left > 0:
                whole = size + lanes[EARLIER + lane]
                ratio = _digamma(whole + 1) - _digamma(left + 1)
                ratio += np.log(size / whole) if whole != size else 0.0
                lanes[VALUE + lane] = ratio + _log_escape(passes, lane)
            else:
                lanes[VALUE + lane] = np.nan
    if method != MLE and link != LOGISTIC:
        for lane in range(LANES):
            size, removed = lanes[SIZE + lane], lanes[REMOVED + lane]
            lanes[VALUE + lane] = np.inf if size <= removed else lanes[VALUE + lane]
            lanes[SIZE + lane] = removed if size <= removed else size


@kernel
def _linear_size(link: int, lanes: Floats, passes: Floats) -> None:
    """(2.5b) is linear in N: it says that N * SLOPE = LEVEL."""
    for at in range(LEVEL, END):
        lanes[at] = 0
    for k in range(len(passes)):
        row = passes[k]
        if link == MULTIPLICATIVE:
            for lane in range(LANES):
                row[CHANCE + lane] = lanes[X + lane] * row[EFFORT + lane]
        else:
            for lane in range(LANES):
                rate = lanes[X + lane] / (1 - lanes[X + lane])
                row[CHANCE + lane] = min(-np.expm1(-rate * row[EFFORT + lane]), 1 - 1e-15)
        for lane in range(LANES):
            p, catch, effort = row[CHANCE + lane], row[CATCH + lane], row[EFFORT + lane]
            # The derivative of p over p (1 - p), up to a constant.
            weight = 1 / (1 - p) if link == MULTIPLICATIVE else effort / p
            lanes[LEVEL + lane] += weight * (catch + lanes[BEFORE + lane] * p)
            lanes[SLOPE + lane] += weight * p
            lanes[BEFORE + lane] += catch
            lanes[CAUGHT + lane] += (1 - lanes[CAUGHT + lane]) * p
    for lane in range(LANES):
        lanes[SIZE + lane] = lanes[LEVEL + lane] / lanes[SLOPE + lane]


@kernel
def _quasi_score(lanes: Floats, passes: Floats) -> None:
    """Equation (2.5a). BEFORE serves for the animals left."""
    for lane in range(LANES):
        lanes[VALUE + lane], lanes[BEFORE + lane] = 0, lanes[SIZE + lane]
    for k in range(len(passes)):
        row = passes[k]
        for lane in range(LANES):
            catch, p = row[CATCH + lane], row[CHANCE + lane]
            lanes[VALUE + lane] += (catch / lanes[BEFORE + lane] - p) / (1 - p)
            lanes[BEFORE + lane] -= catch


@kernel
def _log_escape(passes: Floats, lane: int) -> float:
    escape, previous, term = 0.0, np.nan, 0.0
    for k in range(len(passes)):
        if passes[k, CHANCE + lane] != previous:  # with equal effort, one logarithm serves
            previous = passes[k, CHANCE + lane]
            term = np.log1p(-previous)
        escape += term
    return escape


@kernel
def _logistic_chances(used: int, lanes: Floats, passes: Floats) -> None:
    for lane in range(used):
        lanes[SIZE + lane] = size = lanes[REMOVED + lane] / lanes[X + lane]
        fit_logistic(
            passes[:, CATCH + lane], passes[:, EFFORT + lane], size, passes[:, CHANCE + lane]
        )


@kernel
def fit_logistic(catch: Floats, effort: Floats, size: float, chances: Floats) -> None:
    """For a given N, (2.5b) and (2.6) are a logistic regression on effort: Newton's method."""
    exposure, left, spent = 0.0, size, 0.0
    for k in range(len(catch)):
        exposure, left, spent = exposure + left, left - catch[k], spent + effort[k]
    centre = spent / len(effort)
    intercept, slope = np.log((size - left) / (exposure - size + left)), 0.0
    for _ in range(60):
        left = size
        g0 = g1 = h00 = h01 = h11 = reach = 0.0
        for k in range(len(catch)):
            z = effort[k] - centre
            chances[k] = p = min(1 / (1 + np.exp(-intercept - slope * z)), 1 - 1e-15)
            residual, weight = catch[k] - left * p, left * p * (1 - p)
            g0, g1 = g0 + residual, g1 + residual * z
            h00, h01, h11 = h00 + weight, h01 + weight * z, h11 + weight * z * z
            left -= catch[k]
            reach = max(reach, abs(z))
        determinant = h00 * h11 - h01 * h01
        if not determinant > 1e-13 * h00 * h11:  # some chances have run to 0 or 1
            return
        move, tilt = (h11 * g0 - h01 * g1) / determinant, (h00 * g1 - h01 * g0) / determinant
        length = abs(move) + abs(tilt) * reach
        if length < 1e-14:
            return
        damping = min(1.0, 1.5 / length)
        intercept, slope = intercept + damping * move, slope + damping * tilt


@kernel
def _digamma(x: float) -> float:
    """By its recurrence up to 15, and then its asymptotic series."""
    result = 0.0
    while x < 15:
        result -= 1 / x
        x += 1
    r = 1 / (x * x)
    series = r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r * (1 / 240 - r / 132))))
    return float(result + np.log(x) - 0.5 / x - series)
