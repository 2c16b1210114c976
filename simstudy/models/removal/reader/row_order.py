"""Passes that no column numbers, so that the order of the rows must stand for them."""

import re
from functools import partial

import numpy as np

from simstudy.files import leftovers
from simstudy.files.headers import words
from simstudy.files.numbers import is_missing, is_number
from simstudy.files.table import Risk, Table
from simstudy.models.removal.reader.surveys import days_of, rows_by_series
from simstudy.models.removal.reader.vocabulary import PASS
from simstudy.numerics.arrays import Floats, Integers
from simstudy.numerics.distinct import kinds

APART = "name the column that tells the sites apart with --column site=NAME"
NUMBERED = re.compile(rf"(?:{PASS}|day|night|week|visit|sample|[dnw]) (\d+)")


def places_by_time(table: Table, series: Integers, timing: list[int]) -> Integers:
    """Each row's place in its series: the file's order, which day numbers or dates must not contradict."""
    column = next(iter(timing), None)
    table.use("sample", column)
    times = None if column is None else _times(table, column)
    places = np.zeros(len(table), np.int64)
    for rows in rows_by_series(series):
        places[rows] = range(len(rows))
        if column is None or times is None or not (np.diff(times[rows]) < 0).any():
            continue
        steps, labels = np.diff(times[rows]), [table.cell(row, column) for row in rows.tolist()]
        if (steps < 0).all():
            table.notes.append("The rows run from the latest to the earliest, and were reversed.")
        elif labels == sorted(set(labels)) and labels[0].endswith("1"):
            table.notes.append(
                "The rows were sorted as text, and were put in the order of their numbers."
            )
        else:
            raise table.error(
                int(rows[1:][steps < 0][0]),
                column,
                f"goes back in time. Put the rows in order, add a column pass, or {APART}.",
            )
        places[rows[np.argsort(times[rows])]] = range(len(rows))
    return places


def _times(table: Table, column: int) -> Floats | Integers | None:
    cells = table.distinct(column)
    if any(map(is_missing, cells)):
        return None
    if all(map(is_number, cells)):
        return table.numbers(column, whole=False)
    numbers = {cell: int(found[1]) for cell in cells if (found := NUMBERED.fullmatch(words(cell)))}
    if len(numbers) == len(cells):
        return table.mapped(column, numbers.__getitem__, float)
    return days_of(table, column)


def risks_of_row_order(series: Integers, catch: Floats, effort: Floats | None) -> list[Risk]:
    if effort is not None:
        catch = catch * np.fmax.reduce(effort) / np.where(effort > 0, effort, np.nan)
    return [
        partial(_numbers_passes, series=series),
        partial(_parts_surveys, series=series, catch=catch),
    ]


def _numbers_passes(table: Table, column: int, series: Integers) -> str | None:
    """A column that counts from 1 in each series, and does not follow the rows' order."""
    title, values = words(table.header[column]), leftovers.whole_numbers(table, column)
    if values is None or np.isnan(values).any() or leftovers.MEASUREMENTS.search(title):
        return None
    each = [values[rows] for rows in rows_by_series(series)]
    from_one = all(set(own) == set(range(1, len(set(own)) + 1)) for own in each)
    if not from_one or values.max() < 2 or all((np.diff(own) > 0).all() for own in each):
        return None
    if len(table) < 2 * values.max() and not re.search(PASS, title):
        return None  # as a few scores may, by chance
    return f"could number the passes. If it does, give {leftovers.flag_for(table, column, 'pass')}"


def _parts_surveys(table: Table, column: int, series: Integers, catch: Floats) -> str | None:
    """A column that parts a series into several that fall, where the whole jumps up."""
    parts = kinds(series, table.coded(column).codes)[1]
    if parts.max() == series.max() or np.bincount(parts).min() < 2:
        return None
    whole, apart = _jumps(catch, series), _jumps(catch, parts)
    if 2 * apart >= whole or whole - apart < (parts.max() - series.max()) / 2:
        return None
    return (
        "could tell one depletion from another, since the catch jumps up where it changes. If it does, "
        f"give {leftovers.flag_for(table, column, 'survey')}"
    )


def _jumps(catch: Floats, series: Integers) -> int:
    order = np.argsort(series, kind="stable")
    rises = catch[order][1:] > 1.5 * catch[order][:-1] + 2
    return int(np.count_nonzero(rises & (np.diff(series[order]) == 0)))
