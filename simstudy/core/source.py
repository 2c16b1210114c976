"""Where a user's data comes from, and what the user says about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import BeforeValidator

from simstudy.core import limits
from simstudy.core.schema import (
    Name,
    Names,
    Occasions,
    Positive,
    Section,
    Text,
    interval,
    listed,
    one_of,
    whole,
)

STANDARD_INPUT = "-"

Interval = Annotated[float, BeforeValidator(interval)]
Year = Annotated[int, BeforeValidator(whole(0, 9999))]


def _conditions(given: Any) -> Any:
    """From Python or YAML they may be a mapping, from each column to its values."""
    if isinstance(given, Mapping):
        return [
            f"{column}={','.join(map(str, listed(values)))}" for column, values in given.items()
        ]
    return listed(given)


class ReadOptions(Section):
    """Each is a flag of `read` and `fit`; docs/files.md explains them."""

    recoveries: Any = None
    """A second path or DataFrame."""
    covariates: Any = None
    """A path or DataFrame, with a row for each year."""
    where: Annotated[tuple[Text, ...], BeforeValidator(_conditions)] = ()
    ignore: Names = ()
    sheet: Name | None = None
    encoding: Name | None = None
    decimal: Annotated[str, one_of("point", "comma")] | None = None
    columns: dict[Name, Name] = {}  # noqa: RUF012 - pydantic copies defaults
    layout: Annotated[str, one_of("calendar", "since-banding", "m-array")] | None = None
    year_start: Name | None = None
    date_order: Annotated[str, one_of("dmy", "mdy")] | None = None
    first_year: Year | None = None
    last_year: Year | None = None
    labels: Names = ()
    occasions: Occasions | None = None
    recovery_years: Annotated[int, BeforeValidator(whole(1, limits.OCCASIONS))] | None = None
    only: Names = ()
    groups: Names = ()
    young: Names = ()
    subadult: Names = ()
    unit: Positive | None = None
    area: Name | None = None
    intervals: Annotated[tuple[Interval, ...], BeforeValidator(listed)] = ()


def is_given(option: Any) -> bool:
    return option is not None and not (isinstance(option, tuple | list | dict) and not option)


@dataclass(frozen=True)
class Source:
    content: Any
    """A path, STANDARD_INPUT, a DataFrame, or arrays."""
    name: str
    """What messages call it."""
    options: ReadOptions = field(default_factory=ReadOptions)
