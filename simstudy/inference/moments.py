"""The moment estimates of Burnham and White (2002), for a block of series of estimates at a time."""

from typing import NamedTuple

import numpy as np

from simstudy.numerics.arrays import Floats, ordered_sum

HALVINGS = 48
TAIL = 0.025


class Components(NamedTuple):
    """Arrays are by data set first."""

    sigma: Floats
    """The process SD, and its lower and upper limit. None is under 0."""
    coefficients: Floats
    coefficient_covariance: Floats
    shrunk: Floats
    shrunk_covariance: Floats
    """Given the true yearly rates, so without the bias that shrinking brings."""


def components(estimates: Floats, covariance: Floats, design: Floats) -> Components:
    """For estimates S as [data set, year], with sampling covariance W, about the regression on X.

    With D = sigma^2 I + W, sigma makes the weighted residual sum of squares equal its degrees of freedom.
    All is done along W's eigenvectors, where D is diagonal.
    """
    from scipy.special import chdtri

    years, terms = design.shape
    variances, axes = np.linalg.eigh(covariance)
    variances = np.maximum(variances, 1e-12 * variances[:, -1:] + 1e-30)
    values = _times(axes.transpose(0, 2, 1), estimates[..., np.newaxis])
    columns = _times(axes.transpose(0, 2, 1), design[np.newaxis])
    degrees = years - terms
    targets = np.array([degrees, *chdtri(degrees, [TAIL, 1 - TAIL])])[:, np.newaxis]

    def too_small(sigma: Floats) -> Floats:
        weights = 1 / (np.square(sigma)[..., np.newaxis] + variances)
        residuals = values - _times(columns, _times(_regression(columns, weights)[0], values))
        squares = ordered_sum(np.moveaxis(weights * np.square(residuals[..., 0]), -1, 0))
        return np.asarray(squares > targets)

    low = np.zeros((3, len(estimates)))
    high = np.ptp(estimates, axis=1) * np.sqrt(years / targets)  # where even S's range falls short
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        more = too_small(middle)
        low, high = np.where(more, middle, low), np.where(more, high, middle)

    square = np.square(low[0])[:, np.newaxis]
    fitting, coefficient_covariance = _regression(columns, 1 / (square + variances))
    kept = np.sqrt(square / (square + variances))[..., np.newaxis]
    shrinking = _times(axes, kept * np.eye(years) + (1 - kept) * _times(columns, fitting))
    root = shrinking * np.sqrt(variances)[:, np.newaxis]
    return Components(
        low.T,
        _times(fitting, values)[..., 0],
        coefficient_covariance,
        _times(shrinking, values)[..., 0],
        _times(root, root.transpose(0, 2, 1)),
    )


def _regression(columns: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """What takes values to their weighted least squares coefficients, and those's covariance."""
    weighted = np.swapaxes(columns * weights[..., np.newaxis], -1, -2)
    covariance = np.asarray(np.linalg.inv(_times(weighted, columns)), float)
    return _times(covariance, weighted), covariance


def _times(left: Floats, right: Floats) -> Floats:
    """Matrix products that round alike in any block."""
    return np.asarray(np.ascontiguousarray(left) @ np.ascontiguousarray(right))
