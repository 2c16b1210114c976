"""Encounter histories, with a row for each distinct one: a data set alone, and a block of them."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from simstudy.core.covariates import Covariate
from simstudy.core.groups import Group
from simstudy.models.common.groups import group_columns
from simstudy.models.common.occasions import interval_flags
from simstudy.numerics.arrays import Flags, Floats, Integers
from simstudy.numerics.compile import kernel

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
    from_array: bool = False
    """Whether each row is only the piece of a history from one release to the next capture."""
    covariates: tuple[Covariate, ...] = ()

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
        kept = self.rows(np.flatnonzero(np.isin(self.group, groups)))
        chosen = tuple(self.groups[at] for at in groups)
        return replace(kept, group=np.searchsorted(groups, kept.group), groups=chosen)

    def ordered(self) -> "Encounters":
        """In one fixed order, so that the order of a file's lines cannot change a bootstrap."""
        return self.rows(np.lexsort(self.sort_keys()))

    def sort_keys(self) -> list[Any]:
        return [self.lost, self.death, *~self.live.T[::-1], self.group]

    def rows(self, rows: Integers) -> "Encounters":
        names = ("live", "death", "lost", "group", "counts")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def block(self) -> "EncounterBlock":
        return EncounterBlock(self, np.array([0, len(self.counts)]))

    def texts(self) -> list[str]:
        """The histories as MARK writes them: LDLD if there are recoveries."""
        pairs = np.zeros((len(self.counts), max(self.occasions, self.recovery_years), 2), np.uint8)
        pairs[:, : self.occasions, 0] = self.live
        pairs[self.death >= 0, self.death[self.death >= 0], 1] = 1
        letters = pairs + np.uint8(ord("0"))
        for occasion in self.skipped:
            letters[~self.live[:, occasion], occasion, 0] = ord(".")
        return [(row if self.recovery_years else row[:, 0]).tobytes().decode() for row in letters]


@dataclass(frozen=True, slots=True)
class EncounterBlock:
    """Data sets of one layout."""

    histories: Encounters
    """Those of all the data sets, one data set after another, but in no fixed order within it."""
    starts: Integers
    """Where each data set's histories start, and where the last one's end."""

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, at: int) -> Encounters:
        return self.histories.rows(np.arange(self.starts[at], self.starts[at + 1])).ordered()

    @property
    def dataset(self) -> Integers:
        """Of each history."""
        return np.arange(len(self)).repeat(np.diff(self.starts))

    @property
    def footprint(self) -> int:
        own = self.histories
        by_cell = 16 * len(own.groups) * len(own.years) ** 2
        return by_cell + len(own.counts) * (4 + own.occasions // 8) // len(self)

    def take(self, datasets: Integers) -> "EncounterBlock":
        rows, starts = self.rows_of(datasets)
        return EncounterBlock(self.histories.rows(rows), starts)

    def rows_of(self, datasets: Integers) -> tuple[Integers, Integers]:
        """These data sets' histories, and where each one's start among them."""
        lengths = np.diff(self.starts)[datasets]
        starts = np.append(0, np.cumsum(lengths))
        return np.arange(starts[-1]) + (self.starts[datasets] - starts[:-1]).repeat(lengths), starts

    def ordered(self) -> "EncounterBlock":
        order = np.lexsort([*self.histories.sort_keys(), self.dataset])
        return EncounterBlock(self.histories.rows(order), self.starts)

    def m_array(self, recovery_years: int, classes: int) -> Floats:
        """What followed each release, as [data set, group, occasion, periods since marking, cell].

        Cell 2j is a recovery in period j, cell 2j + 1 a first recapture at its end, and the last
        cell is never to be seen again. The last class holds all longer times since marking.
        """
        own = self.histories
        periods = max(own.occasions - 1, recovery_years)
        array = np.zeros((len(self), len(own.groups), own.occasions, classes, 2 * periods + 1))
        groups = self.dataset * len(own.groups) + own.group
        by_group = array.reshape(-1, *array.shape[2:])
        _tally(own.live, own.death, own.lost, groups, own.counts, recovery_years, by_group)
        return array


@kernel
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


def tabulate(data: Encounters) -> "pd.DataFrame":
    import pandas as pd

    if data.from_array:
        cells = (
            data.block().m_array(0, 1)[0, :, :-1, 0].reshape(-1, 2 * data.occasions - 1).astype(int)
        )
        keys = group_columns(data.groups, np.arange(len(cells)) // (data.occasions - 1))
        counts = dict(zip(data.years[1:], cells.T[1::2], strict=True))
        years = list(data.years[:-1]) * len(data.groups)
        return pd.DataFrame({**keys, "year": years, **counts, "never": cells[:, -1]})
    frequencies = np.where(data.lost, -data.counts, data.counts)
    return pd.DataFrame(
        {"ch": data.texts(), "freq": frequencies, **group_columns(data.groups, data.group.tolist())}
    )


def csv_flags(data: Encounters) -> list[str]:
    flags = interval_flags(data)
    if data.recovery_years:
        flags += ["--occasions", str(data.occasions), "--recovery-years", str(data.recovery_years)]
    if not data.from_array and data.years != tuple(str(at + 1) for at in range(len(data.years))):
        flags += ["--labels", ",".join(data.years)]
    return flags


def counts(data: Encounters) -> dict[str, Floats]:
    """An m-array does not tell first releases from later ones."""
    members = (data.group == np.arange(len(data.groups))[:, np.newaxis]) * data.counts.astype(float)
    marked = members @ (data.first[:, np.newaxis] == np.arange(data.occasions))
    found = {
        "Released" if data.from_array else "Newly marked": marked,
        "Recaptured": members @ data.live - marked,
    }
    if data.recovery_years:
        found["Recovered"] = members @ (data.death[:, np.newaxis] == np.arange(data.recovery_years))
    return found
