"""What the closed-form estimators share: an array's margins, and the causes of a doubtful estimate.

Their loops run over the data sets of a block, and vectorise.
"""

from collections.abc import Iterator

import numpy as np

from simstudy.core.estimates import OK
from simstudy.core.fits import Fits
from simstudy.core.texts import Texts
from simstudy.models.recovery.data import RecoveryBlock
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
AMPLE = 20  # recoveries a cohort
SPARSE = (
    f"With under {AMPLE} recoveries a cohort, these intervals miss more often than 1 time in 20. "
    "A likelihood model's hold better, and --check shows by how much."
)


def sparse_doubts(block: RecoveryBlock, _: Fits, __: bool) -> Iterator[Texts]:
    recovered = (
        block.recovered.sum(axis=1).reshape(len(block.groups), block.cohorts, -1).sum(axis=1)
    )
    cohorts = (block.banded > 0).reshape(len(block.groups), block.cohorts, -1).sum(axis=1)
    yield Texts.where((recovered < AMPLE * cohorts).any(axis=0), SPARSE)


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


def statuses(values: Floats, causes: Codes) -> Texts:
    """The status of each estimated probability."""
    outside = (causes == FINE) & ~((values >= 0) & (values <= 1))
    return Texts(np.where(outside, np.uint8(OUTSIDE), causes), REASONS)
