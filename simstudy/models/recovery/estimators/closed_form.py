"""What the closed-form estimators share: an array's margins, and the causes of a doubtful estimate.

Their kernels take a stack of data sets, so one code serves a data set and all its resamples.
"""

import numpy as np

from simstudy.core.estimates import OK
from simstudy.numerics.arrays import Codes, Floats, Stack
from simstudy.numerics.compile import kernel

FINE, NO_BANDING, EMPTY_COHORT, NO_OLDER, EMPTY_YEAR, EMPTY_DIAGONAL, TOO_SHORT, OUTSIDE = range(8)
REASONS = (
    OK,
    "no birds banded in a year it needs",
    "no recoveries from a cohort it needs",
    "no later recoveries of older birds",
    "no recoveries in this year",
    "too few recoveries in the first two years after banding",
    "needs at least 3 banding years",
    "outside [0, 1]",
)


@kernel
def margins(counts: Stack, years: int) -> tuple[Floats, Floats, Floats]:
    """By banding year: R, its cohort's recoveries; C, that year's; Z, older birds' from then on."""
    cohorts, _, samples = counts.shape
    rows = np.zeros((cohorts, samples))
    columns = np.zeros((years, samples))
    older = np.zeros((cohorts, samples))
    for cohort in range(cohorts):
        row = rows[cohort]
        for year in range(cohort, years):
            cell, column = counts[cohort, year], columns[year]
            for sample in range(samples):
                row[sample] += cell[sample]
                column[sample] += cell[sample]
    for year in range(cohorts - 1):
        now, then, row, column = older[year], older[year + 1], rows[year], columns[year]
        for sample in range(samples):
            then[sample] = now[sample] + row[sample] - column[sample]
    return rows, columns, older


@kernel
def all_finite(values: Floats) -> bool:
    finite = 0
    for sample in range(len(values)):
        finite += abs(values[sample]) < np.inf
    return finite == len(values)


@kernel
def settle(values: Floats, causes: Codes, cause: int) -> None:
    """Turn what is not finite into NaN, and give it this cause."""
    for sample in range(0 if all_finite(values) else len(values)):
        if not np.isfinite(values[sample]):
            values[sample] = np.nan
            causes[sample] = cause


def statuses(values: Floats, causes: Codes) -> tuple[str, ...]:
    """The status of each estimated probability."""
    return tuple(
        [
            REASONS[cause or (FINE if 0 <= value <= 1 else OUTSIDE)]
            for value, cause in zip(values.tolist(), causes.tolist(), strict=True)
        ]
    )
