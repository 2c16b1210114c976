"""The generalized removal estimator of Otis et al. (1978).

Model k lets each of the first k passes have its own capture probability, and the rest share one.
The first model that fits is used or, if none does, the one that comes nearest.
"""

import math
from typing import NamedTuple

import numpy as np

from simstudy.models.removal.data import RemovalBlock
from simstudy.models.removal.estimators.equations import UNCONDITIONAL
from simstudy.models.removal.estimators.recipe import (
    NO_DECLINE,
    POOR_FIT,
    Recipe,
    declines,
    of_unlike_animals,
)
from simstudy.models.removal.estimators.roots import solve
from simstudy.models.removal.estimators.variance import constant_chance_errors
from simstudy.models.removal.links import MULTIPLICATIVE
from simstudy.numerics.arrays import Codes, Floats, Integers, ordered_sum
from simstudy.numerics.compile import kernel

GOOD_FIT, BAD_FIT = 0.20, 0.05


class Choice(NamedTuple):
    """The model that each series gets."""

    size: Floats
    free: Integers
    """The passes with their own probability."""
    chance: Floats
    """What the rest share."""
    causes: Codes


def sizes(block: RemovalBlock) -> tuple[Floats, Codes]:
    chosen = select(block.animals)
    return chosen.size[np.newaxis], chosen.causes


def errors(block: RemovalBlock, values: Floats) -> Floats:
    chosen, se = select(block.animals), np.full(values.shape, np.nan)
    for free in np.unique(chosen.free).tolist():
        own = chosen.free == free
        left = chosen.size[own] - ordered_sum(block.animals[own, :free].T)
        se[0, own] = constant_chance_errors(left, chosen.chance[own], block.passes - free)[0]
    return se


def select(catches: Floats) -> Choice:
    series, passes = catches.shape
    size, chance = np.full((2, series), np.nan)
    best = Choice(size, np.zeros(series, np.int64), chance, np.full(series, NO_DECLINE, np.uint8))
    best_fit = np.full(series, -1.0)
    for free in range(passes - 2):
        unsettled = np.flatnonzero(best_fit <= GOOD_FIT)
        own = catches.take(unsettled, axis=0)
        later, earlier = np.ascontiguousarray(own[:, free:]), ordered_sum(own[:, :free].T)
        effort = np.ones(later.shape)
        left, chances, causes = solve(UNCONDITIONAL, MULTIPLICATIVE, later, effort, earlier)
        fit = _fits(later, left, chances)
        better = declines(later, effort) & (fit > best_fit[unsettled])
        at = unsettled[better]
        best.size[at], best.free[at], best.chance[at] = (
            (earlier + left)[better],
            free,
            chances[better, 0],
        )
        best_fit[at], best.causes[at] = (
            fit[better],
            np.where(fit < BAD_FIT, POOR_FIT, causes)[better],
        )
    return best


@kernel
def _fits(catches: Floats, sizes: Floats, chances: Floats) -> Floats:
    """Each series' p for Pearson's chi-square; NaN if it has no size."""
    fits = np.empty(len(catches))
    for at in range(len(catches)):
        statistic, expected = 0.0, sizes[at] * chances[at, 0]
        for sample in range(catches.shape[1]):
            statistic += (catches[at, sample] - expected) ** 2 / expected if expected else 0
            expected *= 1 - chances[at, 0]
        fits[at] = chi_square_tail(statistic, catches.shape[1] - 2)
    return fits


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
    sizes,
    errors=errors,
    needs_counts=True,
    needs_equal_effort=True,
    least_passes=3,
    doubt=of_unlike_animals,
).estimator("generalized-removal", "Animals differ; equal effort (Otis et al. 1978)")
