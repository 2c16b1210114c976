"""A side table with a row for each year, and perhaps each group, matched with a data set's own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from simstudy.core.errors import InputError, listing, quoted
from simstudy.core.groups import Calendar, Group, age_word
from simstudy.core.source import ReadOptions
from simstudy.files import headless
from simstudy.files.dates import to_year
from simstudy.files.grid import Rows
from simstudy.files.groups import spelled
from simstudy.files.headers import AGE, MARKED, Columns, Vocabulary, words
from simstudy.files.ledger import Ledger
from simstudy.files.numbers import is_missing
from simstudy.files.sources import Opener
from simstudy.files.spelling import SYNONYMS, plain_name, same_name
from simstudy.files.table import Table
from simstudy.numerics.arrays import Flags, Floats, Integers

NO_ROW, EVERY_YEAR = -1, -2
WHOSE = f"(?:(?:b|r|{MARKED}|hunting|recovery) )?"
KEYS = {
    "year": [rf"{WHOSE}(?:years?|yr)", f"{WHOSE}season|jahr|annee|jaar|ano"],
    "occasion": ["occasions?|occ", "time|period|interval"],
    "group": ["groups?|sex|gender|species|colony|region|site|location|treatment"],
    "age": [AGE],
}
SEXES = SYNONYMS["sex"].keys()
AGES = {"juvenile": "young", "hatch year": "young", "after hatch year": "adult"}


@dataclass(frozen=True)
class YearlyTable:
    opener: Opener
    table: Table
    rows: Integers
    """The table's row for each [group, year] of the data, or NO_ROW."""

    def spread(self, values: Floats) -> Floats:
        """A column's values as [group, year], with NaN where there is no row."""
        return np.append(values, np.nan)[self.rows]


def open_yearly(
    flag: str,
    content: Any,
    calendar: Calendar,
    options: ReadOptions,
    roles: Mapping[str, Sequence[str]],
    advice: str,
    bare: Sequence[str],
    complete: Callable[[Columns], bool],
) -> YearlyTable:
    """`roles` are those of its other columns, and `bare` names them in a file with no header. If
    `complete` takes a table with no years, its rows serve for all. Of the data's own options, only the
    encoding and the decimal mark apply."""
    vocabulary = Vocabulary(
        {**KEYS, **roles},
        complete,
        advice,
        lambda rows, _: _bare_header(rows, bare),
        flag=flag,
    )
    opener = Opener(Ledger(ReadOptions(encoding=options.encoding, decimal=options.decimal)))
    opener.ledger.served |= {"encoding", "decimal"}
    opener.ledger.aside = True
    name = str(content) if isinstance(content, str | Path) else flag.lstrip("-")
    table = opener.open(Path(content) if isinstance(content, str) else content, name, vocabulary)
    if not isinstance(table, Table):
        raise InputError(f"{flag}: {name} is a MARK file. {advice}")
    years = _years(table, calendar) if times(table.columns) else np.full(len(table), EVERY_YEAR)
    table.drop(years == NO_ROW, "other years than the data's", places=False)
    years, serves = years[years != NO_ROW], _served(table, calendar.groups)
    used = np.asarray(serves.any(axis=0))
    table.drop(~used, "other groups than the data's")
    return YearlyTable(opener, table, _rows(table, years[used], serves[:, used], calendar))


def times(columns: Columns) -> list[int]:
    """The columns that could have the years."""
    return [*columns.get("year", []), *columns.get("occasion", [])]


def _bare_header(rows: Rows, names: Sequence[str]) -> list[str] | None:
    years = [to_year(row[0]) or 0 for row in rows]
    if headless.matrix(rows) is None or min(years) < 1800 or not 1 < len(rows[0]) <= len(names) + 1:
        return None
    return ["year", *names][: len(rows[0])]


def _years(table: Table, calendar: Calendar) -> Integers:
    """Each row's occasion, from 0. A column of years is matched with the labels. One of occasions may
    count them, and serves if there is no other or the data's have no labels."""
    labels = calendar.years
    counted = [str(at + 1) for at in range(len(labels))]
    role = "year" if "year" in table.columns else "occasion"
    headings = [words(table.header[at]) for at in table.columns.get("occasion", [])]
    if list(labels) == counted and any(own.startswith("occ") for own in headings):
        role = "occasion"
    column = table.only(role)
    assert column is not None
    table.use(role, column)
    table.fill_down([column] if table.columns.keys() & {"group", "age"} else [])
    table.require_none(
        table.blank(column), column, f"has no {role}. Fill it in, or remove the row."
    )
    for names in (labels, counted) if role == "occasion" else (labels,):
        places = {_year_key(label): at for at, label in enumerate(names)}
        found = table.mapped(column, lambda cell, own=places: own.get(_year_key(cell), NO_ROW))  # type: ignore[misc]
        if (found != NO_ROW).any():
            if list(names) == counted:
                zeros = table.mapped(column, lambda cell: cell.strip() == "0", bool)
                table.require_none(
                    zeros, column, "is 0, but occasions count from 1. Add 1 to each."
                )
            else:
                _require_true_years(table, calendar)
            return found
    cells = table.cells(column)
    remedy = (
        "Give the data's first year with --first-year, or count the occasions here from 1."
        if list(labels) == counted
        else "Use the same years, or count them from 1 in a column called occasion."
    )
    raise InputError(
        f"{table.name}: its {role}s, {quoted(cells[0])} to {quoted(cells[-1])}, are none of the "
        f"data's, {labels[0]} to {labels[-1]}. {remedy}"
    )


def _require_true_years(table: Table, calendar: Calendar) -> None:
    """--first-year labels the occasions one year apart, whatever the intervals."""
    years = map(to_year, calendar.years)
    for (year, later), length in zip(pairwise(years), calendar.intervals or (), strict=False):
        if year and later and later - year == 1 and length >= 2:
            raise InputError(
                f"{table.name}: cannot be matched by year, since the data's occasions {year} and {later} "
                f"are {length:g} apart. Give their true years with --labels, or count them here from 1 "
                "in a column called occasion."
            )


def _year_key(cell: str) -> int | str:
    return to_year(cell) or plain_name(cell)


def _served(table: Table, groups: Sequence[Group]) -> Flags:
    """As [group, row]. A row serves each group that has all its names, and a blank stands for any."""
    serves = np.ones((len(groups), len(table)), bool)
    for role in ("group", "age"):
        for column in table.columns.get(role, []):
            names = spelled(table, column, role)
            own = np.array([[_is_of(g, word) for word in names.words] for g in groups])
            if (
                len(set(names.codes.tolist())) == 1
                and not own.any()
                and not _parts(table, column, groups)
            ):
                table.set_aside(column, "the same in every row")
                table.notes.append(
                    f"{table.name} is all of {quoted(table.cell(0, column))}, which the data are taken "
                    "to be too."
                )
                continue
            table.use(role, column)
            serves &= own[:, names.codes] | table.blank(column)
            if not serves.any():
                raise _no_such_groups(table, column, groups)
    return serves


def _rows(table: Table, years: Integers, serves: Flags, calendar: Calendar) -> Integers:
    rows = np.full((len(calendar.groups), len(calendar.years)), NO_ROW)
    for group, row in np.argwhere(serves).tolist():
        for year in range(rows.shape[1]) if years[row] == EVERY_YEAR else [years[row]]:
            if (earlier := rows[group, year]) != NO_ROW:
                raise table.error(
                    row,
                    None,
                    f"repeats {calendar.years[year]}, which {table.place(earlier)} has. Keep one row "
                    "for each year, or tell them apart in a column called group.",
                )
            rows[group, year] = row
    return rows


def _parts(table: Table, column: int, groups: Sequence[Group]) -> bool:
    """Whether the data's groups are told apart by the kind of thing that this column has."""
    names = {same_name(word, "sex") for own in groups for word in words(own.name or "").split()}
    if column in table.columns.get("age", []) or words(table.header[column]).startswith("group"):
        return bool(names)
    return same_name(table.cell(0, column), "sex") in SEXES and not names.isdisjoint(SEXES)


def _is_of(group: Group, name: str) -> bool:
    def plain(text: str) -> set[str]:
        whole = same_name(text, "age")
        parts = [whole] if whole in AGES else words(text).split()
        return {
            AGES.get(own, own) for own in (same_name(same_name(p, "sex"), "age") for p in parts)
        }

    if group.name and plain_name(name) == plain_name(group.name):
        return True
    own = plain(group.name or "") | plain(age_word(group.age))
    return not is_missing(name) and bool(plain(name)) and plain(name) <= own


def _no_such_groups(table: Table, column: int, groups: Sequence[Group]) -> InputError:
    names = [group.name for group in groups if group.name]
    theirs = f"Use the data's: {listing(names)}." if names else "The data has none: remove it."
    return InputError(
        f"{table.name}: its column {quoted(table.header[column])} names none of the data's groups. "
        + theirs
    )
