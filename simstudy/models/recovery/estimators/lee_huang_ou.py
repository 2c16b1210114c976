"""Lee, Huang and Ou's (2004) estimator of annual average survival when birds differ.

Two printed formulas are corrected; docs/reproduction.md gives the evidence.
"""

from functools import lru_cache

import numpy as np

from simstudy.core.contracts import Estimator
from simstudy.core.errors import counted
from simstudy.core.estimates import Estimates, Parameter, Refits, series
from simstudy.models.recovery.data import Recoveries
from simstudy.models.recovery.estimators.closed_form import (
    EMPTY_COHORT,
    EMPTY_DIAGONAL,
    EMPTY_YEAR,
    NO_BANDING,
    NO_OLDER,
    REASONS,
    TOO_SHORT,
    all_finite,
    margins,
    settle,
    statuses,
)
from simstudy.numerics.arrays import Codes, Floats, Integers, Stack
from simstudy.numerics.compile import brief_kernel, kernel


def fit(data: Recoveries) -> Estimates:
    cohorts = len(data.banded)
    values, causes = _fit(data.stacked(), data.banded)
    missing = np.full(len(values), np.nan)
    status = (*statuses(values[:-1], causes[:-1]), REASONS[causes[-1]])  # a CV may exceed 1
    notes: tuple[str, ...] = ()
    if len(data.years) > cohorts:
        notes = (
            f"It is derived for equal banding and recovery years, so it used the first {cohorts} "
            f"recovery years and left out the last {counted(len(data.years) - cohorts, 'year')}.",
        )
    return Estimates(parameters(cohorts), values, missing, missing, missing, status, notes)


def refit(data: Recoveries, counts: Stack) -> Refits:
    return Refits(*rates(counts, data.banded), REASONS)


@lru_cache
def parameters(cohorts: int) -> tuple[Parameter, ...]:
    return (*series("S", cohorts - 1), *series("f", cohorts), Parameter("cv"))


@kernel
def rates(counts: Stack, banded: Integers) -> tuple[Floats, Codes]:
    """Survival by equation (9), then recovery rates, then the CV."""
    cohorts, _, samples = counts.shape
    rows, columns, older = margins(counts, cohorts)
    squared_cv = _squared_cv(counts)
    survivors = _survivors(counts, banded, rows, older, squared_cv)
    values = np.empty((2 * cohorts, samples))
    causes = np.zeros(values.shape, np.uint8)
    for year in range(cohorts):
        now, column = survivors[year], columns[year]
        recovery = values[cohorts - 1 + year]
        released = np.float64(banded[year]) if banded[year] else np.nan
        for sample in range(samples):
            recovery[sample] = column[sample] / (now[sample] + released)
        _explain(recovery, causes[cohorts - 1 + year], banded, rows, year, year)
        if year < cohorts - 1:
            survival, then = values[year], survivors[year + 1]
            for sample in range(samples):
                survival[sample] = then[sample] / (now[sample] + released)
            _explain(survival, causes[year], banded, rows, year, year + 1)
    cv = values[-1]
    for sample in range(samples):
        cv[sample] = np.sqrt(squared_cv[sample])
    settle(cv, causes[-1], EMPTY_DIAGONAL if cohorts > 2 else TOO_SHORT)
    return values, causes


@kernel
def _squared_cv(counts: Stack) -> Floats:
    """The moment estimator of gamma squared, from the first three diagonals; Appendix C."""
    cohorts, _, samples = counts.shape
    ratio, below = np.zeros(samples), np.zeros(samples)
    for i in range(cohorts - 2):
        for s in range(samples):
            ratio[s] += np.float64(counts[i + 1, i + 1, s]) * counts[i, i + 2, s]
            below[s] += np.float64(counts[i, i + 1, s]) * counts[i + 1, i + 2, s]
    for s in range(samples):
        ratio[s] = max(ratio[s] / below[s] - 1, 0.0) if below[s] else np.nan
    return ratio


@kernel
def _survivors(
    counts: Stack, banded: Integers, rows: Floats, older: Floats, squared_cv: Floats
) -> Floats:
    """Surviving banded birds before each release; equation (5) without its remainder.

    g_r is N_r gamma^2 times a sum over earlier cohorts and a sum over later years. Both sums weigh
    by years elapsed, and both follow from a recursion alongside the same sum without weights.
    """
    cohorts, _, samples = counts.shape
    step = np.empty((cohorts, samples))  # mean effect times time effect
    after = np.zeros((cohorts, samples))
    plain = np.zeros(samples)
    for r in range(cohorts - 2, -1, -1):
        lag, direct, Se = counts[r, r + 1], counts[r + 1, r + 1], step[r]
        later, here = after[r + 1], after[r]
        N, per_bird = banded[r], 1 / np.float64(banded[r + 1])
        for s in range(samples):
            f = direct[s] * per_bird
            Se[s] = lag[s] / (N * f)
            plain[s] = Se[s] * (f + plain[s])
            here[s] = plain[s] + Se[s] * later[s]
    survivors = np.zeros((cohorts, samples))
    before = np.zeros(samples)
    plain[:] = 0
    for r in range(1, cohorts):
        Se, earlier_N = step[r - 1], banded[r - 1]
        for s in range(samples):
            plain[s] = (plain[s] + earlier_N) * Se[s]
            before[s] = before[s] * Se[s] + plain[s]
        N, R, Z, here, out = banded[r], rows[r], older[r], after[r], survivors[r]
        last = r == cohorts - 1
        for s in range(samples):
            g = 0.0 if last | (squared_cv[s] == 0) else squared_cv[s] * before[s] * here[s]
            number = N * (Z[s] - g) / R[s]
            out[s] = number if abs(number) < np.inf else np.nan
    return survivors


@kernel
def _explain(
    values: Floats, causes: Codes, banded: Integers, rows: Floats, first: int, last: int
) -> None:
    """Give each failed value its cause, from the cohorts `first` to `last` that it rests on."""
    for sample in range(0 if all_finite(values) else len(values)):
        if np.isfinite(values[sample]):
            continue
        values[sample] = np.nan
        if banded.min() == 0:
            causes[sample] = NO_BANDING
        elif rows[first, sample] * rows[last, sample] == 0:
            causes[sample] = EMPTY_COHORT
        else:
            causes[sample] = EMPTY_DIAGONAL


@brief_kernel
def _fit(counts: Stack, banded: Integers) -> tuple[Floats, Codes]:
    """One data set's estimates. A rate of 0 only reflects an empty margin, and is flagged."""
    cohorts = len(banded)
    stacked_values, stacked_causes = rates(counts, banded)
    values, causes = stacked_values.ravel(), stacked_causes.ravel()
    for position in range(2 * cohorts - 1):
        if values[position] == 0:
            causes[position] = NO_OLDER if position < cohorts - 1 else EMPTY_YEAR
    return values, causes


LEE_HUANG_OU = Estimator(
    "lee-huang-ou",
    "Average survival when birds differ, and the CV (Lee, Huang and Ou 2004)",
    fit,
    refit,
)
