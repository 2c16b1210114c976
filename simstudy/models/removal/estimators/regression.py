"""Leslie's, DeLury's and Ricker's regressions, in the forms that Chao and Chang use."""

from dataclasses import replace
from functools import partial

import numpy as np

from simstudy.core.contracts import Estimator
from simstudy.core.fits import Fits
from simstudy.core.texts import Texts
from simstudy.models.removal.data import ROUNDING, RemovalBlock
from simstudy.models.removal.estimators.catchability import as_fits
from simstudy.models.removal.estimators.recipe import (
    NO_DECLINE,
    ZERO_CATCH,
    Recipe,
    blank,
    total,
)
from simstudy.numerics.arrays import Codes, Floats
from simstudy.numerics.compile import kernel

ON_CATCH, ON_EFFORT, ON_UNITS_OF_EFFORT = range(3)
SLIGHT_BIAS = 0.02
TOO_LOW = (
    "DeLury's formula holds only if a pass removes little. It is too low by about half of the share "
    "that a pass removes, which its interval leaves out. ricker corrects that."
)


def sizes(form: int, block: RemovalBlock) -> tuple[Floats, Codes]:
    values, causes = blank(1, len(block))
    _regress(form, block.animals, block.effort, values, causes)
    return values, causes


@kernel
def _regress(form: int, catches: Floats, effort: Floats, values: Floats, causes: Codes) -> None:
    x, y = np.empty(catches.shape[1]), np.empty(catches.shape[1])
    for at in range(len(catches)):
        points(form, catches[at], effort[at], x, y)
        intercept, slope = line(x, y)
        if np.isinf(total(y)):
            causes[at] = ZERO_CATCH
        elif not -slope * x[-1] > ROUNDING * (abs(intercept) if form == ON_CATCH else 1):
            causes[at] = NO_DECLINE
        elif form == ON_CATCH:
            values[0, at] = -intercept / slope
        else:
            values[0, at] = -np.exp(intercept) / (slope if form == ON_EFFORT else np.expm1(slope))


def errors(form: int, block: RemovalBlock, values: Floats) -> Floats:
    """The delta method, on the least-squares covariance of the line."""
    if block.passes < 3:
        return np.full(values.shape, np.nan)
    slope, centre, squares, residuals = _describe(form, block.animals, block.effort)
    if form == ON_CATCH:
        scale, at = 1 / slope, values[0]
    else:
        scale, at = values[0], -1 / slope if form == ON_EFFORT else 1 / np.expm1(-slope)
    leverage = 1 / block.passes + (at - centre) ** 2 / squares
    return np.array([abs(scale) * np.sqrt(residuals / (block.passes - 2) * leverage)])


@kernel
def _describe(form: int, catches: Floats, effort: Floats) -> Floats:
    """Each line's slope, the mean and the sum of squares of its x, and that of its residuals."""
    result = np.zeros((4, len(catches)))
    x, y = np.empty(catches.shape[1]), np.empty(catches.shape[1])
    for at in range(len(catches)):
        points(form, catches[at], effort[at], x, y)
        intercept, slope = line(x, y)
        result[0, at], result[1, at] = slope, total(x) / len(x)
        for k in range(len(x)):
            result[2, at] += (x[k] - result[1, at]) ** 2
            result[3, at] += (y[k] - intercept - slope * x[k]) ** 2
    return result


@kernel
def points(form: int, catch: Floats, effort: Floats, x: Floats, y: Floats) -> None:
    """Catch rate against earlier catch, or its logarithm against earlier effort."""
    earlier = 0.0
    for k in range(len(catch)):
        x[k] = earlier
        y[k] = catch[k] / effort[k] if form == ON_CATCH else np.log(catch[k] / effort[k])
        earlier += catch[k] if form == ON_CATCH else effort[k]


@kernel
def line(x: Floats, y: Floats) -> tuple[float, float]:
    """The intercept and slope, by least squares."""
    mean_x, mean_y = total(x) / len(x), total(y) / len(y)
    squares = products = 0.0
    for k in range(len(x)):
        squares += (x[k] - mean_x) ** 2
        products += (x[k] - mean_x) * (y[k] - mean_y)
    return mean_y - products / squares * mean_x, products / squares


def _too_low(block: RemovalBlock) -> Texts:
    """DeLury's formula gives N (1 - exp(-x)) / x, where x is the line's fall over one pass."""
    fall = -_describe(ON_EFFORT, block.animals, block.effort)[0] * block.effort.mean(axis=1)
    return Texts.where(fall > 2 * SLIGHT_BIAS, TOO_LOW)


def catchability(form: int, block: RemovalBlock, fits: Fits) -> Fits:
    """The line's fall, with Student's interval. Ricker's q is 1 - exp of minus that."""
    from scipy.special import stdtrit

    slope, _, squares, residuals = _describe(form, block.filled().animals, block.effort)
    degrees = block.passes - 2
    with np.errstate(all="ignore"):
        se = np.sqrt(residuals / degrees / squares) if degrees > 0 else np.full(len(block), np.nan)
        se[se <= -ROUNDING * slope] = np.nan  # points on a line do not make q certain
        fall = np.maximum(-slope + np.outer([0, -1, 1], stdtrit(max(degrees, 1), 0.975) * se), 0)
        fall[0] = -slope
        if form == ON_UNITS_OF_EFFORT:
            se, fall = se * np.exp(slope), -np.expm1(-fall)
    return as_fits(np.array([fall[0], se, fall[1], fall[2]]), fits)


def _estimator(form: int, name: str, description: str) -> Estimator[RemovalBlock]:
    recipe = Recipe(
        partial(sizes, form),
        errors=partial(errors, form),
        errors_need_counts=False,
        doubt=_too_low if form == ON_EFFORT else None,
        degrees=lambda block: block.passes - 2,
    )
    return replace(recipe.estimator(name, description), extras=partial(catchability, form))


LESLIE = _estimator(ON_CATCH, "leslie", "Regression of catch rate on earlier catch")
DELURY = _estimator(ON_EFFORT, "delury", "Regression of log catch rate on earlier effort")
RICKER = _estimator(
    ON_UNITS_OF_EFFORT,
    "ricker",
    "DeLury's regression in whole units of effort, so it depends on that unit",
)
