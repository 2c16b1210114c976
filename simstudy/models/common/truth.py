"""True rates, as averages over the marked animals that they apply to."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from simstudy.core.estimates import Cells, Parameter
from simstudy.core.groups import Group, age_classes
from simstudy.numerics.arrays import Floats, Integers
from simstudy.numerics.compile import kernel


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


@lru_cache(maxsize=16)
def yearly(groups: tuple[Group, ...], rates: tuple[tuple[str, int], ...]) -> tuple[Parameter, ...]:
    """Each rate for each group in each of its periods. A group stands for all birds that are then of
    the age at which it was marked."""
    classes = age_classes(groups)

    def cells(at: int, period: int) -> Cells:
        wanted = groups[at].kin, groups[at].age_class(0, classes)
        return Cells(
            frozenset(
                (place, age, period)
                for place, own in enumerate(groups)
                for age in range(period + 1 if own.kin == wanted[0] else 0)
                if own.age_class(age, classes) == wanted[1]
            )
        )

    return tuple(
        Parameter(
            name, period + 1 + (name == "p"), group.name, cells(at, period) if classes > 1 else None
        )
        for name, periods in rates
        for at, group in enumerate(groups)
        for period in range(periods)
    )


def per_unit_time(sums: Floats, animals: Floats, lengths: Floats) -> Floats:
    """Sums of survival over periods of these lengths, as sums of survival over a length of 1."""
    if (lengths == 1).all():
        return sums
    return np.asarray(animals * np.float_power(sums / np.maximum(animals, 1), 1 / lengths))


def average(sums: Floats, animals: Floats, cells: Cells) -> Floats:
    """A rate's mean over the animals in these cells, from [data set, group, age, period]."""
    return _average(np.ascontiguousarray(sums), np.ascontiguousarray(animals), _indices(cells))


@lru_cache(maxsize=4096)
def _indices(cells: Cells) -> Integers:
    return np.array(sorted(cells.members), np.int64).reshape(-1, 3)


@kernel
def _average(sums: Floats, animals: Floats, cells: Integers) -> Floats:
    means = np.empty(len(sums))
    for dataset in range(len(sums)):
        total = at_risk = 0.0
        for cell in range(len(cells)):
            at = dataset, cells[cell, 0], cells[cell, 1], cells[cell, 2]
            if not np.isnan(sums[at] + animals[at]):
                total += sums[at]
                at_risk += animals[at]
        means[dataset] = total / at_risk if at_risk else np.nan
    return means
