"""Unequal intervals between bandings, for estimators that were derived without them."""

from dataclasses import replace

import numpy as np

from simstudy.core.contracts import Estimator, requiring
from simstudy.core.fits import Covariance, Fits, Refits
from simstudy.models.recovery.data import RecoveryBlock
from simstudy.numerics.arrays import Floats


def annual_only(estimator: Estimator[RecoveryBlock]) -> Estimator[RecoveryBlock]:
    return requiring(estimator, lambda block: "needs intervals of 1" if block.intervals else None)


def per_unit_time(estimator: Estimator[RecoveryBlock]) -> Estimator[RecoveryBlock]:
    """Model M1 holds for any intervals (section 8.5); its survival, which comes first, is rescaled."""
    own_refit = estimator.refit
    assert own_refit

    def fit_block(block: RecoveryBlock) -> Fits:
        fits = estimator.fit_block(block)
        if not block.intervals:
            return fits
        power, own_covariance = _powers(block, len(fits.parameters)), fits.covariance
        slope = power * np.float_power(
            np.where(fits.estimate > 0, fits.estimate, np.nan), power - 1
        )

        def covariance() -> Covariance:
            assert own_covariance
            return [
                (rows, values * slope[rows].T[:, :, np.newaxis] * slope[rows].T[:, np.newaxis])
                for rows, values in own_covariance()
            ]

        return replace(
            fits,
            estimate=np.float_power(fits.estimate, power),
            se=fits.se * slope,
            lower=np.float_power(fits.lower, power),
            upper=np.float_power(fits.upper, power),
            covariance=covariance,
        )

    def refit(block: RecoveryBlock) -> Refits:
        refits = own_refit(block)
        if not block.intervals:
            return refits
        power = _powers(block, len(refits.values))
        return refits._replace(values=np.float_power(refits.values, power))

    return replace(estimator, fit_block=fit_block, refit=refit)


def _powers(block: RecoveryBlock, parameters: int) -> Floats:
    lengths = np.ones((parameters, 1))
    lengths[: block.cohorts - 1, 0] = (block.intervals or ())[: block.cohorts - 1]
    return 1 / lengths
