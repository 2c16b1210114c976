"""A fitted rate against its covariate, beside the rate's estimates for each year."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simstudy.core.estimates import CONFOUNDED, NORMAL_QUANTILE, Cells, Estimates, Parameter
from simstudy.fitting.result import Fit
from simstudy.inference.deviance import Analysis
from simstudy.inference.method import Method, designs
from simstudy.inference.profiles import profiled
from simstudy.inference.selection import overdispersed
from simstudy.likelihood.labels import TREND
from simstudy.numerics.arrays import Floats

STEPS = 50


class Curve(NamedTuple):
    """Of one class of animals. Each array is [covariate, rate, lower or upper limit, point]."""

    title: str | None
    yearly: Floats
    fitted: Floats
    smooth: bool
    """Whether `fitted` is a line. If other terms change with the year too, it has each year's value."""


class Relation(NamedTuple):
    estimator: str
    rate: str
    covariate: str
    curves: list[Curve]
    years: tuple[str, ...]


def relations(fit: Fit, estimators: Sequence[str]) -> Iterator[Relation]:
    for fitted, at in fit._places.values():
        c_hat = np.array([selection.c_hat for selection in fitted.selections])
        for own in (each for each in fitted.analyses if each.estimator in estimators):
            method = Method(fit._model, fit._model.estimator(own.estimator))
            yearly = profiled(method, overdispersed(own.yearly, c_hat))[at]
            if curves := list(_curves(own, own.fits[at], yearly)):
                yield Relation(own.estimator, own.rate, own.slope, curves, fitted.block[at].years)


def _curves(analysis: Analysis, found: Estimates, yearly: Estimates) -> Iterator[Curve]:
    classes: dict[str | None, dict[int, float]] = defaultdict(dict)
    alone = dict[str | None, bool]()
    for design in designs(analysis.fits):
        rates = zip(design.positions.tolist(), design.rates, design.covariates, strict=True)
        for position, rate, values in rates:
            if rate.name == analysis.rate and analysis.slope in values:
                first = analysis.slope == TREND  # occasions are shown from 1
                classes[rate.group][position] = (
                    (rate.index or 0) if first else values[analysis.slope]
                )
                alone[rate.group] = len(values) == 1 and all(design.coefficients)
    for title, every in classes.items():
        places = {at: x for at, x in every.items() if _is_estimated(found, at)}
        if not places:
            continue
        by_cell = {cell: x for at, x in places.items() for cell in _cells(found.parameters[at])}
        years = {
            at: by_cell[cell]
            for at, each in enumerate(yearly.parameters)
            if each.name == analysis.rate and _is_estimated(yearly, at)
            for cell in sorted(_cells(each) & by_cell.keys())[:1]
        }
        line = _line(found, places) if alone[title] else None
        fitted = _points(found, places) if line is None else line
        yield Curve(title, _points(yearly, years), fitted, line is not None)


def _is_estimated(found: Estimates, at: int) -> bool:
    return found.status[at] != CONFOUNDED and not np.isnan(found.estimate[at])


def _cells(rate: Parameter) -> frozenset[tuple[int, int, int]]:
    assert isinstance(rate.basis, Cells)
    return rate.basis.members


def _points(found: Estimates, places: dict[int, float]) -> Floats:
    rows = list(places)
    return np.array(
        [[*places.values()], found.estimate[rows], found.lower[rows], found.upper[rows]]
    )


def _line(found: Estimates, places: dict[int, float]) -> Floats | None:
    """The logit is straight, so its two ends give all of it, and its Wald limits."""
    ends = [min(places, key=places.__getitem__), max(places, key=places.__getitem__)]
    rates = found.estimate[ends]
    if not found.covariance or ends[0] == ends[1] or np.isnan(found.se[ends]).any():
        return None
    slopes = 1 / (rates * (1 - rates))
    covariance = found.covariance()[np.ix_(ends, ends)] * np.outer(slopes, slopes)
    weights = np.linspace([1, 0], [0, 1], STEPS)
    reach = NORMAL_QUANTILE * np.sqrt(np.abs(((weights @ covariance) * weights).sum(axis=1)))
    logits = weights @ np.log(rates / (1 - rates)) + np.outer([0, -1, 1], reach)
    return np.vstack([weights @ [places[at] for at in ends], 1 / (1 + np.exp(-logits))])
