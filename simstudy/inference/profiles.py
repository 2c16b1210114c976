"""Profile intervals, where a likelihood's Wald intervals fail or are not wanted."""

from dataclasses import replace

import numpy as np

from simstudy.core.estimates import CONFOUNDED, NORMAL_QUANTILE, OK, Combination
from simstudy.core.fits import Fits
from simstudy.inference.delta import Point
from simstudy.inference.method import Method
from simstudy.inference.ratio_limits import is_plain
from simstudy.likelihood.intervals import combination_limits, output_limits, wald_fails
from simstudy.likelihood.solution import Solutions
from simstudy.numerics.arrays import Flags

UNBOUNDED = "its interval has no end"


def profiled(method: Method, fits: Fits) -> Fits:
    """Give one to each such estimate, and to each mean and contrast that has one of them in it.

    The delta method takes an estimate on the boundary as known, so the SE of a quantity with such a
    part comes from its interval's width instead.
    """
    solutions: Solutions = fits.solutions
    size = len(solutions.problem.parameters)
    possible = _possible(fits)
    wanted = possible[:size] if method.profile else wald_fails(solutions, possible[:size])
    if not wanted.any():
        return fits
    lacking = wanted & np.isnan(fits.se[:size])
    limits, se = np.array([fits.lower, fits.upper]), fits.se.copy()
    used = np.array([[method.only in (None, each.name)] for each in fits.parameters])
    derived = {at: p for at, p in enumerate(fits.parameters) if isinstance(p.basis, Combination)}
    point = Point.of(fits.parameters[: len(fits.parameters) - len(derived)], fits.estimate)
    for row, parameter in derived.items():
        if used[row] and not is_plain(parameter):
            used[point.parts(parameter)] = True
    own = wanted & used[:size]
    np.copyto(limits[:, :size], output_limits(solutions, own), where=own)
    for row, parameter in derived.items():
        if not is_plain(parameter):
            continue
        assert isinstance(parameter.basis, Combination)
        parts = [point.positions[part] for part, weight in parameter.basis.terms if weight]
        datasets = np.flatnonzero(used[row] & possible[row] & wanted[parts].any(axis=0))
        if len(datasets) and solutions.problem.probability[parts].all():
            limits[:, row, datasets] = combination_limits(solutions, parameter.basis, datasets)
            width = limits[1, row] - limits[0, row]
            se[row] = np.where(lacking[parts].any(axis=0), width / (2 * NORMAL_QUANTILE), se[row])
    slopes = np.array([[each.on_logits] for each in fits.parameters])
    open_ended = slopes & np.isinf(limits).any(axis=0) & fits.status.equals(OK)
    status, se = fits.status.replaced(open_ended, UNBOUNDED), np.where(np.isinf(se), np.nan, se)
    return replace(fits, se=se, lower=limits[0], upper=limits[1], status=status)


def all_profiled(fits: Fits) -> bool:
    """Whether they have no Wald interval even by default."""
    if fits.solutions is None:
        return False
    possible = _possible(fits)[: len(fits.solutions.problem.parameters)]
    return np.array_equal(wald_fails(fits.solutions, possible), possible)


def any_profiled(method: Method, fits: Fits) -> bool:
    if method.estimator.profile:
        return method.profile or method.estimator.profiled
    if (made := method.estimator.composite) and made.weighs and not method.bootstrapped:
        return fits.uneven is not None and bool(fits.uneven.any())
    if fits.solutions is None or method.bootstrapped:
        return False
    possible = _possible(fits)[: len(fits.solutions.problem.parameters)]
    return method.profile or bool(wald_fails(fits.solutions, possible).any())


def _possible(fits: Fits) -> Flags:
    return np.asarray(~(np.isnan(fits.estimate) | fits.status.equals(CONFOUNDED)))
