"""An estimate as a figure needs it."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import Any, NamedTuple


class Kind(StrEnum):
    SOUND = ""
    BOUNDARY = "On the boundary"
    FLAGGED = "Flagged"


class Point(NamedTuple):
    place: int | None
    """Along its axis, from 1; None for a value that holds all along it."""
    value: float
    lower: float = float("nan")
    upper: float = float("nan")
    kind: Kind = Kind.SOUND


class Panel(NamedTuple):
    y_label: str
    x_label: str
    ticks: Sequence[str]
    series: Mapping[str, Sequence[Point]]


LOOKS: dict[Kind, dict[str, Any]] = {
    Kind.SOUND: {},
    Kind.BOUNDARY: {"marker": "x", "markersize": 7, "markeredgewidth": 1.8},
    Kind.FLAGGED: {"markerfacecolor": "white", "markersize": 5},
}
