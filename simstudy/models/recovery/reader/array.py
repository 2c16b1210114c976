"""The triangular array, by calendar year or by years since banding."""

import re

import numpy as np

from simstudy.core import limits
from simstudy.core.errors import InputError, counted, quoted
from simstudy.files.dates import to_year
from simstudy.files.groups import make_groups, row_keys
from simstudy.files.table import Table
from simstudy.models.recovery.data import Recoveries
from simstudy.numerics.arrays import Flags, Floats, Integers

CALENDAR, SINCE_BANDING = "calendar", "since-banding"
LAYOUTS = {CALENDAR: "an array by calendar year", SINCE_BANDING: "an array by years since banding"}


def read(table: Table) -> tuple[Recoveries, str]:
    year_column, banded_column = table.only("year"), table.columns["banded"][0]
    columns, headings = _recovery_columns(table)
    if year_column is None and not table.header[0] and to_year(table.cells(0)[0]) == headings[0]:
        year_column = 0
    table.drop_unlabelled_total(year_column, [banded_column, *columns])
    keys = row_keys(table, fill_down=True)
    positions = {key: at for at, key in enumerate(dict.fromkeys(keys))}
    groups = make_groups(list(positions), table.options.young, table.name, table.notes)
    years = _banding_years(table, year_column, [positions[key] for key in keys], headings[0])
    first = _first_year(table, years, headings)
    cohorts = np.array(years) - first
    values = np.transpose([table.numbers(column) for column in columns])
    if cohorts.max() >= len(columns):
        raise table.error(
            int(cohorts.argmax()),
            year_column,
            f"is past the {counted(len(columns), 'recovery year')} that have columns. Give a column "
            "for every year from the first banding to the last recovery.",
        )
    layout = table.options.layout or _layout(table, columns, values, cohorts, headings, first)
    counts = _by_calendar_year(table, columns, values, cohorts, layout)
    banded = _banded(table, banded_column, counts)
    size = int(cohorts.max()) + 1
    rows = np.array([positions[key] for key in keys]) * size + cohorts
    all_banded = np.zeros(len(groups) * size, np.int64)
    recovered = np.zeros((len(all_banded), len(columns)), np.int64)
    all_banded[rows], recovered[rows] = banded, counts
    start = first if table.options.first_year is None else table.options.first_year
    labels = tuple(str(start + at) for at in range(len(columns)))
    grouping = [*table.columns.get("group", []), *table.columns.get("age", [])]
    table.note_unused([year_column, banded_column, *columns, *grouping])
    return Recoveries(all_banded, recovered, labels, groups), LAYOUTS[layout]


def _recovery_columns(table: Table) -> tuple[list[int], list[int]]:
    """The columns of recoveries in the order of their years, and those years."""
    columns = table.columns["recoveries"]
    numbers = [re.search(r"\d{1,4}", table.header[column]) for column in columns]
    headings = [int(found[0]) for found in numbers if found]
    if len(headings) < len(columns):  # the user named them, in order
        headings = list(range(1, len(columns) + 1))
    if len(columns) > limits.OCCASIONS:
        raise InputError(f"{table.name}: is over the limit of {limits.OCCASIONS} years. Split it.")
    if max(headings) < 100 and {0, 99} <= set(headings):  # 98, 99, 00, 01
        headings = [heading + 100 * (heading < headings[0]) for heading in headings]
    ordered = sorted(zip(headings, columns, strict=True))
    for (before, _), (heading, column) in zip(ordered, ordered[1:], strict=False):  # noqa: RUF007
        if heading != before + 1:
            fault = "repeats a year" if heading == before else f"follows {before}, skipping a year"
            raise InputError(
                f"{table.name}: the column {quoted(table.header[column])} {fault}. Give one column "
                "for each recovery year, with zeros if it had no recoveries."
            )
    return [column for _, column in ordered], [heading for heading, _ in ordered]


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

    years = table.parsed(column, parse)
    if max(years) < 100 and min(years) < 30 and years[0] > 70:  # 98, 99, 00, 01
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
    return years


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
    columns: list[int],
    values: Floats,
    cohorts: Integers,
    headings: list[int],
    first: int,
) -> str:
    before, after = _masks(cohorts, len(columns))
    lengths = np.array([len(table.grid.rows[at]) for at in table.rows])
    if (
        cohorts.any()
        and (lengths == len(table.header) - cohorts).all()
        and max(columns) == len(table.header) - 1
    ):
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
    table: Table, columns: list[int], values: Floats, cohorts: Integers, layout: str
) -> Floats:
    before, after = _masks(cohorts, len(columns))
    empty = before if layout == CALENDAR else after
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
    counts = np.nan_to_num(values)
    shifts = cohorts * (layout == SINCE_BANDING)
    return np.array([np.roll(row, shift) for row, shift in zip(counts, shifts, strict=True)])


def _banded(table: Table, column: int, counts: Floats) -> Floats:
    banded = table.numbers(column)
    for row in np.flatnonzero(counts.sum(axis=1) > np.nan_to_num(banded))[:1].tolist():
        given = "no number banded" if np.isnan(banded[row]) else f"only {banded[row]:,.0f} banded"
        raise table.error(
            row,
            column,
            f"has {counts[row].sum():,.0f} recoveries, but {given}. Correct one of them.",
        )
    return np.nan_to_num(banded)
