"""A rate in one number for each class of animals: its constant value, or its mean over the years."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simstudy.core.estimates import Combination, Estimates
from simstudy.fitting.blocks import Fitted
from simstudy.fitting.result import ARBITRARY, Fit
from simstudy.inference.contrasts import parse_quantity
from simstudy.inference.estimation import combined, estimate

MOST_CLASSES = 6


class Summary(NamedTuple):
    title: str | None
    """Of the class."""
    estimate: float
    lower: float
    upper: float
    status: str
    years: tuple[int, int] | None
    """The first and last occasion, if it is a mean."""


def summaries(fit: Fit, estimator: str, rate: str) -> list[Summary]:
    """None if there are too many classes, or if a mean cannot be had. It is the one that --mean gives."""
    fitted, at = fit._places[None]
    found = fitted.fits[estimator][at]
    rows: dict[str | None, list[int]] = {}
    for row, parameter in enumerate(found.parameters):
        known = found.status[row] not in ARBITRARY and not np.isnan(found.estimate[row])
        if parameter.name == rate and known:
            rows.setdefault(parameter.group, []).append(row)
    if len(rows) > MOST_CLASSES:
        return []
    yearly = [title for title, own in rows.items() if found.parameters[own[0]].index]
    means = _means(fit, fitted, estimator, rate) if yearly else {}
    if not means.keys() >= set(yearly):
        return []
    return [
        means[title] if title in yearly else _summary(found, own[0]) for title, own in rows.items()
    ]


def _means(fit: Fit, fitted: Fitted, estimator: str, rate: str) -> dict[str | None, Summary]:
    method, name, found = fitted.method(estimator), f"mean({rate})", fitted.fits[estimator][0]
    if rate in method.estimator.by_age:
        return {}
    if all(each.name != name for each in found.parameters):
        if method.bootstrapped and (method.estimator.analytic or method.estimator.code):
            return {}  # another bootstrap of these would take as long as the fit did
        own = [replace(method, quantities=(parse_quantity(name),), only=name)]
        plain, request = combined(own, fitted.block, fitted.parts), fit._request
        found = estimate(own, fitted.block, request.resamples, lambda: request.stream, plain)[0][0]
    return {
        each.group: _summary(found, row)
        for row, each in enumerate(found.parameters)
        if each.name == name and not np.isnan(found.estimate[row])
    }


def _summary(found: Estimates, row: int) -> Summary:
    parameter, years = found.parameters[row], None
    if parameter.name.startswith("mean(") and isinstance(parameter.basis, Combination):
        indices = [part.index for part, _ in parameter.basis.terms if part.index]
        years = (min(indices), max(indices)) if indices else None
    numbers = (float(own[row]) for own in (found.estimate, found.lower, found.upper))
    value, lower, upper = numbers
    return Summary(parameter.group, value, lower, upper, found.status[row], years)
