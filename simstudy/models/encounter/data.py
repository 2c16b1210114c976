"""Encounter histories, simulated or read: one row for each distinct history."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from simstudy.core.estimates import Estimates, Parameter
from simstudy.core.groups import Group, group_columns
from simstudy.numerics.arrays import Flags, Floats, Integers, Stack
from simstudy.numerics.compile import brief_kernel

if TYPE_CHECKING:
    import pandas as pd

NOT_RECOVERED = -1


@dataclass(frozen=True, slots=True)
class Encounters:
    live: Flags
    """Captures, as [history, occasion]."""
    death: Integers
    """The period, from 0, in which the history ends in a recovery, or NOT_RECOVERED."""
    lost: Flags
    """Whether the animals were not released after their last capture."""
    group: Integers
    counts: Integers
    years: tuple[str, ...]
    """The user's name for each occasion, and for each later year of recoveries."""
    recovery_years: int = 0
    """The periods in which recoveries were recorded. Period i starts at occasion i."""
    groups: tuple[Group, ...] = (Group(),)
    intervals: tuple[float, ...] | None = None
    skipped: tuple[int, ...] = ()
    """Occasions on which no one tried to recapture."""

    @property
    def occasions(self) -> int:
        return int(self.live.shape[1])

    @property
    def first(self) -> Integers:
        return np.asarray(self.live.argmax(axis=1))

    @property
    def released(self) -> Flags:
        """Whether a history's animals were released at least once."""
        return np.asarray(~self.lost | (self.live.sum(axis=1) > 1))

    def only(self, groups: list[int]) -> "Encounters":
        """Some of the groups."""
        kept = self._rows(np.flatnonzero(np.isin(self.group, groups)))
        chosen = tuple(self.groups[at] for at in groups)
        return replace(kept, group=np.searchsorted(groups, kept.group), groups=chosen)

    def ordered(self) -> "Encounters":
        """In one fixed order, so that the order of a file's lines cannot change a bootstrap."""
        return self._rows(np.lexsort([self.lost, self.death, *~self.live.T[::-1], self.group]))

    def _rows(self, rows: Integers) -> "Encounters":
        names = ("live", "death", "lost", "group", "counts")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def m_array(self, recovery_years: int, classes: int) -> Floats:
        """What followed each release, as [group, occasion, periods since marking, cell].

        Cell 2j is a recovery in period j, cell 2j + 1 a first recapture at its end, and the last
        cell is never to be seen again. The last class holds all longer times since marking.
        """
        periods = max(self.occasions - 1, recovery_years)
        array = np.zeros((len(self.groups), self.occasions, classes, 2 * periods + 1))
        _tally(self.live, self.death, self.lost, self.group, self.counts, recovery_years, array)
        return array

    def texts(self) -> list[str]:
        """The histories as MARK writes them: LDLD if there are recoveries."""
        pairs = np.zeros((len(self.counts), max(self.occasions, self.recovery_years), 2), np.uint8)
        pairs[:, : self.occasions, 0] = self.live
        pairs[self.death >= 0, self.death[self.death >= 0], 1] = 1
        letters = pairs + np.uint8(ord("0"))
        for occasion in self.skipped:
            letters[~self.live[:, occasion], occasion, 0] = ord(".")
        return [(row if self.recovery_years else row[:, 0]).tobytes().decode() for row in letters]


@brief_kernel
def _tally(
    live: Flags,
    death: Integers,
    lost: Flags,
    group: Integers,
    counts: Integers,
    recovery_years: int,
    array: Floats,
) -> None:
    oldest, never = array.shape[2] - 1, array.shape[3] - 1
    for row in range(len(counts)):
        first = last = -1
        for occasion in range(live.shape[1]):
            if live[row, occasion]:
                if first < 0:
                    first = occasion
                else:
                    array[group[row], last, min(last - first, oldest), 2 * occasion - 1] += counts[
                        row
                    ]
                last = occasion
        if not lost[row]:
            fate = 2 * death[row] if 0 <= death[row] < recovery_years else never
            array[group[row], last, min(last - first, oldest), fate] += counts[row]


def _places(data: Encounters) -> tuple[Integers, Integers]:
    """Each history's row, which is its group and first capture, and its place in that row."""
    _, rows = np.unique(data.group * data.occasions + data.first, return_inverse=True)
    order = np.argsort(rows, kind="stable")
    places = np.empty_like(rows)
    places[order] = np.arange(len(rows)) - np.searchsorted(rows[order], rows[order])
    return rows, places


def expected(data: Encounters, _: Estimates) -> Floats | None:
    """Animals are resampled whole, within each group's cohort of first capture."""
    if not len(data.counts):
        return None
    rows, places = _places(data)
    cells = np.zeros((rows.max() + 1, places.max() + 1))
    cells[rows, places] = data.counts
    return cells


def rebuild(data: Encounters, counts: Stack) -> Encounters:
    return replace(data, counts=counts[_places(data)].astype(np.int64))


def label(data: Encounters, parameter: Parameter) -> str | None:
    """A rate over a period is named by the occasion that starts it, and p by its own occasion."""
    return None if parameter.index is None else data.years[parameter.index - 1]


def period(data: Encounters, parameter: Parameter) -> float:
    return data.intervals[parameter.index - 1] if data.intervals and parameter.index else 1.0


def tabulate(data: Encounters) -> "pd.DataFrame":
    import pandas as pd

    frequencies = np.where(data.lost, -data.counts, data.counts)
    return pd.DataFrame(
        {"ch": data.texts(), "freq": frequencies, **group_columns(data.groups, data.group.tolist())}
    )
