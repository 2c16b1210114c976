"""Marked animals and what became of them, whichever tables that came from."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from simstudy.core import limits
from simstudy.core.errors import InputError, counted
from simstudy.core.groups import Group
from simstudy.files import leftovers
from simstudy.files.headers import words
from simstudy.files.ledger import Ledger
from simstudy.files.table import Table
from simstudy.files.timing import When
from simstudy.numerics.arrays import Flags, Floats, Integers

NAME_THE_STATUS = "If a column says which animals were dead, name it with --column status=NAME"
LONGEST_BANDING = 5  # months of the year, past which banding is no moment


@dataclass(frozen=True)
class Marked:
    """A record is an animal, or several that share their group, banding year and encounters."""

    layout: str
    groups: tuple[Group, ...]
    group: Integers
    year: Integers
    animals: Integers
    record: Integers
    """Of each encounter, and so are `when` and `dead`. Its year is not before its record's."""
    when: Integers
    dead: Flags
    linked: bool = True
    """Whether one animal's encounters are known to be one animal's."""

    def encounters(self, kept: Flags) -> "Marked":
        return replace(self, record=self.record[kept], when=self.when[kept], dead=self.dead[kept])

    def deaths(self) -> Integers:
        """Each record's year of death, or -1."""
        years = np.full(len(self.year), np.iinfo(np.int64).max)
        np.minimum.at(years, self.record[self.dead], self.when[self.dead])
        return np.where(years == np.iinfo(np.int64).max, -1, years)

    def tally(self, chosen: Flags) -> int:
        """Of these encounters, each counted for all the animals of its record."""
        return int(self.animals[self.record[chosen]].sum())


def dying_once(marked: Marked, name: str) -> Marked:
    """A death may be reported twice, but not often."""
    reports = marked.tally(marked.dead)
    again = reports - int(marked.animals[marked.deaths() >= 0].sum())
    if again > max(5, 0.1 * reports):
        raise InputError(
            f"{name}: {again:,} encounters are of animals that were encountered before, so they are not "
            f"all deaths. {NAME_THE_STATUS}, or choose the deaths with --where."
        )
    return marked


def last_year(marked: Marked, ledger: Ledger, latest: int) -> int:
    """Of the study: --last-year or else the `latest` in the data."""
    last = int(ledger.option("last_year") or latest)
    if last < marked.year.max():
        raise InputError(
            f"--last-year: birds were banded until {marked.year.max()}. Give that or later."
        )
    if last - marked.year.min() >= limits.OCCASIONS:
        raise InputError(
            f"--last-year: makes the study longer than the limit of {limits.OCCASIONS} years. Check it."
        )
    return last


def year_labels(years: list[int], ledger: Ledger) -> tuple[str, ...]:
    """--first-year names occasions that are only numbered. A calendar year keeps its own name."""
    first = ledger.option("first_year") if years[0] < 1000 else None
    return tuple(str(year if first is None else year - years[0] + first) for year in years)


def require_plausible(table: Table, years: Integers, middle: float, earliest: int) -> None:
    """One mistyped year would stretch the study over centuries."""
    first, last = (
        min(earliest, int(years[years >= 0].min(initial=earliest))),
        int(years.max(initial=earliest)),
    )
    last = min(last, table.options.last_year or last)
    if last - first >= limits.OCCASIONS or last > date.today().year + 100:
        raise table.error(
            int(np.where(years >= 0, np.abs(years - middle), -1).argmax()),
            None,
            f"makes the study run from {first} to {last}, over the limit of {limits.OCCASIONS} years. "
            "Check its years.",
        )


def animals_per_row(table: Table) -> Floats:
    """From a column of counts, or else one each. Serial numbers under `number` are no counts."""
    lone = [at for at in table.columns.get("banded", []) if words(table.header[at]) == "n"]
    column = table.only("count")
    column = next(iter(lone), None) if column is None else column
    if (
        column is not None
        and "count" not in table.options.columns
        and "freq" not in words(table.header[column])
    ):
        values = table.loose_numbers(column)
        if values is not None and leftovers.numbers_rows(values):
            table.set_aside(column, "serial numbers")
            column = None
    if column is None:
        table.risks.append(leftovers.counts)
        return np.ones(len(table))
    table.use("count", column)
    return given_counts(table, column)


def given_counts(table: Table, column: int) -> Floats:
    counts = table.numbers(column)
    table.require_none(np.isnan(counts), column, "has no count. Give the number of birds, or 0.")
    return counts


def note_banding_season(table: Table, banding: When, animals: Floats) -> None:
    """The shortest run of months that holds 95% of the bandings should be short."""
    by_month = np.bincount(banding.months, animals, 13)[1:]
    within = np.convolve(np.tile(by_month, 2), np.ones(LONGEST_BANDING), "valid").max()
    if by_month.sum() >= 100 and within < 0.95 * by_month.sum():
        outside = int(by_month.sum() - within)
        table.notes.append(
            f"The busiest {LONGEST_BANDING} months of the year miss {counted(outside, 'animal')} marked in "
            "others. The models take marking to be brief, so choose one season with --where."
        )
