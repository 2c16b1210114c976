"""Values by year, such as the winter's severity, that a model label can name."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from simstudy.core.errors import InputError
from simstudy.core.groups import Group

FACTOR = re.compile(r"[tTgy]|a(ge)?\d")  # the names that a model label has taken

Yearly = tuple[float | None, ...]
"""A value for each occasion, or None where it is missing."""


class Covariate(NamedTuple):
    name: str
    by_group: tuple[tuple[str | None, Yearly], ...]
    """Under each group's name or, if all groups have the same values, under None."""
    years: tuple[str, ...]
    source: str
    """What messages call the place that it came from."""

    @classmethod
    def of(
        cls,
        name: str,
        groups: Sequence[Group],
        values: Sequence[Yearly],
        years: tuple[str, ...],
        source: str,
    ) -> "Covariate":
        names = [group.name for group in groups] if len(set(values)) > 1 else [None]
        return cls(name, tuple(zip(names, values, strict=False)), years, source)

    @property
    def differs(self) -> bool:
        """Between groups."""
        return len(self.by_group) > 1

    def values(self, group: Group) -> Yearly:
        return dict(self.by_group)[group.name if self.differs else None]

    def at(self, group: Group, occasion: int) -> float:
        """The occasion counts from 0."""
        value = self.values(group)[occasion]
        if value is None:
            whose = f" ({group.name})" if self.differs else ""
            raise InputError(
                f"{self.source}: has no value of {self.name} for {self.years[occasion]}{whose}, "
                "which the model needs. Add it, or leave that year out of the data."
            )
        return value


def covariate_key(name: str) -> str:
    """Equal for the ways to write one covariate's name."""
    return re.sub(r"[\W_]", "", name.casefold())
