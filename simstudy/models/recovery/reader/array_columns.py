"""Which columns of an array hold recoveries, of which years, and how many birds were banded."""

import re
from typing import NamedTuple

import numpy as np

from simstudy.core import limits
from simstudy.core.errors import InputError, listing, quoted
from simstudy.files import leftovers
from simstudy.files.headers import MARKED, TOTAL, words
from simstudy.files.headless import M_ARRAY
from simstudy.files.table import Table
from simstudy.models.recovery.reader.vocabulary import VOCABULARY
from simstudy.numerics.arrays import Floats

OPEN_ENDED = re.compile(
    r".*\d\s*(?:\+|-|(?:and|or|&) (?:later|after|more|over)|on(?:wards?)?)\s*|\s*(?:>|\u2265).*|later"
    r"|after \d{4}",
    re.IGNORECASE,
)


class Counts(NamedTuple):
    columns: list[int | None]
    """Of recoveries, in the order of their years. A pivot table has none for a year with no recovery."""
    headings: list[int]
    values: Floats
    """As [row, year]. A blank is NaN."""
    banded: Floats
    banded_column: int


def recovery_counts(table: Table) -> Counts:
    layout = table.options.layout
    later = [
        at
        for at in range(len(table.header))
        if at not in table.uses and OPEN_ENDED.fullmatch(table.header[at]) and not _named(table, at)
    ]
    columns, headings = _in_order(
        table, [at for at in table.columns["recoveries"] if at not in later]
    )
    never, banded_column = table.only("never"), _banded_column(table)
    if layout == M_ARRAY and never is None:
        never, _ = columns.pop(), headings.pop()
    if never is None and banded_column is None:
        raise InputError(
            f"{table.name}: has columns of recoveries, but none of the numbers banded. If its last "
            "column is those never seen again, give --layout m-array. To name your own columns, "
            f"give --column ROLE=NAME, with a role from: {', '.join(VOCABULARY.roles)}."
        )
    values = np.transpose([table.numbers(column, signed=True) for column in columns])
    seen = np.nansum(np.maximum(values, 0), axis=1)
    uncounted = _open_ended(table, later)
    if banded_column is None:
        assert never is not None
        banded_column, banded = never, seen + uncounted + np.nan_to_num(table.numbers(never))
        table.use("never", never)
    else:
        banded = table.numbers(banded_column)
        table.use("banded", banded_column)
        if never is not None:
            _check_remainder(table, never, banded - seen - uncounted)
        elif layout is None and (
            reason := _extra_last_column(values, np.nan_to_num(banded), seen + uncounted)
        ):
            table.set_aside(columns[-1], reason)
            table.notes.append(
                f"The column {quoted(table.header[columns[-1]])} is {reason}, and no year. If it is "
                "a year, give --layout."
            )
            columns, headings, values = columns[:-1], headings[:-1], values[:, :-1]
            seen = np.nansum(np.maximum(values, 0), axis=1)
    table.use("recoveries", *columns)
    _check_total(table, banded, seen + uncounted)
    leftovers.set_aside_totals(
        table, [seen + uncounted, np.nan_to_num(banded), np.nan_to_num(banded) - seen - uncounted]
    )
    table.risks.append(_another_year)
    return Counts(
        *_without_gaps(table, columns, headings, values, pivot=never is not None),
        banded,
        banded_column,
    )


def _named(table: Table, column: int) -> bool:
    return "recoveries" in table.options.columns and column in table.columns["recoveries"]


def _banded_column(table: Table) -> int | None:
    """Beside columns of years, `ring` or `total` can only be the number banded."""
    columns = table.columns
    if "banded" in columns:
        return columns["banded"][0]
    for column in columns.get("band", []):
        if re.match(MARKED, words(table.header[column])):
            return column
    spare = [*columns.get("total", []), *columns.get("count", [])]
    return (
        spare[0] if spare and "never" not in columns and table.options.layout != M_ARRAY else None
    )


def _in_order(table: Table, columns: list[int]) -> tuple[list[int], list[int]]:
    numbers = [re.search(r"\d{1,4}", table.header[column]) for column in columns]
    headings = [int(found[0]) for found in numbers if found]
    if len(headings) < len(columns):  # the user named them, in order
        headings = list(range(1, len(columns) + 1))
    if not 2 <= len(columns) <= limits.OCCASIONS:
        raise InputError(
            f"{table.name}: needs 2 to {limits.OCCASIONS} columns of recoveries, but has {len(columns)}."
        )
    if max(headings) < 100 and {0, 99} <= set(headings):  # 98, 99, 00, 01
        headings = [heading + 100 * (heading < 50) for heading in headings]
    ordered = sorted(zip(headings, columns, strict=True))
    return [column for _, column in ordered], [heading for heading, _ in ordered]


def _without_gaps(
    table: Table, columns: list[int], headings: list[int], values: Floats, pivot: bool
) -> tuple[list[int | None], list[int], Floats]:
    for before, heading, column in zip(headings, headings[1:], columns[1:], strict=False):
        if (
            heading == before
            or (heading > before + 1 and not pivot)
            or heading - headings[0] >= limits.OCCASIONS
        ):
            fault = "repeats a year" if heading == before else f"follows {before}, skipping a year"
            raise InputError(
                f"{table.name}: the column {quoted(table.header[column])} {fault}. Give one column "
                "for each recovery year, with zeros if it had no recoveries."
            )
    years = list(range(headings[0], headings[-1] + 1))
    if missing := sorted(set(years) - set(headings)):
        table.notes.append(
            f"There is no column for {listing(list(map(str, missing)))}, taken as having no recoveries."
        )
    whole = np.zeros((len(values), len(years)))
    whole[:, np.array(headings) - headings[0]] = values
    return list(map(dict(zip(headings, columns, strict=True)).get, years)), years, whole


def _open_ended(table: Table, columns: list[int]) -> Floats:
    """Recoveries in a class such as 1966+ are of no one year. The array ends before it."""
    birds = np.zeros(len(table))
    for column in columns:
        birds += np.nan_to_num(own := table.numbers(column))
        table.set_aside(column, "of no one year")
        table.notes.append(
            f"The column {quoted(table.header[column])} is of no one year, and was left out: its "
            f"{np.nansum(own):,.0f} birds count as not recovered within the other years."
        )
    return birds


def _extra_last_column(values: Floats, banded: Floats, seen: Floats) -> str | None:
    last, others = np.nan_to_num(values[:, -1]), np.nansum(np.maximum(values[:, :-1], 0), axis=1)
    if values.shape[1] < 3 or (last > 0).sum() < 2:
        return None
    if (last == others).all() and last.sum() >= 10:
        return "the total of the others"
    return (
        "the birds never recovered"
        if (seen == banded).all() and last.sum() > others.sum()
        else None
    )


def _check_remainder(table: Table, never: int, remainder: Floats) -> None:
    table.require_none(
        np.nan_to_num(table.numbers(never)) != np.nan_to_num(remainder),
        never,
        "is not the number banded less the recoveries. Correct the row, or leave the column out "
        "with --ignore.",
    )
    table.set_aside(never, "the birds never recovered, which the other columns imply")


def _check_total(table: Table, banded: Floats, seen: Floats) -> None:
    """A pivot table's total shows whether a column of it was missed."""
    for column in table.unused() if "never" in table.uses.values() else ():
        is_total = re.fullmatch(TOTAL, words(table.header[column]))
        if is_total and not np.array_equal(total := table.numbers(column), seen):
            table.require_none(
                total != banded,
                column,
                "is not the sum of its row. Correct the row, or leave the column out with --ignore.",
            )


def _another_year(table: Table, column: int) -> str | None:
    used = [at for at, use in table.uses.items() if use == "recoveries"]
    title = words(table.header[column])
    like_a_year = re.search(
        r"(?<!\d)(?:18|19|20)\d\d(?!\d)", title
    ) and not leftovers.MEASUREMENTS.search(title)
    amid = min(used) < column < max(used) and re.search(r"\d", title)
    if (like_a_year or amid) and leftovers.whole_numbers(table, column) is not None:
        return "could be one more year of recoveries. If it is, head it with its year alone"
    return None
