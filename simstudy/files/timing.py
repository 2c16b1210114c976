"""When each row's event happened, from a date, a year, or a year with its month and day."""

from typing import NamedTuple

import numpy as np

from simstudy.core.errors import InputError, quoted
from simstudy.files import dates, leftovers
from simstudy.files.codes import from_laboratory, to_code
from simstudy.files.headers import words
from simstudy.files.numbers import is_missing
from simstudy.files.table import Table
from simstudy.numerics.arrays import Flags, Integers

NEVER, INEXACT = -1, -2
NOT_RECOVERED = {"0", "no", "never", "alive", "not recovered", "unrecovered", "false"}
ASK = (
    "Say when the banding year starts, such as --year-start 08-01 for 1 August, so that each date "
    "falls in the right year."
)


class When(NamedTuple):
    column: int
    years: Integers
    """Each row's banding year; NEVER; or INEXACT, if its date is too vague to tell."""
    days: Integers
    """Its day's ordinal where a date is given, or else 0."""
    months: Integers
    """Its month, or 0."""

    def of(self, rows: Flags | Integers) -> "When":
        return When(self.column, self.years[rows], self.days[rows], self.months[rows])


def when(table: Table, role: str, by_year: bool = False) -> When:
    """`role` is year or recovered. If `by_year`, a column of years will do without --year-start."""
    prefix = "recovered-" if role == "recovered" else ""
    month, day = table.only(f"{prefix}month"), table.only(f"{prefix}day")
    table.only(role)
    candidates = sorted(table.columns[role], key=lambda at: "report" in words(table.header[at]))
    dated = [at for at in candidates if _holds_dates(table, at)]
    yearly = [at for at in candidates if at not in dated and _holds_years(table, at)]
    stated, column = table.options.year_start, candidates[0]
    if yearly and (
        (by_year and not stated) or (month is not None and from_laboratory(table.header))
    ):
        column = yearly[0]  # the laboratory's codes for an inexact date make no date
    elif dated and stated:
        column = dated[0]
    table.use(role, column)
    found = _from_column(table, column)
    if found.days.any() or (by_year and not stated):
        return found
    if month is None:
        table.risks.append(leftovers.months)
        return found
    table.use(f"{prefix}month", month)
    table.use(f"{prefix}day", day)
    return _with_months(table, found, month, day)


def _holds_dates(table: Table, column: int) -> bool:
    return any(map(dates.is_date, table.distinct(column)[:50]))


def _holds_years(table: Table, column: int) -> bool:
    return any((dates.to_year(cell) or 0) > 1 for cell in table.distinct(column)[:50])


def _start(table: Table) -> dates.Day | None:
    stated = table.ledger.option("year_start")
    return dates.to_year_start(stated) if stated else None


def date_order(table: Table, columns: list[int]) -> str | None:
    cells = [cell for column in columns for cell in table.distinct(column)]
    if any(dates.THREE_NUMBERS.match(cell.strip()) for cell in cells[:1000]):
        table.ledger.served.add("date_order")
    return table.options.date_order or dates.evident_order(cells)


def _from_column(table: Table, column: int) -> When:
    others = [found[0] for role in ("year", "recovered") if (found := table.columns.get(role))]
    order = date_order(table, [column, *others])

    def parse(cell: str) -> tuple[int, int, int]:
        if is_missing(cell) or cell.strip().lower() in NOT_RECOVERED:
            return NEVER, 0, 0
        if (year := dates.to_year(cell)) is not None:
            return year, 0, 0
        day = dates.to_date(cell, order if table.options.year_start else order or "dmy")
        if (start := _start(table)) is None:
            raise ValueError(f"{quoted(cell)} is a date. {ASK}")
        return dates.banding_year(day, start), day.toordinal(), day.month

    return When(column, *table.mapped(column, parse, np.int64).reshape(-1, 3).T)


def _with_months(table: Table, found: When, month_column: int, day_column: int | None) -> When:
    """A month over 12 or a day over 31 is the laboratory's code for an inexact one."""
    start, coded = _start(table), from_laboratory(table.header)
    if start is None or (start[1] > 1 and day_column is None):
        raise InputError(f"{table.name}: gives months. {ASK} With no days, start on a month's 1st.")

    def parse(cell: str) -> int:
        if is_missing(cell):
            return 0
        return INEXACT if coded and (to_code(cell) or 0) > 12 else dates.to_month(cell)

    months, happened = table.mapped(month_column, parse, np.int64), found.years != NEVER
    if not coded:
        table.require_none(
            happened & (months == 0), month_column, "has a year but no month. Add it."
        )
    days = (
        np.ones(len(table))
        if day_column is None
        else np.nan_to_num(table.numbers(day_column), nan=1)
    )
    vague = (months <= 0) & (start != (1, 1)) | (
        (days > 31) & (months == start[0]) & (start[1] > 1)
    )
    earlier = (months > 0) & (100 * months + np.minimum(days, 31) < 100 * start[0] + start[1])
    years = np.where(vague, INEXACT, found.years - earlier)
    return found._replace(years=np.where(happened, years, NEVER), months=np.maximum(months, 0))
