"""The recovery array of birds whose bandings and encounters are listed."""

import numpy as np

from simstudy.core.errors import InputError, counted
from simstudy.files.events.marked import NAME_THE_STATUS, Marked, last_year, year_labels
from simstudy.files.ledger import Ledger
from simstudy.models.recovery.data import Recoveries


def from_marked(marked: Marked, name: str, ledger: Ledger) -> Recoveries:
    if len(marked.dead) and not marked.dead.any():
        raise InputError(
            f"{name}: all its encounters are captures or sightings of live animals, and recoveries are "
            f"of dead ones. {NAME_THE_STATUS}. If none was, use the recapture model."
        )
    deaths, first = marked.deaths(), int(marked.year.min())
    last = last_year(marked, ledger, max(deaths.max(), marked.year.max()))
    cohorts, span = int(marked.year.max()) - first + 1, last - first + 1
    if live := marked.tally(~marked.dead):
        ledger.notes.append(
            f"Left out {counted(live, 'live encounter')}, which the joint model uses. Those birds "
            "still count as banded."
        )
    if again := marked.tally(marked.dead) - int(marked.animals[deaths >= 0].sum()):
        ledger.notes.append(
            f"Left out {counted(again, 'later report')} of birds that were already dead."
        )
    if later := int(marked.animals[deaths > last].sum()):
        ledger.notes.append(
            f"{counted(later, 'bird')} recovered after {last} count as not recovered."
        )
    rows, seen = marked.group * cohorts + marked.year - first, (deaths >= 0) & (deaths <= last)
    recovered = np.zeros((len(marked.groups) * cohorts, span), np.int64)
    np.add.at(recovered, (rows[seen], deaths[seen] - first), marked.animals[seen])
    banded = np.bincount(rows, marked.animals, len(recovered)).astype(np.int64)
    return Recoveries(
        banded, recovered, year_labels(list(range(first, last + 1)), ledger), marked.groups
    )
