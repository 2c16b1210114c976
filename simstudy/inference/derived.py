"""Any estimator's fits, extended with arithmetic on its estimates."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from simstudy.core.estimates import NORMAL_QUANTILE, OK, Combination, Parameter
from simstudy.core.fits import ABSENT, NOT_ESTIMATED, Covariance, Fits, Refits, dense, united
from simstudy.core.texts import Texts
from simstudy.inference.delta import Errors, Point, Slopes
from simstudy.inference.ratio_limits import is_plain
from simstudy.numerics.arrays import Flags
from simstudy.numerics.distinct import kinds

PART_FAILED = "an estimate in it failed"
PART_FLAGGED = "an estimate in it is flagged"
INFINITE = "a rate in it is on the boundary"
UNDEFINED = "it divides by an estimate of 0"


def extended(fits: Fits, usable: Flags, wanted: Callable[[int], tuple[Parameter, ...]]) -> Fits:
    """The estimates, then the combinations, with SEs by the delta method if there is a covariance.

    `wanted` gives a data set's combinations. They depend on which of its estimates are `usable`, since
    a mean leaves out what is confounded.
    """
    size = len(fits.parameters)
    places = np.where(fits.present, np.arange(size)[:, np.newaxis], ABSENT)
    places = places if fits.places is None else fits.places
    firsts, kind = kinds(usable, places)
    added, by_kind = united(map(wanted, firsts.tolist()))
    if not added:
        return fits
    absent, point = by_kind[:, kind] == ABSENT, Point.of(fits.parameters, fits.estimate)
    errors = Errors(fits.covariance() if fits.covariance else [], len(fits))
    with np.errstate(all="ignore"):
        values = np.array([point.value(each) for each in added])
        slopes = [point.slopes(each) for each in added]
        variance = np.array([errors.variance(own) for own in slopes])
    values[absent | np.isinf(values)] = np.nan
    se = np.where(np.isnan(values) | np.isinf(variance), np.nan, np.sqrt(np.abs(variance)))
    lower = values - NORMAL_QUANTILE * se
    lower[np.array([[_positive(each)] for each in added]) & (lower < 0)] = 0
    flagged, failed = ~fits.status.equals(OK), np.isnan(fits.estimate)
    moving = [[at for at, slope in own.items() if np.ndim(slope) or slope] for own in slopes]
    status = (
        Texts.full(values.shape, OK)
        .replaced(np.array([flagged[own].any(axis=0) for own in moving]), PART_FLAGGED)
        .replaced(np.isnan(values), PART_FAILED)
        .replaced(np.isnan(values) & ~np.array([[is_plain(each)] for each in added]), UNDEFINED)
        .replaced(np.isnan(values) & np.array([[each.on_logits] for each in added]), INFINITE)
        .replaced(np.array([failed[list(own)].any(axis=0) for own in slopes]), PART_FAILED)
        .replaced(absent, NOT_ESTIMATED)
    )
    all_places = np.vstack([places, np.where(absent, ABSENT, size + by_kind[:, kind])])
    return replace(
        fits,
        parameters=fits.parameters + added,
        estimate=np.vstack([fits.estimate, values]),
        se=np.vstack([fits.se, se]),
        lower=np.vstack([fits.lower, lower]),
        upper=np.vstack([fits.upper, values + NORMAL_QUANTILE * se]),
        status=Texts.concatenated([fits.status, status]),
        places=all_places if fits.places is not None or absent.any() else None,
        covariance=partial(_whole_covariance, errors.parts, size, slopes) if errors.parts else None,
    )


def completed(refits: Refits, parameters: tuple[Parameter, ...]) -> Refits:
    """The refits, then the combinations that follow them in `parameters`."""
    size = len(refits.values)
    if size == len(parameters):
        return refits
    point = Point.of(parameters[:size], refits.values)
    with np.errstate(all="ignore"):
        values = np.array([point.value(each) for each in parameters[size:]])
    undefined = np.isinf(values)
    values[undefined] = np.nan
    codes = np.vstack([refits.causes.codes, len(refits.causes.words) + undefined.astype(np.uint8)])
    codes[size:][undefined & np.array([[each.on_logits] for each in parameters[size:]])] += 1
    causes = Texts(codes, (*refits.causes.words, PART_FAILED, UNDEFINED, INFINITE))
    return Refits(np.vstack([refits.values, values]), causes)


def _positive(parameter: Parameter) -> bool:
    """Whether it cannot be under 0, if no estimate can."""
    basis = parameter.basis
    if not isinstance(basis, Combination):
        return True
    if basis.logits:
        return False
    weights = [weight for _, weight in basis.terms if not basis.geometric]
    return min([basis.constant, *weights]) >= 0 and all(_positive(p) for p, _ in basis.terms)


def _whole_covariance(parts: Covariance, size: int, slopes: Sequence[Slopes]) -> Covariance:
    """Of the estimates and the combinations together."""
    whole = dense(parts, size + len(slopes))
    for at, own in enumerate(slopes, size):
        used = [position for position, slope in own.items() if np.ndim(slope) or slope]
        rows = np.array([np.full(len(whole), own[each]) for each in used]).reshape(-1, len(whole))
        with np.errstate(all="ignore"):
            whole[:, at, :at] = np.einsum("ud,duo->do", rows, whole[:, used, :at])
            whole[:, at, at] = np.einsum("ud,du->d", rows, whole[:, at, used])
        whole[:, :at, at] = whole[:, at, :at]
    return [(np.arange(whole.shape[1]), whole)]
