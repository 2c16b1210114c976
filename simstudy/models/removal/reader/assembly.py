"""From rows that each know their series and pass, to each series' catches and efforts."""

from dataclasses import dataclass, replace

import numpy as np

from simstudy.files.table import Table
from simstudy.models.removal.data import Removals
from simstudy.models.removal.reader.areas import areas
from simstudy.models.removal.reader.series import CAUGHT_NOTHING, Sites, series
from simstudy.models.removal.reader.surveys import Surveys, rows_by_series
from simstudy.numerics.arrays import Flags, Floats, Integers


@dataclass(frozen=True)
class Entries:
    """Each array has a value for each of the table's rows."""

    table: Table
    surveys: Surveys
    place: Integers
    """Its pass, from 0."""
    catch: Floats
    effort: Floats | None
    effort_column: int | None
    counting: Flags
    """False where the row only shows that its pass was made."""
    by_fish: bool
    summed: bool
    """Whether one pass of a series may have several rows."""


def assemble(entries: Entries) -> Sites:
    made, spent = _passes_made(entries)
    sites: Sites = {}
    found = entries.surveys
    described = zip(found.names, found.identities, areas(entries.table, found.series), strict=True)
    for (name, identity, area), rows in zip(described, rows_by_series(found.series), strict=True):
        visit, counted = found.visit[rows[0]], rows[entries.counting[rows]]
        if len(counted):
            site = _series(entries, name, counted, made[visit], spent[visit])
            sites[name] = replace(site, identity=identity, area=area)
    return sites


def _series(entries: Entries, name: str, rows: Integers, made: Flags, spent: Floats) -> Removals:
    """`made` and `spent` are of its visit. A row's own effort comes before that."""
    places, column = entries.place[rows], entries.effort_column or 0
    length = max(np.flatnonzero(made).max(initial=0), places.max()) + 1
    made, listed = made[:length], np.bincount(places, minlength=length) > 0
    caught = np.where(listed | made, np.bincount(places, entries.catch[rows], length), np.nan)
    if (made & ~listed).any():
        entries.table.ledger.note_about(name, CAUGHT_NOTHING)
    if entries.effort is None:
        return series(entries.table, name, caught, None, [])
    efforts, sources = spent[:length].copy(), np.full(length, rows[0])
    if not entries.summed:
        efforts[places], sources[places] = entries.effort[rows], rows
    return series(entries.table, name, caught, efforts, [(row, column) for row in sources.tolist()])


def _passes_made(entries: Entries) -> tuple[Flags, Floats]:
    """Whether each [visit, pass] was made, and its effort. Among fish, all before the last were."""
    visit, place, effort = entries.surveys.visit, entries.place, entries.effort
    shape = visit.max() + 1, place.max() + 1
    made, spent = np.zeros(shape, bool), np.ones(shape)
    given = ~np.isnan(entries.catch) & (True if effort is None else effort != 0)
    made[visit[given], place[given]] = True
    if effort is not None:
        known = ~np.isnan(effort)
        spent[visit, place] = np.nan
        spent[visit[known], place[known]] = effort[known]
        entries.table.require_none(
            entries.by_fish & known & (spent[visit, place] != effort),
            entries.effort_column,
            "differs from another row of that pass. Make them agree, or leave the column out with "
            "--ignore.",
        )
    if entries.by_fish:
        earlier = np.logical_or.accumulate(made[:, ::-1], axis=1)[:, ::-1]
        spent[earlier & ~made] = 1 if effort is None else np.nan
        made = earlier
    return made, spent
