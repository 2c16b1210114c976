"""What an estimator returns for a block of data sets."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from simstudy.core.estimates import Estimates, Parameter, Test
from simstudy.core.texts import Texts
from simstudy.numerics.arrays import Flags, Floats, Integers

ABSENT = -1
NOT_ESTIMATED = "not estimated"
COLUMNS = ("estimate", "se", "lower", "upper")

Covariance = list[tuple[Integers, Floats]]
"""Independent sets of estimates: their positions, and their covariance as [data set, one, other]."""


class Tests(NamedTuple):
    """One test, made on each data set. Where it could not be, its statistic is NaN."""

    name: str
    statistic: Floats
    df: Floats
    """NaN for a test that has none."""
    p: Floats

    @classmethod
    def none(cls, name: str, datasets: int) -> "Tests":
        return cls(name, *np.full((3, datasets), np.nan))

    @classmethod
    def of(cls, by_dataset: Sequence[Iterable[Test]]) -> list["Tests"]:
        """From the tests that could be made on each data set."""
        made = [{test.name: test[1:4] for test in own} for own in by_dataset]
        return [
            cls(name, *np.array([own.get(name, (np.nan,) * 3) for own in made], float).T)
            for name in dict.fromkeys(name for own in made for name in own)
        ]


class Failures(NamedTuple):
    """Failed resamples, as [layer, parameter, data set]. An estimate's reasons each take a layer."""

    reasons: Texts
    counts: Integers

    def of(self, row: int, dataset: int) -> dict[str, int]:
        codes, counts = self.reasons.codes[:, row, dataset], self.counts[:, row, dataset]
        return {
            self.reasons.words[code]: count
            for code, count in zip(codes.tolist(), counts.tolist(), strict=True)
            if count
        }


@dataclass(frozen=True, eq=False)
class Fits:
    """The `Estimates` of each data set in a block. Arrays are [parameter, data set]."""

    parameters: tuple[Parameter, ...]
    estimate: Floats
    se: Floats
    lower: Floats
    upper: Floats
    status: Texts
    notes: tuple[Texts, ...] = ()
    """Each has a note, or an empty text, for every data set."""
    places: Integers | None = None
    """If data sets differ in their parameters: where each comes in a data set's list, or ABSENT."""
    failed_resamples: Failures | None = None
    heavy_tailed: Flags | None = None
    covariance: Callable[[], Covariance] | None = None
    solutions: Any = None
    """The `likelihood.solution.Solutions`, if the estimates maximise a likelihood of all the data."""
    tests: tuple[Tests, ...] = ()
    uneven: Flags | None = None
    """The estimates whose SEs do not give their intervals, so that what is made of them needs those."""

    @classmethod
    def without_errors(
        cls, parameters: tuple[Parameter, ...], estimate: Floats, status: Texts
    ) -> "Fits":
        missing = np.full(estimate.shape, np.nan)
        return cls(parameters, estimate, se=missing, lower=missing, upper=missing, status=status)

    @classmethod
    def failed(cls, parameters: tuple[Parameter, ...], datasets: int, reason: str) -> "Fits":
        shape = (len(parameters), datasets)
        return cls.without_errors(parameters, np.full(shape, np.nan), Texts.full(shape, reason))

    def __len__(self) -> int:
        return int(self.estimate.shape[1])

    def __getitem__(self, at: int) -> Estimates:
        rows = self.rows(at)
        failures = {}
        if self.failed_resamples:
            some = np.flatnonzero(self.failed_resamples.counts[0, rows, at]).tolist()
            failures = {place: self.failed_resamples.of(rows[place], at) for place in some}
        heavy = (
            [] if self.heavy_tailed is None else self.heavy_tailed[rows, at].nonzero()[0].tolist()
        )
        estimate, se, lower, upper = (getattr(self, name)[:, at][rows] for name in COLUMNS)
        codes = self.status.codes[:, at][rows]
        estimated = np.count_nonzero(np.isnan(estimate)) < len(estimate)
        return Estimates(
            tuple(map(self.parameters.__getitem__, rows.tolist())),
            estimate=estimate,
            se=se,
            lower=lower,
            upper=upper,
            status=tuple(map(self.status.words.__getitem__, codes.tolist())),
            notes=self.notes_of(at),
            failed_resamples=failures,
            heavy_tailed=tuple(heavy),
            covariance=partial(self._covariance_of, at) if self.covariance and estimated else None,
            solution=None if self.solutions is None else self.solutions[at],
            tests=tuple(
                Test(name, statistic[at], None if np.isnan(df[at]) else int(df[at]), p[at])
                for name, statistic, df, p in self.tests
                if not np.isnan(statistic[at])
            ),
        )

    @property
    def present(self) -> Flags:
        return np.ones(self.estimate.shape, bool) if self.places is None else self.places != ABSENT

    def rows(self, at: int) -> Integers:
        """The positions of one data set's parameters, in its own order."""
        if self.places is None:
            return np.arange(len(self.parameters))
        places = self.places[:, at]
        return np.argsort(places)[np.count_nonzero(places == ABSENT) :]

    def matching(self, parameters: Sequence[Parameter]) -> Integers:
        """The position of each, as [parameter, data set], or ABSENT. One that is worked out from
        rates is matched by its name, since data sets differ in which rates are sound."""
        positions = {parameter: row for row, parameter in enumerate(self.parameters)}
        found = np.array([positions.get(each, ABSENT) for each in parameters], np.int64)
        found = found[:, np.newaxis].repeat(len(self), axis=1)
        slopes = {each[:3]: at for at, each in enumerate(parameters) if each.of_rates}
        for row, parameter in enumerate(self.parameters if slopes else ()):
            if parameter[:3] in slopes:
                found[slopes[parameter[:3]], self.present[row]] = row
        return found

    def only(self, shown: Flags) -> "Fits":
        """With the other parameters absent."""
        if shown.all():
            return self
        places = np.arange(len(shown))[:, np.newaxis] if self.places is None else self.places
        return replace(self, places=np.where(shown[:, np.newaxis] & self.present, places, ABSENT))

    def listed(self) -> tuple[Integers, Integers]:
        """The position and the data set of every estimate, one data set after another."""
        if self.places is None:
            size = len(self.parameters)
            return np.tile(np.arange(size), len(self)), np.arange(len(self)).repeat(size)
        datasets, rows = np.nonzero(self.present.T)
        return rows[np.lexsort([self.places[rows, datasets], datasets])], datasets

    def notes_of(self, at: int) -> tuple[str, ...]:
        notes = (layer.words[layer.codes[at]] for layer in self.notes)
        return tuple(dict.fromkeys(filter(None, notes)))

    def noted(self, chosen: Any, note: str) -> "Fits":
        """With a note on the chosen data sets."""
        return (
            replace(self, notes=(*self.notes, Texts.where(chosen, note))) if chosen.any() else self
        )

    def failing(self, chosen: Flags, reason: str) -> "Fits":
        """With nothing but this reason for the chosen data sets."""
        if not chosen.any():
            return self

        def blanked(values: Floats) -> Floats:
            return np.where(chosen, np.nan, values)

        columns: dict[str, Any] = {name: blanked(getattr(self, name)) for name in COLUMNS}
        return replace(
            self,
            **columns,
            status=self.status.replaced(chosen, reason),
            notes=tuple(layer.replaced(chosen, "") for layer in self.notes),
            tests=tuple(test._replace(statistic=blanked(test.statistic)) for test in self.tests),
        )

    def _covariance_of(self, at: int) -> Floats:
        assert self.covariance
        parts = [(positions, values[at : at + 1]) for positions, values in self.covariance()]
        whole: Floats = dense(parts, len(self.parameters))[0]
        return whole if self.places is None else whole[np.ix_(self.rows(at), self.rows(at))]


class Refits(NamedTuple):
    """Point estimates alone, as [parameter, data set]."""

    values: Floats
    causes: Texts
    """Where a value is NaN, the reason."""


def dense(parts: Covariance, size: int) -> Floats:
    """The whole covariance, as [data set, one, other]."""
    whole = np.zeros((len(parts[0][1]), size, size))
    for positions, values in parts:
        whole[:, positions[:, np.newaxis], positions] = values
    return whole


def joined(parts: Sequence[Fits]) -> Fits:
    """The fits of independent groups in the same data sets, as one."""
    if len(parts) == 1:
        return parts[0]
    starts = np.cumsum([0, *(len(part.parameters) for part in parts[:-1])])

    def covariance() -> Covariance:
        return [
            (start + positions, values)
            for start, part in zip(starts, parts, strict=True)
            for positions, values in (part.covariance() if part.covariance else ())
        ]

    columns: dict[str, Any] = {
        name: np.vstack([getattr(part, name) for part in parts]) for name in COLUMNS
    }
    places = None
    if any(part.places is not None for part in parts):
        own = [
            np.arange(len(p.parameters))[:, None] if p.places is None else p.places for p in parts
        ]
        places = np.vstack(
            [
                np.where(part.present, start + within, ABSENT)
                for part, start, within in zip(parts, starts, own, strict=True)
            ]
        )
    return Fits(
        tuple(parameter for part in parts for parameter in part.parameters),
        **columns,
        status=Texts.concatenated([part.status for part in parts]),
        notes=tuple(layer for part in parts for layer in part.notes),
        places=places,
        covariance=covariance if all(part.covariance for part in parts) else None,
        tests=tuple(test for part in parts for test in part.tests),
    )


def united(lists: Iterable[tuple[Parameter, ...]]) -> tuple[tuple[Parameter, ...], Integers]:
    """All the parameters of several lists, and their places in each as [parameter, list]."""
    positions: dict[tuple[Parameter, int], int] = {}
    rows: list[list[int]] = []
    for parameters in lists:
        repeats: Counter[Parameter] = Counter()
        rows.append([])
        for parameter in parameters:
            repeats[parameter] += 1
            rows[-1].append(positions.setdefault((parameter, repeats[parameter]), len(positions)))
    places = np.full((len(positions), len(rows)), ABSENT)
    for column, own in enumerate(rows):
        places[own, column] = range(len(own))
    return tuple(parameter for parameter, _ in positions), places
