"""Recoveries in Program MARK's two forms."""

import numpy as np

from simstudy.core import limits
from simstudy.core.errors import counted
from simstudy.files.groups import make_groups
from simstudy.files.histories import Histories, require_live_dead
from simstudy.files.inp import MarkFile, frame_comments, inp_text
from simstudy.models.recovery.data import Recoveries


def from_matrices(file: MarkFile) -> Recoveries:
    """Each row starts at its own banding year, and the numbers banded follow the rows."""
    first_line, first_row = file.matrices[0][0]
    span, cohorts = len(first_row), max(len(rows) - 1 for rows in file.matrices)
    if span > limits.OCCASIONS or cohorts > span:
        raise file.error(
            first_line,
            f"has {span} recovery years for {cohorts} rows. It needs at least as many, and the limit "
            f"is {limits.OCCASIONS}. Look for a stray semicolon.",
        )
    banded = np.zeros((len(file.matrices), cohorts), np.int64)
    recovered = np.zeros((*banded.shape, span), np.int64)
    for group, (*rows, (last_line, sizes)) in enumerate(file.matrices):
        for cohort, (line, counts) in enumerate(rows):
            if len(counts) == span and not any(counts[:cohort]):
                counts = counts[cohort:]
            if len(counts) != span - cohort:
                raise file.error(
                    line,
                    f"has {counted(len(counts), 'count')}, but row {cohort + 1} needs {span - cohort}, "
                    "from its banding year on. Look for a missing count or semicolon.",
                )
            recovered[group, cohort, cohort:] = counts
        if len(sizes) < len(rows) or any(sizes[len(rows) :]):
            raise file.error(
                last_line,
                f"should hold the numbers banded, one for each of the {len(rows)} rows, but has "
                f"{len(sizes)}. Correct it.",
            )
        banded[group, : len(rows)] = sizes[: len(rows)]
        for cohort in np.flatnonzero(recovered[group].sum(axis=1) > banded[group])[:1].tolist():
            raise file.error(
                rows[cohort][0],
                f"has {recovered[group, cohort].sum():,} recoveries, but only {sizes[cohort]:,} banded "
                f"(line {last_line}). Correct one of them.",
            )
    groups = make_groups([(name, "") for name in file.groups], file.ledger)
    first = file.ledger.option("first_year")
    first = 1 if first is None else first
    years = tuple(str(first + at) for at in range(span))
    return Recoveries(banded.ravel(), recovered.reshape(-1, span), years, groups)


def from_histories(histories: Histories) -> Recoveries:
    """LDLD histories, of which only the first capture and the recovery are used."""
    require_live_dead(histories)
    span = histories.length // 2
    cohorts = max(history[::2].find("1") for history in histories.places) + 1
    banded = np.zeros((len(histories.groups), cohorts), np.int64)
    recovered = np.zeros((*banded.shape, span), np.int64)
    recaptured = unreleased = removed = 0
    for (history, group, lost), birds in histories.counts.items():
        live, dead = history[::2], history[1::2]
        again = live.count("1") > 1
        recaptured, removed = recaptured + birds * again, removed + birds * (lost and again)
        if lost and not again:
            unreleased += birds
        elif birds:
            banded[group, live.index("1")] += birds
            recovered[group, live.index("1"), dead.find("1")] += birds * ("1" in dead)
    for birds, note in (
        (recaptured, "had live recaptures, which this model ignores and the joint model uses."),
        (unreleased, "had a negative frequency at first capture: never released, so left out."),
        (
            removed,
            "were removed on recapture. They count as never recovered, which lowers survival.",
        ),
    ):
        if birds:
            histories.notes.append(f"{counted(birds, 'bird')} {note}")
    if any("." in history for history in histories.places):
        histories.notes.append("Dots, for occasions with no effort, were read as 0.")
    years = histories.occasion_labels(span)
    return Recoveries(banded.ravel(), recovered.reshape(-1, span), years, histories.groups)


def to_inp(data: Recoveries) -> str:
    """LDLD histories, which both MARK and RMark read."""
    span, cohorts = len(data.years), data.cohorts
    records = []
    for cohort in range(cohorts):
        rows = data.recovered[cohort::cohorts]
        marked = "00" * cohort + "10" + "00" * (span - cohort - 1)
        records.append((marked, (data.banded[cohort::cohorts] - rows.sum(axis=1)).tolist()))
        records += [
            (marked[: 2 * year + 1] + "1" + marked[2 * year + 2 :], rows[:, year].tolist())
            for year in range(cohort, span)
            if rows[:, year].any()
        ]
    comments = frame_comments(data.years, data.groups, data.intervals)
    return inp_text([f"Dead recoveries, encounter occasions={span}", *comments], records)
