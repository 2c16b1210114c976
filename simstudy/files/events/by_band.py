"""Bandings and encounters that are joined by band: from two tables, or from an event a row."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from simstudy.core.errors import InputError, counted, quoted
from simstudy.core.shell import argument
from simstudy.core.texts import Texts
from simstudy.files import where
from simstudy.files.codes import (
    ALIVE,
    BANDING_WORDS,
    DEAD,
    ENCOUNTER_WORDS,
    TRUTHS,
    UNRECOGNISED,
    describes_banding,
    fate,
)
from simstudy.files.events.encounters import NO_BANDING, after_marking, band_keys, usable
from simstudy.files.events.fates import fates
from simstudy.files.events.marked import (
    Marked,
    animals_per_row,
    note_banding_season,
    require_plausible,
)
from simstudy.files.groups import PLACES, group_rows, grouping_columns, spelled, unknown_names
from simstudy.files.headers import words
from simstudy.files.leftovers import flag_for
from simstudy.files.table import Table
from simstudy.files.timing import When, when
from simstudy.numerics.arrays import Flags, Floats, Integers

CAUGHT = re.compile(
    "y|caught|captured?|detect(?:ed|ion)|det|seen|observed|presen(?:t|ce)|encountered"
)

Failures = tuple[list[where.Failing], list[where.Failing]]
"""Of --where: among the bandings, and among the encounters."""


def from_two_tables(bandings: Table, encounters: Table, usual: int, by_year: bool) -> Marked:
    failures = list(where.failing(bandings)), list(where.failing(encounters))
    role = "recovered" if "recovered" in encounters.columns else "year"
    own_deaths = "recovered" in bandings.columns
    marked = _joined(bandings, encounters, failures, role, ALIVE if own_deaths else usual, by_year)
    if own_deaths:
        marked = _with_own_deaths(marked, bandings, by_year)
    return replace(marked, layout="bandings and encounters, joined by band")


def _with_own_deaths(marked: Marked, bandings: Table, by_year: bool) -> Marked:
    death = when(bandings, "recovered", by_year)
    dead = death.years >= 0
    bandings.require_none(
        dead & (death.years < marked.year),
        death.column,
        "is before the banding. Correct one of them.",
    )
    return replace(
        marked,
        record=np.append(marked.record, np.flatnonzero(dead)),
        when=np.append(marked.when, death.years[dead]),
        dead=np.append(marked.dead, dead[dead]),
    )


def from_events(table: Table, usual: int, by_year: bool) -> Marked:
    """A column of event types tells the bandings. Without one the rows are captures, and an animal's
    earliest is its banding."""
    is_banding, layout = _typed_bandings(table), "an event a row"
    if is_banding is None:
        where.apply_conditions(table)
        is_banding, layout, usual = _earliest(table, by_year), "a capture a row", ALIVE
        failures: Failures = [], []
    else:
        failures = _conditions_by_kind(table, is_banding)
    if not is_banding.any():
        raise InputError(
            f"{table.name}: has encounters but no bandings. Give the file of bandings first, and "
            "this one with --recoveries."
        )
    if is_banding.all():
        raise InputError(
            f"{table.name}: has bandings but no encounters. If those are in another file, give it with "
            "--recoveries FILE."
        )
    bandings = replace(table, rows=table.rows[is_banding], risks=[])
    encounters = replace(table, rows=table.rows[~is_banding], risks=[])
    _note_changing_groups(table)
    marked = _joined(bandings, encounters, failures, "year", usual, by_year)
    table.rows = np.union1d(bandings.rows, encounters.rows)
    table.risks += bandings.risks + encounters.risks
    return replace(marked, layout=f"{layout} in {table.grid.kind}")


def _conditions_by_kind(table: Table, is_banding: Flags) -> Failures:
    """One on the outcome is for encounters, one on a group for bandings, and any other for both."""
    on_bandings, on_encounters = [], []
    for failure in where.failing(table):
        column, blank = failure.column, table.blank(failure.column)
        of_outcome = (
            column in table.columns.get("status", [])
            or blank[is_banding].all()
            or words(table.header[column]).startswith("how obt")
        )
        of_animal = (
            column in grouping_columns(table)
            or blank[~is_banding].all()
            or describes_banding(table.header[column], table.header)
        )
        if not of_outcome:
            on_bandings.append(failure._replace(rows=failure.rows[is_banding]))
        if of_outcome or not of_animal:
            on_encounters.append(failure._replace(rows=failure.rows[~is_banding]))
    return on_bandings, on_encounters


def _joined(
    bandings: Table, encounters: Table, failures: Failures, role: str, usual: int, by_year: bool
) -> Marked:
    """An encounter follows its animal, so one whose banding is left out is left out too."""
    bands, owner = _owners(bandings, encounters)
    codes = np.where(bands.equals(""), -1, bands.codes)[where.leave_out(bandings, failures[0])]
    owner = owner[where.leave_out(encounters, failures[1], required=False)]
    banding, animals, codes = _usable_bandings(bandings, codes, by_year)
    middle, earliest = float(np.median(banding.years)), int(banding.years.min())
    require_plausible(bandings, banding.years, middle, earliest)
    records = np.full(len(bands.words) + 1, -1)
    records[codes] = range(len(codes))
    encounters.drop(owner < 0, NO_BANDING)
    record = records[owner[owner >= 0]]
    encounters.drop(record < 0, "encounters of animals whose banding was left out", places=False)
    record = record[record >= 0]
    if not len(encounters):
        raise InputError(f"{encounters.name}: has no encounter left. Check any --where.")
    groups, group = group_rows(bandings, animals, np.bincount(record, minlength=len(codes)) > 0)
    note_banding_season(bandings, banding, animals)
    found = after_marking(encounters, usable(encounters, role, usual, by_year), banding.of(record))
    record, years, dead = record[found.kept], found.time.years, found.dead
    require_plausible(encounters, years, middle, earliest)
    if (animals[record] != 1).any():
        raise InputError(
            f"{bandings.name}: has a band with encounters that stands for several animals. Give each "
            "its own row."
        )
    return Marked("", groups, group, banding.years, animals.astype(np.int64), record, years, dead)


def _owners(bandings: Table, encounters: Table) -> tuple[Texts, Integers]:
    """The bandings' bands, and each encounter's code among those, or -1."""
    bands, sought = (band_keys(table, table.columns["band"][0]) for table in (bandings, encounters))
    places = {key: code for code, key in enumerate(bands.words) if key}
    owner = np.array([places.get(key, -1) for key in sought.words], np.int64)[sought.codes]
    if owner.max() < 0:
        raise InputError(
            f"{encounters.name}: none of its bands is in {bandings.name}. Check that they are of one "
            "study, or name the right columns with --column band=NAME."
        )
    return bands, owner


def _usable_bandings(table: Table, codes: Integers, by_year: bool) -> tuple[When, Floats, Integers]:
    """The time, the animals and the band's code of each that is left."""
    banding, animals = when(table, "year", by_year), animals_per_row(table)
    undated = banding.years < 0
    repeated = _repeats(np.where(undated, -1, codes), banding.years * 10**6 + banding.days)
    table.drop(undated, "bandings whose year is not known")
    table.drop(repeated[~undated], "later bandings under the same band")
    kept = ~(undated | repeated)
    if not kept.any():
        raise InputError(f"{table.name}: has no banding with a year. Check its dates.")
    return banding.of(kept), animals[kept], codes[kept]


def _repeats(codes: Integers, times: Integers) -> Flags:
    """The rows that are not the earliest of their code. A code of -1 never repeats."""
    order, repeated = np.lexsort([times, codes]), np.zeros(len(codes), bool)
    repeated[order[1:]] = (np.diff(codes[order]) == 0) & (codes[order[1:]] >= 0)
    return repeated


def _typed_bandings(table: Table) -> Flags | None:
    """Which rows are bandings, if a column of event types has words for both kinds."""
    column = table.only("event")
    if column is None:
        return None

    def kind(cell: str) -> bool | None:
        if BANDING_WORDS.fullmatch(words(cell)):
            return True
        return (
            False
            if ENCOUNTER_WORDS.fullmatch(words(cell))
            or (cell.strip() and fate(cell, "") != UNRECOGNISED)
            else None
        )

    kinds = {cell: kind(cell) for cell in table.distinct(column)}
    if "event" not in table.options.columns and not any(own is not None for own in kinds.values()):
        return None
    table.use("event", column)
    table.require_none(
        table.mapped(column, lambda cell: kinds[cell] is None, bool),
        column,
        "is not a known type of event. Write B for a banding, and E for an encounter.",
    )
    return None if set(kinds.values()) == {True} else table.mapped(column, kinds.__getitem__, bool)


def _earliest(table: Table, by_year: bool) -> Flags:
    """Each animal's first row. On one day or in one year, a live row comes before a dead one."""
    band = table.columns["band"][0]
    condition = argument(f"{table.title(band)}!=")
    advice = f"Remove the row, or leave out such rows with --where {condition}."
    table.require_none(table.blank(band), band, f"has no band, so it cannot be linked. {advice}")
    table.risks.append(partial(_says_if_caught, band=band))
    scratch = replace(table, uses=dict(table.uses), risks=[])
    time, codes = when(scratch, "year", by_year), band_keys(scratch, band).codes
    table.require_none(time.years < 0, time.column, "has no year. Add it, or remove the row.")
    dead = fates(scratch, np.ones(len(table), bool), usual=ALIVE) == DEAD
    later = _repeats(codes.astype(np.int64), 2 * (time.years * 10**6 + time.days) + dead)
    return np.asarray(~(later | dead))


def _says_if_caught(table: Table, column: int, band: int) -> str | None:
    """Where each row is taken as a capture, but there may be one for every animal and occasion."""
    some = table.distinct(column, slice(2000))
    truths = {cell.strip(): TRUTHS.get(cell.strip().lower()) for cell in some}
    if set(truths.values()) != {True, False}:
        return None
    rows_each = set(np.bincount(table.coded(band).codes).tolist()) - {0}
    if len(rows_each) > 1 and not CAUGHT.fullmatch(words(table.header[column])):
        return None
    caught = next(cell for cell, truth in truths.items() if truth)
    condition = argument(f"{table.title(column)}={caught}")
    return f"could say whether the animal was caught. If it does, give --where {condition}"


def _note_changing_groups(table: Table) -> None:
    """A place that changes is that of each capture, and makes no groups unless the user names it."""
    codes = band_keys(table, table.columns["band"][0]).codes.astype(np.int64)
    for column in list(table.columns.get("group", [])):
        names, heading = spelled(table, column, "group"), table.header[column]
        known = ~unknown_names(names)
        pairs = np.unique(codes[known] << 32 | names.codes[known])
        if not (changing := int((np.bincount(pairs >> 32, minlength=1) > 1).sum())):
            continue
        outcome = "Each is grouped as it was when marked."
        if PLACES.search(words(heading)) and "group" not in table.options.columns:
            table.columns["group"].remove(column)
            table.set_aside(column, "the place of each encounter")
            outcome = f"To group by the place of marking, give {flag_for(table, column, 'group')}."
        table.notes.append(
            f"{quoted(heading)} changes between the rows of {counted(changing, 'animal')}. {outcome}"
        )
