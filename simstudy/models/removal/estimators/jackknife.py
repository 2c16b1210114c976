"""The jackknife estimator of Pollock and Otto (1983)."""

import numpy as np

from simstudy.models.removal.data import RemovalBlock
from simstudy.models.removal.estimators.recipe import Recipe, of_unlike_animals
from simstudy.numerics.arrays import Codes, Floats, ordered_sum


def sizes(block: RemovalBlock) -> tuple[Floats, Codes]:
    """The number removed, with the last catch counted once for each pass."""
    catches = block.animals
    size = ordered_sum(catches.T) + (block.passes - 1) * catches[:, -1]
    return size[np.newaxis], np.zeros(len(block), np.uint8)


def errors(block: RemovalBlock, values: Floats) -> Floats:
    return np.sqrt([block.passes * (block.passes - 1) * block.animals[:, -1]])


JACKKNIFE = Recipe(
    sizes, errors=errors, needs_equal_effort=True, doubt=of_unlike_animals
).estimator("jackknife", "Animals differ; equal effort (Pollock and Otto 1983)")
