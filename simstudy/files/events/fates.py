"""Whether each encounter was of a live or a dead animal."""

import re
import shlex
from functools import partial

import numpy as np

from simstudy.core.errors import quoted
from simstudy.files.codes import ALIVE, DEAD, UNCERTAIN, UNRECOGNISED, fate, from_laboratory
from simstudy.files.headers import words
from simstudy.files.leftovers import MEASUREMENTS, REMARKS
from simstudy.files.numbers import is_missing
from simstudy.files.table import Table
from simstudy.numerics.arrays import Flags, Integers

HEADINGS = re.compile(
    r"\b(?:status|state of|fate|cond|condition|outcome|disposition|alive|live|dead|how obt\w*"
    r"|(?:encounter|recovery) (?:type|code|method)|type)\b"
)
MOST_KINDS = 40  # of values in a column of outcomes


def fates(table: Table, encountered: Flags, usual: int) -> Integers:
    """DEAD, ALIVE or UNCERTAIN for each row that is an encounter. With nothing to tell, all are `usual`."""
    column = _status_column(table, encountered, usual)
    if column is None:
        table.risks.append(
            partial(
                _unexplained, encountered=table.rows[encountered], others=table.rows[~encountered]
            )
        )
        return np.full(len(table), usual)
    if column != table.only("event"):
        table.use("status", column)
    heading = table.header[column]
    found = table.mapped(column, lambda cell: fate(cell, heading), np.int64)
    strange = encountered & (found == UNRECOGNISED)
    if strange.any():
        cell = table.cell(int(strange.argmax()), column).strip()
        condition = shlex.quote(f"{table.title(column)}!={cell}")
        raise table.error(
            int(strange.argmax()),
            column,
            f"{quoted(cell)} does not say whether the animal was alive or dead. Write one of those words, "
            f"or leave out such encounters with --where {condition}.",
        )
    if usual == ALIVE:  # among captures, only a death is worth writing down
        found[(found == UNCERTAIN) & table.blank(column)] = ALIVE
    return found


def _status_column(table: Table, encountered: Flags, usual: int) -> int | None:
    """The one that is named or known by its heading, or else one whose words tell of the other fate."""
    if (known := table.only("status")) is not None or "status" in table.options.columns:
        return known
    spare = [at for at in table.unused() if not REMARKS.search(words(table.header[at]))]
    spare.sort(key=lambda at: not HEADINGS.search(words(table.header[at])))
    for column in [*spare, *table.columns.get("event", [])[:1]]:
        heading, likely = table.header[column], HEADINGS.search(words(table.header[column]))
        some = [
            cell
            for cell in table.distinct(column, np.flatnonzero(encountered)[:2000])
            if not is_missing(cell)
        ]
        if not likely and not any(
            len(cell) > 2 and fate(cell, heading) <= ALIVE for cell in some[:MOST_KINDS]
        ):
            continue
        cells = [cell for cell in table.distinct(column, encountered) if not is_missing(cell)]
        meanings = {cell: fate(cell, heading) for cell in cells[: MOST_KINDS + 1]}
        clear = [cell for cell, meaning in meanings.items() if meaning != UNRECOGNISED]
        other = [cell for cell in clear if meanings[cell] == (ALIVE if usual == DEAD else DEAD)]
        worded = any(len(cell.strip()) > 1 for cell in other) or (
            len(clear) == len(cells) and (len(cells) > 1 or column in table.filters)
        )
        if (
            other
            and worded
            and len(cells) <= MOST_KINDS
            and (likely or 2 * len(clear) > len(cells))
        ):
            return column
    return None


def _unexplained(table: Table, column: int, encountered: Integers, others: Integers) -> str | None:
    """A column that looks like an outcome, in codes that are not known here."""
    title, is_encounter = words(table.header[column]), np.isin(table.rows, encountered)
    if (
        not HEADINGS.search(title)
        or REMARKS.search(title)
        or re.search(r"\b(?:body|band|ring|tag|net|trap|breeding|b type)\b", title)
    ):
        return None
    if title in ("status", "bird status") and from_laboratory(table.header):  # that of the banding
        return None
    if any(
        HEADINGS.search(words(table.header[at]))
        for at in table.filters
        if words(table.header[at]) != "status" or not from_laboratory(table.header)
    ):
        return None  # the user has chosen among the outcomes
    cells = [cell.strip() for cell in table.distinct(column, is_encounter) if not is_missing(cell)]
    if not 1 < len(cells) <= MOST_KINDS or not all(
        re.fullmatch(r"\d{1,3}|[^\W\d]{1,2}", cell) for cell in cells
    ):
        return None
    of_others = table.distinct(column, np.isin(table.rows, others))
    if sum(not is_missing(cell) for cell in of_others) > 1 or (
        MEASUREMENTS.search(title) and len(cells) > 12
    ):
        return None  # it is recorded for all animals, and so tells of their marking
    choice = shlex.quote(f"{table.title(column)}={','.join(sorted(cells)[:2])}")
    return (
        "could tell live encounters from dead ones, but its codes are not known here. Choose those to "
        f"count, as in --where {choice}"
    )
