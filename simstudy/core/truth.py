"""The true value of whatever an estimator estimates, in one simulated data set."""

import math
from collections.abc import Callable, Mapping

from simstudy.core.estimates import Combination, Parameter


class Truth(dict[Parameter, float]):
    """Holds the usual values, and works out any other when asked. NaN stands for none."""

    def __init__(
        self, values: Mapping[Parameter, float], other: Callable[[Parameter], float] | None = None
    ) -> None:
        super().__init__(values)
        self.other = other

    def __missing__(self, parameter: Parameter) -> float:
        basis = parameter.basis
        if not isinstance(basis, Combination):
            return self.other(parameter) if self.other else math.nan
        if basis.geometric:
            return float(math.prod(self[part] ** weight for part, weight in basis.terms))
        return sum(self[part] * weight for part, weight in basis.terms) + basis.constant
