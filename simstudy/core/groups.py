"""Groups of marked animals that are analysed together."""

import re
from itertools import combinations
from typing import NamedTuple


class Group(NamedTuple):
    name: str | None = None
    """None where a data set has no groups."""
    population: str = ""
    """What `g` in a model label tells apart. Young share it with the adults that they become."""
    young: bool = False
    """Whether its animals were in their first year when marked."""


class Calendar(NamedTuple):
    """A data set's occasions and groups, with which other tables are matched."""

    years: tuple[str, ...]
    groups: tuple[Group, ...]


CLASS = re.compile(r"(.*?) ?\b(young|adult)? ?\b(year \d+\+?)?", re.DOTALL)
"""How estimates name a class of animals: by population, age and time since marking."""


def wider_classes(title: str | None) -> list[str | None]:
    """A class, and then each that holds it, ending with None for all animals."""
    match = CLASS.fullmatch(title or "")
    parts = list(filter(None, match.groups() if match else [title]))
    sizes = range(len(parts) - 1, -1, -1)
    return [
        title,
        *(" ".join(some) or None for size in sizes for some in combinations(parts, size)),
    ]
