"""The columns that a layout has no use for: those that could change the answer stop the reading."""

import re
from collections.abc import Sequence

import numpy as np

from simstudy.core.contracts import ColumnUse, RowUse
from simstudy.core.errors import InputError, listing, quoted
from simstudy.core.shell import argument
from simstudy.files.cell_errors import BROKEN
from simstudy.files.dates import MONTHS
from simstudy.files.headers import find_named, words
from simstudy.files.numbers import is_missing
from simstudy.files.table import Table
from simstudy.numerics.arrays import Floats

COUNT_WORDS = re.compile(
    r"\b(?:counts?|freq|frequency|n|nb|num|numbers?|totals?|quantity|qty|tally|abundance|anzahl"
    r"|nombre|effectif|aantal|antal)\b"
)
OTHER_THINGS = re.compile(
    r"\b(?:id|band|ring|tag|permit|record|row|line|page|serial|site|station|nest|box|net|trap|pass"
    r"|run|sample|species|sp|code|eggs?|chicks|brood|clutch|parasites?|ticks|observers?|days?|years?"
    r"|fish (?:no|num|number))\b"
)
MEASUREMENTS = re.compile(
    r"\b(?:weight|wt|mass|length|len|wing|tarsus|bill|culmen|size|fat|score|age|lat(?:itude)?|long?|longitude|easting"
    r"|northing|utm|x|y|elevation|altitude|depth|width|temp\w*|distance|svl|fl|tl|mm|cm|cov\w*"
    r"|condition|date|time)\b"
)
REMARKS = re.compile(r"\b(?:remarks?|comments?|notes?|memo|description)\b")


def settle(table: Table) -> None:
    """Account for every column and row of a table that has been read."""
    idle = []
    for column in table.unused():
        if column in table.filters:
            table.use("filter", column)
        elif not any(cell.strip() for cell in table.distinct(column, slice(500))) and all(
            map(is_missing, table.distinct(column))
        ):
            table.set_aside(column, "empty")
        else:
            _require_harmless(table, column)
            table.set_aside(column, "no part of the data")
            idle.append(column)
    if named := [quoted(table.header[column], 30) for column in idle if table.header[column]]:
        whose = (
            f" in {table.name}"
            if table.options.recoveries is not None or table.ledger.aside
            else ""
        )
        table.notes.append(f"Columns not used{whose}: {listing(named)}.")
    for role, names in table.options.columns.items():
        uses = [table.uses.get(at, "left") for at in find_named(table.header, names, some=True)]
        if not all(use.startswith("left") for use in uses):
            table.ledger.served.add(f"column {role}")
    table.ledger.columns += [
        ColumnUse(table.name, table.title(column), table.uses[column])
        for column in range(len(table.header))
        if table.header[column] or table.uses[column] != "left out: empty"
    ]
    table.ledger.rows.append(RowUse(table.name, len(table), "used"))


def flag_for(table: Table, column: int, role: str) -> str:
    return "--column " + argument(f"{role}={table.title(column)}")


def counts(table: Table, column: int, role: str = "count") -> str | None:
    """A risk where each row is taken as one animal."""
    title = words(table.header[column])
    if not COUNT_WORDS.search(title) or OTHER_THINGS.search(title) or MEASUREMENTS.search(title):
        return None
    values = whole_numbers(table, column)
    if values is None or not (values[~np.isnan(values)] != 1).any() or numbers_rows(values):
        return None
    return (
        "could say how many animals each row stands for. If it does, give "
        f"{flag_for(table, column, role)}"
    )


def counts_of_kinds(table: Table, column: int) -> str | None:
    """The same, where no row is like another: they may be kinds of animal, and not animals."""
    title, values = words(table.header[column]), whole_numbers(table, column)
    if values is None or MEASUREMENTS.search(title) or OTHER_THINGS.search(title):
        return None
    if np.nanmax(values) <= 1 or np.nanmin(values) > 1800 or numbers_rows(values):
        return None
    return (
        "could say how many animals each row stands for. If it does, give "
        f"{flag_for(table, column, 'count')}; histories may have one for each group, parted by commas"
    )


def months(table: Table, column: int) -> str | None:
    """A risk where times are given as years alone."""
    by_heading = re.search(
        r"\b(?:[br]?month|mon|mo|monat|mois|maand|mes)\b", words(table.header[column])
    )
    sample = [words(cell) for cell in table.distinct(column, slice(500)) if not is_missing(cell)]
    by_cells = len(sample) > 1 and all(len(cell) < 10 and cell[:3] in MONTHS for cell in sample)
    if not (by_heading or by_cells):
        return None
    return (
        "holds months, which can move an event to another banding year. To use them, give "
        f"{flag_for(table, column, 'month')} or {flag_for(table, column, 'recovered-month')}, with "
        "--year-start"
    )


def whole_numbers(table: Table, column: int) -> Floats | None:
    values = table.loose_numbers(column)
    return None if values is None or (np.nan_to_num(values) % 1).any() else values


def numbers_rows(values: Floats) -> bool:
    """Whether they are serial numbers: all different, and many or without a gap."""
    if np.isnan(values).any() or len(np.unique(values)) < len(values):
        return False
    gapless = values.max() - values.min() == len(values) - 1
    return bool((gapless and len(values) > 3) or (len(values) > 9 and values.min() > 9999))


def set_aside_totals(table: Table, parts: Sequence[Floats]) -> None:
    """Leave out any unused column that only repeats one of these sums."""
    for column in table.unused():
        values = table.loose_numbers(column)
        if values is not None and any(np.allclose(np.nan_to_num(values), own) for own in parts):
            table.set_aside(column, "a total of other columns")


def _require_harmless(table: Table, column: int) -> None:
    for risk in (_unheaded, *table.risks):
        if fear := risk(table, column):
            title = table.title(column)
            raise InputError(
                f"{table.name}: the column {quoted(title)} {fear}. To leave it out, give --ignore "
                f"{argument(title)}."
            )


def _unheaded(table: Table, column: int) -> str | None:
    heading = table.header[column]
    if heading and not re.fullmatch(r"Unnamed: \d+", heading) and not BROKEN.fullmatch(heading):
        return None
    values = table.loose_numbers(column)
    if values is None or numbers_rows(values):
        return None
    if column == 0 and ((np.diff(values) > 0).all() or len(np.unique(values)) == len(values) > 30):
        return None  # the row names of R or pandas
    return (
        "has numbers but no heading. If they matter, give it a heading, or a role with --column "
        f"'ROLE=#{column + 1}'"
    )
