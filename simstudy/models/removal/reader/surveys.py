"""Which rows of a table with a pass or a fish a row belong to one depletion."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from simstudy.core.errors import InputError, quoted
from simstudy.core.shell import argument
from simstudy.core.texts import Texts
from simstudy.files import dates
from simstudy.files.groups import spelled
from simstudy.files.headers import words
from simstudy.files.leftovers import flag_for
from simstudy.files.numbers import is_missing
from simstudy.files.spelling import tidy
from simstudy.files.table import Table
from simstudy.files.timing import date_order
from simstudy.models.removal.reader.series import check_sites, is_of_the_animal
from simstudy.models.removal.reader.stray_dates import require_unparted
from simstudy.numerics.arrays import Integers
from simstudy.numerics.distinct import kinds

LONGEST_PAUSE = 120  # days between the passes of one survey
BETWEEN_VISITS = 14  # days, past which two days with several passes each are two surveys
COARSE = re.compile(r"year|yr|month|period|season|survey|visit|sample|id")
LIFE_STAGES = re.compile(r"fry|parr|smolt|juv|adult|larva|yoy|ammocoete|elver", re.IGNORECASE)


class Surveys(NamedTuple):
    names: list[str]
    """Of each series."""
    series: Integers
    visit: Integers
    """Each row's series, and its place and time, whose passes all kinds of animal share."""
    identities: list[tuple[tuple[str, str], ...]]
    """Of each series: the columns that name it, with its cells."""


def surveys(table: Table, passes: Integers | None, by_fish: bool) -> Surveys:
    """`passes` has each row's pass, if a column gives it."""
    parts = {
        column: _site_names(table, column, passes, by_fish)
        for column in table.columns.get("site", [])
    }
    table.use("site", *parts)
    for column in table.columns.get("class", []):
        names = spelled(table, column, "group")
        if _parts_the_catch(table, column, names, _kind(table, parts), passes, by_fish):
            parts[column] = names
            table.use("site", column)
    of_place = {
        column: names for column, names in parts.items() if not is_of_the_animal(table, column)
    }
    times = _times(table, _kind(table, of_place), _kind(table, parts), passes, by_fish)
    table.use("site", *times)
    every = parts | times
    examples, series = kinds(np.zeros(len(table), bool), *(names.codes for names in every.values()))
    check_sites(table, len(examples))
    varied = [names for names in every.values() if len(np.unique(names.codes)) > 1]
    titles = [
        " ".join(names.words[names.codes[row]] for names in varied) for row in examples.tolist()
    ]
    if len(set(titles)) < len(titles):
        titles = [
            f"{title} ({table.place(row)})"
            for title, row in zip(titles, examples.tolist(), strict=True)
        ]
    cells = {at: names[examples].spelled().tolist() for at, names in every.items()}
    if passes is not None:
        cells |= _describing(table, series, examples)
    identities = [
        tuple((table.header[at], cells[at][own]) for at in sorted(cells))
        for own in range(len(examples))
    ]
    return Surveys(titles, series, _kind(table, of_place | times), identities)


def _describing(table: Table, series: Integers, examples: Integers) -> dict[int, list[str]]:
    """Each series' date or the like, where it has one only and is told apart without it."""
    found = {}
    for column in table.columns.get("sample", []):
        cells = [tidy(table.cell(row, column)) for row in examples.tolist()]
        one_each = len(kinds(series, table.coded(column).codes)[0]) == len(examples)
        if column not in table.uses and one_each and any(cells):
            found[column] = cells
            table.use("site", column)
    return found


def rows_by_series(series: Integers) -> list[Integers]:
    return np.split(np.argsort(series, kind="stable"), np.cumsum(np.bincount(series))[:-1])


def repeats(series: Integers, passes: Integers) -> bool:
    return len(np.unique(series << 20 | passes)) < len(passes)


def days_of(table: Table, column: int) -> Integers | None:
    """A column of dates as day numbers, or None if it is not one or its order is not known."""
    order = date_order(table, [column])
    try:
        days = {cell: dates.to_date(cell, order).toordinal() for cell in table.distinct(column)}
    except ValueError:
        return None
    return table.mapped(column, days.__getitem__, np.int64)


def _kind(table: Table, parts: dict[int, Texts]) -> Integers:
    return kinds(np.zeros(len(table), bool), *(names.codes for names in parts.values()))[1]


def _site_names(table: Table, column: int, passes: Integers | None, by_fish: bool) -> Texts:
    """Oak and oak are one site, unless each has passes of the same numbers."""
    exact = table.names(column)
    if passes is not None and not by_fish:
        folded = Texts.of(word.casefold() for word in exact.words)[exact.codes]
        pairs = [
            len(np.unique(own.codes.astype(np.int64) << 20 | passes)) for own in (exact, folded)
        ]
        if pairs[1] < pairs[0] and len(table.columns["site"]) == 1:
            return exact
    return spelled(table, column, "site")


def _parts_the_catch(
    table: Table,
    column: int,
    names: Texts,
    series: Integers,
    passes: Integers | None,
    by_fish: bool,
) -> bool:
    """Whether a life stage, age or sex gives each kind of animal rows of its own."""
    title = words(table.header[column])
    if len(np.unique(series << 20 | names.codes)) == series.max() + 1:
        return False
    if "class" in table.options.columns:
        return True
    is_stage = "stage" in title and ("life" in title or any(map(LIFE_STAGES.search, names.words)))
    if by_fish:
        return is_stage or ("stage" not in title and not re.search("age|sex|size", title))
    return repeats(series, passes) if passes is not None else is_stage or "stage" not in title


def _times(
    table: Table, place: Integers, series: Integers, passes: Integers | None, by_fish: bool
) -> dict[int, Texts]:
    """The columns that tell one place's surveys apart, with each row's survey as they name it."""
    columns = [at for at in table.columns.get("sample", []) if len(table.distinct(at)) > 1]
    if by_fish:  # a number for each fish is no survey's
        columns = [
            at
            for at in columns
            if len(table.distinct(at)) < max(len(table) / 2, 3) or days_of(table, at) is not None
        ]
    for column in columns:
        if dates.is_date(table.cell(0, column)) and not any(
            map(is_missing, table.distinct(column))
        ):
            starts = _survey_starts(table, column, place, passes)
            if len(np.unique(starts)) == place.max() + 1 and (
                passes is None or by_fish or not repeats(series, passes)
            ):
                return {}
            if passes is None or by_fish or not repeats(kinds(series, starts)[1], passes):
                if passes is not None:
                    require_unparted(table, column, series, starts, passes)
                return {at: table.names(at, fill_down=True)[starts] for at in columns}
    if passes is not None:
        return (
            {at: table.names(at, fill_down=True) for at in columns}
            if by_fish or repeats(series, passes)
            else {}
        )
    return {
        at: table.names(at, fill_down=True)
        for at in columns
        if _names_surveys(table, at, series, columns)
    }


def _survey_starts(table: Table, column: int, place: Integers, passes: Integers | None) -> Integers:
    """For each row, the first row of its survey."""
    if (days := days_of(table, column)) is not None:
        return _by_days(days, place, passes)
    both = [_by_days(_days(table, column, order), place, passes) for order in ("dmy", "mdy")]
    if (kinds(both[0])[1] != kinds(both[1])[1]).any():
        _days(table, column, None)  # which asks for the order
    return both[0]


def _days(table: Table, column: int, order: str | None) -> Integers:
    return table.mapped(column, lambda cell: dates.to_date(cell, order).toordinal(), np.int64)


def _by_days(days: Integers, place: Integers, passes: Integers | None) -> Integers:
    """A new survey starts after a long pause, or where a pass is made again."""
    examples, visit = kinds(place, days)
    made = defaultdict(set)
    for own, number in zip(
        *np.unique([visit, visit if passes is None else passes], axis=1).tolist(), strict=True
    ):
        made[own].add(number)
    rows, starts = np.bincount(visit), np.zeros(len(examples), np.int64)
    order = np.lexsort([days[examples], place[examples]])
    for own in np.split(order, np.flatnonzero(np.diff(place[examples][order])) + 1):
        pauses = np.diff(days[examples[own]], prepend=0).tolist()
        longest = LONGEST_PAUSE
        if passes is None:  # a series of one pass a year is still one series
            lone = min(pauses[1:], default=0) > LONGEST_PAUSE and (rows[own] == 1).all()
            longest = 10**5 if lone else BETWEEN_VISITS if (rows[own] > 1).all() else LONGEST_PAUSE
        start = 0
        so_far: set[int] = set()
        for at, pause in zip(own.tolist(), pauses, strict=True):
            if pause > longest or so_far & made[at]:
                start, so_far = examples[at], set()
            starts[at], so_far = start, so_far | made[at]
    return np.asarray(starts[visit])


def _names_surveys(table: Table, column: int, series: Integers, timing: list[int]) -> bool:
    """With no pass numbers: a year or the like that stands on several rows, and then changes."""
    if not COARSE.match(words(table.header[column])):
        return False
    own = kinds(series, table.names(column, fill_down=True).codes)[1]
    if own.max() in (series.max(), len(table) - 1):
        return False
    for finer in timing:
        codes = table.names(finer, fill_down=True).codes.astype(np.int64)
        if finer != column and not repeats(own, codes):
            if not repeats(series, codes):
                return False
            raise InputError(
                f"{table.name}: {quoted(table.header[finer])} starts again with each "
                f"{quoted(table.header[column])}. If each is a survey of its own, give "
                f"{flag_for(table, column, 'survey')}. If all is one depletion, give --ignore "
                f"{argument(table.title(column))} --ignore {argument(table.title(finer))}."
            )
    return True
