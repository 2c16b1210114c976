"""The multinomial likelihood of a recovery array, for any rule of survival and recovery."""

from collections.abc import Callable
from typing import NamedTuple

from simstudy.core.contracts import Estimator
from simstudy.core.covariates import Covariate
from simstudy.core.fits import Fits, Refits
from simstudy.core.groups import Group
from simstudy.likelihood.estimates import VERSION, refits, wald_fits
from simstudy.likelihood.problem import Margins, Problem
from simstudy.likelihood.solution import solve
from simstudy.likelihood.tape import Value
from simstudy.models.recovery.data import RecoveryBlock
from simstudy.models.recovery.world import own_world

Rate = Callable[[int, int, int], Value]
"""By group, years since banding and year."""


class Frame(NamedTuple):
    """All that a model needs to know of a data set, short of its counts."""

    cohorts: int
    span: int
    groups: tuple[Group, ...]
    intervals: tuple[float, ...] | None
    covariates: tuple[Covariate, ...] = ()

    @property
    def margins(self) -> Margins:
        rows = [(group.name or "", at + 1) for group in self.groups for at in range(self.cohorts)]
        return rows, [("", at + 1) for at in range(self.span)]


def frame_of(block: RecoveryBlock) -> Frame:
    return Frame(block.cohorts, len(block.years), block.groups, block.intervals, block.covariates)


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
) -> Estimator[RecoveryBlock]:
    def fit_block(block: RecoveryBlock) -> Fits:
        return wald_fits(solve(problem_of(frame_of(block)), block.fates()))

    def refit(block: RecoveryBlock) -> Refits:
        return refits(problem_of(frame_of(block)), block.fates())

    def check(block: RecoveryBlock) -> None:
        problem_of(frame_of(block)).require_within_limit(name)

    return Estimator(
        name,
        description,
        fit_block,
        refit,
        analytic=True,
        check=check,
        world=own_world,
        version=VERSION,
    )
