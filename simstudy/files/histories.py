"""Encounter histories, whatever file they came from, and the checks on them."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simstudy.core import limits
from simstudy.core.errors import InputError, counted, quoted
from simstudy.core.groups import Group
from simstudy.files.groups import make_groups
from simstudy.files.inp import MarkFile
from simstudy.files.ledger import Ledger

SPREADSHEET = (
    "It looks as if a spreadsheet turned the histories into numbers, which loses leading zeros and "
    "all digits past the 15th. Go back to the original, and import that column as text."
)


class Entry(NamedTuple):
    history: str
    group: int
    lost: bool
    """Whether the animals were not released after their last encounter."""


@dataclass(frozen=True)
class Histories:
    name: str
    kind: str
    groups: tuple[Group, ...]
    counts: dict[Entry, int]
    places: dict[str, str]
    """Where each history first stands."""
    labels: list[str]
    """Names of the occasions, if the file has them."""
    ledger: Ledger
    intervals: tuple[float, ...] = ()
    """If the labels show that they are not all 1."""

    @property
    def notes(self) -> list[str]:
        return self.ledger.notes

    @property
    def length(self) -> int:
        return len(next(iter(self.places)))

    def error(self, history: str, message: str) -> InputError:
        return InputError(f"{self.name}, {self.places[history]}: {quoted(history)} {message}")

    def occasion_labels(self, occasions: int) -> tuple[str, ...]:
        first = self.ledger.option("first_year")
        if first is None and len(self.labels) == occasions:
            return self.ledger.named(tuple(self.labels))
        first = 1 if first is None else first
        steps = (
            self.intervals
            if self.intervals and not any(step % 1 for step in self.intervals)
            else [1] * (occasions - 1)
        )
        return self.ledger.named(tuple(str(first + int(at)) for at in np.cumsum([0, *steps])))


def from_mark(file: MarkFile) -> Histories:
    if file.matrices:
        raise InputError(f"{file.name}: holds a recovery matrix. Use the recovery model.")
    counts: Counter[Entry] = Counter()
    places: dict[str, str] = {}
    for line, history, frequencies in file.histories:
        if history not in places:
            places[history] = f"line {line}"
        for group, count in enumerate(frequencies):
            counts[Entry(history, group, count < 0)] += abs(count)
    groups = make_groups([(name, "") for name in file.groups], file.ledger)
    kind = "MARK encounter histories"
    return checked(
        Histories(file.name, kind, groups, counts, places, file.commented("years"), file.ledger)
    )


def require_live_dead(histories: Histories) -> None:
    """Refuse what cannot be LDLD histories: a live and a dead entry for each occasion."""
    first = next(iter(histories.places))
    other = "If these are live recaptures alone, use the recapture model."
    if len(first) % 2:
        raise histories.error(first, f"has an odd length, so is not in MARK's LDLD form. {other}")
    animals: Counter[str] = Counter()
    for entry, count in histories.counts.items():
        animals[entry.history] += count
    faults: dict[str, Callable[[str], bool]] = {
        "has a recovery before the bird was marked": lambda h: h.index("1") % 2 == 1,
        "has an event after the bird's death": lambda h: (
            0 <= 2 * h[1::2].find("1") < h.rindex("1") - 1
        ),
    }
    for fault, applies in faults.items():
        if found := [history for history, count in animals.items() if count and applies(history)]:
            birds = counted(sum(animals[history] for history in found), "bird")
            raise histories.error(
                found[0],
                f"{fault}. The file has {birds} like that, in "
                f"{counted(len(found), 'history', 'histories')}. Correct or remove them. {other}",
            )
    for entry, count in histories.counts.items():
        if count and entry.lost and "1" in entry.history[1::2]:
            raise histories.error(
                entry.history,
                "has a negative frequency, which means not released, and yet a recovery. Make the "
                "frequency positive.",
            )
    _warn_of_known_fates([history for history, count in animals.items() if count], histories.notes)


def _warn_of_known_fates(histories: list[str], notes: list[str]) -> None:
    """Radio-tracked animals are seen in every interval up to the one that they die in."""
    deaths = [h for h in histories if "1" in h[1::2]]
    followed = [h for h in deaths if h[::2].count("1") > 1]
    if len(followed) >= 3 and all(h[h.rindex("1") - 1] == "1" for h in deaths):
        notes.append(
            "Every dead animal was seen alive at the start of its last interval, as in known-fate "
            "(telemetry) data. These models are not for such data, and would give wrong survival."
        )


def checked(histories: Histories) -> Histories:
    texts = list(histories.places)
    usual = Counter(map(len, texts)).most_common(1)[0][0]
    for text in texts:
        if not re.fullmatch(r"[01.]+", text):
            raise histories.error(text, "is not a history of 0, 1 and dots. Correct it.")
        if len(text) != usual:
            stripped = (
                all(each[0] == "1" for each in texts)
                and len({each.rstrip("0") for each in texts}) > 1
            )
            hint = SPREADSHEET if stripped else "Every history needs the same occasions."
            raise histories.error(
                text, f"has {len(text)} characters, but most have {usual}. {hint}"
            )
    if usual > 2 * limits.OCCASIONS:
        raise histories.error(texts[0], f"is over the limit of {limits.OCCASIONS} occasions.")
    for entry, count in histories.counts.items():
        if count and "1" not in entry.history:
            raise histories.error(
                entry.history, "has no encounter, so no marked animal. Remove it."
            )
    total = int(np.sum(list(histories.counts.values()), dtype=float))
    if total > limits.COUNT:
        raise InputError(
            f"{histories.name}: is over the limit of {limits.COUNT:,} animals. Check it."
        )
    if not any("1" in text for text in texts):
        raise InputError(f"{histories.name}: has no encounters. Check that it is the right file.")
    return histories
