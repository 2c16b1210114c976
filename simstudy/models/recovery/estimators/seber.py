"""Model M1 in closed form: Seber's (1970) estimator, and Brownie et al.'s (1985) adjustment."""

from functools import lru_cache, partial

import numpy as np

from simstudy.core.contracts import Estimator
from simstudy.core.estimates import NORMAL_QUANTILE, Estimates, Parameter, Refits, series
from simstudy.models.recovery.data import Recoveries
from simstudy.models.recovery.estimators.closed_form import (
    EMPTY_COHORT,
    EMPTY_YEAR,
    NO_BANDING,
    NO_OLDER,
    REASONS,
    margins,
    settle,
    statuses,
)
from simstudy.numerics.arrays import Codes, Floats, Integers, Stack
from simstudy.numerics.compile import brief_kernel, kernel


def fit(data: Recoveries, adjustment: float) -> Estimates:
    counts = data.stacked()
    values, se, lower, upper, causes = _fit(counts, data.banded, adjustment)
    names, status = parameters(len(data.banded)), statuses(values, causes)
    return Estimates(
        names,
        values,
        se,
        lower,
        upper,
        status,
        covariance=partial(covariance, counts, data.banded, values),
    )


@brief_kernel
def covariance(counts: Stack, banded: Integers, values: Floats) -> Floats:
    """The handbook's covariances, by the delta method.

    Each estimate is a product of independent binomial shares: R / N of one or two cohorts, and
    C / T of a year or its complement. So each share adds to a few covariances.
    """
    cohorts, years, _ = counts.shape
    rows, columns, older = margins(counts, years)
    result = np.zeros((len(values), len(values)))
    for i in range(cohorts):
        R, C, T = rows[i, 0], columns[i, 0], rows[i, 0] + older[i, 0]
        by_cohort = np.sqrt(1 / R - 1 / np.float64(banded[i]))
        f, S, earlier_S = cohorts - 1 + i, i if i < cohorts - 1 else -1, i - 1
        places = (f, S, earlier_S)
        of_cohort = (by_cohort, by_cohort, -by_cohort)
        of_year = (np.sqrt(1 / C - 1 / T), -np.sqrt(1 / (T - C) - 1 / T), 0.0)
        for a in range(3):
            for b in range(3):
                if places[a] >= 0 and places[b] >= 0:
                    shared = of_cohort[a] * of_cohort[b] + (
                        of_year[a] * of_year[b] if max(a, b) < 2 else 0
                    )
                    part = shared * values[places[a]] * values[places[b]]
                    result[places[a], places[b]] += part if np.isfinite(part) else np.nan
    return result


def refit(data: Recoveries, counts: Stack, adjustment: float) -> Refits:
    return Refits(*rates(counts, data.banded, len(data.years), adjustment), REASONS)


@lru_cache
def parameters(cohorts: int) -> tuple[Parameter, ...]:
    return series("S", cohorts - 1) + series("f", cohorts)


@kernel
def rates(counts: Stack, banded: Integers, years: int, adjustment: float) -> tuple[Floats, Codes]:
    """Survival, then recovery rates. An adjustment of 1 removes nearly all of the bias in survival."""
    cohorts, _, samples = counts.shape
    rows, columns, older = margins(counts, years)
    values = np.empty((2 * cohorts - 1, samples))
    causes = np.zeros(values.shape, np.uint8)
    for i in range(cohorts):
        N, R, C, Z = banded[i], rows[i], columns[i], older[i]
        f = values[cohorts - 1 + i]
        for s in range(samples):
            f[s] = R[s] * C[s] / (N * (R[s] + Z[s]))
        settle(f, causes[cohorts - 1 + i], EMPTY_COHORT if N else NO_BANDING)
        if i == cohorts - 1:
            break
        S, next_R, next_Z = values[i], rows[i + 1], older[i + 1]
        next_N = banded[i + 1] + adjustment if banded[i + 1] else np.nan
        for s in range(samples):
            S[s] = R[s] * next_Z[s] * next_N / (N * (R[s] + Z[s]) * (next_R[s] + adjustment))
        settle(S, causes[i], EMPTY_COHORT if N and banded[i + 1] else NO_BANDING)
    return values, causes


@brief_kernel
def _fit(
    counts: Stack, banded: Integers, adjustment: float
) -> tuple[Floats, Floats, Floats, Floats, Codes]:
    """One data set's estimates, with the handbook's variances and Wald intervals.

    An empty margin leaves a variance undefined, and the estimate, if there is one, is flagged.
    """
    cohorts, years, _ = counts.shape
    stacked_values, stacked_causes = rates(counts, banded, years, adjustment)
    values, causes = stacked_values.ravel(), stacked_causes.ravel()
    rows, columns, older = margins(counts, years)
    N, R, C, Z = banded, rows.ravel(), columns.ravel(), older.ravel()
    se, lower, upper = np.empty(len(values)), np.empty(len(values)), np.empty(len(values))
    for position in range(len(values)):
        if position < cohorts - 1:
            i = position
            extra = 1 / R[i + 1] - 1 / np.float64(N[i + 1]) + 1 / Z[i + 1]
            cause = EMPTY_COHORT if R[i] * R[i + 1] == 0 else NO_OLDER
        else:
            i = position - (cohorts - 1)
            extra = 1 / C[i]
            cause = EMPTY_COHORT if R[i] == 0 else EMPTY_YEAR
        squared_cv = 1 / R[i] - 1 / np.float64(N[i]) + extra - 1 / (R[i] + Z[i])
        se[position] = values[position] * np.sqrt(max(squared_cv, 0.0))
        if not np.isfinite(squared_cv):
            se[position] = np.nan
            causes[position] = causes[position] or cause
        reach = NORMAL_QUANTILE * se[position]
        lower[position] = 0 if reach > values[position] else values[position] - reach
        upper[position] = values[position] + reach
    return values, se, lower, upper, causes


SEBER = Estimator(
    "seber",
    "Survival and recovery by year, in closed form (Seber 1970)",
    partial(fit, adjustment=0.0),
    partial(refit, adjustment=0.0),
)
BROWNIE = Estimator(
    "brownie",
    "Seber's estimator, adjusted for bias (Brownie et al. 1985)",
    partial(fit, adjustment=1.0),
    partial(refit, adjustment=1.0),
)
