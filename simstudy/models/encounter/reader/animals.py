"""The encounter histories of animals whose bandings and encounters are listed."""

import numpy as np

from simstudy.core import limits
from simstudy.core.errors import InputError, counted, listing
from simstudy.files.events.marked import Marked, last_year, year_labels
from simstudy.files.ledger import Ledger
from simstudy.files.occasions import spacing
from simstudy.models.encounter.data import NOT_RECOVERED, Encounters
from simstudy.numerics.distinct import kinds


def from_marked(marked: Marked, name: str, ledger: Ledger, with_dead: bool) -> Encounters:
    """A year is an occasion. A live encounter counts as a capture at the start of its year."""
    if not marked.linked:
        raise InputError(
            f"{name}: the encounters have no column of bands, so one animal's cannot be told from "
            "another's. Export the band too, or use the recovery model."
        )
    marked = _usable(marked, ledger, with_dead)
    last = last_year(marked, ledger, max(marked.year.max(), marked.when.max(initial=0)))
    if later := marked.tally(marked.when > last):
        ledger.notes.append(f"Left out {counted(later, 'encounter')} after {last}.")
    marked = marked.encounters(marked.when <= last)
    first, caught_in = int(marked.year.min()), np.union1d(marked.year, marked.when[~marked.dead])
    occasions = np.arange(first, caught_in[-1] + 1) if with_dead else caught_in
    if not 2 <= len(occasions) <= limits.OCCASIONS:
        raise InputError(
            f"{name}: needs 2 to {limits.OCCASIONS} capture occasions, but has {len(occasions)}."
        )
    live = np.zeros((len(occasions), len(marked.year)), bool)
    live[np.searchsorted(occasions, marked.year), np.arange(len(marked.year))] = True
    live[np.searchsorted(occasions, marked.when[~marked.dead]), marked.record[~marked.dead]] = True
    if repeats := marked.tally(~marked.dead) - int(marked.animals @ (live.sum(axis=0) - 1)):
        ledger.notes.append(f"Captures in one year count as one, which leaves out {repeats:,}.")
    deaths = marked.deaths()
    deaths = np.where(deaths < 0, NOT_RECOVERED, deaths - first)
    examples, kind = kinds(kinds(live)[1], deaths, marked.group)
    counts = np.bincount(kind, marked.animals).astype(np.int64)
    examples, counts = examples[counts > 0], counts[counts > 0]
    years = year_labels(list(range(first, last + 1)) if with_dead else occasions.tolist(), ledger)
    skipped = tuple((np.setdiff1d(occasions, caught_in) - first).tolist())
    if skipped:
        ledger.notes.append(
            f"No animal was caught in {listing([years[at] for at in skipped])}, so p is 0 there."
        )
    unit = "year" if first > 1000 else "number"
    gaps = () if with_dead else spacing(np.diff(occasions).tolist(), unit, years, ledger)
    return Encounters(
        np.ascontiguousarray(live.T[examples]),
        deaths[examples],
        np.zeros(len(examples), bool),
        marked.group[examples],
        counts,
        ledger.named(years),
        len(years) if with_dead else 0,
        marked.groups,
        ledger.lengths(len(years), gaps),
        skipped,
    )


def _usable(marked: Marked, ledger: Ledger, with_dead: bool) -> Marked:
    if not with_dead:
        if dead := marked.tally(marked.dead):
            ledger.notes.append(
                f"Left out {counted(dead, 'dead recovery', 'dead recoveries')}, which the joint model uses."
            )
        return marked.encounters(~marked.dead)
    death = marked.deaths()[marked.record]
    if impossible := marked.tally(after := (death >= 0) & (marked.when > death)):
        ledger.notes.append(
            f"Left out {counted(impossible, 'encounter')} in a year after the animal's death. Check "
            "those bands."
        )
    if not marked.dead.any():
        ledger.notes.append(
            "No encounter is of a dead animal. If a column says which are, name it with --column "
            "status=NAME."
        )
    return marked.encounters(~after)
