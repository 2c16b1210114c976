"""Checks on arguments, worded for the command line and for Python alike."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from simstudy.core.errors import InputError, quoted
from simstudy.core.schema import BadKey, validate
from simstudy.core.source import STANDARD_INPUT, ReadOptions, Source
from simstudy.study import shipped

Value = TypeVar("Value")


def checked(name: str, given: Any, check: Callable[[Any], Value]) -> Value | None:
    """The argument's value, or None if it was not given."""
    try:
        return None if given is None else check(given)
    except ValueError as error:
        raise InputError(f"--{name}: {error}") from None


def require_model_first(function: str, model: object) -> None:
    if not isinstance(model, str | Path):
        raise InputError(
            f'{function}: needs the model first and then the data, as in {function}("recovery", table).'
        )


def require_suffix(place: str, path: str | Path, suffixes: Sequence[str]) -> None:
    if Path(path).suffix.lower() not in suffixes:
        raise InputError(
            f"{place}: {quoted(path)} is of no known kind. End the name with {' or '.join(suffixes)}."
        )


def source(data: Any, model: str, options: Mapping[str, Any]) -> Source:
    """The data and the options for reading it; options that are None are unset."""
    name, given = "data", {key: value for key, value in options.items() if value is not None}
    if isinstance(data, str) and data == STANDARD_INPUT:
        name = "standard input"
    elif isinstance(data, str | Path):
        name, (data, own) = str(data), shipped.find_data(data, model)
        given = {**own, **given}
    try:
        return Source(data, name, validate(ReadOptions, given))
    except BadKey as fault:
        raise InputError(f"--{str(fault.path[0]).replace('_', '-')}: {fault}") from None
