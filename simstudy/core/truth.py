"""The true value of whatever an estimator estimates, in each of a block's data sets."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from simstudy.core.estimates import Combination, Parameter, Regression
from simstudy.numerics.arrays import Floats, ordered_sum

NODES = 40  # of the Gauss-Hermite rule
ROUNDING = 1e-12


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
            elif isinstance(basis, Regression):
                value = self._regressed(basis)
            else:
                value = self.other(parameter)
        self[parameter] = np.full(self.datasets, value, float)
        return self[parameter]

    def steady(self, rate: Parameter) -> Floats:
        """What the rate would have been without its year's luck, which is no part of a true slope."""
        return _shifted(self[rate], -self.luck(rate).shift)

    def _regressed(self, basis: Regression) -> Floats:
        """Of the law of the years, and not of those that were drawn. Fixed differences between years add
        their own mean square about the regression."""
        nodes, weights = (own[:, np.newaxis] for own in np.polynomial.hermite_e.hermegauss(NODES))
        weights = weights / weights.sum()
        means, variances = np.zeros((2, len(basis.rates), self.datasets))
        for at, rate in enumerate(basis.rates):
            sd = self.luck(rate).sd
            values = _shifted(self.steady(rate), sd * nodes)
            means[at] = ordered_sum(weights * values) if sd else self[rate]
            variances[at] = ordered_sum(weights * np.square(values - means[at])) if sd else 0.0
        design = np.array(basis.design)
        inverse = np.linalg.pinv(design)
        if basis.column is not None:
            return ordered_sum(inverse[basis.column, :, np.newaxis] * means)
        leaving = np.eye(len(design)) - design @ inverse
        residuals = ordered_sum(leaving[:, :, np.newaxis] * means[:, np.newaxis])
        fixed = ordered_sum(np.square(residuals)) / (len(design) - len(inverse))
        spread = np.sqrt(fixed + ordered_sum(variances) / len(design))
        return np.where(spread < ROUNDING, 0.0, spread)


def _shifted(rates: Floats, logits: Floats | float) -> Floats:
    odds = np.exp(logits)
    return np.asarray(rates * odds / (1 - rates + rates * odds))
