"""What a model tells the designer of a study."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from simstudy.numerics.arrays import Floats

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


@dataclass(frozen=True)
class Planning:
    levers: Mapping[str, Lever]
    parameter: str
    """The default target."""
    estimator: Callable[[Settings], str]
    arrange: Callable[[Settings, Plan, Mapping[str, Any]], Settings]
    """The scenario under a plan. The last argument has the design's `ongoing` and `young_per_adult`."""
    quantities: Callable[[Any, Mapping[str, Any]], Mapping[str, float]]
    """How much of each thing that costs money a scenario takes."""
    drivers: Mapping[str, tuple[str, ...]]
    """For each parameter, the keys of a scenario through which it can differ."""
    worse: Callable[[Settings], Iterator[tuple[str, Settings]]]
    """Less favourable scenarios, each with its description."""
    pilot: Callable[[Any], Settings]
    """A scenario from a fit to a data set."""
    ideal: Callable[[Any], tuple[Any, float]] | None = None
    """The expected data set if all animals were alike, and how many times too large it is."""
    mean_survival: Callable[[Settings], float] | None = None
    """Before any time effect, where a target can be a change in it."""
