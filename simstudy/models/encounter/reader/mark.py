"""Encounter histories as Program MARK and RMark write them."""

from typing import Any

import numpy as np

from simstudy.core import limits
from simstudy.core.errors import InputError, listing
from simstudy.files import histories
from simstudy.files.histories import Histories
from simstudy.files.inp import frame_comments, inp_text
from simstudy.models.encounter.data import NOT_RECOVERED, Encounters


def from_histories(found: Histories, with_dead: bool) -> Encounters:
    if with_dead:
        histories.require_live_dead(found)
    else:
        _refuse_live_dead(found)
    data = _encounters(found, with_dead)
    if data.skipped:
        found.notes.append(
            f"Dots fix p at 0 in {listing([data.years[at] for at in data.skipped])}."
        )
    return data


def to_inp(data: Encounters) -> str:
    kind = "Joint live and dead encounters" if data.recovery_years else "Live recaptures"
    comments = [
        f"{kind}, encounter occasions={len(data.years)}",
        *frame_comments(data.years, data.groups, data.intervals),
    ]
    if data.recovery_years:
        comments += [f"occasions = {data.occasions}", f"recovery_years = {data.recovery_years}"]
    if data.from_array:
        comments.append("form = m-array")
    frequencies = np.zeros((len(data.counts), len(data.groups)), int)
    frequencies[np.arange(len(data.counts)), data.group] = np.where(
        data.lost, -data.counts, data.counts
    )
    return inp_text(comments, zip(data.texts(), frequencies.tolist(), strict=True))


def _encounters(found: Histories, with_dead: bool) -> Encounters:
    entries = {entry: count for entry, count in found.counts.items() if count}
    if not entries:
        raise InputError(f"{found.name}: has no animals. Check its frequencies.")
    letters = np.frombuffer("".join(entry.history for entry in entries).encode(), "S1").reshape(
        len(entries), -1
    )
    marks, reports = (
        (letters[:, ::2], letters[:, 1::2] == b"1")
        if with_dead
        else (letters, np.zeros((len(entries), 1), bool))
    )
    live = marks == b"1"
    occasions, recovery_years = _extent(found, live, reports) if with_dead else (live.shape[1], 0)
    if not 2 <= occasions <= limits.OCCASIONS:
        raise InputError(
            f"{found.name}: needs 2 to {limits.OCCASIONS} capture occasions, but has {occasions}."
        )
    live, span = live[:, :occasions], max(occasions, recovery_years)
    return Encounters(
        np.ascontiguousarray(live),
        np.where(reports.any(axis=1), reports.argmax(axis=1), NOT_RECOVERED),
        np.array([entry.lost for entry in entries]),
        np.array([entry.group for entry in entries]),
        np.array(list(entries.values())),
        found.occasion_labels(marks.shape[1])[:span],
        recovery_years,
        found.groups,
        found.ledger.lengths(span, found.intervals),
        _skipped(found, list(entries), (marks == b".")[:, :occasions], live),
    )


def _extent(found: Histories, live: Any, reports: Any) -> tuple[int, int]:
    """The LDLD form pads whichever kind of data ends first with zeros, which are no data."""
    pairs, options = live.shape[1], found.ledger.options
    found.ledger.served |= {"occasions", "recovery_years"}
    least = [int(np.flatnonzero(np.append(True, seen.any(axis=0)))[-1]) for seen in (live, reports)]
    occasions = options.occasions or max(least[0], min(2, pairs))
    recovery_years = options.recovery_years or (
        pairs - 1 if occasions == pairs > least[1] else pairs
    )
    for flag, given, needed in (
        ("occasions", occasions, least[0]),
        ("recovery-years", recovery_years, max(least[1], occasions - 1)),
    ):
        if not needed <= given <= pairs:
            raise InputError(f"--{flag}: {found.name} needs from {needed} to {pairs}. Correct it.")
    if occasions < pairs and not options.occasions:
        found.notes.append(
            f"No bird was caught after occasion {occasions}, so captures were taken to end "
            "there. If not, give --occasions."
        )
    if recovery_years < pairs and not options.recovery_years:
        found.notes.append(
            "None was recovered after the last occasion, so recoveries were taken to end "
            "there. If not, give --recovery-years."
        )
    return occasions, recovery_years


def _skipped(
    found: Histories, entries: list[histories.Entry], dots: Any, live: Any
) -> tuple[int, ...]:
    """Occasions with dots. A dot before a first capture says nothing, and is passed over."""
    marked = live.cumsum(axis=1) - live > 0
    skipped = (dots & marked).any(axis=0)
    for row, occasion in np.argwhere(skipped & marked & live)[:1].tolist():
        raise found.error(
            entries[row].history,
            f"has a recapture on occasion {occasion + 1}, where others have a dot. An occasion can "
            "be missing only for all animals: fit the two sets apart.",
        )
    return tuple(np.flatnonzero(skipped).tolist())


def _refuse_live_dead(found: Histories) -> None:
    """In LDLD data no history starts at an even place, or goes on after a 1 there."""
    texts = [text for text in found.places if "1" in text]
    dead = [text for text in texts if "1" in text[1::2]]
    fitting = all(text.index("1") % 2 == 0 for text in texts) and all(
        2 * text[1::2].index("1") + 1 == text.rindex("1") for text in dead
    )
    if (
        found.length % 2 == 0
        and found.length >= 6
        and len(dead) >= 6
        and fitting
        and not found.labels
    ):
        raise InputError(
            f"{found.name}: looks like LDLD histories, with a live and a dead entry for each occasion. "
            'Use the joint model, with -e "Phi(.)p(.)" for the live part alone.'
        )
