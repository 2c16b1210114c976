"""The true value of whatever an estimator estimates, in each of a block's data sets."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from simstudy.core.estimates import Combination, Parameter
from simstudy.numerics.arrays import Floats


class Luck(NamedTuple):
    """The random effect of a rate's year, on the logit scale."""

    shift: Floats | float = 0.0
    sd: float = 0.0


class Truth(dict[Parameter, Floats]):
    """Holds the usual values, and works out any other when asked. NaN stands for none."""

    def __init__(
        self,
        datasets: int,
        values: Mapping[Parameter, Floats],
        other: Callable[[Parameter], Floats | float] = lambda parameter: np.nan,
        questions: Callable[[], Sequence[Parameter]] | None = None,
        luck: Callable[[Parameter], Luck] = lambda parameter: Luck(),
    ) -> None:
        """`questions` gives the finest values, on which a study compares estimators that pool them.
        By default they are the usual ones."""
        super().__init__(values)
        self.datasets, self.other, self.luck = datasets, other, luck
        self.questions = questions or partial(tuple, tuple(values))

    def __missing__(self, parameter: Parameter) -> Floats:
        basis = parameter.basis
        with np.errstate(all="ignore"):
            if isinstance(basis, Combination):
                value: Floats | float = basis.value(
                    self.steady if basis.logits else self.__getitem__
                )
            else:
                value = self.other(parameter)
        self[parameter] = np.full(self.datasets, value, float)
        return self[parameter]

    def steady(self, rate: Parameter) -> Floats:
        """What the rate would have been without its year's luck, which is no part of a true slope."""
        value, odds = self[rate], np.exp(-self.luck(rate).shift)
        return np.asarray(value * odds / (1 - value + value * odds))
