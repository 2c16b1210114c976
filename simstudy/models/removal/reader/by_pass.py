"""A pass a row, or a fish a row."""

import re
from functools import partial

import numpy as np

from simstudy.core import limits
from simstudy.core.errors import InputError, counted, quoted
from simstudy.files import leftovers, where
from simstudy.files.headers import words
from simstudy.files.table import Table
from simstudy.models.removal.reader.assembly import Entries, assemble
from simstudy.models.removal.reader.efforts import effort_of_rows
from simstudy.models.removal.reader.row_order import APART, places_by_time, risks_of_row_order
from simstudy.models.removal.reader.series import (
    Sites,
    is_of_the_animal,
    pass_number,
    recaptures,
)
from simstudy.models.removal.reader.surveys import (
    Surveys,
    days_of,
    repeats,
    surveys,
)
from simstudy.numerics.arrays import Flags, Floats, Integers
from simstudy.numerics.distinct import kinds

NO_FISH = re.compile(r"no ?(?:fish|catch)(?: caught| captured)?|none|nothing|nfc|empty")
LENGTHS = re.compile(r"\b(?:length|len|fl|tl|sl|size|sizebin|mm)\b")
OF_PLACE = re.compile("reach|site|section|mean")
CLOSED_DAYS = 300


def read(table: Table) -> tuple[Sites, str]:
    """Also returns what to call the layout."""
    catch_column, effort_column, pass_column = map(table.only, ("catch", "effort", "pass"))
    timing = table.columns.get("sample", [])
    table.columns["site"] = [*table.columns.get("site", []), *table.columns.get("survey", [])]
    measured = any(
        LENGTHS.search(title) and not OF_PLACE.search(title) for title in map(words, table.header)
    )
    by_fish = pass_column is not None and (
        catch_column is None or (measured and _is_weight(table, catch_column))
    )
    if catch_column is not None and not by_fish:
        label = next(iter(timing), None) if pass_column is None else pass_column
        table.drop_unlabelled_total(label, [catch_column])
        table.fill_down(table.columns["site"])
    counting = _choose_rows(table, pass_column, by_fish)
    if pass_column is None:
        found = surveys(table, None, by_fish=False)
        found, summed = found._replace(visit=found.series), False
        places = places_by_time(table, found.series, [at for at in timing if at not in table.uses])
    else:
        found, places, summed = _by_numbered_pass(table, pass_column, by_fish, measured)
    if catch_column is None and not summed:
        raise InputError(
            f"{table.name}: has passes, but no column of catches. Name it with --column catch=NAME."
        )
    table.require_none(
        places >= limits.OCCASIONS,
        pass_column,
        f"is over the limit of {limits.OCCASIONS} passes. Pool some.",
    )
    by_fish = by_fish and summed
    if by_fish or catch_column is None:
        catch = _fish(table)
        counting &= catch > 0
    else:
        catch = _catches(table, catch_column, summed)
    effort = None if effort_column is None else table.numbers(effort_column, whole=False)
    table.use("effort", effort_column)
    table.risks.append(recaptures)
    if effort is None:
        table.risks.append(partial(effort_of_rows, series=found.series))
    if pass_column is None:
        table.risks += risks_of_row_order(found.series, catch, effort)
    _note_long_series(table, timing, found.series, found.names)
    entries = Entries(table, found, places, catch, effort, effort_column, counting, by_fish, summed)
    if not (sites := assemble(entries)):
        raise InputError(f"{table.name}: has no catch left. Check it, and any --where.")
    return sites, "a fish a row" if by_fish else "a pass a row"


def _is_weight(table: Table, column: int) -> bool:
    """Beside lengths, it is each fish's own, and no catch."""
    return "catch" not in table.options.columns and words(table.header[column]) == "weight"


def _by_numbered_pass(
    table: Table, column: int, by_fish: bool, measured: bool
) -> tuple[Surveys, Integers, bool]:
    """The series, each row's pass from 0, and whether a pass has several rows to add up."""
    table.use("pass", column)
    passes = table.mapped(column, pass_number, np.int64)
    found = surveys(table, passes, by_fish)
    if measured and not by_fish and repeats(found.series, passes):
        found = surveys(table, passes, by_fish=True)  # a count for each length
    summed = (by_fish or measured) and repeats(found.series, passes)
    if not summed:
        _require_each_once(table, column, found.series, passes)
    return found, passes - min(passes.min(), 1), summed


def _choose_rows(table: Table, pass_column: int | None, by_fish: bool) -> Flags:
    """A row that --where rules out for its kind of animal still shows that its pass was made.

    So those stay in the table, and this returns which rows count as catch.
    """
    of_survey = {pass_column, *table.columns.get("sample", []), *table.columns.get("effort", [])}
    of_survey |= {at for at in table.columns["site"] if not is_of_the_animal(table, at)}
    failures = list(where.failing(table))
    soft = [
        f
        for f in failures
        if pass_column is not None
        and f.column not in of_survey
        and (by_fish or is_of_the_animal(table, f.column))
    ]
    kept = where.leave_out(
        table, [failure for failure in failures if not any(failure is own for own in soft)]
    )
    chosen = np.ones(len(table), bool)
    for failure in soft:
        if count := int((chosen & failure.rows[kept]).sum()):
            table.notes.append(
                f"{counted(count, 'row')} {failure.reason} only show which passes were made."
            )
        chosen &= ~failure.rows[kept]
    return chosen


def _fish(table: Table) -> Floats:
    """1 for each row, but 0 for one that only says that nothing was caught."""
    table.risks.append(partial(leftovers.counts, role="catch"))
    table.notes.append(
        "Each row was counted as one fish. A last pass that caught nothing has no row, and is not "
        "seen: add a row with the species 'no fish'."
    )
    fish = np.ones(len(table))
    for column in range(len(table.header)):
        if re.search("species|taxon|common name", words(table.header[column])):
            fish[
                table.mapped(column, lambda cell: NO_FISH.fullmatch(words(cell)) is not None, bool)
            ] = 0
    return fish


def _catches(table: Table, column: int, summed: bool) -> Floats:
    catch = table.numbers(column, whole=False)
    table.use("catch", column)
    if summed:
        table.require_none(np.isnan(catch), column, "has no count. Give the number of fish.")
        table.notes.append("The rows of one pass, which differ in size, were added up.")
    elif len(catch) > 3 and catch[-1] > 0 and np.isclose(catch[-1], catch[:-1].sum()):
        table.notes.append(
            f"The catch on {table.place(len(catch) - 1)} is the sum of the rest. If it is a total, "
            "remove it."
        )
    return catch


def _require_each_once(
    table: Table, column: int | None, series: Integers, passes: Integers
) -> None:
    firsts, kind = kinds(series, passes)
    for row in np.flatnonzero(firsts[kind] != np.arange(len(kind)))[:1].tolist():
        raise table.error(
            row,
            column,
            f"repeats the pass of {table.place(firsts[kind[row]])}. Give one row a pass, or {APART}.",
        )


def _note_long_series(table: Table, timing: list[int], series: Integers, names: list[str]) -> None:
    for column in timing:
        days = days_of(table, column)
        if (
            days is None
            and words(table.header[column]) == "year"
            and (years := table.loose_numbers(column)) is not None
        ):
            days = (np.nan_to_num(years, nan=np.nanmin(years)) * 183).astype(np.int64)
        if days is not None:
            latest, earliest = np.zeros(len(names), np.int64), np.full(len(names), days.max())
            np.maximum.at(latest, series, days)
            np.minimum.at(earliest, series, days)
            for at in np.flatnonzero(latest - earliest > CLOSED_DAYS).tolist():
                table.ledger.note_about(
                    names[at],
                    f"By {quoted(table.header[column])}, the passes span about a year or more. The "
                    "estimators assume that no animal is born, dies or moves in that time.",
                )
