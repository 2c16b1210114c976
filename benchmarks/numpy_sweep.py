"""The yardstick for studies with no bootstrap: sweep.yaml as one would write it in vectorised NumPy.

It draws whole cohorts, and gives Brownie's estimates their bias, RMSE and coverage. It does less than
simstudy: it follows no single bird, and stores nothing. The last line that it prints is its seconds.
"""

import time

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

YEARS, SURVIVAL, RECOVERY = 6, 0.6, 0.07
COHORT_SIZES = (200, 400, 600, 800)
BLOCKS, BLOCK = 25, 10_000
TRUTH = np.array([[SURVIVAL]] * (YEARS - 1) + [[RECOVERY]] * YEARS)


def margins(banded: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Recoveries by cohort and by year, which are all that the estimator needs."""
    recovered = np.zeros((YEARS, YEARS, BLOCK))
    for cohort in range(YEARS):
        left, share_left = banded, 1.0
        for year in range(cohort, YEARS):
            chance = RECOVERY * SURVIVAL ** (year - cohort)
            recovered[cohort, year] = found = rng.binomial(left, chance / share_left, BLOCK)
            left, share_left = left - found, share_left - chance
    return recovered.sum(axis=1), recovered.sum(axis=0)


def performance(N: int, R: Array, C: Array) -> Array:
    """One block's mean error, mean squared error and coverage, for survival and then recovery."""
    Z = np.cumsum(R - C, axis=0)
    T, of_cohort = Z + C, 1 / R - 1 / N
    rate, shared = R / (N * T), of_cohort - 1 / T
    estimate = np.vstack([(rate * Z)[:-1] * (N + 1) / (R[1:] + 1), rate * C])
    squared_cv = np.vstack([shared[:-1] + of_cohort[1:] + 1 / Z[:-1], shared + 1 / C])
    error = estimate - TRUTH
    covered = np.abs(error) <= 1.96 * estimate * np.sqrt(squared_cv)
    return np.array([own.mean(axis=1) for own in (error, error * error, covered)])


if __name__ == "__main__":
    generator = np.random.default_rng(1)
    np.seterr(all="ignore")  # an empty margin gives NaN
    np.empty(20 * 2**20, np.uint8)  # makes glibc keep freed memory, as simstudy does
    start = time.perf_counter()
    for size in COHORT_SIZES:
        blocks = [performance(size, *margins(size, generator)) for _ in range(BLOCKS)]
        bias, squared_error, coverage = np.nanmean(blocks, axis=0)
        print(size, np.array([bias, np.sqrt(squared_error), coverage]).round(4), sep="\n")
    print(time.perf_counter() - start)
