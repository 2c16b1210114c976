"""Any estimator, extended with means and contrasts of its estimates."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from simstudy.core.contracts import Estimator, Model
from simstudy.core.errors import InputError, listing, quoted
from simstudy.core.estimates import (
    CONFOUNDED,
    NORMAL_QUANTILE,
    OK,
    Combination,
    Estimates,
    Parameter,
    Refits,
    Test,
)
from simstudy.inference.contrasts import Quantity, Reference
from simstudy.numerics.arrays import Flags, Floats, Stack
from simstudy.numerics.compile import brief_kernel, kernel

PART_FAILED = "an estimate in it failed"
PART_FLAGGED = "an estimate in it is flagged"

Known = tuple[tuple[Parameter, str | None, float], ...]
"""The estimates that can be used, each with its label and the length of its period."""


def with_derived(
    model: Model[Any], estimator: Estimator[Any], quantities: Sequence[Quantity]
) -> Estimator[Any]:
    """Quantities that an estimator's parameters cannot make are left out for it."""
    if not quantities:
        return estimator
    own_refit = estimator.refit

    def fit(data: Any) -> Estimates:
        return extended(model, data, estimator.fit(data), quantities)

    def refit(data: Any, counts: Stack) -> Refits:
        assert own_refit
        found, refits = estimator.fit(data), own_refit(data, counts)
        added = _possible(tuple(quantities), known(model, data, found))
        if not added:
            return refits
        values = _combined(refits.values, *_weights(added, found.parameters)[:3])
        causes = np.full((len(added), counts.shape[-1]), len(refits.reasons), np.uint8)
        return Refits(
            np.vstack([refits.values, values]),
            np.vstack([refits.causes, causes]),
            (*refits.reasons, PART_FAILED),
        )

    return replace(estimator, fit=fit, refit=refit if own_refit else None)


def extended(
    model: Model[Any], data: Any, found: Estimates, quantities: Sequence[Quantity]
) -> Estimates:
    """The estimates, then the quantities, with SEs by the delta method if there is a covariance."""
    added = _possible(tuple(quantities), known(model, data, found))
    if not added:
        return found
    size = len(found.parameters)
    weights, constants, geometric, parts = _weights(added, found.parameters)
    covariance = found.covariance() if found.covariance else np.full((size, size), np.nan)
    estimate, se, lower, upper, whole = _extend(
        found.estimate,
        found.se,
        found.lower,
        found.upper,
        covariance,
        weights,
        constants,
        geometric,
    )
    status = [
        PART_FAILED
        if math.isnan(value)
        else OK
        if all(found.status[at] == OK for at in own)
        else PART_FLAGGED
        for value, own in zip(estimate[size:].tolist(), parts, strict=True)
    ]
    return found._replace(
        parameters=found.parameters + added,
        estimate=estimate,
        se=se,
        lower=lower,
        upper=upper,
        status=(*found.status, *status),
        covariance=(lambda: whole) if found.covariance else None,
    )


@lru_cache(maxsize=256)
def _weights(
    added: tuple[Parameter, ...], parameters: tuple[Parameter, ...]
) -> tuple[Floats, Floats, Flags, list[list[int]]]:
    """Each quantity's weights and constant, whether it is geometric, and the estimates in it."""
    bases = [each.basis for each in added if isinstance(each.basis, Combination)]
    parts = [[parameters.index(part) for part, _ in basis.terms] for basis in bases]
    weights = np.zeros((len(added), len(parameters)))
    for row, basis, own in zip(weights, bases, parts, strict=True):
        row[own] = [weight for _, weight in basis.terms]
    return (
        weights,
        np.array([b.constant for b in bases], float),
        np.array([b.geometric for b in bases]),
        parts,
    )


@kernel
def _combined(values: Floats, weights: Floats, constants: Floats, geometric: Flags) -> Floats:
    """The quantities for each column of values. An estimate with no weight is not touched."""
    result = np.empty((len(weights), values.shape[1]))
    for row in range(len(weights)):
        for column in range(values.shape[1]):
            total = 1.0 if geometric[row] else constants[row]
            for part in range(len(values)):
                weight = weights[row, part]
                if weight != 0:
                    value = values[part, column]
                    total = total * value**weight if geometric[row] else total + weight * value
            result[row, column] = total
    return result


@brief_kernel
def _extend(
    estimate: Floats,
    se: Floats,
    lower: Floats,
    upper: Floats,
    covariance: Floats,
    weights: Floats,
    constants: Floats,
    geometric: Flags,
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The four columns and the covariance, with the quantities added by the delta method."""
    size, added = len(estimate), len(weights)
    values = _combined(estimate.copy().reshape(size, 1), weights, constants, geometric)
    table, whole = np.empty((4, size + added)), np.zeros((size + added, size + added))
    for at in range(size):
        table[0, at], table[1, at], table[2, at], table[3, at] = (
            estimate[at],
            se[at],
            lower[at],
            upper[at],
        )
        for other in range(size):
            whole[at, other] = covariance[at, other]
    for row in range(added):
        at, value = size + row, values[row, 0]
        for other in range(at + 1):
            for part in range(size):
                weight = weights[row, part]
                if weight != 0:
                    slope = weight * value / estimate[part] if geometric[row] else weight
                    whole[at, other] += slope * (
                        whole[at, part] if other == at else whole[part, other]
                    )
            whole[other, at] = whole[at, other]
        error = np.sqrt(abs(whole[at, at])) + 0 * value
        table[0, at], table[1, at] = value, error
        table[2, at], table[3, at] = (
            value - NORMAL_QUANTILE * error,
            value + NORMAL_QUANTILE * error,
        )
        if table[2, at] < 0 <= min(weights[row].min(), constants[row]):  # a mean, not a contrast
            table[2, at] = 0
    return table[0], table[1], table[2], table[3], whole


def z_test(name: str, value: float, se: float, side: str | None) -> Test:
    """Section 8.6. A z test has no degrees of freedom."""
    z = value / se if se > 1e-12 else math.nan
    above = math.erfc(z / math.sqrt(2)) / 2
    below = math.erfc(-z / math.sqrt(2)) / 2
    return Test(
        name, z, None, above if side == ">" else below if side == "<" else 2 * min(above, below)
    )


def known(model: Model[Any], data: Any, found: Estimates) -> Known:
    return tuple(
        (parameter, parameter.label or model.label(data, parameter), model.period(data, parameter))
        for parameter, status in zip(found.parameters, found.status, strict=True)
        if status != CONFOUNDED and not isinstance(parameter.basis, Combination)
    )


def require_possible(quantities: Sequence[Quantity], estimates: Sequence[Known]) -> None:
    """Refuse a quantity that no estimator's parameters can make."""
    for quantity in quantities:
        faults = []
        for own in estimates:
            try:
                list(_resolve(quantity, own))
            except InputError as error:
                faults.append(error)
        if faults and len(faults) == len(estimates):
            raise faults[0]


@lru_cache(maxsize=256)
def _possible(quantities: tuple[Quantity, ...], usable: Known) -> tuple[Parameter, ...]:
    added: list[Parameter] = []
    for quantity in quantities:
        try:
            added += list(_resolve(quantity, usable))
        except InputError:
            continue
    return tuple(added)


def _resolve(quantity: Quantity, usable: Known) -> Iterator[Parameter]:
    """A mean that stands alone is taken for each group; in a contrast it is over all selected."""
    if reference := quantity.lone_mean:
        selected = _select(quantity, reference, usable)
        geometric = reference.mean == "geomean"
        for group in dict.fromkeys(parameter.group for parameter in selected):
            own = {
                p: length if geometric else 1.0
                for p, length in selected.items()
                if p.group == group
            }
            terms = tuple(
                (parameter, weight / sum(own.values())) for parameter, weight in own.items()
            )
            yield Parameter(quantity.text, None, group, Combination(terms, geometric=geometric))
        return
    weights: dict[Parameter, float] = {}
    for reference, weight in quantity.terms:
        selected = _select(quantity, reference, usable)
        if len(selected) > 1 and not reference.mean:
            raise InputError(
                f"{quoted(quantity.text)}: {reference.name} stands for {len(selected)} estimates. Name "
                f"one by its group and occasion, as in {reference.name}[male, 1965], or take a mean."
            )
        for parameter in selected:
            weights[parameter] = weights.get(parameter, 0.0) + weight / len(selected)
    yield Parameter(quantity.text, basis=Combination(tuple(weights.items()), quantity.constant))


def _select(quantity: Quantity, reference: Reference, usable: Known) -> dict[Parameter, float]:
    own = [entry for entry in usable if entry[0].name == reference.name]
    groups = {(parameter.group or "").lower() for parameter, _, _ in own}
    labels = list(dict.fromkeys(label for _, label, _ in own if label))
    indices = {label: p.index for p, label, _ in own if label}
    places = {str(p.index): p.index for p, _, _ in own if p.index} | indices

    def refuse(what: str) -> InputError:
        choices = (
            [*filter(None, sorted(groups)), *labels] if own else sorted({e[0].name for e in usable})
        )
        return InputError(
            f"{quoted(quantity.text)}: there is no estimate of {what}. There are: {listing(choices, 20)}."
        )

    chosen_groups: set[str] = set()
    occasions: set[int] = set()
    for selector in reference.selectors:
        first, dots, last = (end.strip() for end in selector.partition(".."))
        last = last or (labels[-1] if dots and labels else first)
        named = selector.lower().removeprefix("group").strip()
        if first in places and last in places:
            occasions.update(range(places[first] or 0, (places[last] or 0) + 1))
        elif selector.lower() in groups or named in groups:
            chosen_groups.add(selector.lower() if selector.lower() in groups else named)
        elif places or not first.isdecimal():  # a constant stands for any occasion
            raise refuse(f"{reference.name}[{selector}]")
    selected = {
        parameter: length
        for parameter, _, length in own
        if (not chosen_groups or (parameter.group or "").lower() in chosen_groups)
        and (not occasions or parameter.index is None or parameter.index in occasions)
    }
    if not selected:
        raise refuse(reference.name)
    return selected
