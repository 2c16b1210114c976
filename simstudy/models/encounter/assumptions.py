"""Tests 2 and 3 of the Cormack-Jolly-Seber model (Burnham et al. 1987), from live captures alone."""

from collections.abc import Iterator

import numpy as np

from simstudy.core.estimates import Test
from simstudy.likelihood.p_values import chi_square
from simstudy.models.encounter.data import Encounters
from simstudy.numerics.arrays import Floats

LEAST_EXPECTED = 2.0
PARTS = {
    "Test 2.CT": "caught now or not, against caught next time or later",
    "Test 2.CL": "caught now or not, against when caught after that",
    "Test 3.SR": "newly marked or not, against ever seen again",
    "Test 3.Sm": "newly marked or not, against when seen again",
}


def assumption_tests(data: Encounters) -> Iterator[Test]:
    """Each part is summed over occasions and groups. Then come Test 2, Test 3 and their total."""
    if data.from_array:
        return
    sums = {name: np.zeros(2) for name in PARTS}
    for array in data.block().m_array(0, 2)[0]:
        recaptures, never = array[..., 1::2], array[..., -1]
        for now in range(1, data.occasions - 1):
            skipped, caught = recaptures[:now, :, now:].sum(axis=(0, 1)), recaptures[now, :, now:]
            by_capture = np.array([skipped, caught.sum(axis=0)])
            tables = (
                np.column_stack([by_capture[:, 0], by_capture[:, 1:].sum(axis=1)]),
                by_capture[:, 1:],
                np.column_stack([caught.sum(axis=1), never[now]]),
                caught,
            )
            for total, table in zip(sums.values(), tables, strict=True):
                total += contingency(table)
    two, three = (sum(total for name, total in sums.items() if name[5] == digit) for digit in "23")
    totals = {"Test 2": two, "Test 3": three, "Tests 2 and 3": two + three}
    for name, summed in (sums | totals).items():
        statistic, df = np.asarray(summed)
        yield chi_square(name, float(statistic), int(df))


def contingency(table: Floats) -> tuple[float, int]:
    """Pearson's chi-square and its df for two rows, pooling sparse columns.

    A two-by-two table that is still sparse gets the chi-square value of Fisher's exact p.
    """
    from scipy import stats

    table = table[:, table.any(axis=0)]
    if table.shape[1] < 2 or not table.any(axis=1).all():
        return 0.0, 0
    while True:
        expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
        if expected.min() >= LEAST_EXPECTED:
            return float(((table - expected) ** 2 / expected).sum()), table.shape[1] - 1
        if table.shape[1] == 2:
            return float(stats.chi2.isf(min(stats.fisher_exact(table.astype(int)).pvalue, 1), 1)), 1
        sparse = max(int(np.flatnonzero(expected.min(axis=0) < LEAST_EXPECTED)[-1]), 1)
        table = np.add.reduceat(table, np.delete(np.arange(table.shape[1]), sparse), axis=1)
