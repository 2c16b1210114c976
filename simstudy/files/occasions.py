"""The order and spacing of occasions, from their labels and not from their places."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simstudy.core.errors import InputError, counted, listing, quoted
from simstudy.files import dates
from simstudy.files.headers import words
from simstudy.files.ledger import Ledger
from simstudy.files.table import Table

YEARS = range(1800, 2200)
CYCLES = (12, 28, 29, 30, 31, 52, 53)  # after which months, days and weeks begin again
DAYS_A_YEAR = 365.25
ANNUAL = 0.17  # of a year: dates this near to whole years apart are of annual occasions


class Occasions(NamedTuple):
    columns: list[int]
    labels: list[str]
    intervals: tuple[float, ...]
    """From each to the next; empty if all are 1."""


def occasions(table: Table, role: str, spaced: bool = True) -> Occasions:
    """Columns that the user names keep that order."""
    columns, named = table.columns[role], role in table.options.columns
    headings = [table.header[column] for column in columns]
    labels = [re.sub(r"^\D*(?=\d+$)", "", heading) for heading in headings]
    times, unit = _times(headings, table)
    if times is None:
        return Occasions(columns, labels, ())
    stems = {re.sub(r"[\d ]", "", words(heading)) for heading in headings}
    if not named and (len(set(times)) < len(times) or (len(stems) > 1 and unit == "number")):
        raise InputError(
            f"{table.name}: the columns {listing(list(map(quoted, headings)))} are not one series of "
            f"occasions. Name the right ones in order, as in --column {role}=A,B,C."
        )
    order = list(range(len(times))) if named else np.argsort(times).tolist()
    drops = np.flatnonzero(np.diff(times) < 0).tolist()
    if (
        len(drops) == 1
        and times[drops[0]] in CYCLES
        and times[-1] < times[0]
        and stems <= {"", "month", "day", "week", "x"}
    ):
        table.notes.append(
            f"The occasions were taken in the file's order, with {labels[drops[0] + 1]} after "
            f"{labels[drops[0]]}."
        )
        return Occasions(columns, labels, ())
    if drops and not named:
        table.notes.append(
            "The occasions were put in the order of their labels: "
            f"{listing([headings[at] for at in order])}."
        )
    labels, gaps = [labels[at] for at in order], np.diff(np.array(times)[order])
    intervals = (
        spacing(gaps.tolist(), unit, labels, table.ledger) if spaced and (gaps > 0).all() else ()
    )
    return Occasions([columns[at] for at in order], labels, intervals)


def spacing(
    gaps: Sequence[float], unit: str, labels: Sequence[str], ledger: Ledger
) -> tuple[float, ...]:
    """The intervals, with a note if they are not all 1. --intervals takes their place."""
    lengths, per = np.array(gaps, float), "year"
    years = lengths / DAYS_A_YEAR
    if unit == "day" and (np.abs(years - np.maximum(np.rint(years), 1)) < ANNUAL).all():
        lengths = np.rint(years)
    elif unit != "year":
        least = f"{lengths.min():g}"
        per = counted(int(lengths.min()), "day") if unit == "day" else f"{least} of their numbers"
        lengths = (lengths / lengths.min()).round(4)
    if (lengths == 1).all() or ledger.options.intervals:
        return ()
    at = int(lengths.argmax())
    ledger.notes.append(
        f"The occasions' labels are not 1 apart: from {labels[at]} to {labels[at + 1]} is "
        f"{lengths[at]:g}, and survival is per {per}. To say otherwise, give --intervals."
    )
    return tuple(lengths.tolist())


def _times(headings: list[str], table: Table) -> tuple[list[int] | None, str]:
    """Each heading as a day, a year or a number, and which of those."""
    texts = [re.sub(r"^\D{0,4}(?=\d{4})", "", heading) for heading in headings]
    if all(map(dates.is_date, texts)):
        order = table.ledger.option("date_order") or dates.evident_order(texts)
        try:
            return [dates.to_date(text, order).toordinal() for text in texts], "day"
        except ValueError as error:
            raise InputError(f"{table.name}: the heading {error}") from None
    found = [re.findall(r"\d{1,4}", heading) for heading in headings]
    if not all(found) or any(len(own) > 1 and int(own[0]) not in YEARS for own in found):
        return None, ""
    numbers = [int(own[0]) for own in found]
    if (
        max(numbers) < 100
        and all(len(own[0]) == 2 for own in found)
        and max(numbers) - min(numbers) > 60 + len(numbers) // 2
    ):
        return [number + 100 * (number < 50) for number in numbers], "year"  # 98, 99, 00, 01
    return numbers, "year" if all(number in YEARS for number in numbers) else "number"
