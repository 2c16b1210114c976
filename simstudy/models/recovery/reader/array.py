"""The triangular array, by calendar year or by years since banding."""

import re

import numpy as np

from simstudy.core import limits
from simstudy.core.errors import InputError, counted, listing, quoted
from simstudy.files import where
from simstudy.files.dates import to_year
from simstudy.files.groups import group_rows, grouping_columns
from simstudy.files.headers import words
from simstudy.files.headless import M_ARRAY
from simstudy.files.table import Table
from simstudy.models.recovery.data import Recoveries
from simstudy.models.recovery.reader.array_columns import recovery_counts
from simstudy.numerics.arrays import Flags, Floats, Integers

CALENDAR, SINCE_BANDING = "calendar", "since-banding"
LAYOUTS = {CALENDAR: "an array by calendar year", SINCE_BANDING: "an array by years since banding"}


def read(table: Table) -> tuple[Recoveries, str]:
    year_column = _year_column(table)
    table.drop_unlabelled_total(
        year_column, [*table.columns.get("banded", [])[:1], *table.columns["recoveries"]]
    )
    table.fill_down(grouping_columns(table))
    where.apply_conditions(table)
    table.use("year", year_column)
    columns, headings, values, banded, banded_column = recovery_counts(table)
    groups, group = group_rows(table, np.nan_to_num(banded))
    years = _banding_years(table, year_column, group.tolist(), headings[0])
    stated = table.ledger.option("layout") if table.options.layout else None
    pivot = "never" in table.uses.values()
    if stated == M_ARRAY and len(set(years)) <= len(headings):
        headings = list(range(1, len(headings) + 1))  # the first column is the first release's year
    elif pivot and 1 < headings[0] - limits.OCCASIONS < min(years) < headings[0]:
        columns, headings, values = _from_first_banding(table, columns, headings, values, years)
    first = _first_year(table, years, headings)
    cohorts = np.array(years) - first
    if cohorts.max() >= len(columns):
        raise table.error(
            int(cohorts.argmax()),
            year_column,
            f"is past the {counted(len(columns), 'recovery year')} that have columns. Give a column "
            "for every year from the first banding to the last recovery.",
        )
    layout = (
        CALENDAR
        if stated == M_ARRAY
        else stated
        or _layout(table, np.where(values < 0, np.nan, values), cohorts, headings, first)
    )
    counts = _by_calendar_year(table, columns, values, cohorts, layout)
    _check_banded(table, banded_column, banded, counts)
    size = int(cohorts.max()) + 1
    rows = group * size + cohorts
    all_banded = np.zeros(len(groups) * size, np.int64)
    recovered = np.zeros((len(all_banded), len(columns)), np.int64)
    all_banded[rows], recovered[rows] = np.nan_to_num(banded), counts
    start = table.ledger.option("first_year")
    labels = tuple(str((first if start is None else start) + at) for at in range(len(columns)))
    described = f"{LAYOUTS[layout]}, with those never recovered," if pivot else LAYOUTS[layout]
    return Recoveries(all_banded, recovered, labels, groups), described


def _year_column(table: Table) -> int | None:
    """A first column with no known heading is one too, if it holds the columns' years."""
    column = table.only("year")
    if column is not None:
        vague = re.search(
            "period|session|occ$|event|capture|obs|sample|survey", words(table.header[column])
        )
        return None if vague and None in map(to_year, table.distinct(column)) else column
    years, used = (
        list(map(to_year, table.distinct(0))),
        {at for found in table.columns.values() for at in found},
    )
    headed = {to_year(re.sub(r"^\D+", "", table.header[at])) for at in table.columns["recoveries"]}
    by_label = not table.header[0] and to_year(table.cell(0, 0)) in headed
    by_years = all(year and year > 1800 for year in years) and headed.intersection(years)
    return 0 if 0 not in used and 0 not in table.uses and (by_label or by_years) else None


def _from_first_banding(
    table: Table, columns: list[int | None], headings: list[int], values: Floats, years: list[int]
) -> tuple[list[int | None], list[int], Floats]:
    """A pivot table has no column for a first year with no recovery. An m-array may lack it for
    another reason: that each column is headed by the year at whose start the birds are found dead."""
    direct = [values[row, year - headings[0]] for row, year in enumerate(years) if year in headings]
    if not np.nansum(np.maximum(direct, 0)) and len(direct) > 1:
        raise InputError(
            f"{table.name}: no bird was recovered in its year of banding, so each column may be "
            "headed by the year after its own. If so, give --layout m-array. If not, add a column "
            "of zeros for the first year."
        )
    missing = list(range(min(years), headings[0]))
    table.notes.append(
        f"There is no column for {listing(list(map(str, missing)))}, taken as having no recoveries."
    )
    return (
        [None] * len(missing) + columns,
        missing + headings,
        np.pad(values, ((0, 0), (len(missing), 0))),
    )


def _banding_years(table: Table, column: int | None, groups: list[int], first: int) -> list[int]:
    if column is None:
        table.notes.append("There is no column of years, so each row was taken as the next year.")
        return [
            max(first, 1) + groups[:row].count(group) for row, group in enumerate(groups[:25_000])
        ]

    def parse(cell: str) -> int:
        if (year := to_year(cell)) is None:
            raise ValueError(f"{quoted(cell)} is not a year. Write it as 1963, or count from 1.")
        return year

    years = table.mapped(column, parse).tolist()
    if 70 < max(years) < 100 and min(years) < 30 and len(set(years)) < 50:  # 98, 99, 00, 01
        years = [year + 100 * (year < 50) for year in years]
    seen: dict[tuple[int, int], int] = {}
    for row, key in enumerate(zip(groups, years, strict=True)):
        if seen.setdefault(key, row) != row:
            raise table.error(
                row,
                column,
                f"repeats the year of {table.place(seen[key])}. Give one row a year, or name the "
                "column that tells them apart with --column group=NAME.",
            )
    return list(years)


def _first_year(table: Table, years: list[int], headings: list[int]) -> int:
    """The year of the first column, in the rows' own numbering."""
    earliest = min(years)
    if headings[0] <= 1 or (earliest == 1 and headings[0] > max(years)):
        return earliest
    late = (
        (earliest - headings[0] + 50) % 100 - 50
        if min(earliest, headings[0]) < 200
        else earliest - headings[0]
    )
    if late < 0:
        raise table.error(
            years.index(earliest),
            None,
            f"is banded in {earliest}, before the first recovery column, {headings[0]}. Head each "
            "column with the year in which its banding year starts.",
        )
    return earliest - late


def _masks(cohorts: Integers, span: int) -> tuple[Flags, Flags]:
    """The cells that must be empty: by calendar year, and by years since banding."""
    columns = np.arange(span)
    return columns < cohorts[:, np.newaxis], columns >= span - cohorts[:, np.newaxis]


def _layout(
    table: Table,
    values: Floats,
    cohorts: Integers,
    headings: list[int],
    first: int,
) -> str:
    before, after = _masks(cohorts, len(headings))
    columns, grid = [at for at, use in table.uses.items() if use == "recoveries"], table.grid
    lengths = np.array(
        [grid.lengths[at] if grid.lengths else len(grid.rows[at]) for at in table.rows]
    )
    width = len(table.header) - bool(grid.lengths)
    if cohorts.any() and (lengths == width - cohorts).all() and max(columns) == width - 1:
        return SINCE_BANDING  # each row is one shorter, so starts at its own banding year
    if headings[0] > 1:
        return CALENDAR
    if headings[0] == 0 or re.search("since|after|age", table.header[columns[-1]].lower()):
        return SINCE_BANDING
    early, late = (np.nansum(values[mask]) for mask in (before, after))
    if (early > 0) != (late > 0):
        return SINCE_BANDING if early else CALENDAR
    if early and (first == 1 or (values[before] > 0).mean() < (values[after] > 0).mean()):
        return CALENDAR  # and the reader goes on to name the impossible cell
    blank_before, blank_after = (np.isnan(values[mask]).all() for mask in (before, after))
    if early or (blank_after and not blank_before):
        return SINCE_BANDING
    if first == 1 or not values[cohorts > 0].any() or (blank_before and not blank_after):
        return CALENDAR
    raise InputError(
        f"{table.name}: its columns could be the years of the study or the years since banding. Say "
        "which, with --layout calendar or --layout since-banding."
    )


def _by_calendar_year(
    table: Table, columns: list[int | None], values: Floats, cohorts: Integers, layout: str
) -> Floats:
    before, after = _masks(cohorts, len(columns))
    empty = before if layout == CALENDAR else after
    for row, at in np.argwhere(~empty & (values < 0))[
        :1
    ].tolist():  # elsewhere -1 stands for a blank
        raise table.error(
            row,
            columns[at],
            f"'{values[row, at]:.0f}' is negative, which is impossible here. Correct it.",
        )
    for row, at in np.argwhere(empty & (values > 0))[:1].tolist():
        fault = (
            "has recoveries before the birds were banded. Check the row's alignment or, if columns "
            "are years since banding, give --layout since-banding."
            if layout == CALENDAR
            else "has recoveries later than the first row's last year. Lengthen every row, so that "
            "all end in the same calendar year."
        )
        raise table.error(row, columns[at], fault)
    if blanks := np.argwhere(~empty & np.isnan(values)).tolist():
        place = table.place(blanks[0][0], columns[blanks[0][1]])
        table.notes.append(
            f"{counted(len(blanks), 'blank or missing count')} where birds could be recovered, the "
            f"first at {place}, counted as 0."
        )
    counts = np.maximum(np.nan_to_num(values), 0)
    shifts = cohorts * (layout == SINCE_BANDING)
    return np.array([np.roll(row, shift) for row, shift in zip(counts, shifts, strict=True)])


def _check_banded(table: Table, column: int, banded: Floats, counts: Floats) -> None:
    for row in np.flatnonzero(counts.sum(axis=1) > np.nan_to_num(banded))[:1].tolist():
        given = "no number banded" if np.isnan(banded[row]) else f"only {banded[row]:,.0f} banded"
        raise table.error(
            row,
            column,
            f"has {counts[row].sum():,.0f} recoveries, but {given}. Correct one of them.",
        )
