"""Values, slopes and variances of combinations of estimates, for a block at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from simstudy.core.estimates import Combination, Parameter
from simstudy.core.fits import Covariance
from simstudy.numerics.arrays import Floats, Integers
from simstudy.numerics.compile import kernel

Slopes = dict[int, Any]
"""By an estimate's position: a number, or one for each data set."""


@dataclass(frozen=True)
class Point:
    """Some estimates, at which combinations of them are evaluated."""

    positions: Mapping[Parameter, int]
    values: Floats | Mapping[int, Floats]
    """By position."""

    @classmethod
    def of(cls, parameters: Sequence[Parameter], values: Floats) -> "Point":
        return cls({parameter: at for at, parameter in enumerate(parameters)}, values)

    def value(self, parameter: Parameter) -> Floats:
        if (at := self.positions.get(parameter)) is not None:
            return self.values[at]
        return _basis(parameter).value(self.value)

    def parts(self, parameter: Parameter) -> list[int]:
        """The positions of the estimates that it depends on."""
        return list(dict.fromkeys(self._parts(parameter)))

    def _parts(self, parameter: Parameter) -> Iterator[int]:
        if (at := self.positions.get(parameter)) is not None:
            yield at
        else:
            for part, _ in _basis(parameter).terms:
                yield from self._parts(part)

    def slopes(self, parameter: Parameter) -> Slopes:
        if (at := self.positions.get(parameter)) is not None:
            return {at: 1.0}
        basis, total = _basis(parameter), Slopes()
        for (part, _), outer in zip(basis.terms, self._own_slopes(basis), strict=True):
            for at, inner in self.slopes(part).items():
                total[at] = total.get(at, 0.0) + outer * inner
        return total

    def _own_slopes(self, basis: Combination) -> list[Any]:
        """In each of its terms. A factor of 0 still has one."""
        if basis.logits:
            return [
                weight / (rate := self.value(part)) / (1 - rate) for part, weight in basis.terms
            ]
        if not basis.geometric:
            return [weight for _, weight in basis.terms]
        if len(basis.terms) == 2:
            (one, first), (other, second) = ((self.value(p), power) for p, power in basis.terms)
            return [
                first * np.float_power(one, first - 1) * np.float_power(other, second),
                second * np.float_power(other, second - 1) * np.float_power(one, first),
            ]
        whole = basis.value(self.value)
        return [power * (whole / self.value(part)) for part, power in basis.terms]


def _basis(parameter: Parameter) -> Combination:
    assert isinstance(parameter.basis, Combination)
    return parameter.basis


@dataclass(frozen=True, eq=False)
class Errors:
    """The covariance of some estimates, in the form that the delta method needs."""

    parts: Covariance
    datasets: int

    @cached_property
    def _places(self) -> dict[int, tuple[int, int]]:
        return {
            position: (number, at)
            for number, (positions, _) in enumerate(self.parts)
            for at, position in enumerate(positions.tolist())
        }

    @cached_property
    def _arrays(self) -> list[Floats]:
        return [np.ascontiguousarray(values) for _, values in self.parts]

    def of(self, position: int) -> Floats:
        """One estimate's variance."""
        return self.variance({position: 1.0})

    def variance(self, slopes: Slopes) -> Floats:
        """Of what has these slopes."""
        total, by_part = np.zeros(self.datasets), dict[int, dict[int, Any]]()
        for position in sorted(slopes):
            if position not in self._places:
                return total + np.nan
            number, at = self._places[position]
            by_part.setdefault(number, {})[at] = slopes[position]
        for number, own in sorted(by_part.items()):
            rows = np.empty((len(own), self.datasets))
            for row, slope in zip(rows, own.values(), strict=True):
                row[:] = slope
            _add_variance(total, rows, np.array(list(own)), self._arrays[number])
        return total


@kernel
def _add_variance(total: Floats, slopes: Floats, used: Integers, covariance: Floats) -> None:
    """An estimate with no slope is not touched, since its variance may be NaN."""
    for dataset in range(len(total)):
        for one in range(len(used)):
            for other in range(len(used)):
                both = slopes[one, dataset] * slopes[other, dataset]
                if both != 0:
                    total[dataset] += both * covariance[dataset, used[one], used[other]]
