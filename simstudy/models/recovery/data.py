"""Recovery arrays, simulated or read: one alone, and a block of them."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from simstudy.core import limits
from simstudy.core.contracts import Multinomials
from simstudy.core.covariates import Covariate
from simstudy.core.errors import InputError
from simstudy.core.fits import Fits
from simstudy.core.groups import Group
from simstudy.models.common.groups import group_columns
from simstudy.numerics.arrays import Floats, Integers, Stack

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
    covariates: tuple[Covariate, ...] = ()

    @property
    def cohorts(self) -> int:
        """The number of banding years."""
        return len(self.banded) // len(self.groups)

    def only(self, groups: list[int]) -> "Recoveries":
        """Some of the groups."""
        rows = np.arange(len(self.banded)).reshape(len(self.groups), -1)[groups].ravel()
        chosen = tuple(self.groups[at] for at in groups)
        return replace(
            self, banded=self.banded[rows], recovered=self.recovered[rows], groups=chosen
        )

    def block(self) -> "RecoveryBlock":
        banded, recovered = self.banded[:, np.newaxis], self.recovered[:, :, np.newaxis]
        return RecoveryBlock.of(
            banded, recovered, self.years, self.groups, self.intervals, self.covariates
        )


@dataclass(frozen=True, slots=True)
class RecoveryBlock:
    """Recovery arrays of one layout. The last axis is the data set."""

    banded: Floats
    counts: Stack
    """As [row, recovery year, data set]. Any column past the last year is no part of the data."""
    years: tuple[str, ...]
    groups: tuple[Group, ...]
    intervals: tuple[float, ...] | None
    covariates: tuple[Covariate, ...] = ()

    @classmethod
    def of(
        cls,
        banded: Integers,
        recovered: Integers,
        years: tuple[str, ...],
        groups: tuple[Group, ...],
        intervals: tuple[float, ...] | None,
        covariates: tuple[Covariate, ...] = (),
    ) -> "RecoveryBlock":
        if recovered.max(initial=0) >= 2**31:
            raise InputError(
                f"A cohort has {recovered.max():,} recoveries in one year, which is over the limit "
                f"of {limits.COUNT:,}. Check the counts."
            )
        counts = recovered.astype(np.int32, order="C")
        return cls(banded.astype(float, order="C"), counts, years, groups, intervals, covariates)

    def __len__(self) -> int:
        return int(self.banded.shape[1])

    def __getitem__(self, at: int) -> Recoveries:
        banded, recovered = self.banded[:, at].astype(np.int64), self.recovered[..., at]
        return Recoveries(
            banded,
            recovered.astype(np.int64),
            self.years,
            self.groups,
            self.intervals,
            self.covariates,
        )

    @property
    def recovered(self) -> Stack:
        return self.counts[:, : len(self.years)]

    @property
    def cohorts(self) -> int:
        return len(self.banded) // len(self.groups)

    @property
    def footprint(self) -> int:
        return 6 * len(self.groups) * len(self.years) ** 2

    def take(self, datasets: Integers) -> "RecoveryBlock":
        banded, counts = self.banded.take(datasets, -1), self.counts.take(datasets, -1)
        return replace(self, banded=banded, counts=counts)

    def group(self, at: int) -> "RecoveryBlock":
        rows = slice(at * self.cohorts, (at + 1) * self.cohorts)
        own = self.groups[at : at + 1]
        return replace(self, banded=self.banded[rows], counts=self.counts[rows], groups=own)

    def fates(self) -> Floats:
        """As [data set, row, cell], with the birds never recovered last."""
        cells = np.empty((len(self), len(self.banded), len(self.years) + 1))
        cells[..., :-1] = self.recovered.transpose(2, 0, 1)
        cells[..., -1] = (self.banded - self.recovered.sum(axis=1)).T
        return cells


def multinomials(block: RecoveryBlock, _: Fits) -> Multinomials:
    """Each cohort's own fates; Lee, Huang and Ou's step 1."""
    fates = block.fates()
    return Multinomials(fates, np.full(len(block), fates[0].size))


def rebuild(block: RecoveryBlock, counts: Stack) -> RecoveryBlock:
    banded = block.banded.repeat(counts.shape[-1] // len(block), axis=1)
    return replace(block, banded=banded, counts=counts)


def tabulate(data: Recoveries) -> "pd.DataFrame":
    import pandas as pd

    keys = group_columns(data.groups, np.arange(len(data.banded)) // data.cohorts)
    years = list(data.years[: data.cohorts]) * len(data.groups)
    counts = dict(zip(data.years, data.recovered.T, strict=True))
    return pd.DataFrame({**keys, "year": years, "banded": data.banded, **counts})


def counts(data: Recoveries) -> dict[str, Floats]:
    by_group = len(data.groups), data.cohorts, -1
    return {
        "Banded": data.banded.reshape(by_group[:2]).astype(float),
        "Recovered": data.recovered.reshape(by_group).sum(axis=1).astype(float),
    }
