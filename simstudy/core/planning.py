"""What a model tells the designer of a study."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from simstudy.core.contracts import Draws
from simstudy.core.estimates import Estimates
from simstudy.numerics.arrays import Floats
from simstudy.numerics.streams import Streams

Settings = dict[str, Any]
"""A scenario as a config gives it."""
Plan = Mapping[str, float]
"""A value for each lever that is varied."""


class Lever(NamedTuple):
    """Something that the planner of a study can choose."""

    words: str
    """What its value counts."""
    lowest: float
    highest: float
    start: float | None = None
    """Where a search begins. With none, every whole value is tried in turn."""
    whole: bool = True
    splits: tuple[float, ...] = ()
    """The values to try if it shares the effort with another amount."""
    relative: bool = False
    """Whether those are multiples of that amount."""

    def rounded(self, value: float) -> float:
        """Up to a whole number, or to three digits, and within the range."""
        unit = 1 if self.whole else 10 ** (math.floor(math.log10(value)) - 2)
        value = min(max(math.ceil(value / unit - 1e-9) * unit, self.lowest), self.highest)
        return int(value) if self.whole else float(f"{value:.3g}")


class Counts(NamedTuple):
    """The cells of a scenario's data sets, where their law is known exactly."""

    nudged: Any
    """A block: the expected data set, and then the same with a few more animals in each cell in turn."""
    steps: Floats
    """How many more."""
    deviations: Callable[[Any], Floats]
    """Of a block's cells from what is expected, as [cell, data set]."""
    variance: Callable[[Floats], float]
    """Of the sum of the cells with these weights."""


class Effect(NamedTuple):
    """Something in survival that a study is to detect."""

    kind: str
    """change, trend, slope or difference."""
    size: float
    from_year: int | None = None


class Detection(NamedTuple):
    """How a model puts an effect into a scenario, and tests for it."""

    applied: Callable[[Settings, Effect], Settings]
    estimator: Callable[[Settings, Effect], str]
    contrast: Callable[[Effect, str, str], tuple[str, str]]
    """Given the parameter and the estimator's name: what is greater if the effect is positive, and
    what is less."""


class Pilot(NamedTuple):
    """A constant-rate fit to a data set."""

    found: Estimates
    keys: tuple[tuple[str, ...], ...]
    """Where each estimate goes in a scenario."""
    settings: Callable[[Sequence[float]], Settings]
    """The scenario, if the estimates had these values."""
    year_sd: tuple[float, float, float] | None = None
    """Of survival's logit, with its limits, if there are years enough to tell."""
    size: str = ""
    """Its counts of animals, in words."""


class Worse(NamedTuple):
    name: str
    settings: Settings | None
    obstacle: str = ""
    """Why it has no settings."""


@dataclass(frozen=True)
class Planning:
    levers: Mapping[str, Lever]
    parameter: str
    """The default target."""
    estimator: Callable[[Settings], str]
    arrange: Callable[[Settings, Plan, Mapping[str, Any]], Settings]
    """The scenario under a plan. The last argument has the design's `ongoing`, `young_per_adult` and
    `scenario`."""
    given: Callable[[Settings], Plan]
    """The levers' values that a scenario has itself."""
    quantities: Callable[[Any, Mapping[str, Any]], Mapping[str, float]]
    """How much of each thing that costs money a scenario takes."""
    drivers: Mapping[str, tuple[str, ...]]
    """For each parameter, the keys of a scenario through which it can differ."""
    worse: Callable[[Settings, Pilot | None], Iterator[Worse]]
    """Less favourable scenarios."""
    pilot: Callable[[Any], Pilot]
    ideal: Callable[[Any], tuple[Any, float]]
    """The expected data set if all animals were alike, and how many times too large it is."""
    classes: Callable[[Any, Mapping[str, Any]], Mapping[str, int]] = lambda scenario, design: {}
    """The animals still to be marked each year, by group."""
    detection: Detection | None = None
    quick: Callable[[Any], Callable[[Streams], Draws[Any]] | None] = lambda scenario: None
    """A generator from the same law whose time hardly grows with the animals, if there is one."""
    counts: Callable[[Any], Counts | None] = lambda scenario: None
