"""What the layouts of a removal table share: a site's series, and the numbers of its passes."""

import re

import numpy as np

from simstudy.core import limits
from simstudy.core.errors import InputError, listing, quoted
from simstudy.files.headers import words
from simstudy.files.table import Table
from simstudy.models.removal.data import Removals
from simstudy.models.removal.reader.vocabulary import ORDINALS
from simstudy.numerics.arrays import Floats

Sites = dict[str | None, Removals]
OF_THE_ANIMAL = re.compile(
    r"\b(?:species|taxon|common name|life ?stage|stage|age|sex|size class)\b"
)
CAUGHT_NOTHING = (
    "A pass with no entry was taken as a catch of 0, since it was made for others there."
)
ROMAN = ["i", "ii", "iii", "iv", "v", "vi"]


def series(
    table: Table, name: str, catch: Floats, effort: Floats | None, cells: list[tuple[int, int]]
) -> Removals:
    """One site, without the passes that were not made. `cells` says where each effort stands."""
    spent = np.ones(len(catch)) if effort is None else effort
    for at in np.flatnonzero(((spent == 0) & (catch > 0)) | (np.isnan(spent) & (catch >= 0)))[:1]:
        if not np.isnan(spent).all():
            raise table.error(
                cells[at][0], cells[at][1], "has a catch but no effort. Give the effort."
            )
        table.ledger.note_about(name, "There are no efforts, so they were taken as equal.")
        spent = np.ones(len(catch))
    made = spent > 0
    made[max(np.flatnonzero(~np.isnan(catch)), default=-1) + 1 :] = False
    if not made.all():
        skipped = listing([f"pass {at + 1}" for at in np.flatnonzero(~made)])
        table.ledger.note_about(
            name, f"Passes with no catch or effort given were taken as not made: {skipped}."
        )
    return Removals(catch[made], spent[made])


def pass_number(cell: str) -> int:
    if found := re.fullmatch(r"[^\d-]*(\d{1,6})(?:[.,]0+)?\D*", cell.strip()):
        return int(found[1])
    for names in (ORDINALS, ROMAN):
        for number, name in enumerate(names, 1):
            if name in words(cell).split():
                return number
    raise ValueError(f"{quoted(cell)} is not the number of a pass. Count them from 1.")


def check_sites(table: Table, sites: int) -> None:
    if sites > limits.SITES:
        raise InputError(f"{table.name}: is over the limit of {limits.SITES:,} sites. Split it.")


def is_of_the_animal(table: Table, column: int) -> bool:
    """Whether a column parts one place's catch into kinds, which were all fished for in each pass."""
    return OF_THE_ANIMAL.search(words(table.header[column])) is not None


def recaptures(table: Table, column: int) -> str | None:
    if re.fullmatch(
        r"(?:n |no |number )?(?:recaps?|recaptur(?:es?|ed))", words(table.header[column])
    ):
        values = table.loose_numbers(column)
        if values is not None and np.nanmax(values) > 0:
            return "has recaptures, so this looks like a mark-recapture table, in which nothing is removed"
    return None
