"""The two layouts of a removal table."""

import re
from collections import defaultdict

import numpy as np

from simstudy.core import limits
from simstudy.core.errors import InputError, listing, quoted
from simstudy.files import dates
from simstudy.files.headers import words
from simstudy.files.numbers import is_missing, is_number
from simstudy.files.table import Table
from simstudy.models.removal.data import Removals
from simstudy.models.removal.reader.vocabulary import ORDINALS
from simstudy.numerics.arrays import Floats

Sites = dict[str | None, Removals]


def by_site(table: Table) -> Sites:
    """A site a row. Blanks at the end of a row are passes that were not made."""
    passes, efforts = _in_order(table, "passes"), _in_order(table, "efforts")
    if efforts and len(efforts) != len(passes):
        raise InputError(
            f"{table.name}: has {len(passes)} columns of catch but {len(efforts)} of effort. Give "
            "one of each for every pass."
        )
    naming = [*table.columns.get("site", []), *table.columns.get("sample", [])]
    if not naming and 0 not in passes + efforts:
        naming = [0]
    table.drop_unlabelled_total(naming[0] if naming else None, passes)
    _check_sites(table, len(table))
    names, naming = _row_names(table, naming)
    catches = np.transpose([table.numbers(column, whole=False) for column in passes])
    spent = np.transpose([table.numbers(column, whole=False) for column in efforts])
    sites: Sites = {}
    for row, name in enumerate(names):
        cells = [(row, column) for column in efforts]
        sites[name] = _series(table, name, catches[row], spent[row] if efforts else None, cells)
    table.note_unused([*passes, *efforts, *naming])
    return sites


def by_pass(table: Table) -> Sites:
    catch_column, effort_column, pass_column = (
        table.columns["catch"][0],
        table.only("effort"),
        table.only("pass"),
    )
    table.only("catch")
    timing = table.columns.get("sample", [])
    table.drop_unlabelled_total(
        next(iter([pass_column] if pass_column is not None else timing), None), [catch_column]
    )
    catch = table.numbers(catch_column, whole=False)
    effort = None if effort_column is None else table.numbers(effort_column, whole=False)
    if len(catch) > 3 and catch[-1] > 0 and np.isclose(catch[-1], catch[:-1].sum()):
        table.notes.append(
            f"The catch on {table.place(len(catch) - 1)} is the sum of the rest. If it is a total, "
            "remove it."
        )
    numbers = None if pass_column is None else table.parsed(pass_column, _pass_number)
    naming = table.columns.get("site", [])
    rows = _rows_by_site(table, naming)
    if (
        numbers
        and timing
        and any(len({numbers[row] for row in own}) < len(own) for own in rows.values())
    ):
        naming, timing = naming + timing, []  # one place, fished on several dates
        rows = _rows_by_site(table, naming)
    times = None if numbers or not timing else _times(table, timing[0])
    sites: Sites = {}
    for name, own in rows.items():
        places = _positions(
            table, own, pass_column if numbers else next(iter(timing), None), numbers, times
        )
        caught, spent = np.full(max(places) + 1, np.nan), np.ones(max(places) + 1)
        caught[places], cells = catch[own], [(own[0], effort_column or 0)] * len(caught)
        if effort is not None:
            spent[places] = effort[own]
            for place, row in zip(places, own, strict=True):
                cells[place] = row, effort_column or 0
        sites[name] = _series(table, name, caught, None if effort is None else spent, cells)
    table.note_unused([catch_column, effort_column, pass_column, *naming, *timing[:1]])
    return sites


def _series(
    table: Table, name: str, catch: Floats, effort: Floats | None, cells: list[tuple[int, int]]
) -> Removals:
    """One site, without the passes that were not made. `cells` says where each effort stands."""
    spent = np.ones(len(catch)) if effort is None else effort
    for at in np.flatnonzero(((spent == 0) & (catch > 0)) | (np.isnan(spent) & (catch >= 0)))[:1]:
        if not np.isnan(spent).all():
            raise table.error(
                cells[at][0], cells[at][1], "has a catch but no effort. Give the effort."
            )
        table.notes.append(f"{name or 'The table'} has no efforts, so they were taken as equal.")
        spent = np.ones(len(catch))
    made = spent > 0
    made[max(np.flatnonzero(~np.isnan(catch)), default=-1) + 1 :] = False
    if not made.all():
        skipped = listing([str(at + 1) for at in np.flatnonzero(~made)])
        table.notes.append(
            f"{name}{': ' * bool(name)}Passes with no catch or effort given were taken as not "
            f"made: {skipped}."
        )
    return Removals(catch[made], spent[made])


def _in_order(table: Table, role: str) -> list[int]:
    columns = table.columns.get(role, [])
    if role in table.options.columns or not columns:
        return columns
    numbers = [_pass_number(table.header[column]) for column in columns]
    if (
        sorted(numbers) != list(range(min(numbers), min(numbers) + len(numbers)))
        or min(numbers) > 1
    ):
        raise InputError(
            f"{table.name}: the columns {listing([quoted(table.header[at]) for at in columns])} skip "
            f"or repeat a pass. Name the right ones in order, as in --column {role}=A,B,C."
        )
    return [column for _, column in sorted(zip(numbers, columns, strict=True))]


def _pass_number(cell: str) -> int:
    if found := re.fullmatch(r"[^\d-]*(\d{1,6})(?:[.,]0+)?\D*", cell.strip()):
        return int(found[1])
    for number, ordinal in enumerate(ORDINALS, 1):
        if ordinal in words(cell).split():
            return number
    raise ValueError(f"{quoted(cell)} is not the number of a pass. Count them from 1.")


def _check_sites(table: Table, sites: int) -> None:
    if sites > limits.SITES:
        raise InputError(f"{table.name}: is over the limit of {limits.SITES:,} sites. Split it.")


def _row_names(table: Table, columns: list[int]) -> tuple[list[str], list[int]]:
    """The fewest leading columns that tell the rows apart, or else those with the row's place."""
    names = [""] * len(table)
    for used, column in enumerate(columns, 1):
        texts = table.texts(column, fill_down=len(columns) > 1)
        if len(set(texts)) > 1:
            names = [f"{name} {text}".strip() for name, text in zip(names, texts, strict=True)]
        if len(set(names)) == len(names) and (all(names) or len(names) == 1):
            return names, columns[:used]
    return [
        f"{name} ({table.place(row)})" if name else table.place(row)
        for row, name in enumerate(names)
    ], columns


def _rows_by_site(table: Table, columns: list[int]) -> dict[str, list[int]]:
    varied = [texts for column in columns if len(set(texts := table.texts(column, True))) > 1]
    rows = defaultdict(list)
    for row in range(len(table)):
        rows[" ".join(texts[row] for texts in varied)].append(row)
    _check_sites(table, len(rows))
    return dict(rows)


def _times(table: Table, column: int) -> list[float] | None:
    """Day numbers or dates, by which to order the rows. Other labels leave the file's order."""
    cells = table.cells(column)
    if any(map(is_missing, cells)):
        return None
    if all(map(is_number, cells)):
        return list(table.numbers(column, whole=False))
    order = table.options.date_order or dates.evident_order(cells)
    try:
        return [dates.to_date(cell, order).toordinal() for cell in cells]
    except ValueError:
        return None


def _positions(
    table: Table,
    rows: list[int],
    column: int | None,
    numbers: list[int] | None,
    times: list[float] | None,
) -> list[int]:
    """Each row's place in its site's series. A gap in the pass numbers is a missing pass."""
    if numbers is None:
        own = [times[row] for row in rows] if times else rows
        if own == sorted(own, reverse=True) and own[0] > own[-1] and len(set(own)) == len(own):
            table.notes.append("The rows run from the latest to the earliest, and were reversed.")
            return list(range(len(rows)))[::-1]
        for at in (at for at in range(1, len(own)) if own[at] < own[at - 1]):
            raise table.error(
                rows[at],
                column,
                "goes back in time. Put the rows in order, add a column pass, or name the column "
                "that tells the sites apart with --column site=NAME.",
            )
        return list(range(len(rows)))
    seen: dict[int, int] = {}
    for row in rows:
        if seen.setdefault(numbers[row], row) != row:
            raise table.error(
                row,
                column,
                f"repeats the pass of {table.place(seen[numbers[row]])}. Give one row a pass, or "
                "name the column that tells the sites apart with --column site=NAME.",
            )
    first = min(*seen, 1)
    return [numbers[row] - first for row in rows]
