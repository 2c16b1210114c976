"""Groups of marked animals that are analysed together."""

from typing import NamedTuple


class Group(NamedTuple):
    name: str | None = None
    """None where a data set has no groups."""
    population: str = ""
    """What `g` in a model label tells apart. Young share it with the adults that they become."""
    young: bool = False
    """Whether its animals were in their first year when marked."""
