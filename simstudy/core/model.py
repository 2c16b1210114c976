"""What a model must provide, in parts that are named for who needs them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from simstudy.core.contracts import Draws, Estimator, Multinomials, Reading, World, name_key
from simstudy.core.errors import InputError, quoted, suggestion
from simstudy.core.estimates import Estimates, Parameter, Test, Values
from simstudy.core.fits import Fits
from simstudy.core.groups import Calendar
from simstudy.core.planning import Planning
from simstudy.core.schema import Scenario
from simstudy.core.sites import Sites
from simstudy.core.source import Source
from simstudy.numerics.arrays import Floats, Integers, Stack
from simstudy.numerics.streams import Streams

if TYPE_CHECKING:
    import pandas as pd

Data = Any
"""The model's own type for one data set."""
Block = Any
"""Its own type for several: see `contracts.Block`."""


@dataclass(frozen=True)
class Simulating:
    scenario: type[Scenario]
    starter: str
    """A commented config to begin from."""
    generate: Callable[[Any, Streams], Draws[Block]]
    """A data set of the scenario from each stream."""
    formulas: Mapping[str, Callable[[Any], Values]] = field(default_factory=dict)
    """Quantities that follow from a scenario without simulation."""
    version: int = 1
    """Raised whenever the generator's data sets or the bootstrap's resamples change."""


@dataclass(frozen=True)
class Estimating:
    estimators: tuple[Estimator[Block], ...]
    label: Callable[[Data, Parameter], str | None]
    """The user's own name for a parameter's occasion."""
    period: Callable[[Data, Parameter], float] = lambda data, parameter: 1.0
    """The length of time that a parameter's period covers."""
    from_label: Callable[[str], Estimator[Block]] | None = None
    """The estimator that a label such as S(t)f(.) stands for."""
    example_label: str = ""
    composed: Callable[[str, Callable[[str], Estimator[Block]]], Estimator[Block] | None] | None = (
        None
    )
    """The estimator that a text such as average(m1, m2) stands for, given how to find its parts."""
    finish: Callable[[Block, Fits, bool], Fits] | None = None
    """The model's own intervals and checks, for any estimator; told if it was bootstrapped."""
    revision: int = 0
    """Added to every estimator's version, and raised whenever `finish` changes their numbers."""


@dataclass(frozen=True)
class Resampling:
    multinomials: Callable[[Block, Fits], Multinomials]
    rebuild: Callable[[Block, Stack], Block]
    """The data sets that samples of those multinomials stand for. Each data set of the block has
    the same number of samples, and they follow each other."""
    world: Callable[[Data, Estimates], World]
    """For an estimator that has none of its own. It may raise NoWorldError."""


def _each_alone(datasets: Sequence[Data]) -> Iterator[tuple[Integers, Block]]:
    for at, data in enumerate(datasets):
        yield np.array([at]), data.block()


@dataclass(frozen=True)
class Files:
    read: Callable[[Source], Reading[Data]]
    tabulate: Callable[[Data], "pd.DataFrame"]
    """The data set in its plain CSV form."""
    to_inp: Callable[[Data], str]
    """The data set in Program MARK's form."""
    blocks: Callable[[Sequence[Data]], Iterable[tuple[Integers, Block]]] = _each_alone
    """A file's data sets in blocks, each with the positions of those in it."""
    tabulate_sites: Callable[[Mapping[str | None, Data]], "pd.DataFrame"] | None = None
    """The plain form of several, if a file can hold them."""
    csv_flags: Callable[[Data], list[str]] = lambda data: []
    """The reading flags that stand for what the plain form has no place for."""
    calendar: Callable[[Data], Calendar] | None = None
    """If its data are by year. They then have a field for their `covariates`."""

    def table_of(self, datasets: Mapping[str | None, Data]) -> "pd.DataFrame":
        if len(datasets) > 1 and self.tabulate_sites:
            return self.tabulate_sites(datasets)
        return self.tabulate(datasets[None])


@dataclass(frozen=True)
class Advice:
    """What `fit` offers a user of its own accord."""

    first_look: Callable[[Data], tuple[str, ...]]
    """The estimators to apply when none is named."""
    means: tuple[str, ...] = ()
    """The averages that `--mean` adds."""
    data_tests: Callable[[Data], Iterable[Test]] | None = None
    """Tests of the model's assumptions that need no fit."""
    remarks: Callable[[Data, Mapping[str, Estimates]], Iterable[str]] | None = None
    """What the estimates imply, in sentences, for a first look."""
    hunted: bool = False
    """Whether its data can give harvest rates."""
    sites: Sites | None = None
    """If a file's data sets are independent sites."""
    counts: Callable[[Data], Mapping[str, Floats]] | None = None
    """For a picture of data by year: what was counted, such as the marked, as [group, year]."""
    meanings: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """A parameter's name in words and its definition, where they are not the usual ones."""


@dataclass(frozen=True)
class Model:
    name: str
    description: str
    occasion: str
    """What `index` counts, such as "year"."""
    source: str
    """The publication that sets it out."""
    simulating: Simulating
    estimating: Estimating
    resampling: Resampling
    files: Files
    advice: Advice
    planning: Planning

    def estimator(self, name: str) -> Estimator[Block]:
        """The estimator of this name."""
        own = self.estimating
        for estimator in own.estimators:
            if name_key(estimator.name) == name_key(name):
                return estimator
        for estimator in own.estimators:  # as in CarleStrub
            if estimator.name.replace("-", "") == name.lower():
                return estimator
        if own.composed and (composite := own.composed(name, self.estimator)):
            return composite
        if own.from_label and "(" in name:
            return own.from_label(name)
        labels = f" Or give a model label, such as {own.example_label}." if own.from_label else ""
        raise InputError(
            f"{quoted(name)} is not an estimator of the {self.name} model. "
            + suggestion(name, (estimator.name for estimator in own.estimators))
            + f"{labels} Your own function needs --plugin."
        )

    def world(self, estimator: Estimator[Block], data: Data, found: Estimates) -> World:
        return (estimator.world or self.resampling.world)(data, found)

    def label(self, data: Data, parameter: Parameter) -> str | None:
        """What to call a parameter's index."""
        return parameter.label or self.estimating.label(data, parameter)
