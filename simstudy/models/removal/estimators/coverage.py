"""The sample-coverage estimators, and the heterogeneous MQLE; Chao and Chang's Table 2."""

import numpy as np

from simstudy.models.removal.data import ROUNDING, RemovalBlock
from simstudy.models.removal.estimators.recipe import (
    EMPTY_FIRST,
    NO_DECLINE,
    Recipe,
    blank,
    of_unlike_animals,
)
from simstudy.numerics.arrays import Codes, Floats
from simstudy.numerics.compile import kernel


@kernel
def all_sizes(catches: Floats, effort: Floats, values: Floats, causes: Codes) -> None:
    """Equations (2.13), (2.23) and (2.22), then the CV of (2.18)."""
    for at in range(len(catches)):
        u, e = catches[at], effort[at]
        # Each sum of (2.22) is kept twice. A catch of 0 has infinite weight, so if there is one,
        # the limit is the ratio over those passes alone.
        removed = spent = plain = extra = 0.0
        by_catch = by_cv = by_coverage = zero_catch = zero_cv = zero_coverage = 0.0
        for k in range(1, len(u)):
            removed, spent = removed + u[k - 1], spent + e[k - 1]
            coverage = 1 - u[k] * e[0] / (u[0] * e[k])
            if not coverage > ROUNDING:
                continue
            correction = spent / e[k - 1] * u[k - 1]
            plain, extra = removed / coverage, correction / coverage
            if u[k]:
                weight = e[k] ** 2 / u[k]
                by_catch += weight * removed
                by_cv += weight * correction
                by_coverage += weight * coverage
            else:
                zero_catch += e[k] ** 2 * removed
                zero_cv += e[k] ** 2 * correction
                zero_coverage += e[k] ** 2 * coverage
        if plain == 0:
            causes[at] = NO_DECLINE if u[0] else EMPTY_FIRST
            continue
        if zero_coverage:
            by_catch, by_cv, by_coverage = zero_catch, zero_cv, zero_coverage
        squared_cv = plain * (u[0] - u[1] * e[0] / e[1]) / u[0] ** 2 - 1
        squared_cv = squared_cv if squared_cv > ROUNDING else 0.0
        values[0, at], values[1, at] = plain, plain + extra * squared_cv
        values[2, at] = (by_catch + by_cv * squared_cv) / by_coverage
        values[3, at] = np.sqrt(squared_cv)


def _recipe(*rows: int) -> Recipe:
    def sizes(block: RemovalBlock) -> tuple[Floats, Codes]:
        values, causes = blank(4, len(block))
        all_sizes(block.animals, block.effort, values, causes)
        return values[list(rows)], causes

    return Recipe(
        sizes, ("N", "cv")[: len(rows)], doubt=of_unlike_animals if len(rows) > 1 else None
    )


COVERAGE = _recipe(0).estimator("coverage", "Sample coverage (Lee and Chao 1994)")
COVERAGE_CV = _recipe(1, 3).estimator(
    "coverage-cv", "Sample coverage when animals differ, and the CV (Lee and Chao 1994)"
)
MQLE_CV = _recipe(2, 3).estimator(
    "mqle-cv", "Quasi-likelihood when animals differ, and the CV (Chao and Chang 1999)"
)
