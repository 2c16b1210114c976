"""The true value of whatever an estimator estimates, in each of a block's data sets."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from simstudy.core.estimates import Combination, Parameter
from simstudy.numerics.arrays import Floats


class Truth(dict[Parameter, Floats]):
    """Holds the usual values, and works out any other when asked. NaN stands for none."""

    def __init__(
        self,
        datasets: int,
        values: Mapping[Parameter, Floats],
        other: Callable[[Parameter], Floats | float] = lambda parameter: np.nan,
        questions: Callable[[], Sequence[Parameter]] | None = None,
    ) -> None:
        """`questions` gives the finest values, on which a study compares estimators that pool them.
        By default they are the usual ones."""
        super().__init__(values)
        self.datasets, self.other = datasets, other
        self.questions = questions or partial(tuple, tuple(values))

    def __missing__(self, parameter: Parameter) -> Floats:
        basis = parameter.basis
        with np.errstate(all="ignore"):
            if isinstance(basis, Combination):
                value: Floats | float = basis.value(self.__getitem__)
            else:
                value = self.other(parameter)
        self[parameter] = np.full(self.datasets, value, float)
        return self[parameter]
