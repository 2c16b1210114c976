"""The name and length of the occasion that a parameter is about, in data of marked animals."""

from typing import Any

from simstudy.core.estimates import Parameter
from simstudy.core.groups import Calendar


def label(data: Any, parameter: Parameter) -> str | None:
    """A rate over a period is named by the occasion that starts it, and p by its own occasion.

    A plug-in's index may run past the last occasion, and is then its own name.
    """
    if parameter.index is None:
        return None
    return str(
        data.years[parameter.index - 1] if parameter.index <= len(data.years) else parameter.index
    )


def period(data: Any, parameter: Parameter) -> float:
    lengths, index = data.intervals or (), parameter.index
    return float(lengths[index - 1]) if index and index <= len(lengths) else 1.0


def interval_flags(data: Any) -> list[str]:
    return (
        ["--intervals", ",".join(f"{length:.10g}" for length in data.intervals)]
        if data.intervals
        else []
    )


def calendar(data: Any) -> Calendar:
    return Calendar(data.years, data.groups, data.intervals)
