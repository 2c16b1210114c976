"""Model M1 in closed form: Seber's (1970) estimator, and Brownie et al.'s (1985) adjustment."""

from functools import partial
from itertools import product

import numpy as np

from simstudy.core.contracts import Estimator
from simstudy.core.estimates import NORMAL_QUANTILE, series
from simstudy.core.fits import Covariance, Fits, Refits
from simstudy.core.texts import Texts
from simstudy.models.recovery.data import RecoveryBlock
from simstudy.models.recovery.estimators.closed_form import (
    EMPTY_COHORT,
    EMPTY_YEAR,
    FINE,
    NO_BANDING,
    NO_OLDER,
    REASONS,
    all_finite,
    margins,
    sparse_doubts,
    statuses,
)
from simstudy.numerics.arrays import Codes, Floats
from simstudy.numerics.compile import kernel


def fit_block(block: RecoveryBlock, adjustment: float) -> Fits:
    """With the handbook's variances and Wald intervals.

    An empty margin leaves a variance undefined, and the estimate, if there is one, is flagged.
    """
    N, (R, C, Z) = block.banded, margins(block.counts, len(block.years))
    C = C[: block.cohorts]
    values, causes = rates(N, R, C, Z, adjustment)
    with np.errstate(all="ignore"):
        of_cohort, of_total = 1 / R - 1 / N, 1 / (R + Z)
        of_survival = of_cohort[:-1] + (of_cohort[1:] + 1 / Z[1:]) - of_total[:-1]
        squared_cv = np.vstack([of_survival, of_cohort + 1 / C - of_total])
        se = values * np.sqrt(np.maximum(squared_cv, 0))
    if (undefined := ~np.isfinite(squared_cv)).any():
        no_survival = np.where(R[:-1] * R[1:] == 0, EMPTY_COHORT, NO_OLDER)
        why = np.vstack([no_survival, np.where(R == 0, EMPTY_COHORT, EMPTY_YEAR)])
        np.copyto(causes, why, "unsafe", where=undefined & (causes == FINE))
        se[undefined] = np.nan
    reach = NORMAL_QUANTILE * se
    return Fits(
        series("S", block.cohorts - 1) + series("f", block.cohorts),
        values,
        se,
        np.maximum(values - reach, 0),
        values + reach,
        statuses(values, causes),
        covariance=partial(_covariance, N, R, C, Z, values),
    )


def refit(block: RecoveryBlock, adjustment: float) -> Refits:
    values, causes = rates(block.banded, *margins(block.counts, len(block.years)), adjustment)
    return Refits(values, Texts(causes, REASONS))


def _covariance(N: Floats, R: Floats, C: Floats, Z: Floats, values: Floats) -> Covariance:
    """The handbook's covariances, by the delta method.

    Each estimate is a product of independent binomial shares: R / N of one or two cohorts, and
    C / T of a year or its complement. So each share adds to a few covariances.
    """
    cohorts, T = len(N), R + Z
    result = np.zeros((len(values), *values.shape))
    every, earlier = np.arange(cohorts), np.arange(cohorts - 1)
    with np.errstate(all="ignore"):
        by_cohort, no_part = np.sqrt(1 / R - 1 / N), np.zeros_like(N)
        # For f, S and the year before's S: the years, the estimate's position less the year, and
        # its relative error by each share.
        roles = (
            (every, cohorts - 1, by_cohort, np.sqrt(1 / C - 1 / T)),
            (earlier, 0, by_cohort, -np.sqrt(1 / (T - C) - 1 / T)),
            (earlier + 1, -1, -by_cohort, no_part),
        )
        for one, other in product(roles, repeat=2):
            years = np.intersect1d(one[0], other[0])
            shared = one[2][years] * other[2][years]
            if one[3] is not no_part and other[3] is not no_part:
                shared += one[3][years] * other[3][years]
            rows, columns = years + one[1], years + other[1]
            part = shared * values[rows] * values[columns]
            result[rows, columns] += np.where(np.isfinite(part), part, np.nan)
    return [(np.arange(len(values)), result.transpose(2, 0, 1))]


@kernel
def rates(
    banded: Floats, rows: Floats, columns: Floats, older: Floats, adjustment: float
) -> tuple[Floats, Codes]:
    """Survival, then recovery rates. An adjustment of 1 removes nearly all of the bias in survival."""
    cohorts, samples = banded.shape
    values = np.empty((2 * cohorts - 1, samples))
    causes = np.zeros(values.shape, np.uint8)
    for i in range(cohorts):
        N, R, C, Z = banded[i], rows[i], columns[i], older[i]
        f = values[cohorts - 1 + i]
        for s in range(samples):
            f[s] = R[s] * C[s] / (N[s] * (R[s] + Z[s]))
        _settle(f, causes[cohorts - 1 + i], N, N)
        if i == cohorts - 1:
            break
        S, next_N, next_R, next_Z = values[i], banded[i + 1], rows[i + 1], older[i + 1]
        for s in range(samples):
            released = next_N[s] + adjustment if next_N[s] else np.nan
            S[s] = R[s] * next_Z[s] * released / (N[s] * (R[s] + Z[s]) * (next_R[s] + adjustment))
        _settle(S, causes[i], N, next_N)
    return values, causes


@kernel
def _settle(values: Floats, causes: Codes, banded: Floats, next_banded: Floats) -> None:
    """Turn what is not finite into NaN, with its cause in the two cohorts that it rests on."""
    for sample in range(0 if all_finite(values) else len(values)):
        if not np.isfinite(values[sample]):
            values[sample] = np.nan
            causes[sample] = EMPTY_COHORT if banded[sample] and next_banded[sample] else NO_BANDING


SEBER = Estimator(
    "seber",
    "Survival and recovery by year, in closed form (Seber 1970)",
    partial(fit_block, adjustment=0.0),
    partial(refit, adjustment=0.0),
    doubts=sparse_doubts,
)
BROWNIE = Estimator(
    "brownie",
    "Seber's estimator, adjusted for bias (Brownie et al. 1985)",
    partial(fit_block, adjustment=1.0),
    partial(refit, adjustment=1.0),
    doubts=sparse_doubts,
)
