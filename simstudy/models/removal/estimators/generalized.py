"""The generalized removal estimator of Otis et al. (1978).

Model k lets each of the first k passes have its own capture probability, and the rest share one.
The first model that fits is used or, if none does, the one that comes nearest.
"""

import math

import numpy as np

from simstudy.models.removal.estimators.equations import UNCONDITIONAL, solve
from simstudy.models.removal.estimators.recipe import (
    NO_DECLINE,
    POOR_FIT,
    Recipe,
    blank,
    declines,
    total,
)
from simstudy.models.removal.estimators.variance import constant_chance_errors
from simstudy.models.removal.links import MULTIPLICATIVE
from simstudy.numerics.arrays import Codes, Floats
from simstudy.numerics.compile import kernel

GOOD_FIT, BAD_FIT = 0.20, 0.05


@kernel
def sizes(catches: Floats, effort: Floats) -> tuple[Floats, Codes]:
    values, causes = blank(1, len(catches))
    for at in range(len(catches)):
        values[0, at], _, _, causes[at] = select(catches[at])
    return values, causes


def errors(catch: Floats, effort: Floats, values: Floats) -> Floats:
    size, free, chance, _ = select(catch)
    return constant_chance_errors(size - catch[:free].sum(), chance, len(catch) - free)[:1]


@kernel
def select(catch: Floats) -> tuple[float, int, float, int]:
    """N, the passes with their own probability, the probability that the rest share, and a cause."""
    best, best_fit = (np.nan, 0, np.nan, NO_DECLINE), -1.0
    for free in range(len(catch) - 2):
        later, earlier = catch[free:], total(catch[:free])
        chances, ones = np.empty(len(later)), np.ones(len(later))
        if not declines(later, ones):
            continue
        left, cause = solve(UNCONDITIONAL, MULTIPLICATIVE, later, ones, earlier, chances)
        if np.isnan(left):
            continue
        statistic, expected = 0.0, left * chances[0]
        for caught in later:
            statistic += (caught - expected) ** 2 / expected if expected else 0
            expected *= 1 - chances[0]
        fit = chi_square_tail(statistic, len(later) - 2)
        if fit > best_fit:
            best_fit = fit
            best = earlier + left, free, chances[0], POOR_FIT if fit < BAD_FIT else cause
        if fit > GOOD_FIT:
            break
    return best


@kernel
def chi_square_tail(statistic: float, df: int) -> float:
    """The upper tail, by its finite series for a whole number of degrees of freedom."""
    half, odd = statistic / 2, df % 2
    tail = math.erfc(math.sqrt(half)) if odd else 0.0
    term = math.exp(-half) * (2 * math.sqrt(half / math.pi) if odd else 1.0)
    for step in range(df // 2):
        tail += term
        term *= half / (step + 1 + odd / 2)
    return tail


GENERALIZED_REMOVAL = Recipe(
    sizes, errors=errors, needs_counts=True, needs_equal_effort=True, least_passes=3
).estimator("generalized-removal", "Animals differ; equal effort (Otis et al. 1978)")
