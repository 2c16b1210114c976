"""Unequal intervals between bandings, for estimators that were derived without them."""

from dataclasses import replace

import numpy as np

from simstudy.core.contracts import Estimator, requiring
from simstudy.core.estimates import Estimates, Refits
from simstudy.models.recovery.data import Recoveries
from simstudy.numerics.arrays import Floats, Stack


def annual_only(estimator: Estimator[Recoveries]) -> Estimator[Recoveries]:
    return requiring(estimator, lambda data: "needs intervals of 1" if data.intervals else None)


def per_unit_time(estimator: Estimator[Recoveries]) -> Estimator[Recoveries]:
    """Model M1 holds for any intervals (section 8.5); its survival, which comes first, is rescaled."""
    own_refit = estimator.refit
    assert own_refit

    def powers(data: Recoveries, size: int) -> Floats:
        return np.reciprocal([*(data.intervals or ())[: data.cohorts - 1], *[1.0] * size][:size])

    def fit(data: Recoveries) -> Estimates:
        found = estimator.fit(data)
        if not data.intervals:
            return found
        power, own_covariance = powers(data, len(found.estimate)), found.covariance
        assert own_covariance
        slope = power * np.where(found.estimate > 0, found.estimate, np.nan) ** (power - 1)
        return found._replace(
            estimate=found.estimate**power,
            se=found.se * slope,
            lower=found.lower**power,
            upper=found.upper**power,
            covariance=lambda: own_covariance() * np.outer(slope, slope),
        )

    def refit(data: Recoveries, counts: Stack) -> Refits:
        refits = own_refit(data, counts)
        if not data.intervals:
            return refits
        return refits._replace(
            values=refits.values ** powers(data, len(refits.values))[:, np.newaxis]
        )

    return replace(estimator, fit=fit, refit=refit)
