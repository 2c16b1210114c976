"""Carle and Strub's (1978) weighted likelihood estimator, with a uniform weight on p."""

import numpy as np

from simstudy.models.removal.data import RemovalBlock
from simstudy.models.removal.estimators.recipe import NO_CATCH, NO_DECLINE, Recipe, blank
from simstudy.models.removal.estimators.variance import constant_chance_errors
from simstudy.models.removal.links import MULTIPLICATIVE
from simstudy.numerics.arrays import Codes, Floats
from simstudy.numerics.compile import kernel

MOST_DOUBLINGS = 45


def sizes(block: RemovalBlock) -> tuple[Floats, Codes]:
    values, causes = blank(2, len(block))
    _search(block.animals, values, causes)
    return values, causes


@kernel
def _search(catches: Floats, values: Floats, causes: Codes) -> None:
    """The smallest whole N past which the weighted likelihood falls, and the p that goes with it."""
    passes = catches.shape[1]
    for at in range(len(catches)):
        removed, spared = 0.0, 0.0
        for sample in range(passes):
            removed += catches[at, sample]
            spared += (passes - 1 - sample) * catches[at, sample]
        low = np.ceil(removed - 1e-9) - 1
        reach = 1.0
        while _still_rising(low + reach, removed, spared, passes) and reach < 2.0**MOST_DOUBLINGS:
            reach *= 2
        if removed == 0 or reach == 2.0**MOST_DOUBLINGS:
            causes[at] = NO_DECLINE if removed else NO_CATCH
            continue
        while reach > 1:
            reach /= 2
            low += reach if _still_rising(low + reach, removed, spared, passes) else 0
        values[0, at], values[1, at] = low + 1, removed / (passes * (low + 1) - spared)


@kernel
def _still_rising(size: float, removed: float, spared: float, passes: int) -> bool:
    """Whether N + 1 is at least as likely as N. A tie counts, whichever way it is rounded."""
    ratio = (size + 1) / (size - removed + 1)
    for step in range(passes):
        ratio *= 1 - (removed + 1) / (passes * size - spared + 2 + step)
    if abs(ratio - 1) > 1e-5:  # clear enough to spare the logarithms
        return ratio > 1
    gain = np.log1p(removed / (size - removed + 1))
    loss = 0.0
    for step in range(passes):
        loss -= np.log1p(-(removed + 1) / (passes * size - spared + 2 + step))
    return bool(gain >= loss * (1 - 1e-14))


def errors(block: RemovalBlock, values: Floats) -> Floats:
    return constant_chance_errors(values[0], values[1], block.passes)


CARLE_STRUB = Recipe(
    sizes,
    ("N", "p"),
    errors,
    link=MULTIPLICATIVE,
    profiled=True,
    needs_counts=True,
    needs_equal_effort=True,
).estimator("carle-strub", "Weighted likelihood; equal effort (Carle and Strub 1978)")
