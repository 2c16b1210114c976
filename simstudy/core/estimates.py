"""What an estimator makes of one data set."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from simstudy.numerics.arrays import Floats

OK = "ok"
CONFOUNDED = "confounded with another parameter"
NORMAL_QUANTILE = 1.959963984540054  # of a two-sided 95% interval


class Cells(NamedTuple):
    """The animals that a rate applies to: each (group, periods since marking, period), from 0."""

    members: frozenset[tuple[int, int, int]]


class Combination(NamedTuple):
    """A weighted sum of parameters or, if geometric, the product of their powers. A part may itself
    be a combination, so any arithmetic has this form."""

    terms: tuple[tuple["Parameter", float], ...]
    constant: float = 0.0
    geometric: bool = False
    logits: bool = False
    """Whether it is a sum of their logits, as a model's slope is."""

    def value(self, of: Callable[["Parameter"], Floats]) -> Floats:
        """Given each part's."""
        total: Any = 1.0 if self.geometric else self.constant
        for part, weight in self.terms:
            if self.geometric:
                total = total * np.float_power(of(part), weight)
            elif self.logits:
                total = total + weight * np.log((rate := of(part)) / (1 - rate))
            else:
                total = total + weight * of(part)
        return np.asarray(total)


class Regression(NamedTuple):
    """A coefficient of the true yearly rates' regression on a design, or their SD about it."""

    rates: tuple["Parameter", ...]
    design: tuple[tuple[float, ...], ...]
    column: int | None
    """None for the SD."""


class Test(NamedTuple):
    name: str
    statistic: float
    df: int | None
    p: float
    simulated: bool = False
    """Whether p is from simulation, because the chi-square law fails for these data."""
    residual_df: int | None = None
    """Of an F test's denominator."""


class Parameter(NamedTuple):
    """Which quantity an estimate or a true value is of."""

    name: str
    index: int | None = None  # type: ignore[assignment]
    """Counts from 1; None for a single value."""
    group: str | None = None
    basis: Cells | Combination | Regression | None = None
    """What it stands for, where its name, index and group do not say. A study scores it by this."""
    label: str | None = None
    """What its index means, where that is not an occasion."""

    @property
    def title(self) -> str:
        """The name in a study's tables, which have no column for the group."""
        return self.name if self.group is None else f"{self.name}[{self.group}]"

    @property
    def on_logits(self) -> bool:
        return isinstance(self.basis, Combination) and self.basis.logits

    @property
    def of_rates(self) -> bool:
        return self.on_logits or isinstance(self.basis, Regression)


WHOLE_FIT = Parameter("(all)")
"""Stands for every parameter in a fit that failed before it could name them."""

Values = Mapping[Parameter, float]


class Estimates(NamedTuple):
    """One estimator's result on one data set, with an entry for each parameter.

    A failed estimate is NaN, and its status gives the reason. An estimate that is a number but
    whose status is not `ok` is flagged: doubtful, yet kept in a study's summaries.
    """

    parameters: tuple[Parameter, ...]
    estimate: Floats
    se: Floats
    lower: Floats
    upper: Floats
    status: tuple[str, ...]
    notes: tuple[str, ...] = ()
    failed_resamples: Mapping[int, Mapping[str, int]] = {}
    """By a parameter's position, then by reason."""
    heavy_tailed: tuple[int, ...] = ()
    """Positions of the parameters whose bootstrap SE rests on a few extreme resamples."""
    covariance: Callable[[], Floats] | None = None
    """Computes the analytic covariance, where there is one."""
    solution: Any = None
    """The `likelihood.solution.Solution`, if the estimates maximise a likelihood of all the data."""
    tests: tuple[Test, ...] = ()


def point_estimates(values: Values) -> Estimates:
    """Values that come without a standard error."""
    estimate = np.array(list(values.values()), float)
    missing = np.full(len(estimate), np.nan)
    status = tuple(OK if np.isfinite(value) else "not a finite number" for value in estimate)
    estimate[~np.isfinite(estimate)] = np.nan
    return Estimates(
        tuple(values), estimate, se=missing, lower=missing, upper=missing, status=status
    )


def failed(parameters: tuple[Parameter, ...], reason: str) -> Estimates:
    """No estimate of any of these parameters, for one reason."""
    missing = np.full(len(parameters), np.nan)
    status = (reason,) * len(parameters)
    return Estimates(parameters, missing, se=missing, lower=missing, upper=missing, status=status)


def series(name: str, length: int, group: str | None = None) -> tuple[Parameter, ...]:
    """A parameter that has a value for each of `length` occasions."""
    return tuple(Parameter(name, index + 1, group) for index in range(length))
