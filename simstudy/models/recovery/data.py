"""A recovery array, simulated or read."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from simstudy.core.estimates import Estimates, Parameter
from simstudy.core.groups import Group, group_columns
from simstudy.numerics.arrays import Floats, Integers, Stack
from simstudy.numerics.compile import brief_kernel

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, slots=True)
class Recoveries:
    """A row for each banding year. With several groups, each one's rows follow the last one's."""

    banded: Integers
    """Birds released at the start of each banding year."""
    recovered: Integers
    """Birds reported dead, as [row, recovery year]."""
    years: tuple[str, ...]
    """The user's name for each recovery year; the first are also the banding years."""
    groups: tuple[Group, ...] = (Group(),)
    intervals: tuple[float, ...] | None = None
    """The length of each recovery year, in the unit that survival is per; None if all are 1."""

    @property
    def cohorts(self) -> int:
        """The number of banding years."""
        return len(self.banded) // len(self.groups)

    def rows(self, group: int) -> slice:
        return slice(group * self.cohorts, (group + 1) * self.cohorts)

    def only(self, groups: list[int]) -> "Recoveries":
        """Some of the groups."""
        rows = np.arange(len(self.banded)).reshape(len(self.groups), -1)[groups].ravel()
        chosen = tuple(self.groups[at] for at in groups)
        return replace(
            self, banded=self.banded[rows], recovered=self.recovered[rows], groups=chosen
        )

    def stacked(self) -> Stack:
        """This data set as a stack of one."""
        return self.recovered[:, :, np.newaxis].astype(np.int32, order="C")


def expected(data: Recoveries, _: Estimates) -> Floats:
    """Each cohort's fates, with the birds never recovered last; Lee, Huang and Ou's step 1."""
    return fates(data.banded, data.recovered)


@brief_kernel
def fates(banded: Integers, recovered: Integers) -> Floats:
    cohorts, years = recovered.shape
    cells = np.empty((cohorts, years + 1))
    for cohort in range(cohorts):
        cells[cohort, years] = banded[cohort]
        for year in range(years):
            cells[cohort, year] = recovered[cohort, year]
            cells[cohort, years] -= recovered[cohort, year]
    return cells


def rebuild(data: Recoveries, counts: Stack) -> Recoveries:
    return replace(data, recovered=counts[:, :-1].astype(np.int64))


def label(data: Recoveries, parameter: Parameter) -> str | None:
    return None if parameter.index is None else data.years[parameter.index - 1]


def period(data: Recoveries, parameter: Parameter) -> float:
    return data.intervals[parameter.index - 1] if data.intervals and parameter.index else 1.0


def tabulate(data: Recoveries) -> "pd.DataFrame":
    import pandas as pd

    keys = group_columns(data.groups, np.arange(len(data.banded)) // data.cohorts)
    years = list(data.years[: data.cohorts]) * len(data.groups)
    counts = dict(zip(data.years, data.recovered.T, strict=True))
    return pd.DataFrame({**keys, "year": years, "banded": data.banded, **counts})
