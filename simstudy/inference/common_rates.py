"""The rates on which several models can be set side by side: the finest classes that any of them has."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simstudy.core.estimates import Cells, Parameter
from simstudy.core.fits import ABSENT
from simstudy.core.groups import CLASS
from simstudy.likelihood.problem import Problem
from simstudy.numerics.arrays import Integers

Cell = tuple[int, int, int]


class Common(NamedTuple):
    parameters: tuple[Parameter, ...]
    rows: Integers
    """As [model, parameter]: where each model has the rate that holds it, or ABSENT."""


@lru_cache(maxsize=32)
def common_rates(problems: tuple[Problem, ...]) -> Common:
    """Animals that some model has no such rate for, as in the last year of S()f(), are left out."""
    found: list[tuple[Parameter, tuple[int, ...]]] = []
    for name in dict.fromkeys(each.name for own in problems for each in own.parameters):
        holders = [
            {
                cell: at
                for at, p in enumerate(own.parameters)
                if p.name == name
                for cell in _cells(p)
            }
            for own in problems
        ]
        alike: dict[tuple[int, ...], list[Cell]] = defaultdict(list)
        for cell in sorted(set.intersection(*(set(own) for own in holders if own))):
            alike[tuple(own.get(cell, ABSENT) for own in holders)].append(cell)
        found += _named(name, problems, alike)
    rows = np.array([own for _, own in found], np.int64).reshape(-1, len(problems)).T
    return Common(tuple(parameter for parameter, _ in found), rows)


def _cells(rate: Parameter) -> frozenset[Cell]:
    assert isinstance(rate.basis, Cells)
    return rate.basis.members


def _named(
    name: str, problems: Sequence[Problem], alike: dict[tuple[int, ...], list[Cell]]
) -> list[tuple[Parameter, tuple[int, ...]]]:
    """By class, and then by index."""
    classes: dict[tuple[int, str | None], set[Cell]] = defaultdict(set)
    for model, own in enumerate(problems):
        for each in (each for each in own.parameters if each.name == name):
            classes[model, each.group] |= _cells(each)
    titles: dict[tuple[tuple[int, str | None], ...], str | None] = {}
    named = []
    for rows, cells in alike.items():
        rates = {at: problems[at].parameters[row] for at, row in enumerate(rows) if row != ABSENT}
        keys = tuple((model, rate.group) for model, rate in rates.items())
        if keys not in titles:
            titles[keys] = _title([(key[1], classes[key]) for key in keys])
        index = next((rate.index for rate in rates.values() if rate.index), None)
        named.append((Parameter(name, index, titles[keys], Cells(frozenset(cells))), rows))
    ranks = {title: rank for rank, title in enumerate(dict.fromkeys(titles.values()))}
    return sorted(named, key=lambda pair: (ranks[pair[0].group], pair[0].index or 0))


def _title(classes: Sequence[tuple[str | None, set[Cell]]]) -> str | None:
    """From the titles of the narrowest classes that the animals are in."""
    narrowest: list[tuple[str, set[Cell]]] = []
    for title, cells in sorted(classes, key=lambda own: len(own[1])):
        if title and not any(cells >= others for _, others in narrowest):
            narrowest.append((title, cells))
    titles = sorted({title for title, _ in narrowest})
    matches = [CLASS.fullmatch(title) for title in titles]
    parts = [
        set(filter(None, own)) for own in zip(*(m.groups() for m in matches if m), strict=True)
    ]
    if len(titles) < 2 or any(len(own) > 1 for own in parts):
        return " / ".join(titles) or None
    return " ".join(word for own in parts for word in own)
