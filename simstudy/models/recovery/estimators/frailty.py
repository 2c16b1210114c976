"""This project's own estimator of annual average survival when birds differ. Not peer-reviewed.

Fits at each CV are averaged by their likelihood. The estimates also let years borrow from each
other; the intervals do not, so that they hold however the years differ. docs/recovery.md has more.
"""

import math

import numpy as np

from simstudy.core.contracts import Estimator
from simstudy.core.estimates import NORMAL_QUANTILE, OK, Estimates, Test, failed
from simstudy.models.recovery.data import Recoveries, fates
from simstudy.models.recovery.estimators.closed_form import NO_BANDING, REASONS, TOO_SHORT, statuses
from simstudy.models.recovery.estimators.frailty_profile import (
    LARGEST_CV,
    Profile,
    moment_ratios,
    most_likely_cv,
    profile,
)
from simstudy.models.recovery.estimators.lee_huang_ou import parameters
from simstudy.models.recovery.likelihood import frame_of
from simstudy.numerics.arrays import Floats, Integers

YEAR_SPREADS = np.array([0.1, 0.2, 0.4, 0.8, 1.6])  # SDs of log survival, equally likely beforehand
SPARSE = "sparse data: half a recovery was added to each cohort"


def fit(data: Recoveries) -> Estimates:
    names = parameters(data.cohorts)
    if data.cohorts < 3 or not data.banded.all():
        return failed(names, REASONS[TOO_SHORT if data.cohorts < 3 else NO_BANDING])
    if not np.triu(data.recovered, 1).any():
        return failed(names, "no recoveries after the year of banding")
    counts, sparse = _counts(data)
    if isinstance(found := profile(frame_of(data), counts), str):
        return failed(names, found)
    weights = found.height + _log_prior(found.cv)
    apart = (part[np.newaxis] for part in (found.logs, found.covariance, weights))
    centre, spread = _averaged(data.banded, found.cv, *apart)
    logs, covariances, support = _pooled(found, data.cohorts - 1)
    pooled, covariance = _averaged(data.banded, found.cv, logs, covariances, weights + support)
    rates, reach = np.exp(pooled), NORMAL_QUANTILE * np.sqrt(spread.diagonal())
    cv, lowest, highest, ratio = most_likely_cv(found)
    whole = np.pad(covariance * np.outer(rates, rates), (0, 1), constant_values=np.nan)
    whole[-1, -1] = np.cov(found.cv, aweights=np.exp(weights - weights.max()), bias=True)
    status = (
        *statuses(rates, np.zeros(len(rates), np.uint8)),
        OK if cv < LARGEST_CV else "on the boundary",
    )
    # With no heterogeneity the peak is at 0 half of the time (Self and Liang 1987).
    p = math.erfc(math.sqrt(ratio / 2)) / 2 if ratio else 1.0
    return Estimates(
        names,
        np.append(rates, cv),
        np.sqrt(whole.diagonal()),
        np.append(np.minimum(np.exp(centre - reach), rates), lowest),
        np.append(np.maximum(np.exp(np.minimum(centre + reach, 0)), rates), highest),
        (SPARSE,) * len(names) if sparse else status,
        covariance=lambda: whole,
        tests=(Test("heterogeneity, by frailty", ratio, 1, p),),
    )


def _counts(data: Recoveries) -> tuple[Floats, bool]:
    """An empty margin would send a log to infinity, and then every cell gets a little."""
    counts, cohorts = fates(data.banded, data.recovered), data.cohorts
    older = np.cumsum(data.recovered.sum(axis=1) - data.recovered.sum(axis=0)[:cohorts])[:-1]
    margins = (counts[:, :-1].sum(axis=1), counts[:, :cohorts].sum(axis=0), counts[:, -1], older)
    if sparse := not all(margin.all() for margin in margins):
        ages = np.arange(len(data.years)) - np.arange(cohorts)[:, np.newaxis]
        counts[:, :-1] += np.triu(0.25 * 0.5 ** np.abs(ages))
        counts[:, -1] += 0.5
    return counts, sparse


def _log_prior(cv: Floats) -> Floats:
    """Even up to a CV of 1, then falling to nothing; with the trapezoid rule's half weight at 0."""
    density = np.clip((LARGEST_CV - cv) / (LARGEST_CV - 1), 1e-9, 1)
    return np.asarray(np.log(density / (1 + (cv == 0))))


def _pooled(found: Profile, years: int) -> tuple[Floats, Floats, Floats]:
    """Each fit when log survival is normal about a common mean, as [spread, fit, ...].

    It gives the shrunken logs, their covariance, and the log of the data's support for the spread.
    """
    contrasts = np.linalg.qr(np.diff(np.eye(found.logs.shape[1])[:years], axis=0).T)[0]
    gaps, shared = found.logs @ contrasts, found.covariance @ contrasts
    total = (
        contrasts.T @ shared + np.multiply.outer(YEAR_SPREADS**2, np.eye(years - 1))[:, np.newaxis]
    )
    inverse = np.linalg.inv(total)
    gain = shared @ inverse
    surprise = np.einsum("fi,sfij,fj->sf", gaps, inverse, gaps) + np.linalg.slogdet(total)[1]
    logs = found.logs - np.einsum("sfij,fj->sfi", gain, gaps)
    return logs, found.covariance - gain @ shared.transpose(0, 2, 1), -surprise / 2


def _averaged(
    banded: Integers, cv: Floats, logs: Floats, covariance: Floats, log_weights: Floats
) -> tuple[Floats, Floats]:
    """The mean and covariance of the log rates, over a mixture of fits."""
    weights = np.exp(log_weights - log_weights.max()).ravel()
    weights /= weights.sum()
    logs = _of_all_alive(banded, cv, logs).reshape(len(weights), -1)
    mean = weights @ logs
    within = np.tensordot(weights, covariance.reshape(-1, len(mean), len(mean)), 1)
    return mean, within + (weights * (logs - mean).T) @ (logs - mean)


def _of_all_alive(banded: Integers, cv: Floats, logs: Floats) -> Floats:
    """Survival of new birds becomes Lee, Huang and Ou's S*, from the fitted numbers alive."""
    ratios = np.array([moment_ratios(each, len(banded)) for each in cv.tolist()])
    alike, result = np.zeros((*logs.shape[:2], len(banded))), logs.copy()
    for year in range(len(banded) - 1):
        alike[..., year] = banded[year]
        cohorts = alike[..., year::-1]  # by age
        now, then = ((cohorts * ratios[:, on : on + year + 1]).sum(axis=-1) for on in (0, 1))
        result[..., year] += np.log(then / now)
        alike *= np.exp(logs[..., year, np.newaxis])
    return result


FRAILTY = Estimator(
    "frailty",
    "Average survival when birds differ, by likelihood (our own; not peer-reviewed)",
    fit,
    analytic=True,
    resampled=False,
    caveat="frailty is simstudy's own estimator, and is not peer-reviewed. It is never bootstrapped. Its "
    "estimates pull the years together and its intervals do not, so they can look lopsided. Test a change "
    "between years with another estimator.",
)
