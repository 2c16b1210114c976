"""A series of catches, simulated or read."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from simstudy.core.estimates import Estimates, Parameter
from simstudy.numerics.arrays import Floats, Stack

if TYPE_CHECKING:
    import pandas as pd

LARGEST_RESAMPLED = 2e9


@dataclass(frozen=True, slots=True)
class Removals:
    catch: Floats
    """What each pass removed, as a count or a weight; NaN if the record is missing."""
    effort: Floats
    unit: float | None = 1.0
    """How much catch is one animal; None for weights whose unit is unknown."""

    @property
    def removed(self) -> float:
        return float(self.catch.sum())


def expected(data: Removals, estimates: Estimates) -> Floats | None:
    """The catches and the animals estimated to be left; Chao and Chang, section 2.1."""
    sizes = [at for at, parameter in enumerate(estimates.parameters) if parameter.name == "N"]
    if data.unit is None or not sizes or np.isnan(data.removed):
        return None
    size = estimates.estimate[sizes[0]]
    if not size / data.unit < LARGEST_RESAMPLED:
        return None
    return np.asarray(np.array([[*data.catch, max(size - data.removed, 0)]]) / data.unit)


def rebuild(data: Removals, counts: Stack) -> Removals:
    return replace(data, catch=counts[0, :-1].astype(float) * (data.unit or 1.0))


def label(data: Removals, parameter: Parameter) -> str | None:
    return None if parameter.index is None else str(parameter.index)


def tabulate(data: Removals) -> "pd.DataFrame":
    import pandas as pd

    whole = (data.catch % 1 == 0).all()
    return pd.DataFrame(
        {"catch": data.catch.astype(int if whole else float), "effort": data.effort}
    )
