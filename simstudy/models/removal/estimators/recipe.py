"""What all removal estimators share: the checks on the catches, and the causes of failure.

An estimator supplies a kernel from many series of catches to their estimates. The kernel sees
animals where the unit is known, and its population sizes are scaled back to the unit of catch.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simstudy.core.contracts import Estimator
from simstudy.core.estimates import NORMAL_QUANTILE, OK, Estimates, Parameter, Refits, failed
from simstudy.models.removal.data import Removals
from simstudy.numerics.arrays import Codes, Floats, Stack
from simstudy.numerics.compile import brief_kernel, kernel

REASONS = (
    OK,
    "nothing was caught",
    "catch per unit effort does not decline",
    "nothing was caught on the first pass",
    "a catch of 0 has no logarithm",
    "on its bound, the number removed",
    "no generalized model fits (p < 0.05)",
    "the solver did not converge",
    "needs at least 3 passes when effort varies",
)
FINE, NO_CATCH, NO_DECLINE, EMPTY_FIRST, ZERO_CATCH, ON_BOUND, POOR_FIT, UNCONVERGED = range(8)
TOO_FEW_FOR_LOGISTIC = 8
ROUNDING = 1e-12
NEEDS_COUNTS = "needs counts: give the weight of one animal with --unit"


@dataclass(frozen=True)
class Recipe:
    solve: Callable[[Floats, Floats], tuple[Floats, Codes]]
    """From catches as [series, pass] and the effort, to values as [parameter, series] and a cause
    for each series. A cause beside a value flags it; beside NaN, it explains it."""
    parameters: tuple[str, ...] = ("N",)
    errors: Callable[[Floats, Floats, Floats], Floats] | None = None
    """From one series' catches, effort and values, to analytic SEs."""
    errors_need_counts: bool = True
    needs_counts: bool = False
    needs_equal_effort: bool = False
    least_passes: int = 2

    def estimator(self, name: str, description: str) -> Estimator[Removals]:
        return Estimator(name, description, self.fit, self.refit)

    def fit(self, data: Removals) -> Estimates:
        parameters = tuple(map(Parameter, self.parameters))
        if obstacle := self._obstacle(data):
            return failed(parameters, obstacle)
        catch = data.catch / (data.unit or 1.0)
        stacked, causes = self.solve(catch[np.newaxis], data.effort)
        values, se, notes = stacked[:, 0].copy(), np.full(len(parameters), np.nan), []
        if self.errors and np.isfinite(values[0]) and (data.unit or not self.errors_need_counts):
            with np.errstate(all="ignore"):
                se = self.errors(catch, data.effort, values)
            se[~np.isfinite(se)] = np.nan
        if data.unit is None and np.isfinite(values[0]):
            notes.append(
                "The catches are not whole numbers, and most standard errors need counts. Give the "
                "weight of one animal with --unit."
            )
        values[0], se[0] = values[0] * (data.unit or 1.0), se[0] * (data.unit or 1.0)
        if abs(values[0] - data.removed) < 1e-9 * data.removed:
            values[0] = data.removed
        lower, upper = np.clip([values - NORMAL_QUANTILE * se, values + NORMAL_QUANTILE * se], 0, 1)
        lower[0] = upper[0] = np.nan  # the model gives N its interval
        status = (_status(data, causes[0], values[0]),) * len(parameters)
        return Estimates(parameters, values, se, lower, upper, status, tuple(notes))

    def refit(self, data: Removals, counts: Stack) -> Refits:
        values, causes = self.solve(counts[0, :-1].T.astype(float, order="C"), data.effort)
        values[0] *= data.unit or 1.0
        return Refits(values, np.broadcast_to(causes, values.shape), REASONS)

    def _obstacle(self, data: Removals) -> str | None:
        if np.isnan(data.removed):
            return f"the catch of pass {np.isnan(data.catch).argmax() + 1} is missing"
        if self.needs_equal_effort and not equal(data.effort):
            return "needs equal effort on every pass"
        if len(data.catch) < self.least_passes:
            return f"needs at least {self.least_passes} passes"
        if self.needs_counts and data.unit is None:
            return NEEDS_COUNTS
        return REASONS[NO_CATCH] if data.removed == 0 else None


def _status(data: Removals, cause: int, size: float) -> str:
    """Some estimators give a number whatever the catches, so the catches are judged as well."""
    if np.isnan(size):
        return REASONS[cause]
    if data.removed == data.unit:
        return "only one animal was caught"
    if data.removed == data.catch[0]:
        return "all were caught on the first pass"
    return REASONS[cause] if declines(data.catch, data.effort) else REASONS[NO_DECLINE]


@brief_kernel
def equal(effort: Floats) -> bool:
    varied = False
    for own in effort:
        varied |= abs(own - effort[0]) > ROUNDING * effort[0]
    return not varied


@brief_kernel
def declines(catch: Floats, effort: Floats) -> bool:
    """Whether the catch came earlier in the study, on average, than the effort did."""
    spent = removed = by_catch = by_effort = 0.0
    for sample in range(len(catch)):
        middle = spent + effort[sample] / 2
        by_catch += catch[sample] * middle
        by_effort += effort[sample] * middle
        spent += effort[sample]
        removed += catch[sample]
    return by_catch * spent < by_effort * removed * (1 - ROUNDING)


@kernel
def blank(parameters: int, series: int) -> tuple[Floats, Codes]:
    """Results to fill in."""
    values = np.empty((parameters, series))
    for parameter in range(parameters):
        for at in range(series):
            values[parameter, at] = np.nan
    return values, np.zeros(series, np.uint8)


@kernel
def total(values: Floats) -> float:
    result = 0.0
    for value in values:
        result += value
    return result
