"""Groups of marked animals that are analysed together."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

OLDEST_SUBADULT = 7  # so that age9 has a class for each age


@dataclass(frozen=True)
class Group:
    name: str | None = None
    """None where a data set has no groups."""
    population: str = ""
    """What `g` in a model label tells apart. Young share it with the adults that they become."""
    young: bool = False
    """Whether its animals were in their first year when marked."""
    subadult: int = 0
    """Their age in years when marked, if they were past their first year and not yet adults."""
    stock: str | None = None
    """What `g` tells apart beside a true age, if that is not the population."""

    def __getitem__(self, at: Any) -> Any:
        """A plug-in may unpack a group as its name, population and whether it is young."""
        return (self.name, self.population, self.young)[at]

    @property
    def age(self) -> int | None:
        """In whole years when marked; None for adults, whose age is not known."""
        return 0 if self.young else self.subadult or None

    @property
    def kin(self) -> str:
        return self.population if self.stock is None else self.stock

    def age_class(self, since_marking: int, classes: int) -> int:
        """Of so many classes of true age, from 0. Adults are in the last."""
        return classes - 1 if self.age is None else min(self.age + since_marking, classes - 1)


def age_classes(groups: Iterable[Group]) -> int:
    """Enough for each age at marking to have its own."""
    return max((group.age + 2 for group in groups if group.age is not None), default=1)


def age_word(age: int | None) -> str:
    return {None: "adult", 0: "young", 1: "subadult"}.get(age, f"age {age}")


class Calendar(NamedTuple):
    """A data set's occasions and groups, with which other tables are matched."""

    years: tuple[str, ...]
    groups: tuple[Group, ...]
    intervals: tuple[float, ...] | None


CLASS = re.compile(r"(.*?) ?\b(young|adult|subadult|age \d)? ?\b(year \d+\+?)?", re.DOTALL)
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


def as_adults(title: str | None) -> str | None:
    """The class that holds these subadults in a model that knows only young and adults."""
    return title and re.sub(r"\b(?:subadult|age \d)\b", "adult", title)
