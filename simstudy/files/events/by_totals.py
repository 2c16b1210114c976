"""Totals banded, and encounters that name their banding year and group: the GameBirds export."""

import re
from dataclasses import replace

import numpy as np

from simstudy.core.errors import InputError, quoted
from simstudy.files import where
from simstudy.files.codes import to_code
from simstudy.files.events.encounters import NO_BANDING, after_marking, band_keys, usable
from simstudy.files.events.marked import (
    Marked,
    animals_per_row,
    given_counts,
    note_banding_season,
    require_plausible,
)
from simstudy.files.groups import PLACES, group_rows, grouping_columns, spelled
from simstudy.files.headers import words
from simstudy.files.spelling import plain_name, same_name
from simstudy.files.table import Table
from simstudy.files.timing import when
from simstudy.numerics.arrays import Flags, Floats, Integers
from simstudy.numerics.distinct import kinds

OF_BANDING = re.compile("b month|status|add info")


def read(bandings: Table, encounters: Table, usual: int) -> Marked:
    if not {"year", "recovered"} <= set(encounters.columns):
        raise InputError(
            f"{encounters.name}: cannot be joined to {bandings.name}. Either both need a column of "
            "bands, or the encounters need their year of banding as well as their own. Name those "
            "with --column."
        )
    _apply_conditions(bandings, encounters)
    pairs = _shared_groups(bandings, encounters)
    banding, animals = when(bandings, "year"), _totals(bandings)
    bandings.drop(banding.years < 0, "bandings whose year is not known")
    banding, animals = banding.of(banding.years >= 0), animals[banding.years >= 0]
    if not len(bandings):
        raise InputError(f"{bandings.name}: has no banding with a year. Check its dates.")
    middle, earliest = float(np.median(banding.years)), int(banding.years.min())
    require_plausible(bandings, banding.years, middle, earliest)
    groups, group = group_rows(bandings, animals)
    note_banding_season(bandings, banding, animals)
    own_banding, counts = when(encounters, "year"), animals_per_row(encounters)
    columns = [(banding.years, own_banding.years), *_codes(bandings, encounters, pairs)]
    firsts, cohort = kinds(*map(np.concatenate, columns))
    of_banding, cohort = np.split(cohort, [len(bandings)])
    joined = np.flatnonzero(_with_a_banding(bandings, encounters, firsts[cohort] < len(bandings)))
    found = usable(encounters, "recovered", usual, by_year=False)
    kept, time, dead = after_marking(encounters, found, own_banding.of(joined))
    cohort, counts, years = cohort[joined[kept]], counts[joined[kept]], time.years
    require_plausible(encounters, years, middle, earliest)
    linked = "band" in encounters.columns and bool((counts == 1).all())
    examples, record = _animals(encounters, cohort) if linked else (np.arange(len(cohort)),) * 2
    # With no bands, a live animal may stand on several rows, and is not taken from its cohort.
    sizes = counts[examples] * (linked | dead[examples])
    cohorts = firsts[: of_banding.max() + 1]
    unseen = np.bincount(of_banding, animals) - np.bincount(cohort[examples], sizes, len(cohorts))
    bandings.require_none(
        unseen[of_banding] < 0,
        None,
        f"its year and group have more animals in {encounters.name} than were banded. Check that "
        "both files cover the same birds, or pool the groups with --column group=none.",
    )
    rows = np.append(cohorts[cohort[examples]], cohorts)
    if not linked and not dead.all():
        encounters.notes.append(f"{int(counts[~dead].sum()):,} live encounters were left out.")
    marked = Marked(
        "totals banded and their encounters, joined by year and group",
        groups,
        group[rows],
        banding.years[rows],
        np.append(sizes, unseen).astype(np.int64),
        record,
        years,
        dead,
    )
    return marked if linked or dead.all() else replace(marked.encounters(dead), linked=False)


def _with_a_banding(bandings: Table, encounters: Table, of_a_cohort: Flags) -> Flags:
    """Leaves out the other encounters."""
    joined = of_a_cohort & _like_some_banding(bandings, encounters)
    encounters.drop(~joined, NO_BANDING)
    if not len(encounters):
        raise InputError(
            f"{encounters.name}: has no encounter left whose year and group are in {bandings.name}. "
            "Check both files, and any --where."
        )
    return joined


def _totals(bandings: Table) -> Floats:
    if "count" in bandings.columns or (column := bandings.only("banded")) is None:
        return animals_per_row(bandings)
    bandings.use("banded", column)
    return given_counts(bandings, column)


def _apply_conditions(bandings: Table, encounters: Table) -> None:
    """Nothing ties an encounter to its banding but its own columns, so a condition must reach both."""
    ours, theirs = list(where.failing(bandings)), list(where.failing(encounters))
    keys = {*grouping_columns(bandings), bandings.columns["year"][0]}
    reached = [set(map(plain_name, failure.condition.values)) for failure in theirs]
    for failure in ours:
        title = words(bandings.header[failure.column])
        is_key = (
            failure.column in keys
            and not PLACES.search(title)
            and (
                failure.column == bandings.columns["year"][0]
                or _counterpart(bandings, failure.column, encounters) is not None
            )
        )
        if (
            failure.rows.any()
            and not is_key
            and set(map(plain_name, failure.condition.values)) not in reached
        ):
            raise InputError(
                f"--where: {quoted(failure.condition.text)} leaves out bandings, but "
                f"{encounters.name} has no such column, so their encounters would stay in. Add a "
                "--where with the same values for its own column."
            )
    where.leave_out(bandings, ours)
    where.leave_out(encounters, theirs)


def _counterpart(bandings: Table, column: int, encounters: Table) -> int | None:
    """The column of the same heading, or else one that starts alike and has some of the same names."""
    title = words(bandings.header[column])
    titles = {at: words(encounters.header[at]) for at in grouping_columns(encounters)}
    names = set(map(plain_name, bandings.distinct(column)))
    same = [at for at, own in titles.items() if own == title]
    alike = [
        at
        for at, own in titles.items()
        if own.split()[:1] == title.split()[:1]
        and ("species" not in title or names & set(map(plain_name, encounters.distinct(at))))
    ]
    return next(iter(same or alike), None)


def _shared_groups(bandings: Table, encounters: Table) -> list[tuple[str, int, int]]:
    """Only what both files have can make groups. An encounter's place may be where it was found."""
    pairs = []
    for role in ("group", "age"):
        for column in bandings.columns.pop(role, []):
            other = _counterpart(bandings, column, encounters)
            if other is not None and (
                role in bandings.options.columns
                or not PLACES.search(words(bandings.header[column]))
            ):
                pairs.append((role, column, other))
            elif len(bandings.distinct(column)) > 1:
                bandings.set_aside(column, "the encounters cannot be matched by it")
                bandings.notes.append(
                    f"{quoted(bandings.header[column])} makes no groups, because the encounters "
                    "cannot be matched by it."
                )
    for role, column, other in pairs:
        bandings.columns.setdefault(role, []).append(column)
        encounters.use(role, other)
    return pairs


def _codes(
    bandings: Table, encounters: Table, pairs: list[tuple[str, int, int]]
) -> list[tuple[Integers, ...]]:
    """Each shared column's names, as numbers that mean the same in both files."""
    found = []
    for role, column, other in pairs:
        numbers: dict[str, int] = {}
        both = spelled(bandings, column, role), spelled(encounters, other, role)
        kind = "age" if role == "age" else "sex" if "sex" in words(bandings.header[column]) else ""
        found.append(
            tuple(
                np.array(
                    [
                        numbers.setdefault(same_name(word, kind), len(numbers))
                        for word in names.words
                    ]
                )[names.codes]
                for names in both
            )
        )
    return found


def _like_some_banding(bandings: Table, encounters: Table) -> Flags:
    """False where an encounter was banded in a month or a way that no banding was."""
    alike, titles = np.ones(len(encounters), bool), [words(cell) for cell in encounters.header]
    for column, title in enumerate(map(words, bandings.header)):
        if OF_BANDING.fullmatch(title) and title in titles and "b year" in titles:
            theirs = encounters.mapped(titles.index(title), _code_or_none)
            alike &= np.isin(theirs, bandings.mapped(column, _code_or_none))
    return alike


def _code_or_none(cell: str) -> int:
    return -1 if (code := to_code(cell)) is None else code


def _animals(encounters: Table, cohort: Integers) -> tuple[Integers, Integers]:
    """Each animal's first row, and each row's animal."""
    bands = band_keys(encounters, encounters.columns["band"][0])
    return kinds(np.where(bands.equals(""), -1 - np.arange(len(cohort)), bands.codes), cohort)
