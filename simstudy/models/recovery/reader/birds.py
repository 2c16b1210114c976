"""A row for each bird, or for each number of birds with the same years of banding and recovery."""

from collections import Counter
from datetime import date
from typing import NamedTuple

import numpy as np

from simstudy.core import limits
from simstudy.core.errors import InputError, counted, quoted
from simstudy.files import dates
from simstudy.files.groups import make_groups, row_keys
from simstudy.files.numbers import is_missing
from simstudy.files.table import Table
from simstudy.models.recovery.data import Recoveries
from simstudy.numerics.arrays import Floats, Integers

NEVER = -1
NOT_RECOVERED = {"0", "no", "never", "alive", "not recovered", "unrecovered", "false"}


class Events(NamedTuple):
    years: Integers
    """Each row's banding year, or NEVER."""
    days: Integers
    """Its day's ordinal where a date is given, or else 0."""


def read(table: Table) -> tuple[Recoveries, str]:
    marked, found = table.only("year"), table.columns["recovered"][0]
    count_column = table.only("count")
    cohort_column = table.only("banded")
    if marked is None:  # then "banded" holds when, and not how many
        marked, cohort_column = table.columns["banded"][0], None
    elif (
        count_column is None
        and cohort_column is not None
        and table.header[cohort_column].lower() == "n"
    ):
        count_column, cohort_column = cohort_column, None
    elif count_column is None:
        cohort_column = None
    order = table.options.date_order or dates.evident_order(
        {*table.cells(marked), *table.cells(found)}
    )
    banding, recovery = (
        _events(table, marked, "", order),
        _events(table, found, "recovered-", order),
    )
    _check_order(table, (marked, found), banding, recovery)
    first, cohorts, span = _extent(table, banding.years, recovery.years)
    keys = row_keys(table, fill_down=False)
    positions = {key: at for at, key in enumerate(dict.fromkeys(keys))}
    groups = make_groups(list(positions), table.options.young, table.name, table.notes)
    rows = np.array(list(map(positions.__getitem__, keys))) * cohorts + banding.years - first
    birds = np.ones(len(table)) if count_column is None else _given(table, count_column)
    seen = (recovery.years != NEVER) & (recovery.years < first + span)
    recovered = np.zeros((len(groups) * cohorts, span), np.int64)
    np.add.at(recovered, (rows[seen], recovery.years[seen] - first), birds[seen].astype(np.int64))
    banded = np.bincount(rows, birds, len(recovered)).astype(np.int64)
    if cohort_column is not None:
        banded = _cohort_sizes(table, cohort_column, rows, banded)
    elif (recovery.years != NEVER).all():
        raise InputError(
            f"{table.name}: every bird in it was recovered. Survival also needs the birds that never "
            "were: add a row for each with its recovery left blank, or give the numbers banded."
        )
    _note_repeated_bands(table)
    parts = [
        role for role in table.columns if role.endswith(("month", "day", "group", "age", "band"))
    ]
    table.note_unused(
        [marked, found, count_column, cohort_column, *(c for r in parts for c in table.columns[r])]
    )
    labels = tuple(str(first + at) for at in range(span))
    layout = "one row a bird" if count_column is None else "counts by banding and recovery year"
    return Recoveries(banded, recovered, labels, groups), layout


def _events(table: Table, column: int, prefix: str, order: str | None) -> Events:
    stated = table.options.year_start
    start = dates.to_year_start(stated) if stated else None
    ask = (
        "Say when the banding year starts, such as --year-start 08-01 for 1 August, so that each "
        "date falls in the right year."
    )

    def parse(cell: str) -> tuple[int, int]:
        if is_missing(cell) or cell.strip().lower() in NOT_RECOVERED:
            return NEVER, 0
        if (year := dates.to_year(cell)) is not None:
            return year, 0
        day = dates.to_date(cell, order if start else order or "dmy")
        if start is None:
            raise ValueError(f"{quoted(cell)} is a date. {ask}")
        return dates.banding_year(day, start), day.toordinal()

    years, days = np.array(table.parsed(column, parse)).T
    months, day_column = table.only(f"{prefix}month"), table.only(f"{prefix}day")
    if months is not None and not days.any():
        if start is None or (start[1] > 1 and day_column is None):
            raise InputError(
                f"{table.name}: gives months. {ask} With no days, start on a month's 1st."
            )
        month = np.array(
            table.parsed(months, lambda cell: 0 if is_missing(cell) else dates.to_month(cell))
        )
        for row in np.flatnonzero((month == 0) & (years != NEVER))[:1].tolist():
            raise table.error(row, months, "has a year but no month. Add it.")
        day = 1 if day_column is None else np.nan_to_num(table.numbers(day_column), nan=1)
        years = years - ((years != NEVER) & (100 * month + day < 100 * start[0] + start[1]))
    return Events(years, days)


def _check_order(table: Table, columns: tuple[int, int], banding: Events, recovery: Events) -> None:
    for row in np.flatnonzero(banding.years == NEVER)[:1].tolist():
        raise table.error(row, columns[0], "has no year of banding. Add it, or remove the row.")
    by_date = (recovery.days > 0) & (recovery.days < banding.days)
    early = np.flatnonzero(((recovery.years != NEVER) & (recovery.years < banding.years)) | by_date)
    for row in early[:1].tolist():
        marked, found = (quoted(table.cells(column)[row]) for column in columns)
        raise table.error(
            row,
            columns[1],
            f"has a recovery ({found}) before the bird was banded ({marked}). The file has "
            f"{counted(len(early), 'row')} like that. Correct or remove them.",
        )


def _extent(table: Table, banding: Integers, recovery: Integers) -> tuple[int, int, int]:
    """The first year, the number of banding years and the number of recovery years."""
    first, latest = int(banding.min()), np.maximum(banding, recovery)
    last = table.options.last_year or int(latest.max())
    if last - first >= limits.OCCASIONS or (
        not table.options.last_year and last > date.today().year + 100
    ):
        middle = np.median(banding)
        row = int(latest.argmax() if last - middle > middle - first else banding.argmin())
        raise table.error(
            row,
            None,
            f"makes the study run from {first} to {last}, over the limit of "
            f"{limits.OCCASIONS} years. Check its years.",
        )
    if last < banding.max():
        raise InputError(
            f"--last-year: birds were banded until {banding.max()}. Give that or later."
        )
    if later := int((recovery > last).sum()):
        table.notes.append(
            f"{counted(later, 'row')} with a recovery after {last} count as not recovered."
        )
    return first, int(banding.max()) - first + 1, last - first + 1


def _given(table: Table, column: int) -> Floats:
    counts = table.numbers(column)
    for row in np.flatnonzero(np.isnan(counts))[:1].tolist():
        raise table.error(row, column, "has no count. Give the number of birds, or 0.")
    return counts


def _cohort_sizes(table: Table, column: int, rows: Integers, listed: Integers) -> Integers:
    """The number banded, which is repeated on each of a cohort's rows."""
    sizes, banded = _given(table, column), np.zeros_like(listed)
    banded[rows] = sizes
    for row in np.flatnonzero(banded[rows] != sizes)[:1].tolist():
        raise table.error(row, column, "differs from a later row of that year. Make them agree.")
    for row in np.flatnonzero(listed[rows] > sizes)[:1].tolist():
        raise table.error(row, column, "is less than that year's recoveries. Correct one of them.")
    return banded


def _note_repeated_bands(table: Table) -> None:
    for column in table.columns.get("band", [])[:1]:
        bands = Counter(table.cells(column))
        if repeated := [band for band, rows in bands.items() if rows > 1 and band.strip()]:
            table.notes.append(
                f"{counted(len(repeated), 'band number')}, such as {quoted(repeated[0])}, stand on "
                "more than one row. Each row was counted as another bird."
            )
