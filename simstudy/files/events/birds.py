"""A row for each animal, or for each number of them, with its banding and any encounter."""

import numpy as np

from simstudy.core.errors import InputError, counted, quoted
from simstudy.files import leftovers, where
from simstudy.files.codes import DEAD, UNCERTAIN
from simstudy.files.events.encounters import band_keys
from simstudy.files.events.fates import fates
from simstudy.files.events.marked import (
    Marked,
    animals_per_row,
    given_counts,
    note_banding_season,
    require_plausible,
)
from simstudy.files.groups import group_rows
from simstudy.files.numbers import is_missing
from simstudy.files.table import Table
from simstudy.files.timing import INEXACT, NEVER, NOT_RECOVERED, When, when
from simstudy.numerics.arrays import Flags, Floats, Integers
from simstudy.numerics.distinct import kinds

BOTH_FILES = "give the file of bandings first, and this one with --recoveries"


def read(table: Table, usual: int) -> Marked:
    """`usual` is the fate of an encounter, if the table does not say."""
    sizes_column = _settle_roles(table)
    found = table.columns["recovered"][0]
    seen = ~table.mapped(
        found, lambda cell: is_missing(cell) or cell.strip().lower() in NOT_RECOVERED, bool
    )
    if seen.all() and sizes_column is None:
        raise InputError(
            f"{table.name}: every bird in it was recovered. Survival also needs the birds that never "
            "were: add a row for each with its recovery left blank, or give the numbers banded, or "
            f"{BOTH_FILES}."
        )
    seen, wanted = _apply_conditions(table, seen, sizes_column is not None)
    banding, encounter = when(table, "year"), when(table, "recovered")
    _check_order(table, banding, encounter)
    middle, earliest = float(np.median(banding.years)), int(banding.years.min())
    require_plausible(table, np.maximum(banding.years, encounter.years), middle, earliest)
    animals = animals_per_row(table)
    groups, group = group_rows(table, animals, seen)
    table.use("band", *table.columns.get("band", [])[:1])
    table.use("banded", sizes_column)
    note_banding_season(table, banding, animals)
    fate = fates(table, wanted, usual)
    for chosen, why in (
        (wanted & (encounter.years == INEXACT), "whose date is too inexact to give its year"),
        (
            wanted & (encounter.years >= 0) & (fate == UNCERTAIN),
            "in which the animal may have been alive or dead",
        ),
    ):
        if chosen.any():
            table.notes.append(
                f"Left out {counted(int(animals[chosen].sum()), 'encounter')} {why}. Those animals "
                "still count as marked."
            )
    if not {"band", "count"} & set(table.uses.values()) and len(table) > 3:
        alike = kinds(group, fate, banding.years, encounter.years, banding.months, encounter.months)
        if len(alike[0]) == len(table):
            table.risks.append(leftovers.counts_of_kinds)
    counting = np.flatnonzero(wanted & (encounter.years >= 0) & (fate != UNCERTAIN))
    record, animals = _merge_repeats(table, banding, animals)
    year = banding.years
    if sizes_column is not None:
        rows, unlisted = _unlisted(table, sizes_column, kinds(group, year), animals)
        group, year, animals = (
            np.append(group, group[rows]),
            np.append(year, year[rows]),
            np.append(animals, unlisted),
        )
    layout = (
        "counts by banding and recovery year"
        if "count" in table.uses.values()
        else "one row a bird"
    )
    return Marked(
        f"{layout} in {table.grid.kind}",
        groups,
        group,
        year,
        animals.astype(np.int64),
        record[counting],
        encounter.years[counting],
        fate[counting] == DEAD,
    )


def _settle_roles(table: Table) -> int | None:
    """Returns the column of the numbers banded, if each cohort's rows repeat it."""
    columns = table.columns
    if "year" in columns:
        return table.only("banded") if "count" in columns else None
    if "banded" not in columns:
        raise InputError(
            f"{table.name}: {quoted(table.header[columns['band'][0]])} is the band, but the banding "
            f"date is missing. Add a column of banding years or dates, or {BOTH_FILES}."
        )
    columns["year"] = columns.pop("banded")[:1]  # which then holds when, and not how many
    return None


def _apply_conditions(table: Table, seen: Flags, with_sizes: bool) -> tuple[Flags, Flags]:
    """A condition on the encounter leaves out that alone, since the animal was banded all the same.

    Returns which of the remaining rows have an encounter, and which have one that is wanted.
    """
    of_encounter = {
        at
        for role, found in table.columns.items()
        if role.startswith(("recovered", "status"))
        for at in found
    }
    of_animal = {
        at
        for role, found in table.columns.items()
        if role in ("year", "month", "day", "group", "age")
        for at in found
    }
    wanted, on_rows = seen.copy(), []
    for failure in list(where.failing(table)):
        blank = table.blank(failure.column)[~seen]
        one_value = len(table.distinct(failure.column, ~seen)) == 1 and failure.rows[~seen].all()
        if (
            failure.column in of_encounter
            or (len(blank) and blank.all())
            or (failure.column not in of_animal and (with_sizes or one_value))
        ):
            if count := int((wanted & failure.rows).sum()):
                table.notes.append(
                    f"Left out {counted(count, 'encounter')} as {failure.reason}. Those animals "
                    "still count as marked."
                )
            wanted &= ~failure.rows
        else:
            on_rows.append(failure)
    kept = where.leave_out(table, on_rows)
    return seen[kept], wanted[kept]


def _check_order(table: Table, banding: When, recovery: When) -> None:
    table.require_none(
        banding.years < 0, banding.column, "has no year of banding. Add it, or remove the row."
    )
    by_date = (recovery.days > 0) & (recovery.days < banding.days)
    early = np.flatnonzero(((recovery.years > NEVER) & (recovery.years < banding.years)) | by_date)
    for row in early[:1].tolist():
        marked, found = (quoted(table.cell(row, own.column)) for own in (banding, recovery))
        raise table.error(
            row,
            recovery.column,
            f"has a recovery ({found}) before the bird was banded ({marked}). The file has "
            f"{counted(len(early), 'row')} like that. Correct or remove them.",
        )


def _merge_repeats(table: Table, banding: When, animals: Floats) -> tuple[Integers, Floats]:
    """Each row's record, and the animals of each. With live encounters, a band may have several rows."""
    rows = np.arange(len(table))
    if "band" not in table.columns:
        return rows, animals
    column = table.columns["band"][0]
    bands = band_keys(table, column)
    named = ~bands.equals("")
    repeated = np.flatnonzero(np.bincount(bands.codes[named], minlength=1) > 1)
    if not len(repeated):
        return rows, animals
    merging = "status" in table.uses.values() and (animals == 1).all()
    outcome = (
        "Those of one band and banding year were taken as one bird."
        if merging
        else "Each row was counted as another bird."
    )
    example = table.cell(int(np.isin(bands.codes, repeated).argmax()), column).strip()
    stand = "stands" if len(repeated) == 1 else "stand"
    table.notes.append(
        f"{counted(len(repeated), 'band number')}, such as {quoted(example)}, "
        f"{stand} on more than one row. {outcome}"
    )
    if not merging:
        return rows, animals
    firsts, kind = kinds(np.where(named, bands.codes, -1 - rows), banding.years)
    return firsts[kind], animals * (firsts[kind] == rows)


def _unlisted(
    table: Table, column: int, cohorts: tuple[Integers, Integers], animals: Floats
) -> tuple[Integers, Floats]:
    """A row of each cohort, and how many of its number banded no row lists."""
    sizes, (firsts, cohort) = given_counts(table, column), cohorts
    table.require_none(
        sizes != sizes[firsts][cohort],
        column,
        "differs from an earlier row of that year. Make them agree.",
    )
    unlisted = sizes[firsts] - np.bincount(cohort, animals)
    table.require_none(
        unlisted[cohort] < 0, column, "is less than that year's recoveries. Correct one of them."
    )
    return firsts, unlisted
