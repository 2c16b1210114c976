"""A table of encounters alone, and what is left out of it."""

import re
from typing import NamedTuple

import numpy as np

from simstudy.core.errors import InputError, counted, listing
from simstudy.core.shell import argument
from simstudy.core.texts import Texts
from simstudy.files.codes import DEAD, UNCERTAIN, to_code
from simstudy.files.events.fates import fates
from simstudy.files.headers import words
from simstudy.files.numbers import is_missing
from simstudy.files.table import Table
from simstudy.files.timing import INEXACT, NEVER, When, when
from simstudy.numerics.arrays import Flags, Integers

NO_BANDING = "encounters with no banding"
DIGITS = frozenset("0123456789")
NO_PART_OF_A_BAND = str.maketrans("", "", " \t\xa0'-")
VAGUE_ACCURACY = 4  # EURING's code for six weeks either way


class Encounters(NamedTuple):
    """For the rows that are left."""

    kept: Integers
    """Their positions before."""
    time: When
    dead: Flags


def usable(table: Table, role: str, usual: int, by_year: bool) -> Encounters:
    """Leaves out those whose year or fate is not known. `role` is that of their time."""
    time = when(table, role, by_year)
    fate, kept = fates(table, np.ones(len(table), bool), usual), np.arange(len(table))
    if usual == DEAD and not {"status", "event"} & set(table.uses.values()):
        table.notes.append(
            f"Nothing in {table.name} says that an animal was alive, so all its encounters were taken as "
            "deaths. If a column does, name it with --column status=NAME."
        )
    _note_accuracy(table)
    for chosen, why in (
        (time.years == NEVER, "encounters with no date"),
        (time.years == INEXACT, "encounters whose date is too inexact to give their year"),
        (fate == UNCERTAIN, "encounters in which the animal may have been alive or dead"),
    ):
        table.drop(chosen[kept], why, places=False)
        kept = kept[~chosen[kept]]
    return Encounters(kept, time.of(kept), fate[kept] == DEAD)


def band_keys(table: Table, column: int) -> Texts:
    """Bands without their spaces, hyphens, case and leading zeros; empty where there is none."""
    table.use("band", column)
    table.require_unbroken(column)
    cells = table.coded(column)
    given = [
        "" if len(cell) < 12 and cell[:1] not in DIGITS and is_missing(cell) else cell
        for cell in cells.words
    ]
    text = "\n" + "\n".join(map(str.strip, given)).upper() + "\n"
    if text.count("\n") > len(given) + 1:  # some cell has several lines
        text = "\n" + "\n".join("".join(cell.split()) for cell in given).upper() + "\n"
    text = re.sub(r"\n0+(?!\n)", "\n", text.replace(".0\n", "\n").translate(NO_PART_OF_A_BAND))
    return Texts.of(text[1:-1].split("\n"))[cells.codes]


def after_marking(table: Table, found: Encounters, banding: When) -> Encounters:
    """`banding` is of each row before any was left out."""
    time, marked = found.time, banding.of(found.kept)
    early = (time.years < marked.years) | ((time.days > 0) & (time.days < marked.days))
    table.drop(early, "encounters before the animal was marked")
    if not len(table):
        reasons = listing([use.use for use in table.ledger.rows if "out: encounters" in use.use])
        raise InputError(
            f"{table.name}: has no encounter left ({reasons}). Check its dates and outcomes, and any "
            "--where."
        )
    return Encounters(found.kept[~early], time.of(~early), found.dead[~early])


def _note_accuracy(table: Table) -> None:
    for column in table.unused():
        if re.search(
            r"accura\w+ (?:of )?date|date accura", words(table.header[column])
        ) and "eur" in words(table.header[column]):
            vague = int(
                table.mapped(
                    column, lambda cell: (to_code(cell) or 0) >= VAGUE_ACCURACY, bool
                ).sum()
            )
            table.use("accuracy of the date", column)
            if vague and column not in table.filters:
                condition = f"{table.header[column]}=0..{VAGUE_ACCURACY - 1}"
                table.notes.append(
                    f"The dates of {counted(vague, 'encounter')} are inexact, by six weeks or more. "
                    f"They were taken as given; --where {argument(condition)} leaves them out."
                )
