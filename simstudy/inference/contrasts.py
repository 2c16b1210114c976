"""Arithmetic on estimates, as text such as `mean(S[1965, 1968]) > S[1964]` or `f[standard] / f[reward]`.

The text is parsed, never evaluated. Brownie et al. (1985), sections 8.5 and 8.6.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

from simstudy.core import limits
from simstudy.core.errors import InputError, quoted

TOKEN = re.compile(
    r"\s*(?:([0-9]+\.?[0-9]*|\.[0-9]+)|([^\W\d_]\w*(?::\w+)*)(?:\s*\[([^\]]*)\])?|(\S))"
)
SCOPE = re.compile(r"(?<=[\w)\]]),? (by group|pooled)$")
MEANS = ("mean", "geomean")
BY_GROUP, POOLED = "by group", "pooled"


class Reference(NamedTuple):
    """Some of one parameter's estimates."""

    name: str
    selectors: tuple[str, ...] = ()
    """Groups, occasions, and ranges of occasions such as 1963..1966."""


class Mean(NamedTuple):
    of: "Sum"
    geometric: bool


class Product(NamedTuple):
    left: "Sum"
    right: "Sum"
    power: int
    """Of the right: -1 for a ratio."""


Node = Reference | Mean | Product


class Sum(NamedTuple):
    terms: tuple[tuple[Node, float], ...] = ()
    constant: float = 0.0

    @property
    def lone(self) -> Node | None:
        """Its one term, if it is no more than that."""
        alone = len(self.terms) == 1 and self.terms[0][1] == 1 and not self.constant
        return self.terms[0][0] if alone else None

    def plus(self, other: "Sum", weight: float) -> "Sum":
        weights = dict(self.terms)
        for node, own in other.terms:
            weights[node] = weights.get(node, 0.0) + weight * own
        return Sum(tuple(weights.items()), self.constant + weight * other.constant)

    def references(self, within_means: bool = True) -> Iterator[Reference]:
        for node, _ in self.terms:
            if isinstance(node, Reference):
                yield node
            elif isinstance(node, Product):
                yield from node.left.references(within_means)
                yield from node.right.references(within_means)
            elif within_means:
                yield from node.of.references()


class Quantity(NamedTuple):
    text: str
    expression: Sum
    side: str | None
    """For a test, its alternative: ">", "<" or "=" for both sides."""
    scope: str | None = None
    """BY_GROUP or POOLED, if the text says how its means treat groups."""

    @property
    def lone_mean(self) -> Mean | None:
        node = self.expression.lone
        return node if isinstance(node, Mean) and not self.side else None

    @property
    def names(self) -> set[str]:
        """Of the parameters in it."""
        return {reference.name for reference in self.expression.references()}


def parse_quantity(text: str) -> Quantity:
    """`a > b`, `a < b` and `a = b` test a - b."""
    tidy = " ".join(text.split())
    scope = SCOPE.search(tidy)
    arithmetic = tidy[: scope.start()] if scope else tidy
    parser = _Parser(text, [match.groups() for match in TOKEN.finditer(arithmetic)])
    if len(text) > limits.NAME_LENGTH:
        parser.fail(f"is over {limits.NAME_LENGTH} characters.")
    total, side = parser.sum(), parser.take("<>=")
    if side:
        total = total.plus(parser.sum(), -1)
    if parser.tokens:
        parser.fail("has something left over at its end.")
    if not total.terms:
        parser.fail("names no estimate.")
    if scope and scope[1] == POOLED and [*total.references()] == [*total.references(False)]:
        parser.fail("has no mean to pool. Put mean() around it.")
    return Quantity(tidy, total, side, scope[1] if scope else None)


@dataclass
class _Parser:
    text: str
    tokens: list[Sequence[str | None]]

    def fail(self, fault: str) -> NoReturn:
        raise InputError(
            f"{quoted(self.text)} {fault} Write it like mean(S), S[1968] > S[1964], "
            "f[standard] / f[reward], or mean(f) / 0.3 by group."
        )

    def take(self, symbols: str) -> str | None:
        symbol = self.tokens[0][3] if self.tokens else None
        return self.tokens.pop(0)[3] if symbol and symbol in symbols else None

    def sum(self) -> Sum:
        total = self.product()
        while sign := self.take("+-"):
            total = total.plus(self.product(), 1 if sign == "+" else -1)
        return total

    def product(self) -> Sum:
        total = self.factor()
        while symbol := self.take("*/"):
            other, power = self.factor(), 1 if symbol == "*" else -1
            if power == 1 and not total.terms:
                total, other = other, total
            if other.terms:
                total = _alone(Product(total, other, power))
            elif power == 1 or other.constant:
                total = Sum().plus(total, other.constant if power == 1 else 1 / other.constant)
            else:
                self.fail("divides by 0.")
        return total

    def factor(self) -> Sum:
        if self.take("-"):
            return Sum().plus(self.factor(), -1)
        if self.take("("):
            return self._closed(self.sum())
        number, name, selectors, _ = self.tokens.pop(0) if self.tokens else [None] * 4
        if number:
            return Sum(constant=float(number))
        if name in MEANS and self.take("("):
            if not (inner := self._closed(self.sum())).terms:
                self.fail("takes the mean of a number.")
            return _alone(Mean(inner, name == "geomean"))
        if not name:
            self.fail("lacks an estimate or a number.")
        chosen = filter(None, map(str.strip, (selectors or "").split(",")))
        return _alone(Reference(name, tuple(chosen)))

    def _closed(self, inner: Sum) -> Sum:
        if not self.take(")"):
            self.fail("lacks a closing bracket.")
        return inner


def _alone(node: Node) -> Sum:
    return Sum(((node, 1.0),))
