"""From a quantity's text to the combinations of an estimator's estimates that it stands for.

Arithmetic goes year by year and group by group, and a value that is pooled or constant serves for all.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from simstudy.core.errors import InputError, listing, quoted
from simstudy.core.estimates import Combination, Parameter
from simstudy.core.groups import wider_classes
from simstudy.inference.contrasts import (
    BY_GROUP,
    POOLED,
    Mean,
    Node,
    Quantity,
    Reference,
    Sum,
)
from simstudy.inference.references import Entry, Known, select

Spread = dict[str | None, dict[int | None, Entry]]
"""Values by group and index. None stands for every one."""


class Resolved(NamedTuple):
    parameters: tuple[Parameter, ...]
    pooled: tuple[str, ...]
    """The groups that a mean in it pools, if its text does not say that it should."""


def require_possible(quantities: Sequence[Quantity], estimates: Sequence[Known]) -> None:
    """Refuse a quantity that no estimator's parameters can make."""
    for quantity in quantities:
        faults = [fault for own in estimates if (fault := _fault(quantity, own))]
        if faults and len(faults) == len(estimates):
            raise faults[0]


def lacking(quantities: Sequence[Quantity], usable: Known) -> Iterator[InputError]:
    """Why an estimator that has a quantity's parameters still cannot make it."""
    names = {entry.parameter.name for entry in usable}
    for quantity in quantities:
        if quantity.names <= names and (fault := _fault(quantity, usable)):
            yield fault


def pooling_notes(quantities: Sequence[Quantity], estimates: Sequence[Known]) -> Iterator[str]:
    for quantity in quantities:
        made = (resolve(quantity, own) for own in estimates if not _fault(quantity, own))
        if groups := max((each.pooled for each in made), key=len, default=()):
            yield (
                f"{quoted(quantity.text)} pools these groups, with equal weight for each estimate: "
                f'{listing(groups)}. End it with "{BY_GROUP}" for a value for each, or with '
                f'"{POOLED}" to say that this is meant.'
            )


@lru_cache(maxsize=256)
def possible(quantities: tuple[Quantity, ...], usable: Known) -> tuple[Parameter, ...]:
    """The quantities that these estimates can make."""
    added: list[Parameter] = []
    for quantity in quantities:
        try:
            added += resolve(quantity, usable).parameters
        except InputError:
            continue
    return tuple(added)


def _fault(quantity: Quantity, usable: Known) -> InputError | None:
    try:
        resolve(quantity, usable)
    except InputError as error:
        return InputError(f"{quoted(quantity.text)}: {error}")
    return None


def resolve(quantity: Quantity, usable: Known, named: bool = False) -> Resolved:
    """A mean that stands alone is taken for each group. In arithmetic it pools them, unless the rest
    goes by group. If `named`, a value keeps its group and index even if it is the only one."""
    bare = [select(each, usable) for each in quantity.expression.references(within_means=False)]
    _require_same_occasions(each.occasions for each in bare)
    mean = quantity.lone_mean
    by_group = bool(mean) or any(len(each.rests) > 1 for each in bare)
    named = named or (mean is not None and isinstance(mean.of.lone, Reference))
    resolver = _Resolver(usable, quantity.scope == BY_GROUP if quantity.scope else by_group, named)
    parameters = tuple(
        Parameter(quantity.text, index, group, _basis(entry.parameter))
        for group, own in resolver.sum(quantity.expression).items()
        for index, entry in own.items()
    )
    return Resolved(parameters, () if quantity.scope else tuple(dict.fromkeys(resolver.pooled)))


def _require_same_occasions(asked: Iterable[frozenset[int]]) -> None:
    if len({own for own in asked if len(own) > 1}) > 1:
        raise InputError(
            "goes year by year, so its parts need the same years. To compare spans of years, take "
            "the mean of each."
        )


@dataclass
class _Resolver:
    usable: Known
    by_group: bool
    """Whether means are."""
    named: bool
    pooled: list[str] = field(default_factory=list)

    def sum(self, expression: Sum) -> Spread:
        if not expression.terms:
            return {None: {None: Entry(_part(Combination((), expression.constant)), None)}}
        spreads = [self._node(node) for node, _ in expression.terms]
        if expression.lone:
            return spreads[0]
        weights, result = [weight for _, weight in expression.terms], Spread()
        for group, index, entries in _side_by_side(spreads):
            terms = zip((entry.parameter for entry in entries), weights, strict=True)
            made = _made(_linear(terms, expression.constant), entries)
            result.setdefault(group, {})[index] = made
        return result

    def _node(self, node: Node) -> Spread:
        if isinstance(node, Reference):
            return self._reference(node)
        if isinstance(node, Mean):
            return self._mean(node)
        result = Spread()
        for group, index, both in _side_by_side([self.sum(node.left), self.sum(node.right)]):
            terms = ((both[0].parameter, 1.0), (both[1].parameter, float(node.power)))
            result.setdefault(group, {})[index] = _made(Combination(terms, geometric=True), both)
        return result

    def _reference(self, reference: Reference) -> Spread:
        """What is one value goes with every group, or every year, of the other parts."""
        selected, result = select(reference, self.usable), Spread()
        one_year = len({entry.parameter.index for entry in selected.entries}) == 1
        for entry in selected.entries:
            group, index = entry.parameter.group, entry.parameter.index
            if not self.named:
                group = selected.rests[group] if len(selected.rests) > 1 else None
                index = None if one_year else index
            result.setdefault(group, {})[index] = entry
        return result

    def _mean(self, mean: Mean) -> Spread:
        """The geometric mean is weighted by the periods' lengths."""
        bare = mean.of.references(within_means=False)
        _require_same_occasions(select(each, self.usable).occasions for each in bare)
        members = {group: list(own.values()) for group, own in self.sum(mean.of).items()}
        if len(members) > 1 and not self.by_group:
            self.pooled += filter(None, members)
            members = {None: [entry for own in members.values() for entry in own]}
        result = Spread()
        for group, entries in members.items():
            weights = [entry.length if mean.geometric else 1.0 for entry in entries]
            terms = tuple(
                (entry.parameter, weight / sum(weights))
                for entry, weight in zip(entries, weights, strict=True)
            )
            basis = Combination(terms, geometric=True) if mean.geometric else _linear(terms)
            result[group] = {None: Entry(_part(basis), None)}
        return result


def _side_by_side(spreads: list[Spread]) -> list[tuple[str | None, int | None, list[Entry]]]:
    """Each group and index that all can give a value for, with those values."""
    groups = dict.fromkeys(group for spread in spreads for group in spread)
    wider = {each for group in groups if group for each in wider_classes(group)[1:]}
    rows = []
    for group in (each for each in groups if each not in wider):
        classes = wider_classes(group)
        own = [next((spread[c] for c in classes if c in spread), {}) for spread in spreads]
        for index in max(own, key=lambda values: (None not in values, len(values))):
            entries = [values.get(index) or values.get(None) for values in own]
            if all(entries):
                rows.append((group, index, list(filter(None, entries))))
    if not rows:
        raise InputError(
            "its parts have no group and year in common. Name each one's, as in S[male, 1965]."
        )
    return rows


def _part(basis: Combination) -> Parameter:
    """A step of the arithmetic, which has no name."""
    return Parameter("", basis=basis)


def _made(basis: Combination, entries: list[Entry]) -> Entry:
    timed = next((entry for entry in entries if entry.label), entries[0])
    return timed._replace(parameter=_part(basis))


def _basis(part: Parameter) -> Combination:
    if isinstance(part.basis, Combination):
        return part.basis
    return Combination(((part, 1.0),))


def _linear(terms: Iterable[tuple[Parameter, float]], constant: float = 0.0) -> Combination:
    """A sum, with any sums in it opened."""
    weights: dict[Parameter, float] = {}
    terms = list(terms)
    logits = all(part.on_logits for part, _ in terms)
    for part, weight in terms:
        closed = _basis(part).geometric or part.on_logits != logits
        opened = Combination(((part, 1.0),)) if closed else _basis(part)
        constant += weight * opened.constant
        for each, own in opened.terms:
            weights[each] = weights.get(each, 0.0) + weight * own
    return Combination(tuple(weights.items()), constant, logits=logits)
