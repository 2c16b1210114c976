"""Survival as a mean, trend or covariate's effect plus a random part each year, from yearly estimates."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simstudy.core.contracts import Block
from simstudy.core.covariates import Covariate
from simstudy.core.estimates import (
    CONFOUNDED,
    NORMAL_QUANTILE,
    OK,
    Cells,
    Parameter,
    Regression,
)
from simstudy.core.fits import ABSENT, COLUMNS, Covariance, Fits, dense, joined, united
from simstudy.core.groups import Group
from simstudy.core.texts import Texts
from simstudy.inference.edges import with_edges
from simstudy.inference.moments import TAIL, components
from simstudy.likelihood.estimates import BOUNDARY
from simstudy.likelihood.labels import SURVIVAL, TREND
from simstudy.likelihood.slopes import named_covariates
from simstudy.numerics.arrays import Flags, Floats, Integers, ordered_sum
from simstudy.numerics.distinct import kinds

SIGMA, MEAN, SLOPE = "sigma", "mu", "slope:"
SPARE = 2  # years, beyond the regression's terms
NOT_YEARLY = "needs survival by year, with a covariance"
TOO_FEW = "too few years have an estimate, or the covariate does not vary over them"
NO_VARIATION = "the years differ no more than their sampling errors"
ADVISED = 10  # years
IMPRECISE = (
    0.08  # the root mean square of the yearly SEs, from which the intervals were found to miss
)
TOO_ROUGH = (
    f"The yearly estimates have SEs of over {IMPRECISE}, and those depend on the estimates. The method "
    "takes them as known, so here the intervals of sigma and mu can miss 1 time in 4."
)


def random_years(text: str, slopes: Sequence[str], block: Block, fits: Fits) -> Fits:
    """Each class of animals has its own series, and the classes' results are taken as independent."""
    series: dict[str | None, list[int]] = defaultdict(list)
    for row, each in enumerate(fits.parameters):
        if each.name in SURVIVAL and each.index:
            series[each.group].append(row)
    if not series or not fits.covariance:
        reason = fits.status.words[0] if np.isnan(fits.estimate).all() else NOT_YEARLY
        return Fits.failed((Parameter(SIGMA),), len(fits), reason)
    yearly = np.isin(range(len(fits.parameters)), [row for own in series.values() for row in own])
    fits = with_edges(fits, fits.status.equals(BOUNDARY) & yearly[:, np.newaxis])
    assert fits.covariance
    sets, data = fits.covariance(), block[0]
    parts = []
    for rows in series.values():
        rates = [fits.parameters[row] for row in rows]
        design = np.array([_row(text, slopes, data, rate) for rate in rates])
        parts.append(_series(slopes, fits, np.array(rows), _among(sets, rows), design))
    uneven = np.array([[each.name not in SURVIVAL] for own in parts for each in own.parameters])
    return replace(joined(parts), uneven=uneven.repeat(len(fits), axis=1))


def doubts(block: Block, fits: Fits, bootstrapped: bool) -> Iterator[Texts]:
    years = [
        fits.present[row] & (len(each.basis.rates) < ADVISED)
        for row, each in enumerate(fits.parameters)
        if isinstance(each.basis, Regression)
    ]
    yield Texts.where(
        np.any(years, axis=0) if years else np.zeros(len(fits), bool),
        f"With under {ADVISED} years sigma is poorly known, and the shrunk estimates' intervals take "
        "it as known.",
    )
    sigmas = [each.name == SIGMA for each in fits.parameters]
    yield Texts.where(
        (fits.upper[sigmas] == 0).any(axis=0),
        "Even sigma's upper limit is 0: the estimates agree better than their SEs predict. That is luck "
        "or SEs that are too large, and does not show that the years are alike.",
    )


def require_covariates(text: str, slopes: Sequence[str], data: Any) -> dict[str, Covariate]:
    return named_covariates(text, [name for name in slopes if name != TREND], data.covariates)


def _row(text: str, slopes: Sequence[str], data: Any, rate: Parameter) -> list[float]:
    """A rate that pools groups has the mean of their covariates."""
    groups: Sequence[Group] = data.groups
    own = [group for group in groups if group.name == rate.group] or groups
    if isinstance(rate.basis, Cells):
        youngest = min(age for _, age, _ in rate.basis.members)
        own = [groups[at] for at, age, _ in sorted(rate.basis.members) if age == youngest]
    named, period = require_covariates(text, slopes, data), (rate.index or 1) - 1
    return [
        1.0,
        *(
            period if name == TREND else float(np.mean([named[name].at(g, period) for g in own]))
            for name in slopes
        ),
    ]


def _among(sets: Covariance, rows: list[int]) -> Floats:
    """Those estimates' covariance, as [data set, one, other]."""
    parts = []
    for positions, values in sets:
        inside = np.flatnonzero(np.isin(positions, rows))
        places = np.searchsorted(rows, positions[inside])
        parts.append((places, values[:, inside[:, np.newaxis], inside]))
    return dense(parts, len(rows))


def _series(
    slopes: Sequence[str], fits: Fits, rows: Integers, covariance: Floats, design: Floats
) -> Fits:
    """A year with no usable estimate is left out, and keeps its status."""
    rates, status = tuple(fits.parameters[row] for row in rows), fits.status[rows]
    usable = np.isfinite(fits.estimate[rows] + np.einsum("dyy->yd", covariance))
    usable &= np.isfinite(fits.se[rows]) & ~status.equals(CONFOUNDED)
    firsts, kind = kinds(usable)
    lists = [(*rates, *_summaries(slopes, rates, usable[:, at], design)) for at in firsts]
    parameters, places = united(lists)
    columns = np.full((len(COLUMNS), len(parameters), len(fits)), np.nan)
    whole = np.full((len(fits), len(parameters), len(parameters)), np.nan)
    status = Texts.concatenated([status, Texts.full(columns[0, len(rates) :].shape, TOO_FEW)])
    status = status.replaced(_padded(usable, len(parameters)), TOO_FEW)
    for number, at in enumerate(firsts.tolist()):
        years, datasets = np.flatnonzero(usable[:, at]), np.flatnonzero(kind == number)
        centred = _centred(design[years])
        sizes = np.abs(centred).max(axis=0, initial=0)
        if len(years) < len(sizes) + SPARE or not sizes.all():
            continue
        if np.linalg.matrix_rank(centred / sizes, 1e-8) < len(sizes):
            continue
        own = np.append(years, len(rates) + np.flatnonzero(places[len(rates) :, number] != ABSENT))
        estimates = fits.estimate[rows[years]][:, datasets].T
        found, errors = _estimated(estimates, covariance[np.ix_(datasets, years, years)], centred)
        columns[np.ix_(np.arange(len(COLUMNS)), own, datasets)] = found
        whole[np.ix_(datasets, own, own)] = errors
    estimate, se, lower, upper = columns
    sigmas = np.array([[each.name == SIGMA] for each in parameters])
    status = status.replaced(~np.isnan(estimate), OK)
    failed = np.isnan(fits.estimate).all(axis=0)
    result = Fits(
        parameters,
        estimate,
        se,
        lower,
        upper,
        status=status.replaced(sigmas & (estimate == 0), NO_VARIATION),
        places=places[:, kind] if len(lists) > 1 else None,
        covariance=lambda: [(np.arange(len(parameters)), whole)],
    )
    squares = ordered_sum(np.where(usable, np.square(fits.se[rows]), 0))
    result = result.noted(squares > IMPRECISE**2 * usable.sum(axis=0), TOO_ROUGH)
    for reason in fits.status.words:
        result = result.failing(failed & fits.status[0].equals(reason), reason)
    return result


def _padded(flags: Flags, rows: int) -> Flags:
    return np.vstack([flags, np.zeros((rows - len(flags), flags.shape[1]), bool)])


def _centred(design: Floats) -> Floats:
    """So that the intercept is the mean rate, whatever a covariate's 0."""
    centred = design - design.mean(axis=0) if len(design) else design.copy()
    centred[:, 0] = 1
    centred[:, 1:] *= np.ptp(design[:, 1:], axis=0) > 0 if len(design) else 0
    return centred


def _summaries(
    slopes: Sequence[str], rates: Sequence[Parameter], usable: Flags, design: Floats
) -> Iterator[Parameter]:
    used = tuple(rate for rate, own in zip(rates, usable, strict=True) if own)
    rows = tuple(map(tuple, _centred(design[usable]).tolist()))
    enough = len(used) >= design.shape[1] + SPARE
    for column, name in enumerate([SIGMA, MEAN, *(SLOPE + each for each in slopes)], -1):
        basis = Regression(used, rows, None if name == SIGMA else column) if enough else None
        yield Parameter(name, group=rates[0].group, basis=basis)


def _estimated(estimates: Floats, covariance: Floats, design: Floats) -> tuple[Floats, Floats]:
    """The COLUMNS of the shrunk rates, sigma and the coefficients, and their covariance.

    A shrunk rate's SE is the paper's root mean squared error. Sigma's is its interval's width over 3.92.
    The coefficients' intervals are Student's, since sigma is estimated.
    """
    from scipy.special import stdtrit

    (years, terms), sizes = design.shape, np.abs(design).max(axis=0)
    found = components(estimates, covariance, design / sizes)
    moved, (sigma, least, most) = found.shrunk - estimates, found.sigma.T
    errors = np.zeros((len(estimates), *[years + 1 + terms] * 2))
    errors[:, :years, :years] = found.shrunk_covariance + moved[:, :, None] * moved[:, None]
    errors[:, years, years] = np.square((most - least) / (2 * NORMAL_QUANTILE))
    errors[:, -terms:, -terms:] = found.coefficient_covariance / np.outer(sizes, sizes)
    values = np.column_stack([found.shrunk, sigma, found.coefficients / sizes]).T
    se = np.sqrt(np.einsum("dyy->yd", errors))
    quantiles = [NORMAL_QUANTILE] * (years + 1) + [stdtrit(years - terms, 1 - TAIL)] * terms
    reach = np.array(quantiles)[:, np.newaxis] * se
    lower, upper = values - reach, values + reach
    lower[years], upper[years] = least, most
    rates = [*range(years), years + 1]
    lower[rates] = np.maximum(lower[rates], np.minimum(values[rates], 0))
    upper[rates] = np.minimum(upper[rates], np.maximum(values[rates], 1))
    return np.array([values, se, lower, upper]), errors
