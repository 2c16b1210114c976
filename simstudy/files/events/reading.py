"""Which layout of events a reading has."""

from pathlib import Path

from simstudy.core.errors import InputError
from simstudy.core.source import Source
from simstudy.files.events import birds, by_band, by_totals
from simstudy.files.events.columns import BANDINGS, ENCOUNTERS, deaths_of_its_own
from simstudy.files.events.marked import Marked, dying_once
from simstudy.files.sources import Opener
from simstudy.files.table import Table


def from_table(table: Table, usual: int, by_year: bool) -> Marked:
    """`usual` is an encounter's fate if nothing says. If `by_year`, plain years need no --year-start."""
    if "recovered" in table.columns:
        return birds.read(table, usual)
    if "band" not in table.columns:
        raise InputError(
            f"{table.name}: has years and counts, but no encounters. If it holds the bandings, give "
            "the encounters with --recoveries FILE. To name your own columns, give --column "
            "ROLE=NAME."
        )
    return dying_once(by_band.from_events(table, usual, by_year), table.name)


def from_two_files(opener: Opener, source: Source, usual: int, by_year: bool) -> tuple[Marked, str]:
    """Also returns what to call the two."""
    second = opener.ledger.option("recoveries")
    name = str(second) if isinstance(second, Path | str) else "recoveries"
    bandings = opener.open(source.content, source.name, BANDINGS)
    encounters = opener.open(second, name, ENCOUNTERS)
    if not isinstance(bandings, Table) or not isinstance(encounters, Table):
        raise InputError(
            "--recoveries: goes with two tables, and a MARK file holds its own encounters. Leave it out."
        )
    opener.require_named_columns()
    columns = encounters.columns
    if "recovered" in columns and "year" not in columns:  # then a bare month is the encounter's
        for role in ("month", "day"):
            if role in columns:
                columns.setdefault(f"recovered-{role}", columns.pop(role))
    bandings.risks.append(deaths_of_its_own)
    if "band" in bandings.columns and "band" in columns:
        marked = by_band.from_two_tables(bandings, encounters, usual, by_year)
    else:
        marked = by_totals.read(bandings, encounters, usual)
    return dying_once(marked, encounters.name), f"{bandings.name} and {encounters.name}"
