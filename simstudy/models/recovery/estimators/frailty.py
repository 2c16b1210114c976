"""This project's own estimator of annual average survival when birds differ. Not peer-reviewed.

Fits at each CV are averaged by their likelihood. The estimates also let years borrow from each
other; the intervals do not, so that they hold however the years differ. docs/recovery.md has more.
"""

import numpy as np

from simstudy.core.contracts import Estimator
from simstudy.core.estimates import NORMAL_QUANTILE, OK
from simstudy.core.fits import Fits, Tests
from simstudy.core.texts import Texts
from simstudy.models.recovery.data import RecoveryBlock
from simstudy.models.recovery.estimators.closed_form import NO_BANDING, REASONS, TOO_SHORT, statuses
from simstudy.models.recovery.estimators.frailty_average import average
from simstudy.models.recovery.estimators.frailty_profile import (
    LARGEST_CV,
    Profile,
    moment_ratios,
    most_likely_cv,
    padded_counts,
    profiles,
)
from simstudy.models.recovery.estimators.lee_huang_ou import parameters
from simstudy.models.recovery.estimators.unlike_birds import doubts, world
from simstudy.models.recovery.likelihood import frame_of
from simstudy.numerics.arrays import Floats

YEAR_SPREADS = np.array([0.1, 0.2, 0.4, 0.8, 1.6])  # SDs of log survival, equally likely beforehand
SPARSE = "sparse data: half a recovery was added to each cohort"
NONE_LATER = "no recoveries after the year of banding"
PROFILED_NUMBERS = (
    2**16
)  # in the covariances at one CV, of the data sets that are profiled at a time


def fit_block(block: RecoveryBlock) -> Fits:
    names = parameters(block.cohorts)
    if block.cohorts < 3:
        return Fits.failed(names, len(block), REASONS[TOO_SHORT])
    unbanded = ~block.banded.all(axis=0)
    later = np.triu(np.ones(block.recovered.shape[:2], bool), 1)
    none_later = ~block.recovered[later].any(axis=0)
    counts, sparse = padded_counts(block)
    columns = np.full((3, len(names), len(block)), np.nan)
    covariance = np.full((len(block), len(names), len(names)), np.nan)
    ratio, outcome = np.full(len(block), np.nan), Texts.full(len(block), OK)
    possible = np.flatnonzero(~(unbanded | none_later))
    step = max(PROFILED_NUMBERS // len(names) ** 2, 1)
    for first in range(0, len(possible), step):
        some = possible[first : first + step]
        found, outcomes = profiles(frame_of(block), counts[some])
        for profile in found:
            own = some[profile.datasets]
            columns[..., own], covariance[own], ratio[own] = _from_profile(
                block.banded[:, own].T, profile
            )
        for reason in set(outcomes.words) - {OK}:
            outcome = outcome.replaced(
                np.isin(range(len(block)), some[outcomes.equals(reason)]), reason
            )
    estimate, lower, upper = columns
    status = Texts.concatenated(
        [
            statuses(estimate[:-1], np.zeros(estimate[:-1].shape, np.uint8)),
            Texts.full((1, len(block)), OK).replaced(estimate[-1] >= LARGEST_CV, "on the boundary"),
        ]
    )
    fits = Fits(
        names,
        estimate,
        np.sqrt(covariance.diagonal(axis1=1, axis2=2).T),
        lower,
        upper,
        status.replaced(sparse, SPARSE),
        covariance=lambda: [(np.arange(len(names)), covariance)],
        tests=(_heterogeneity(ratio),),
    )
    outcome = outcome.replaced(none_later, NONE_LATER).replaced(unbanded, REASONS[NO_BANDING])
    for reason in set(outcome.words) - {OK}:
        fits = fits.failing(outcome.equals(reason), reason)
    return fits


def _heterogeneity(ratio: Floats) -> Tests:
    """With no heterogeneity the peak is at 0 half of the time (Self and Liang 1987)."""
    from scipy.special import erfc

    p = np.where(ratio == 0, 1.0, erfc(np.sqrt(ratio / 2)) / 2)
    return Tests("heterogeneity, by frailty", ratio, np.ones(len(ratio)), p)


def _from_profile(banded: Floats, found: Profile) -> tuple[Floats, Floats, Floats]:
    """The estimates and limits as [3, parameter, data set], their covariance, and the likelihood
    ratio against a CV of 0."""
    datasets, _, size = found.logs.shape
    ratios = np.array([moment_ratios(cv, banded.shape[1]) for cv in found.cv.tolist()])
    weights = found.height + _log_prior(found.cv)
    apart, pooled = np.empty((2, datasets, size))
    spread, covariance = np.empty((2, datasets, size, size))
    fitted = (np.ascontiguousarray(banded), ratios, found.logs, found.covariance, weights)
    average(*fitted, np.array([np.inf]), apart, spread)
    average(*fitted, YEAR_SPREADS, pooled, covariance)
    rates, reach = np.exp(pooled), NORMAL_QUANTILE * np.sqrt(spread.diagonal(axis1=1, axis2=2))
    lower = np.minimum(np.exp(apart - reach), rates)
    upper = np.maximum(np.exp(np.minimum(apart + reach, 0)), rates)
    *cv, ratio = most_likely_cv(found)
    shares = np.exp(weights - weights.max(axis=1, keepdims=True))
    shares /= shares.sum(axis=1, keepdims=True)
    deviations = found.cv - (shares * found.cv).sum(axis=1, keepdims=True)
    whole = np.full((datasets, size + 1, size + 1), np.nan)
    whole[:, :-1, :-1] = covariance * rates[:, :, np.newaxis] * rates[:, np.newaxis]
    whole[:, -1, -1] = (shares * deviations**2).sum(axis=1)
    columns = [
        np.vstack([own.T, of_cv]) for own, of_cv in zip((rates, lower, upper), cv, strict=True)
    ]
    return np.array(columns), whole, ratio


def _log_prior(cv: Floats) -> Floats:
    """Even up to a CV of 1, then falling to nothing; with the trapezoid rule's half weight at 0."""
    density = np.clip((LARGEST_CV - cv) / (LARGEST_CV - 1), 1e-9, 1)
    return np.asarray(np.log(density / (1 + (cv == 0))))


FRAILTY = Estimator(
    "frailty",
    "Average survival when birds differ (our own, not peer-reviewed; misled by high direct recovery)",
    fit_block,
    analytic=True,
    resampled=False,
    world=world,
    doubts=doubts,
    caveat="frailty is simstudy's own estimator, and is not peer-reviewed. It mistakes a high recovery "
    "rate in the year of banding for birds that differ, and its intervals then miss: model m0 is for that. "
    "It is never bootstrapped. Its estimates pull the years together and its intervals do not, so they can "
    "look lopsided. Test a change between years with another estimator.",
)
