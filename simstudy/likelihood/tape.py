"""Formulas recorded as a list of simple operations, which compiled code can differentiate exactly.

A model writes its cell probabilities as ordinary arithmetic on Terms. Equal subexpressions are
recorded once, and arithmetic on plain numbers is done at once.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simstudy.numerics.arrays import Floats, Integers

CONSTANT, UNKNOWN, ADD, SUBTRACT, MULTIPLY, DIVIDE, LOGISTIC, EXP, LOG = range(9)


class Program(NamedTuple):
    """A tape in the form that kernels take."""

    steps: Integers
    """[step, (operation, left, right)]. An unknown's `left` is its position among the unknowns."""
    constants: Floats


@dataclass
class Tape:
    steps: dict[tuple[int, int, int, float], int] = field(default_factory=dict)
    unknowns: dict[Hashable, "Term"] = field(default_factory=dict)
    starts: list[tuple[float, ...]] = field(default_factory=list)
    reaches: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.record(CONSTANT)  # step 0 is 0, and stands in for operands that a step lacks

    @classmethod
    def of(cls, program: Program) -> "Tape":
        """A tape on which to add steps to this program."""
        keys = zip(*program.steps.T.tolist(), program.constants.tolist(), strict=True)
        return cls({key: at for at, key in enumerate(keys)})

    def record(self, operation: int, left: int = 0, right: int = 0, value: float = 0.0) -> "Term":
        return Term(self, self.steps.setdefault((operation, left, right, value), len(self.steps)))

    def unknown(self, key: Hashable, starts: tuple[float, ...], reach: float = 0.0) -> "Term":
        """The unknown with this key. `starts` has its value at the start of each search.

        One that can give the likelihood several maxima, such as a slope, has a `reach`. More searches
        then begin up to that far from its starts, on both sides.
        """
        if key not in self.unknowns:
            self.unknowns[key] = self.record(UNKNOWN, len(self.unknowns))
            self.starts.append(starts)
            self.reaches.append(reach)
        return self.unknowns[key]

    def step_of(self, value: "Value") -> int:
        return (
            value.step
            if isinstance(value, Term)
            else self.record(CONSTANT, value=float(value)).step
        )

    def program(self) -> Program:
        steps = np.array([step[:3] for step in self.steps], np.int64)
        return Program(steps, np.array([step[3] for step in self.steps]))


@dataclass(frozen=True, slots=True, eq=False)
class Term:
    tape: Tape
    step: int

    def _with(self, operation: int, left: "Value", right: "Value") -> "Term":
        return self.tape.record(operation, self.tape.step_of(left), self.tape.step_of(right))

    def __add__(self, other: "Value") -> "Value":
        return self if other == 0 else self._with(ADD, self, other)

    def __sub__(self, other: "Value") -> "Value":
        return self if other == 0 else self._with(SUBTRACT, self, other)

    def __rsub__(self, other: float) -> "Value":
        return self._with(SUBTRACT, other, self)

    def __mul__(self, other: "Value") -> "Value":
        return 0.0 if other == 0 else self if other == 1 else self._with(MULTIPLY, self, other)

    def __truediv__(self, other: "Value") -> "Value":
        return self if other == 1 else self._with(DIVIDE, self, other)

    def __rtruediv__(self, other: float) -> "Value":
        return self._with(DIVIDE, other, self)

    def __pow__(self, power: float) -> "Value":
        return self if power == 1 else exp(log(self) * power)

    __radd__ = __add__
    __rmul__ = __mul__


Value = Term | float


def logistic(value: Value) -> Value:
    if isinstance(value, Term):
        return value.tape.record(LOGISTIC, value.step)
    return float(1 / (1 + np.exp(-value)))


def exp(value: Value) -> Value:
    return value.tape.record(EXP, value.step) if isinstance(value, Term) else float(np.exp(value))


def log(value: Value) -> Value:
    return value.tape.record(LOG, value.step) if isinstance(value, Term) else float(np.log(value))


def logit(value: Value) -> Value:
    return log(value / (1 - value))
