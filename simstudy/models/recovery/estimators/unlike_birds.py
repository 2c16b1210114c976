"""Birds that differ: that explanation of an array beside its rival, and a world in which it is true.

The weak die first, so recoveries fall off faster just after banding than later. A recovery rate that
is higher in the year of banding, as near a banding site in a hunted area, does the same. At a CV of 1
the two are one model: half of the birds never survive, or the direct rate is twice the later one.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from simstudy.core.contracts import NoWorldError, World
from simstudy.core.estimates import NORMAL_QUANTILE, OK, Estimates, Parameter, point_estimates
from simstudy.core.fits import Fits
from simstudy.core.texts import Texts
from simstudy.likelihood.solution import solve
from simstudy.models.common.fitted import fitted_truth
from simstudy.models.recovery.data import Recoveries, RecoveryBlock
from simstudy.models.recovery.estimators.by_group import of_group
from simstudy.models.recovery.estimators.frailty_average import of_all_alive
from simstudy.models.recovery.estimators.frailty_profile import (
    LARGEST_CV,
    moment_ratios,
    most_likely_cv,
    padded_counts,
    problem,
    profiles,
)
from simstudy.models.recovery.likelihood import frame_of
from simstudy.models.recovery.world import generate
from simstudy.numerics.arrays import Flags, Floats

TELLING = NORMAL_QUANTILE**2  # a gain in -2 log L
TELLING_OF_CV = 2.706  # the same level for a parameter that cannot be negative
AS_WELL = (
    "A higher recovery rate in the year of banding explains these data about as well as birds that "
    "differ do, or better. If that is the cause, survival here is too low: compare model m0."
)


class Rivals(NamedTuple):
    """For each data set. Each explanation adds one parameter to M1, and its gain is in -2 log L."""

    cv: Floats
    gain_by_cv: Floats
    ratio: Floats
    """Of the direct recovery rate to the later one."""
    gain_by_ratio: Floats

    @property
    def needed(self) -> Flags:
        return np.asarray((self.gain_by_cv > TELLING_OF_CV) | (self.gain_by_ratio > TELLING))


def rivals(block: RecoveryBlock) -> Rivals:
    """Of one group. NaN where they cannot be fitted."""
    found = np.full((4, len(block)), np.nan)
    some = np.flatnonzero(block.banded.all(axis=0) & block.recovered.any(axis=(0, 1)))
    if block.cohorts < 3 or block.intervals or not len(some):
        return Rivals(*found)
    frame, counts = frame_of(block), padded_counts(block)[0][some]
    for profile in profiles(frame, counts)[0]:
        found[:2, some[profile.datasets]] = most_likely_cv(profile)[[0, -1]]
    plain, direct = (solve(problem(frame, 0.0, own), counts) for own in (False, True))
    solved = plain.outcome.equals(OK) & direct.outcome.equals(OK)
    gain = np.maximum(2 * (direct.maxima.heights[solved] - plain.maxima.heights[solved]), 0)
    found[2:, some[solved]] = direct.maxima.values[-1, solved], gain
    return Rivals(*found)


def doubts(block: RecoveryBlock, _: Fits, __: bool) -> Iterator[Texts]:
    for at in range(len(block.groups)):
        own = rivals(block.group(at))
        found = own.gain_by_cv > TELLING_OF_CV
        yield Texts.where(found & (own.gain_by_cv - own.gain_by_ratio < TELLING), AS_WELL)


def world(data: Recoveries, found: Estimates) -> World:
    """Each group is two kinds of bird with its estimated CV, and is otherwise fitted by likelihood."""
    block, expected = data.block(), []
    values: dict[Parameter, float] = {}
    estimated = dict(zip(found.parameters, np.nan_to_num(found.estimate).tolist(), strict=True))
    for at, group in enumerate(data.groups):
        own, name = block.group(at), group.name if len(data.groups) > 1 else None
        cv = min(estimated[Parameter("cv", group=name)], LARGEST_CV)
        solutions = solve(problem(frame_of(own), cv), padded_counts(own)[0])
        if not (solution := solutions[0]):
            raise NoWorldError("the model to simulate from cannot be fitted")
        logs, banded = solutions.links[:, 0].copy(), np.ascontiguousarray(own.banded[:, 0])
        of_all_alive(logs, banded, moment_ratios(cv, len(banded)), np.empty(len(banded)))
        rates = zip(
            (*solutions.problem.parameters, Parameter("cv")), (*np.exp(logs), cv), strict=True
        )
        values |= {of_group(parameter, name, at): value for parameter, value in rates}
        expected.append(banded[:, np.newaxis] * solution.problem.chances(solution.unknowns))
    truth = fitted_truth(point_estimates(values), data.groups, len(data.years))
    return World(
        "two kinds of bird with its CV", partial(generate, data, np.vstack(expected), truth)
    )
