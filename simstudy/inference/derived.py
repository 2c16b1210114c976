"""Any estimator's fits, extended with means and contrasts of its estimates."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from simstudy.core.contracts import Block
from simstudy.core.estimates import CONFOUNDED, NORMAL_QUANTILE, OK, Combination, Parameter
from simstudy.core.fits import ABSENT, NOT_ESTIMATED, Covariance, Fits, Refits, dense, united
from simstudy.core.model import Model
from simstudy.core.texts import Texts
from simstudy.inference.contrasts import Quantity
from simstudy.inference.quantities import known, possible
from simstudy.numerics.arrays import Flags, Floats, Integers
from simstudy.numerics.compile import kernel
from simstudy.numerics.distinct import kinds

PART_FAILED = "an estimate in it failed"
PART_FLAGGED = "an estimate in it is flagged"


class Weights(NamedTuple):
    """Quantities, in the form that kernels take."""

    of_estimates: Floats
    """As [quantity, estimate]."""
    constants: Floats
    geometric: Flags


def extended(model: Model, block: Block, fits: Fits, quantities: tuple[Quantity, ...]) -> Fits:
    """The estimates, then the quantities, with SEs by the delta method if there is a covariance.

    A mean leaves out what is confounded, so data sets can differ in what it is made of.
    """
    if not quantities:
        return fits
    size, data = len(fits.parameters), block[0]
    places = np.where(fits.present, np.arange(size)[:, np.newaxis], ABSENT)
    places = places if fits.places is None else fits.places
    firsts, kind = kinds(fits.status.equals(CONFOUNDED), places)
    added, by_kind = united(possible(quantities, known(model, data, fits, at)) for at in firsts)
    if not added:
        return fits
    absent = by_kind[:, kind] == ABSENT
    weights, estimate = _weights(added, fits.parameters), np.ascontiguousarray(fits.estimate)
    values = np.where(absent, np.nan, _combined(estimate, *weights))
    covariance = fits.covariance() if fits.covariance else []
    variance = np.full(values.shape, 0.0 if covariance else np.nan)
    for positions, part in covariance:
        _add_variances(variance, values, estimate, *weights, positions, np.ascontiguousarray(part))
    se = np.where(np.isnan(values), np.nan, np.sqrt(np.abs(variance)))
    is_mean = np.minimum(weights.of_estimates.min(axis=1), weights.constants) >= 0
    lower = values - NORMAL_QUANTILE * se
    lower[is_mean[:, np.newaxis] & (lower < 0)] = 0
    flagged = ~fits.status.equals(OK)
    status = (
        Texts.full(values.shape, OK)
        .replaced(np.array([flagged[row != 0].any(axis=0) for row in weights[0]]), PART_FLAGGED)
        .replaced(np.isnan(values), PART_FAILED)
        .replaced(absent, NOT_ESTIMATED)
    )
    all_places = np.vstack([places, np.where(absent, ABSENT, size + by_kind[:, kind])])
    whole = partial(_whole_covariance, covariance, estimate, values, weights)
    return replace(
        fits,
        parameters=fits.parameters + added,
        estimate=np.vstack([estimate, values]),
        se=np.vstack([fits.se, se]),
        lower=np.vstack([fits.lower, lower]),
        upper=np.vstack([fits.upper, values + NORMAL_QUANTILE * se]),
        status=Texts.concatenated([fits.status, status]),
        places=all_places if fits.places is not None or absent.any() else None,
        covariance=whole if covariance else None,
    )


def completed(refits: Refits, parameters: tuple[Parameter, ...]) -> Refits:
    """The refits, then the quantities that follow them in `parameters`."""
    size = len(refits.values)
    if size == len(parameters):
        return refits
    weights = _weights(parameters[size:], parameters[:size])
    values = _combined(np.ascontiguousarray(refits.values), *weights)
    codes = np.full(values.shape, len(refits.causes.words), np.uint8)
    causes = Texts(np.vstack([refits.causes.codes, codes]), (*refits.causes.words, PART_FAILED))
    return Refits(np.vstack([refits.values, values]), causes)


@lru_cache(maxsize=32)
def _weights(added: tuple[Parameter, ...], parameters: tuple[Parameter, ...]) -> Weights:
    bases = [each.basis for each in added if isinstance(each.basis, Combination)]
    positions = {parameter: at for at, parameter in enumerate(parameters)}
    weights = np.zeros((len(added), len(parameters)))
    for row, basis in zip(weights, bases, strict=True):
        for part, weight in basis.terms:
            row[positions[part]] = weight
    constants = np.array([basis.constant for basis in bases], float)
    return Weights(weights, constants, np.array([basis.geometric for basis in bases]))


def _whole_covariance(
    parts: Covariance, estimate: Floats, values: Floats, weights: Weights
) -> Covariance:
    """Of the estimates and the quantities together."""
    size, total = len(estimate), len(estimate) + len(values)
    whole = dense(parts, total)
    for row, own in enumerate(weights.of_estimates):
        at, used = size + row, np.flatnonzero(own)
        with np.errstate(all="ignore"):
            scale = values[row] / estimate[used] if weights.geometric[row] else np.ones(1)
            slopes = np.broadcast_to(own[used] * scale.T, (len(whole), len(used)))
            whole[:, at, :at] = np.einsum("du,duo->do", slopes, whole[:, used, :at])
            whole[:, at, at] = np.einsum("du,du->d", slopes, whole[:, at, used])
        whole[:, :at, at] = whole[:, at, :at]
    return [(np.arange(total), whole)]


@kernel
def _combined(values: Floats, weights: Floats, constants: Floats, geometric: Flags) -> Floats:
    """The quantities for each column of values. An estimate with no weight is not touched."""
    result = np.empty((len(weights), values.shape[1]))
    for row in range(len(weights)):
        total = result[row]
        for column in range(len(total)):
            total[column] = 1.0 if geometric[row] else constants[row]
        for part in range(len(values)):
            weight = weights[row, part]
            if weight != 0 and geometric[row]:
                for column in range(len(total)):
                    total[column] *= values[part, column] ** weight
            elif weight != 0:
                for column in range(len(total)):
                    total[column] += weight * values[part, column]
    return result


@kernel
def _add_variances(
    variance: Floats,
    values: Floats,
    estimate: Floats,
    weights: Floats,
    constants: Floats,
    geometric: Flags,
    positions: Integers,
    covariance: Floats,
) -> None:
    """Add what one independent set of estimates gives each quantity, by the delta method."""
    used, slopes = np.empty(len(positions), np.int64), np.empty(len(positions))
    for row in range(len(weights)):
        count = 0
        for part in range(len(positions)):
            used[count] = part
            count += weights[row, positions[part]] != 0
        for dataset in range(len(covariance) if count else 0):
            for one in range(count):
                position = positions[used[one]]
                slopes[one] = weights[row, position]
                if geometric[row]:
                    slopes[one] *= values[row, dataset] / estimate[position, dataset]
            for one in range(count):
                for other in range(count):
                    shared = covariance[dataset, used[one], used[other]]
                    variance[row, dataset] += slopes[one] * slopes[other] * shared
