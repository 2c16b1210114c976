"""The estimating equations of the homogeneous models, and their solver.

Each model comes down to one equation in one unknown, x in (0, 1), that is negative where N is too
large. For the multiplicative and Poisson links x stands for the catchability, and for the logistic
link it is the share removed. x does not depend on the unit of effort or of catch.
"""

import numpy as np

from simstudy.models.removal.estimators.recipe import (
    FINE,
    NO_CATCH,
    NO_DECLINE,
    ON_BOUND,
    UNCONVERGED,
    total,
)
from simstudy.models.removal.links import LOGISTIC, MULTIPLICATIVE
from simstudy.numerics.arrays import Codes, Floats
from simstudy.numerics.compile import kernel

MLE, MQLE, UNCONDITIONAL = range(3)
SMALLEST, LARGEST = 1e-6, 1 - 1e-10
TOLERANCE = 1e-12
MOST_STEPS = 200
TOGETHER = 64


Roots = tuple[Floats, Floats, Codes]
"""Each series' N, its capture probabilities as [series, pass], and its cause."""


@kernel
def solve(method: int, link: int, catches: Floats, efforts: Floats, earlier: Floats) -> Roots:
    """`earlier` animals were removed before these passes, with probabilities of their own, and are
    not counted in N.

    The search is false position with Anderson and Bjorck's weights, and bisects whenever three steps
    fail to halve the bracket. Many series step together, since the processor can then work on one
    while it waits for another's divisions and logarithms.
    """
    series, passes = catches.shape
    sizes, chances, causes = (
        np.empty(series),
        np.zeros((series, passes)),
        np.empty(series, np.uint8),
    )
    effort, searches = np.empty((TOGETHER, passes)), np.empty((TOGETHER, 8))
    active, found = np.empty(TOGETHER, np.int64), np.empty((TOGETHER, 2))
    for first in range(0, series, TOGETHER):
        count = 0
        for lane in range(min(TOGETHER, series - first)):
            at, removed, greatest = first + lane, 0.0, 0.0
            for k in range(passes):
                removed, greatest = removed + catches[at, k], max(greatest, efforts[at, k])
            for k in range(passes):
                effort[lane, k] = efforts[at, k] / greatest
            sizes[at], causes[at] = np.nan, UNCONVERGED if removed else NO_CATCH
            searches[lane] = SMALLEST, LARGEST, np.nan, np.inf, 0.3, 0.0, 0.0, 1.0
            active[count] = lane
            count += removed != 0
        for step in range(MOST_STEPS):
            if count == 0:
                break
            for lane in active[:count]:
                at = first + lane
                found[lane, 0], found[lane, 1] = _equation(
                    method,
                    link,
                    catches[at],
                    effort[lane],
                    earlier[at],
                    searches[lane, 4],
                    chances[at],
                )
            going = 0
            for lane in active[:count]:
                at, value, size = first + lane, found[lane, 0], found[lane, 1]
                low, high, below, above, x, previous, side, width = searches[lane]
                if value < 0:
                    above *= _weight(value, below) if side < 0 else 1
                    low, below, side = x, value, -1.0
                elif x == SMALLEST:
                    causes[at] = NO_DECLINE
                    continue
                else:
                    below *= _weight(value, above) if side > 0 else 1
                    high, above, side = x, value, 1.0
                settled = abs(x - previous) < TOLERANCE * x and np.isfinite(above)
                if value == 0 or settled or high - low < TOLERANCE * high:
                    removed = total(catches[at])
                    on_bound = size <= removed * (1 + 1e-8)
                    sizes[at], causes[at] = (removed, ON_BOUND) if on_bound else (size, FINE)
                    continue
                previous, slow = x, step % 3 == 2 and high - low > width / 2 and step > 6
                width = high - low if step % 3 == 2 else width
                if np.isnan(below):  # no x is known to be too small yet
                    x = x / 3 if x > 1e-3 else SMALLEST
                elif slow or np.isinf(above):
                    x = (low + high) / 2
                else:
                    x = low + (high - low) * below / (below - above)
                searches[lane] = low, high, below, above, x, previous, side, width
                active[going] = lane
                going += 1
            count = going
    return sizes, chances, causes


@kernel
def _weight(value: float, before: float) -> float:
    weight = 1 - value / before
    return weight if 0 < weight < 1 else 0.5


@kernel
def _equation(
    method: int, link: int, catch: Floats, effort: Floats, earlier: float, x: float, chances: Floats
) -> tuple[float, float]:
    """The equation's value at x, and the N that x implies."""
    removed = total(catch)
    if link == LOGISTIC:
        size = removed / x
        _fit_logistic(catch, effort, size, chances)
        if method == MQLE:
            return _quasi_score(catch, size, chances), size
        return _log_escape(chances) - np.log1p(-x), size
    # (2.5b) is linear in N: it says that N * slope = level.
    level = slope = before = caught = 0.0
    for k in range(len(catch)):
        if link == MULTIPLICATIVE:
            p = x * effort[k]
            weight = 1 / (1 - p)  # the derivative of p over p (1 - p), up to a constant
        else:
            p = min(-np.expm1(-x / (1 - x) * effort[k]), 1 - 1e-15)
            weight = effort[k] / p
        chances[k] = p
        level += weight * (catch[k] + before * p)
        slope += weight * p
        before += catch[k]
        caught += (1 - caught) * p
    if method == MLE:  # (2.8)
        return (removed / caught * slope - level) / (slope * removed), removed / caught
    size = level / slope
    if size <= removed:
        return np.inf, removed
    if method == MQLE:
        return _quasi_score(catch, size, chances), size
    whole = size + earlier
    ratio = _digamma(whole + 1) - _digamma(size - removed + 1) + np.log(size / whole)
    return ratio + _log_escape(chances), size


@kernel
def _quasi_score(catch: Floats, size: float, chances: Floats) -> float:
    """Equation (2.5a)."""
    score = 0.0
    for k in range(len(catch)):
        score += (catch[k] / size - chances[k]) / (1 - chances[k])
        size -= catch[k]
    return score


@kernel
def _log_escape(chances: Floats) -> float:
    escape = 0.0
    for chance in chances:
        escape += np.log1p(-chance)
    return escape


@kernel
def _fit_logistic(catch: Floats, effort: Floats, size: float, chances: Floats) -> None:
    """For a given N, (2.5b) and (2.6) are a logistic regression on effort: Newton's method."""
    exposure, left, centre = 0.0, size, total(effort) / len(effort)
    for caught in catch:
        exposure += left
        left -= caught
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
