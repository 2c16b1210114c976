"""The multinomial likelihood of a recovery array, for any rule of survival and recovery."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simstudy.core.contracts import Estimator
from simstudy.core.estimates import Estimates, Refits
from simstudy.core.groups import Group
from simstudy.likelihood import solution
from simstudy.likelihood.problem import Margins, Problem
from simstudy.likelihood.tape import Value
from simstudy.models.recovery.data import Recoveries, fates
from simstudy.numerics.arrays import Stack

Rate = Callable[[int, int, int], Value]
"""By group, years since banding and year."""


class Frame(NamedTuple):
    """All that a model needs to know of a data set, short of its counts."""

    cohorts: int
    span: int
    groups: tuple[Group, ...]
    intervals: tuple[float, ...] | None

    @property
    def margins(self) -> Margins:
        rows = [(group.name or "", at + 1) for group in self.groups for at in range(self.cohorts)]
        return rows, [("", at + 1) for at in range(self.span)]


def frame_of(data: Recoveries) -> Frame:
    return Frame(data.cohorts, len(data.years), data.groups, data.intervals)


def cell_chances(frame: Frame, survival: Rate, recovery: Rate) -> list[list[Value]]:
    """For each cohort and year, the chance of living to that year and being recovered in it."""
    rows = []
    for group in range(len(frame.groups)):
        for cohort in range(frame.cohorts):
            row: list[Value] = [0.0] * cohort
            alive: Value = 1.0
            for year in range(cohort, frame.span):
                if year > cohort:
                    alive = alive * survival(group, year - 1 - cohort, year - 1)
                row.append(alive * recovery(group, year - cohort, year))
            rows.append(row)
    return rows


def maximum_likelihood(
    name: str, description: str, problem_of: Callable[[Frame], Problem]
) -> Estimator[Recoveries]:
    def fit(data: Recoveries) -> Estimates:
        return solution.fit(problem_of(frame_of(data)), fates(data.banded, data.recovered))

    def refit(data: Recoveries, counts: Stack) -> Refits:
        stacked = np.ascontiguousarray(counts.transpose(2, 0, 1), float)
        return solution.refit(problem_of(frame_of(data)), stacked)

    return Estimator(name, description, fit, refit, analytic=True)
