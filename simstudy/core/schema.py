"""The parts that config schemas are made of, on top of pydantic.

Config values arrive as text (see files/yaml.py) or, from Python, as numbers.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from simstudy.core import limits
from simstudy.core.errors import InputError, counted, quoted, suggestion
from simstudy.numerics.arrays import Floats

if TYPE_CHECKING:
    from simstudy.core.surveys import Surveyed

KeyPath = tuple[str | int, ...]
Schema = TypeVar("Schema", bound="Section")


class BadKey(ValueError):
    """A fault at a path of keys, relative to the section that raises it."""

    def __init__(self, path: KeyPath, message: str) -> None:
        super().__init__(message)
        self.path = path


class Section(BaseModel):
    """A block of a config: immutable, and with no keys but its own."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        given = cls.expand(given)
        if isinstance(given, cls):
            return given
        if not isinstance(given, Mapping):
            raise ValueError(f"needs keys and values, such as {next(iter(cls.model_fields))}: ...")
        for key in given:
            if key not in cls.model_fields:
                raise BadKey((str(key),), "unknown key. " + suggestion(key, cls.model_fields))
        return {key: value for key, value in given.items() if value is not None}

    @classmethod
    def expand(cls, given: Any) -> Any:
        """The keys that a shorthand stands for."""
        return given


class Scenario(Section):
    """What one trial simulates."""

    @property
    def surveyed(self) -> "Surveyed | None":
        """The true values and CVs of any estimates from outside the study."""
        return None

    def notes(self) -> list[str]:
        """What a user should know before trusting results from this scenario."""
        return []


@contextmanager
def at(*path: str | int) -> Iterator[None]:
    """Place an error from elsewhere at this path of keys."""
    try:
        yield
    except InputError as error:
        raise BadKey(path, str(error)) from None


def validate(schema: type[Schema], given: Any) -> Schema:
    """The section, or a BadKey for its first fault."""
    try:
        return schema.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
    path = tuple(part for part in fault["loc"] if part != "[key]")
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, BadKey):
        raise BadKey(path + cause.path, str(cause))
    plain = {
        "missing": "is missing. Add it.",
        "tuple_type": "must be a list, such as [a, b].",
        "dict_type": "needs names and values, such as name: value.",
        "bool_parsing": "must be true or false.",
    }
    raise BadKey(path, str(cause or plain.get(fault["type"], fault["msg"] + ".")))


def to_number(given: Any) -> float:
    if isinstance(given, str) and re.fullmatch(r"[+-]?\d*,[\d,]+", given.strip()):
        raise ValueError(
            f"{quoted(given)} has a comma. Write decimals with a point (0.5), thousands with no "
            "separator (2000), and a list in brackets ([1, 2])."
        )
    if isinstance(given, list | tuple | Mapping):
        raise ValueError("must be a single number.")
    try:
        value = math.nan if isinstance(given, bool) else float(given)
    except (TypeError, ValueError, OverflowError):
        value = math.nan
    if not math.isfinite(value):
        hint = " Write 5% as 0.05." if str(given).endswith("%") else ""
        raise ValueError(f"{quoted(given)} is not a number.{hint}")
    return value


def number(low: float, high: float, what: str) -> Callable[[Any], float]:
    """A check that a value is a number from low to high; `what` says so in words."""

    def check(given: Any) -> float:
        value = to_number(given)
        if not low <= value <= high:
            raise ValueError(f"{value:g} is out of range. Give {what}.")
        return value

    return check


def whole(low: int, high: int) -> Callable[[Any], int]:
    """A check that a value is a whole number from low to high. 1e3 counts as one."""

    def check(given: Any) -> int:
        rough = to_number(given)
        try:
            exact = Decimal(str(given))  # a float would round a 64-bit seed
        except InvalidOperation:
            exact = Decimal(rough)
        if not low <= exact <= high:
            cause = "over the limit" if exact > high else "too small"
        elif exact != exact.to_integral_value():
            cause = "not a whole number"
        else:
            return int(exact)
        raise ValueError(f"{str(given)[:30]} is {cause}. Give a whole number, {low} to {high:,}.")

    return check


def to_text(given: Any) -> str:
    if isinstance(given, list | tuple | Mapping) or given is None:
        raise ValueError("must be text. If it has a colon or brackets, put it in quotes.")
    text = str(given).strip()
    if any(unicodedata.category(letter) in ("Cc", "Cs") and letter != "\n" for letter in text):
        raise ValueError(f"{quoted(text)} has a control character. Remove it.")
    return text


def to_name(given: Any) -> str:
    name = to_text(given)
    if not 0 < len(name) <= limits.NAME_LENGTH or "\n" in name:
        raise ValueError(f"a name needs 1 to {limits.NAME_LENGTH} characters, on one line.")
    return name


def one_of(*valid: str) -> BeforeValidator:
    def check(given: Any) -> str:
        if given not in valid:
            raise ValueError(f"{quoted(given)} is unknown. " + suggestion(given, valid))
        return str(given)

    return BeforeValidator(check)


def unboxed(given: Any) -> Any:
    """An array, a pandas Series or a range as a list."""
    if isinstance(given, range) and len(given) <= limits.CONFIG_VALUES:
        return list(given)
    return given.tolist() if hasattr(given, "tolist") and hasattr(given, "__len__") else given


def listed(given: Any) -> Any:
    """A lone value as a list of one."""
    given = unboxed(given)
    return given if isinstance(given, list | tuple) else [given]


def per_occasion(check: Callable[[Any], float]) -> BeforeValidator:
    """A validator for one number, or a list with a number for each occasion."""

    def check_all(given: Any) -> float | tuple[float, ...]:
        if not isinstance(unboxed(given), list | tuple):
            return check(given)
        values = []
        for position, entry in enumerate(listed(given)):
            try:
                values.append(check(entry))
            except ValueError as error:
                raise BadKey((position,), str(error)) from None
        return tuple(values)

    return BeforeValidator(check_all)


def require_length(path: KeyPath, value: object, lengths: Sequence[int], occasion: str) -> None:
    """Refuse a list whose length is none of `lengths`."""
    if isinstance(value, tuple) and len(value) not in lengths:
        wanted = " or ".join(str(length) for length in lengths)
        raise BadKey(
            path,
            f"has {counted(len(value), 'value')}, but needs {wanted}: one for each {occasion}. "
            "A single number, without brackets, stands for all.",
        )


def spread_over(value: float | tuple[float, ...], length: int) -> Floats:
    """A per-occasion value as an array of this length."""
    return np.array(value[:length] if isinstance(value, tuple) else [value] * length, float)


probability = number(0, 1, "a probability, from 0 to 1")
positive = number(1e-300, 1e300, "a number above 0")
interval = number(1e-3, 1e3, "a length of time from 0.001 to 1000")
not_negative = number(0, 1e300, "a number that is 0 or more")

PerOccasion = float | tuple[float, ...]
Text = Annotated[str, BeforeValidator(to_text)]
Name = Annotated[str, BeforeValidator(to_name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(listed)]
Number = Annotated[float, BeforeValidator(to_number)]
Probability = Annotated[float, BeforeValidator(probability)]
Positive = Annotated[float, BeforeValidator(positive)]
NotNegative = Annotated[float, BeforeValidator(not_negative)]
Probabilities = Annotated[PerOccasion, per_occasion(probability)]
Occasions = Annotated[int, BeforeValidator(whole(2, limits.OCCASIONS))]
