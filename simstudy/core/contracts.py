"""All that the rest of the framework knows of a model and of an estimator."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from simstudy.core.charts import Chart
from simstudy.core.errors import InputError, quoted, suggestion
from simstudy.core.estimates import Estimates, Parameter, Refits, Test, Values, failed
from simstudy.core.planning import Planning
from simstudy.core.schema import Scenario
from simstudy.core.source import Source
from simstudy.core.truth import Truth
from simstudy.numerics.arrays import Floats, Stack

if TYPE_CHECKING:
    import pandas as pd

Data = TypeVar("Data")


@dataclass(frozen=True)
class Estimator(Generic[Data]):
    name: str
    description: str
    fit: Callable[[Data], Estimates]
    refit: Callable[[Data, Stack], Refits] | None = None
    """Point estimates for many resamples at once; without it, the bootstrap calls `fit` on each.

    They may be resamples of several data sets, so it takes from the one that it is given only what
    a trial holds fixed, such as the numbers banded or the effort.
    """
    analytic: bool = False
    """Whether `fit` keeps its analytic SEs unless a bootstrap is asked for."""
    resampled: bool = True
    """False if a bootstrap would spoil its intervals, so that it keeps its own even then."""
    caveat: str = ""
    """What anyone who is shown its estimates should be told."""
    version: int = 1
    """Raised whenever the numbers change, so that stored results are not mixed with new ones."""
    code: str | None = None
    """For a user's own function, a fingerprint that serves the same end."""


def name_key(name: str) -> str:
    """Equal for the names that stand for one estimator."""
    return name.lower().replace("_", "-")


def requiring(
    estimator: Estimator[Data], obstacle: Callable[[Data], str | None]
) -> Estimator[Data]:
    """The estimator, failing with the obstacle's words on data that it does not apply to."""

    def fit(data: Data) -> Estimates:
        found, reason = estimator.fit(data), obstacle(data)
        return failed(found.parameters, reason) if reason else found

    return replace(estimator, fit=fit)


@dataclass(frozen=True, slots=True)
class Draw(Generic[Data]):
    """One simulated data set, with what only a simulation can know."""

    data: Data
    truth: Truth
    statistics: Values
    """Facts about the data set that belong to no estimator, such as the number removed."""


@dataclass(frozen=True)
class Reading(Generic[Data]):
    """A user's file as understood: independent data sets by name, or one under the name None."""

    datasets: Mapping[str | None, Data]
    summary: str
    """Its layout, occasions, groups and totals, in a sentence or two."""
    notes: tuple[str, ...]
    """What was assumed or left out."""


@dataclass(frozen=True)
class Model(Generic[Data]):
    name: str
    description: str
    occasion: str
    """What `index` counts, such as "year"."""
    scenario: type[Scenario]
    starter: str
    """A commented config to begin from."""
    generate: Callable[[Any, np.random.Generator], Draw[Data]]
    estimators: tuple[Estimator[Data], ...]
    first_look: Callable[[Data], tuple[str, ...]]
    """The estimators that `fit` applies when none is named."""
    read: Callable[[Source], Reading[Data]]
    tabulate: Callable[[Data], "pd.DataFrame"]
    """The data set in its plain CSV form."""
    to_inp: Callable[[Data], str]
    """The data set in Program MARK's form."""
    label: Callable[[Data, Parameter], str | None]
    """The user's own name for a parameter's occasion."""
    expected: Callable[[Data, Estimates], Floats | None]
    """The bootstrap's multinomials, as a row of expected counts each; None if there are none."""
    rebuild: Callable[[Data, Stack], Data]
    """The data set that one resample of those multinomials stands for."""
    planning: Planning
    means: tuple[str, ...] = ()
    """The averages that `fit --mean` adds."""
    from_label: Callable[[str], Estimator[Data]] | None = None
    """The estimator that a label such as S(t)f(.) stands for."""
    example_label: str = ""
    period: Callable[[Data, Parameter], float] = lambda data, parameter: 1.0
    """The length of time that a parameter's period covers."""
    data_tests: Callable[[Data], Iterable[Test]] = lambda data: ()
    """Tests of the model's assumptions that need no fit."""
    remarks: Callable[[Data, Mapping[str, Estimates]], Iterable[str]] = lambda data, fits: ()
    """What the estimates imply, in sentences, for a first look."""
    finish: Callable[[Data, Estimates, bool], Estimates] | None = None
    """The model's own intervals and checks, for any estimator; told if it was bootstrapped."""
    picture: Callable[[Data], Chart] | None = None
    formulas: Mapping[str, Callable[[Any], Values]] = field(default_factory=dict)
    """Quantities that follow from a scenario without simulation."""
    version: int = 1
    """Raised whenever the generator's data sets or the bootstrap's resamples change."""

    def estimator(self, name: str) -> Estimator[Data]:
        """The estimator of this name."""
        by_name = {estimator.name: estimator for estimator in self.estimators}
        for known, estimator in by_name.items():
            if name_key(known) == name_key(name):
                return estimator
        if self.from_label and "(" in name:
            return self.from_label(name)
        raise InputError(
            f"{quoted(name)} is not an estimator of the {self.name} model. "
            + suggestion(name, by_name)
            + f" Or give a model label, such as {self.example_label}." * bool(self.from_label)
            + " Your own function needs --plugin."
        )
