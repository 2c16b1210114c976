"""Likelihood fits as the parts of another estimator, which needs a variance even on the boundary."""

from dataclasses import replace

import numpy as np

from simstudy.core.estimates import NORMAL_QUANTILE
from simstudy.core.fits import Covariance, Fits
from simstudy.likelihood.estimates import BOUNDARY
from simstudy.likelihood.intervals import output_limits
from simstudy.numerics.arrays import Flags


def with_edges(fits: Fits, wanted: Flags) -> Fits:
    """With profile limits where wanted. One on the boundary gets their width over 3.92 as its SE, and is
    taken as independent of the others."""
    if fits.solutions is None or not wanted.any():
        return fits
    lower, upper = np.where(wanted, output_limits(fits.solutions, wanted), [fits.lower, fits.upper])
    edges = wanted & fits.status.equals(BOUNDARY)
    se = np.where(edges, (upper - lower) / (2 * NORMAL_QUANTILE), fits.se)

    def covariance() -> Covariance:
        assert fits.covariance
        parts = fits.covariance()
        for positions, values in parts:
            rows, datasets = np.nonzero(edges[positions])
            values[datasets, rows, rows] = np.square(se[positions[rows], datasets])
        return parts

    return replace(fits, se=se, lower=lower, upper=upper, covariance=covariance)
