"""The jackknife estimator of Pollock and Otto (1983)."""

import numpy as np

from simstudy.models.removal.estimators.recipe import Recipe
from simstudy.numerics.arrays import Codes, Floats


def sizes(catches: Floats, effort: Floats) -> tuple[Floats, Codes]:
    """The number removed, with the last catch counted once for each pass."""
    size = catches.sum(axis=1) + (len(effort) - 1) * catches[:, -1]
    return size[np.newaxis], np.zeros(len(catches), np.uint8)


def errors(catch: Floats, effort: Floats, values: Floats) -> Floats:
    return np.sqrt([len(catch) * (len(catch) - 1) * catch[-1]])


JACKKNIFE = Recipe(sizes, errors=errors, needs_equal_effort=True).estimator(
    "jackknife", "Animals differ; equal effort (Pollock and Otto 1983)"
)
