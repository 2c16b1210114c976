"""Intervals of products and ratios, from their parts' own intervals and correlations.

This is the method of variance estimates recovery (Zou and Donner 2008). Each part is moved to its limits
in turn, and the moves are added as correlated errors are. A product's are on the log scale. Where the
parts' errors largely cancel, as those of S and r do in (1 - S) r, their skews do not, and the delta
method on that scale takes its place.
"""

from collections import ChainMap
from dataclasses import replace

import numpy as np

from simstudy.core.estimates import NORMAL_QUANTILE, Combination, Parameter
from simstudy.core.fits import Fits
from simstudy.inference.delta import Errors, Point
from simstudy.numerics.arrays import Floats

CANCELLING = 1.5  # the variance if the parts were independent, over the true one


def is_plain(parameter: Parameter) -> bool:
    """Whether it is a sum or a geometric mean of estimates, and no other arithmetic."""
    basis = parameter.basis
    assert isinstance(basis, Combination)
    if any(isinstance(part.basis, Combination) for part, _ in basis.terms):
        return False
    powers = [power for _, power in basis.terms]
    return not basis.geometric or (min(powers) > 0 and abs(sum(powers) - 1) < 1e-9)


def with_ratio_limits(fits: Fits, plain: Fits) -> Fits:
    """`plain` has the estimates that the rest of `fits` are made of. A plain sum gets such limits too
    if one of its parts is uneven.

    The delta method takes an estimate on the boundary as known, so the SE of a quantity with such a
    part comes from its interval's width instead.
    """
    size = len(plain.parameters)
    uneven = plain.uneven if plain.uneven is not None and plain.uneven.any() else None
    rows = [
        at
        for at in range(size, len(fits.parameters))
        if uneven is not None or not is_plain(fits.parameters[at])
    ]
    if not rows or not plain.covariance:
        return fits
    point, errors = Point.of(plain.parameters, fits.estimate), Errors(plain.covariance(), len(fits))
    limits, se = np.array([fits.lower, fits.upper]), fits.se.copy()
    with np.errstate(all="ignore"):
        for row in rows:
            parameter = fits.parameters[row]
            found, parts = _limits(parameter, point, limits, errors), point.parts(parameter)
            if uneven is not None and is_plain(parameter):
                found = np.where(uneven[parts].any(axis=0), found, limits[:, row])
            limits[:, row] = np.where(np.isnan(fits.estimate[row]), np.nan, found)
            lacking = np.isnan(fits.se[parts]).any(axis=0)
            width = limits[1, row] - limits[0, row]
            se[row] = np.where(lacking, width / (2 * NORMAL_QUANTILE), se[row])
    return replace(fits, se=np.where(np.isinf(se), np.nan, se), lower=limits[0], upper=limits[1])


def _limits(parameter: Parameter, point: Point, limits: Floats, errors: Errors) -> Floats:
    """As [end, data set]."""
    basis = parameter.basis
    if not isinstance(basis, Combination):
        return np.asarray(limits[:, point.positions[parameter]])
    if not any(weight for _, weight in basis.terms):
        return np.full(limits[:, 0].shape, basis.constant)
    if len(basis.terms) == 1 and not (basis.geometric or basis.logits):
        ((part, weight),) = basis.terms
        return np.sort(weight * _limits(part, point, limits, errors), axis=0) + basis.constant
    parts, value = point.parts(parameter), point.value(parameter)
    centre = {at: point.values[at] for at in parts}
    moved = np.array(
        [
            Point(point.positions, ChainMap({at: limits[:, at]}, centre)).value(parameter)
            for at in parts
        ]
    )
    positive = min(basis.constant, *(weight for _, weight in basis.terms)) >= 0
    product = basis.geometric or (positive and not is_plain(parameter))
    logged = product & (value > 0) & (moved >= 0).all(axis=(0, 1))
    moves = np.where(logged, np.log(moved / value), moved - value)
    rising = np.where(moves[:, 1] >= moves[:, 0], 1.0, -1.0)
    down, up = (
        _reach(dict(zip(parts, rising * np.maximum(own, 0), strict=True)), errors)
        for own in (-moves.min(axis=1), moves.max(axis=1))
    )
    if not is_plain(parameter):
        slopes = point.slopes(parameter)
        variance = errors.variance(slopes)
        apart = sum(np.square(slope) * errors.of(at) for at, slope in slopes.items())
        sound = np.all(
            [(errors.of(at) > 0) | (limits[0, at] == limits[1, at]) for at in parts], axis=0
        )
        reach = NORMAL_QUANTILE * np.sqrt(variance) / np.where(logged, value, 1)
        down, up = np.where(sound & (apart > CANCELLING * variance), reach, [down, up])
    return np.where(logged, value * np.exp([-down, up]), [value - down, value + up])


def _reach(moves: dict[int, Floats], errors: Errors) -> Floats:
    """The root of their sum of squares and products. A part with no variance is taken as independent."""
    apart, slopes = np.zeros(errors.datasets), {}
    for at, move in moves.items():
        sd = np.sqrt(errors.of(at))
        correlated = (sd > 0) & np.isfinite(move)
        slopes[at] = np.where(correlated, move / sd, 0.0)
        apart += np.where(correlated, 0.0, move**2)
    return np.asarray(np.sqrt(apart + np.abs(errors.variance(slopes))))
