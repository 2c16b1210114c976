"""True rates, as averages over the marked animals that they apply to."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from simstudy.core.estimates import Cells, Parameter
from simstudy.core.groups import Group
from simstudy.numerics.arrays import Floats, Integers


def groups_of(parameter: Parameter, groups: Sequence[Group]) -> list[int]:
    """The positions of the groups that a parameter is about."""
    return [at for at, group in enumerate(groups) if parameter.group in (group.name, None)]


def cells_of(parameter: Parameter, groups: list[int], periods: int, offset: int = 0) -> Cells:
    """A parameter's own cells or else, for these groups, all of its period. Its index counts from
    1 + offset."""
    if isinstance(parameter.basis, Cells):
        return parameter.basis
    chosen = [period for period in range(periods) if parameter.index in (period + 1 + offset, None)]
    return Cells(
        frozenset(
            (g, age, period) for g in groups for period in chosen for age in range(period + 1)
        )
    )


def per_unit_time(sums: Floats, animals: Floats, lengths: Floats) -> Floats:
    """Sums of survival over periods of these lengths, as sums of survival over a length of 1."""
    return (
        sums if (lengths == 1).all() else animals * (sums / np.maximum(animals, 1)) ** (1 / lengths)
    )


def average(sums: Floats, animals: Floats, cells: Cells) -> float:
    """A rate's mean over the animals in these cells, from arrays of [group, age, period]."""
    where = _indices(cells)
    total, weight = sums[where], animals[where]
    defined = ~np.isnan(total + weight)
    at_risk = weight[defined].sum()
    return float(total[defined].sum() / at_risk) if at_risk else math.nan


@lru_cache(maxsize=4096)
def _indices(cells: Cells) -> tuple[Integers, ...]:
    return tuple(np.array(sorted(cells.members), np.int64).reshape(-1, 3).T)
