"""A bird a row, with a 1 in the year of its banding and another after the year of its death."""

from collections import Counter
from dataclasses import replace

from simstudy.core.errors import InputError, counted
from simstudy.files import history_tables
from simstudy.files.histories import Entry, Histories
from simstudy.files.table import Table


def fits(table: Table) -> bool:
    if {"banded", "never"} & set(table.columns) or (
        "year" in table.columns and len(table) <= len(table.columns["recoveries"])
    ):
        return False
    cells = {
        cell.strip() for column in table.columns["recoveries"] for cell in table.distinct(column)
    }
    return cells <= {"0", "1", "0.0", "1.0"}


def as_histories(table: Table) -> Histories:
    """In LDLD form. A matrix with no headings of its own may be in that form already."""
    found = history_tables.from_table(table, "recoveries")
    texts = list(found.places)
    for text in texts:
        if text.count("1") > 2:
            raise found.error(
                text,
                "has over two encounters, so is not of a banding and a recovery. Use the recapture model.",
            )
    if found.intervals:
        raise InputError(
            f"{table.name}: its columns skip a year. Give one for each year, with zeros if nothing "
            "happened in it."
        )
    in_pairs = found.length % 2 == 0 and all(
        text.index("1") % 2 == 0 and (text.count("1") == 1 or text.rindex("1") % 2)
        for text in texts
    )
    if in_pairs and len({text.index("1") for text in texts}) > 1 and not found.labels[0][3:]:
        return replace(found, labels=[])
    table.notes.append(
        "A row's second 1 was taken as a death in the year before it, as in a matrix for JAGS or Stan."
    )
    counts: Counter[Entry] = Counter()
    for entry, birds in found.counts.items():
        counts[entry._replace(history=_live_dead(entry.history))] += birds
    if last := sum(counts.pop(entry) for entry in list(counts) if "1" not in entry.history):
        table.notes.append(
            f"Left out {counted(last, 'bird')} banded in the last column, too late to be recovered."
        )
    places = {
        own: place for text, place in found.places.items() if "1" in (own := _live_dead(text))
    }
    if not places:
        raise InputError(f"{table.name}: has no bird banded before its last column. Check it.")
    return replace(
        found,
        kind=f"a matrix of 0 and 1 in {table.grid.kind}",
        counts=counts,
        places=places,
        labels=found.labels[:-1],
    )


def _live_dead(text: str) -> str:
    first, last = text.index("1"), text.rindex("1")
    return "".join(
        f"{year == first:d}{first < last == year + 1:d}" for year in range(len(text) - 1)
    )
