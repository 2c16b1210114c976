"""Means and contrasts of estimates, as text such as `mean(S[1965, 1968]) > S[1964]`.

The text is parsed, never evaluated. Brownie et al. (1985), sections 8.5 and 8.6.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

from simstudy.core import limits
from simstudy.core.errors import InputError, quoted

TOKEN = re.compile(r"\s*(?:(\d+\.?\d*|\.\d+)|([A-Za-z]\w*)(?:\s*\[([^\]]*)\])?|(\S))", re.ASCII)
MEANS = ("mean", "geomean")


class Reference(NamedTuple):
    """Some of one parameter's estimates."""

    name: str
    selectors: tuple[str, ...]
    """Groups, occasions, and ranges of occasions such as 1963..1966."""
    mean: str | None


Sum = dict[Reference | None, float]
"""Weights; None's is a constant."""


class Quantity(NamedTuple):
    text: str
    terms: tuple[tuple[Reference, float], ...]
    constant: float
    side: str | None
    """For a test, its alternative: ">", "<" or "=" for both sides."""

    @property
    def lone_mean(self) -> Reference | None:
        (reference, weight), *others = self.terms
        return (
            reference
            if reference.mean and weight == 1 and not (others or self.constant or self.side)
            else None
        )


def parse_quantity(text: str) -> Quantity:
    """A sum of estimates with numbers as weights. `a > b`, `a < b` and `a = b` test a - b."""
    parser = _Parser(text, [match.groups() for match in TOKEN.finditer(text)])
    if len(text) > limits.NAME_LENGTH:
        parser.fail(f"is over {limits.NAME_LENGTH} characters.")
    total, side = parser.sum(), parser.take("<>=")
    if side:
        total = _added(total, parser.sum(), -1)
    if parser.tokens:
        parser.fail("has something left over at its end.")
    constant = total.pop(None, 0.0)
    terms = tuple((reference, weight) for reference, weight in total.items() if reference)
    if not terms:
        parser.fail("names no estimate.")
    quantity = Quantity(" ".join(text.split()), terms, constant, side)
    if not quantity.lone_mean and any(reference.mean == "geomean" for reference, _ in terms):
        parser.fail("has a geomean, which can only stand alone.")
    return quantity


@dataclass
class _Parser:
    text: str
    tokens: list[Sequence[str | None]]

    def fail(self, fault: str) -> NoReturn:
        raise InputError(
            f"{quoted(self.text)} {fault} Write it like mean(S), S[1968] > S[1964], or "
            "mean(S[male]) = mean(S[female])."
        )

    def take(self, symbols: str) -> str | None:
        symbol = self.tokens[0][3] if self.tokens else None
        return self.tokens.pop(0)[3] if symbol and symbol in symbols else None

    def sum(self) -> Sum:
        total = self.product()
        while sign := self.take("+-"):
            total = _added(total, self.product(), 1 if sign == "+" else -1)
        return total

    def product(self) -> Sum:
        total = self.factor()
        while symbol := self.take("*/"):
            other = self.factor()
            if symbol == "*" and set(total) == {None}:
                total, other = other, total
            if set(other) != {None} or (symbol == "/" and not other[None]):
                self.fail("can be multiplied or divided by numbers only.")
            total = _added({}, total, other[None] if symbol == "*" else 1 / other[None])
        return total

    def factor(self) -> Sum:
        if self.take("-"):
            return _added({}, self.factor(), -1)
        if self.take("("):
            return self._closed(self.sum())
        number, name, selectors, _ = self.tokens.pop(0) if self.tokens else [None] * 4
        if number:
            return {None: float(number)}
        if name in MEANS and self.take("("):
            (inner, weight), *others = self._closed(self.sum()).items()
            if inner is None or inner.mean or weight != 1 or others:
                self.fail("takes a mean of something other than one parameter.")
            return {inner._replace(mean=name): 1.0}
        if not name:
            self.fail("lacks an estimate or a number.")
        return {
            Reference(
                name, tuple(filter(None, map(str.strip, (selectors or "").split(",")))), None
            ): 1.0
        }

    def _closed(self, inner: Sum) -> Sum:
        if not self.take(")"):
            self.fail("lacks a closing bracket.")
        return inner


def _added(total: Sum, other: Sum, weight: float) -> Sum:
    return total | {key: total.get(key, 0.0) + weight * value for key, value in other.items()}
