"""Whether each encounter was of a live or a dead animal."""

import re
from functools import partial

import numpy as np

from simstudy.core.errors import quoted
from simstudy.core.shell import argument
from simstudy.files.codes import (
    ALIVE,
    DEAD,
    UNCERTAIN,
    UNRECOGNISED,
    describes_banding,
    fate,
)
from simstudy.files.headers import words
from simstudy.files.leftovers import MEASUREMENTS, REMARKS
from simstudy.files.numbers import is_missing
from simstudy.files.table import Table
from simstudy.numerics.arrays import Flags, Integers

HEADINGS = re.compile(
    r"\b(?:status|state of|fate|cond|condition|outcome|disposition|alive|live|dead|how obt\w*"
    r"|(?:encounter|recovery) (?:type|code|method)|type)\b"
)
OF_OTHER_THINGS = re.compile(r"\b(?:body|band|ring|tag|net|trap|breeding|b type)\b")
MOST_KINDS = 40  # of values in a column of outcomes


def fates(table: Table, encountered: Flags, usual: int) -> Integers:
    """DEAD, ALIVE or UNCERTAIN for each row that is an encounter. With nothing to tell, all are `usual`."""
    column = _status_column(table, encountered, usual)
    if column is None:
        table.risks.append(
            partial(
                _unexplained,
                encountered=table.rows[encountered],
                others=table.rows[~encountered],
                usual=usual,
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
        condition = argument(f"{table.title(column)}!={cell}")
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
    other = ALIVE if usual == DEAD else DEAD
    candidates = [*spare, *table.columns.get("event", [])[:1]]
    return next((at for at in candidates if _tells_of(table, at, encountered, other)), None)


def _tells_of(table: Table, column: int, encountered: Flags, other: int) -> bool:
    """A lone letter, or a word under an unlikely heading, counts only among others that are clear."""
    heading = table.header[column]
    likely = HEADINGS.search(words(heading))
    some = table.distinct(column, np.flatnonzero(encountered)[:2000])[:MOST_KINDS]
    if not likely and not any(
        len(cell) > 2 and fate(cell, heading) in (DEAD, ALIVE) for cell in some
    ):
        return False
    cells = _values(table, column, encountered)
    if len(cells) > MOST_KINDS:
        return False
    clear = [cell for cell in cells if fate(cell, heading) != UNRECOGNISED]
    telling = [cell for cell in clear if fate(cell, heading) == other]
    if not telling or not (likely or 2 * len(clear) > len(cells)):
        return False
    all_clear = len(clear) == len(cells) and (len(cells) > 1 or column in table.filters)
    return all_clear or any(len(cell) > 1 for cell in telling)


def _values(table: Table, column: int, among: Flags) -> list[str]:
    return [cell.strip() for cell in table.distinct(column, among) if not is_missing(cell)]


def _is_outcome(table: Table, column: int) -> bool:
    heading = table.header[column]
    title = words(heading)
    excluded = REMARKS.search(title) or OF_OTHER_THINGS.search(title)
    return bool(
        HEADINGS.search(title) and not excluded and not describes_banding(heading, table.header)
    )


def _unexplained(
    table: Table, column: int, encountered: Integers, others: Integers, usual: int
) -> str | None:
    """A column that looks like an outcome, in codes or words that are not known here."""
    if not _is_outcome(table, column) or any(_is_outcome(table, at) for at in table.filters):
        return None  # in the second case, the user has chosen among the outcomes
    heading = table.header[column]
    cells = _values(table, column, np.isin(table.rows, encountered))
    if not 1 < len(cells) <= (12 if MEASUREMENTS.search(words(heading)) else MOST_KINDS):
        return None
    if len(_values(table, column, np.isin(table.rows, others))) > 1:
        return None  # it is recorded for all animals, and so tells of their marking
    coded = all(re.fullmatch(r"\d{1,3}|[^\W\d]{1,2}", cell) for cell in cells)
    strange = usual == DEAD and any(fate(cell, heading) == UNRECOGNISED for cell in cells)
    if not coded and not (strange and words(heading) in ("status", "condition")):
        return None
    choice = argument(f"{table.title(column)}={','.join(sorted(cells)[:2])}")
    return (
        "could tell live encounters from dead ones, but its codes are not known here. Choose those to "
        f"count, as in --where {choice}"
    )
