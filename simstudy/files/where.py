"""The conditions of --where, such as `R Month=9..12,1..2`. They are parsed, never evaluated."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simstudy.core.errors import InputError, quoted
from simstudy.core.shell import argument
from simstudy.files import dates
from simstudy.files.headers import position
from simstudy.files.numbers import is_missing, is_number, to_real
from simstudy.files.spelling import plain_name
from simstudy.files.table import Table
from simstudy.numerics.arrays import Flags

FORM = re.compile(r"\s*(.+?)\s*(!=|==?)(.*)", re.DOTALL)
EXAMPLE = "Write it like 'sex=F', 'status!=3,8' or 'month=9..12,1..2'."

Reader = Callable[[str], float | None]


@dataclass(frozen=True)
class Condition:
    text: str
    column: str
    values: tuple[str, ...]
    negated: bool


class Failing(NamedTuple):
    """The rows of a table that one condition rules out."""

    condition: Condition
    column: int
    rows: Flags

    @property
    def reason(self) -> str:
        return f"not meeting --where {argument(self.condition.text)}"


def parse_condition(text: str) -> Condition:
    found = FORM.fullmatch(text)
    if not found or found[1].endswith(("<", ">")):
        raise InputError(f"--where: {quoted(text)} is not a condition. {EXAMPLE}")
    values = tuple(_unquoted(value.strip()) for value in found[3].split(","))
    return Condition(text, found[1], values, found[2] == "!=")


def _unquoted(value: str) -> str:
    """As in R's or pandas' age == 'Adult'."""
    return value[1:-1] if len(value) > 2 and value[0] == value[-1] and value[0] in "'\"" else value


def failing(table: Table) -> Iterator[Failing]:
    """For each condition on a column that the table has."""
    for condition in map(parse_condition, table.options.where):
        if (column := position(table.header, condition.column)) is not None:
            table.filters.add(column)
            yield Failing(
                condition, column, _matching(table, column, condition) == condition.negated
            )


def apply_conditions(table: Table) -> None:
    leave_out(table, list(failing(table)))


def leave_out(table: Table, failures: list[Failing], required: bool = True) -> Flags:
    """Each row goes under the first condition that it fails. Returns which rows are kept."""
    kept = np.ones(len(table), bool)
    for failure in failures:
        table.drop(failure.rows[kept], failure.reason, places=False)
        kept &= ~failure.rows
        if required and not kept.any():
            raise InputError(
                f"{table.name}: no row is left after --where {argument(failure.condition.text)}. "
                "Check its values."
            )
    return kept


def _matching(table: Table, column: int, condition: Condition) -> Flags:
    """A value with a comma in it counts too, if a cell holds just that."""
    cells, whole = table.distinct(column), plain_name(FORM.sub(r"\3", condition.text))
    values = (whole,) if whole in map(plain_name, cells) else condition.values
    order = table.options.date_order or dates.evident_order(cells)
    tests = [_test(value, condition, order) for value in values]
    for value, test in zip(values, tests, strict=True):
        if not any(map(test, cells)):
            table.ledger.notes.append(
                f"--where: no row of {table.name} has {quoted(value)} in {quoted(table.header[column])}."
            )
    return table.mapped(column, lambda cell: any(test(cell) for test in tests)).astype(bool)


def _test(value: str, condition: Condition, order: str | None) -> Callable[[str], bool]:
    """Numbers and dates are compared as such, so 1 is 01; text without regard to case."""
    if is_missing(value):
        return is_missing
    first, dots, last = (part.strip() for part in value.partition(".."))
    ends = (first, last) if dots else (value, value)

    def day(cell: str) -> float | None:
        try:
            return dates.to_date(cell, order).toordinal()
        except ValueError as error:
            if "--date-order" in str(error):
                raise
            return None

    for read in (_number, day):
        with suppress(ValueError):
            low, high = (
                read(end) if end else side * math.inf
                for end, side in zip(ends, (-1, 1), strict=True)
            )
            if low is not None and high is not None and low <= high:
                return _between(read, low, high)
    if dots and (_number(first) is not None or _number(last) is not None):
        raise InputError(
            f"--where: {quoted(value)} in {quoted(condition.text)} is not a range from a low value to a "
            f"high one. {EXAMPLE}"
        )
    return lambda cell: plain_name(cell) == plain_name(value)


def _between(read: Reader, low: float, high: float) -> Callable[[str], bool]:
    return lambda cell: (found := read(cell)) is not None and low <= found <= high


def _number(cell: str) -> float | None:
    text = cell.strip().replace("\u2212", "-")
    if not is_number(text):
        return None
    with suppress(ValueError):
        return float(text)
    for mark in ".,":
        with suppress(ValueError):
            return to_real(text.lstrip("-"), mark) * (-1 if text[0] == "-" else 1)
    return None
