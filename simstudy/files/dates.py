"""Years and dates as people write them, and the banding year that a date falls in."""

import calendar
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from simstudy.core.errors import InputError, quoted

MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
YEAR = re.compile(
    r"(\d{1,4})(?:[.,]0+)?|(\d{4}) ?[-/\u2013] ?(\d{2}|\d{4})|(\d)[,. ](\d{3})", re.ASCII
)
SHORT_SEASON = re.compile(r"(\d\d) ?[-/\u2013] ?(\d\d)", re.ASCII)
TIME = re.compile(r"[T ]+\d{1,2}:\d\d.*", re.IGNORECASE)
THREE_NUMBERS = re.compile(r"(\d{1,2})([-/. ]) ?(\d{1,2})[-/. ] ?(\d{4}|\d\d)", re.ASCII)

Day = tuple[int, int]
"""A month and a day of it."""


def to_year(cell: str) -> int | None:
    """A year, or the first of a season such as 1963-64 or 63-64. None if the cell is neither."""
    if (short := SHORT_SEASON.fullmatch(cell.strip())) and (int(short[1]) + 1) % 100 == int(
        short[2]
    ):
        return int(short[1])
    found = YEAR.fullmatch(cell.strip())
    if not found or (found[2] and (int(found[2]) + 1 - int(found[3])) % 100):
        return None
    return int(found[1] or found[2] or found[4] + found[5])


def to_month(text: str) -> int:
    word = text.strip().lower()
    if word[:3] in MONTHS:
        return MONTHS.index(word[:3]) + 1
    if word.isdecimal() and 1 <= int(word[:9]) <= 12:
        return int(word)
    raise ValueError(f"{quoted(text)} is not a month. Give 1 to 12, or its English name.")


def to_year_start(text: str) -> Day:
    """08-01, 1 August, Aug 1, August or 8."""
    parts = re.findall(r"\d+|[^\W\d]+", text)
    parts.sort(key=str.isdecimal)  # a month's name comes first
    try:
        month, day = to_month(parts[0]), int(parts[1]) if parts[1:] else 1
        if parts[2:] or not 1 <= day <= calendar.monthrange(2001, month)[1]:
            raise ValueError
    except (ValueError, IndexError):
        raise InputError(
            f"--year-start: {quoted(text)} is not a day. Write 08-01 or '1 August'."
        ) from None
    return month, day


def banding_year(day: date, start: Day) -> int:
    """The calendar year in which the banding year that holds this day began."""
    return day.year - ((day.month, day.day) < start)


def evident_order(cells: Iterable[str]) -> str | None:
    """Whether day or month comes first, if some date shows it. Dotted dates have the day first."""
    for cell in cells:
        if found := THREE_NUMBERS.fullmatch(TIME.sub("", cell.strip())):
            if int(found[1]) > 12 or found[2] == ".":
                return "dmy"
            if int(found[3]) > 12:
                return "mdy"
    return None


def to_date(cell: str, order: str | None) -> date:
    text = TIME.sub("", cell.strip()[:100])
    parts = re.findall(r"\d+|[^\W\d]{3,}", text)
    if re.fullmatch(r"\d{8}", text):
        parts = [text[:4], text[4:6], text[6:]]
    if found := THREE_NUMBERS.fullmatch(text):
        if order is None and int(found[1]) != int(found[3]):
            raise ValueError(
                f"{quoted(cell)} could have its day or its month first. Say which, with "
                "--date-order dmy or --date-order mdy."
            )
        parts = [found[4], *((found[1], found[3]) if order == "mdy" else (found[3], found[1]))]
    elif len(parts) == 3 and not (parts[0].isdecimal() and len(parts[0]) == 4):
        parts = [parts[2], *sorted(parts[:2], key=str.isdecimal)]
    try:
        year, month, day = parts
        return date(_full_year(year), to_month(month), int(day))
    except (ValueError, OverflowError):
        serial = (
            " It may be a spreadsheet's day number: format that column as dates." * text.isdecimal()
        )
        raise ValueError(
            f"{quoted(cell)} is not a year or a date. Write 1963 or 1963-08-25.{serial}"
        ) from None


def is_date(cell: str) -> bool:
    for order in ("dmy", "mdy"):
        with suppress(ValueError):
            return bool(to_date(cell, order))
    return False


def _full_year(text: str) -> int:
    """Two digits stand for the latest such year that is not in the future."""
    now = date.today().year
    return now - (now - int(text)) % 100 if len(text) <= 2 else int(text)
