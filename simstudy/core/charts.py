"""A figure as plain numbers and text, for code that should not know how to draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Series:
    label: str
    x: Sequence[float]
    y: Sequence[float]
    joined: bool = True
    """A line, or else points."""
    reach: Sequence[float] = ()
    """Of error bars."""
    interval: tuple[float, float] | None = None
    """Of its last x, which is an estimate."""


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    logarithmic: bool = False
    """Of the x axis."""


@dataclass(frozen=True)
class Plans:
    """Each point is a metric's value, and then its place on each x axis."""

    title: str
    caption: str
    y_label: str
    x_labels: Sequence[str]
    lines: Mapping[str, Sequence[Sequence[float]]]
    chosen: Sequence[float]
    target: float | None
    budget: float | None
    shares: bool
    """Whether the metric is one."""
