"""Chu and Lin's (2005) estimating-function estimators, which assume no time effect on survival."""

import numpy as np

from simstudy.core.contracts import Estimator
from simstudy.core.estimates import NORMAL_QUANTILE, OK, Estimates, Refits, series
from simstudy.models.recovery.data import Recoveries
from simstudy.models.recovery.estimators.since_banding import survival_by_age
from simstudy.numerics.arrays import Floats, Stack

TOO_FEW = "too few recoveries this long after banding"
NOTES = (
    "S is by years since banding, not by calendar year. The published SE, used when the bootstrap is "
    "off, leaves out the variance of its denominator and is too small.",
)


def fit(data: Recoveries) -> Estimates:
    values, se = (part[:, 0] for part in _rates(data, data.stacked()))
    status = tuple(TOO_FEW if not v > 0 else OK if v <= 1 else "outside [0, 1]" for v in values)
    parameters = survival_by_age(data.cohorts, len(data.years)) + series("f", len(data.years))
    reach = NORMAL_QUANTILE * se
    return Estimates(
        parameters, values, se, np.maximum(values - reach, 0), values + reach, status, NOTES
    )


def refit(data: Recoveries, counts: Stack) -> Refits:
    values = _rates(data, counts)[0]
    return Refits(values, np.zeros(values.shape, np.uint8), (TOO_FEW,))


def _rates(data: Recoveries, counts: Stack) -> tuple[Floats, Floats]:
    """Equations (3) and (4), and the SEs of (5). Years with no banding are left out of the sums."""
    span, banded = len(data.years), np.flatnonzero(data.banded)
    N = np.maximum(data.banded, 1)[:, np.newaxis, np.newaxis]
    x = counts[:, :span] / N
    variance = x * (1 - x) / N
    values, se = np.empty((2, 2 * span - 1, counts.shape[-1]))
    with np.errstate(all="ignore"):
        for j in range(1, span):
            i = banded[np.isin(banded + 1, banded) & (banded + j < span)]
            below = x[i + 1, i + j].sum(axis=0)
            values[j - 1] = x[i, i + j].sum(axis=0) / below
            se[j - 1] = np.sqrt(variance[i, i + j].sum(axis=0)) / below
        values[np.isinf(values)] = np.nan
        alive = np.cumprod(np.vstack([np.ones(counts.shape[-1]), values[: span - 1]]), axis=0)
        alive[np.maximum.accumulate(alive == 0)] = 0  # past a survival of 0, none is needed
        for j in range(span):
            i = banded[banded <= j]
            below = alive[j - i].sum(axis=0)
            values[span - 1 + j] = x[i, j].sum(axis=0) / below
            se[span - 1 + j] = np.sqrt(variance[i, j].sum(axis=0)) / below
    undefined = ~np.isfinite(values)
    values[undefined] = se[undefined] = np.nan
    return values, se


CHU_LIN = Estimator("chu-lin", "Survival by years since banding (Chu and Lin 2005)", fit, refit)
