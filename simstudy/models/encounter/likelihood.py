"""The likelihood of recaptures and recoveries, by releases; Burnham (1993)."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simstudy.core.covariates import Covariate
from simstudy.core.groups import Group
from simstudy.likelihood.labels import Label
from simstudy.likelihood.problem import Problem
from simstudy.likelihood.rates import Rates
from simstudy.likelihood.solution import saturated
from simstudy.likelihood.tape import Value
from simstudy.models.encounter.data import EncounterBlock, Encounters
from simstudy.numerics.arrays import Floats


class Frame(NamedTuple):
    """All that a model needs to know of a data set, short of its counts."""

    occasions: int
    recovery_years: int
    """Those that the model uses."""
    classes: int
    groups: tuple[Group, ...]
    intervals: tuple[float, ...] | None
    skipped: tuple[int, ...]
    covariates: tuple[Covariate, ...]

    @property
    def periods(self) -> int:
        return max(self.occasions - 1, self.recovery_years)

    @property
    def releases(self) -> int:
        """The occasions whose releases can be seen again."""
        return min(self.occasions, self.periods)

    @property
    def cells(self) -> list[int]:
        """The cells of the m-array that can hold a bird seen again."""
        limits = (self.recovery_years, self.occasions - 1)
        return [cell for cell in range(2 * self.periods) if cell // 2 < limits[cell % 2]]


def frame_of(label: Label, data: Encounters) -> Frame:
    recovery_years = data.recovery_years if "f" in label or "r" in label else 0
    if "Phi" in label:  # in equation (11), the dead are found on capture occasions
        recovery_years = min(recovery_years, data.occasions - 1)
    return Frame(
        data.occasions,
        recovery_years,
        label.memory,
        data.groups,
        data.intervals,
        data.skipped,
        data.covariates,
    )


@dataclass
class Chances:
    """A label's probabilities over one period. Each takes a group, an age and the period."""

    rate: Rates
    frame: Frame

    def survival(self, *key: int) -> Value:
        length = self.frame.intervals[key[2]] if self.frame.intervals else 1
        return self.rate("Phi" if "Phi" in self.rate.label else "S", *key) ** length

    def recovery(self, *key: int) -> Value:
        if key[2] >= self.frame.recovery_years:
            return 0.0
        if "r" in self.rate.label:
            return (1 - self.survival(*key)) * self.rate("r", *key)
        return self.rate("f", *key) * (self.survival(*key) if "Phi" in self.rate.label else 1)

    def step(self, here: Value, away: Value, *key: int) -> tuple[Value, Value, Value]:
        """From the chances of being alive in and out of the area, to those at the period's end:
        caught, in the area but not caught, and out of it.

        A label without F has random emigration, under which p stands for F p.
        """
        occasion = key[2] + 1
        if occasion >= max(self.frame.occasions, self.frame.recovery_years):
            return 0.0, here, away
        here, away = here * self.survival(*key), away * self.survival(*key)
        if occasion >= self.frame.occasions:
            return 0.0, here, away
        staying = here * (self.rate("F", *key) if "F" in self.rate.label else 1)
        capture = 0.0 if occasion in self.frame.skipped else self.rate("p", *key)
        leaving = here - staying if "F" in self.rate.label else 0.0
        return staying * capture, staying * (1 - capture), away + leaving


def _chances(label: Label, frame: Frame) -> Chances:
    return Chances(Rates(label, frame.groups, frame.periods, frame.covariates, {"p": 1}), frame)


@lru_cache(maxsize=64)
def release_problem(label: Label, frame: Frame) -> Problem:
    """A multinomial for each release: equations (2) and (7) to (11).

    The chance of being alive and not yet caught, `here + away`, is the paper's S ... S gamma.
    """
    chances, rows, names = _chances(label, frame), [], []
    for group in range(len(frame.groups)):
        for occasion, age in np.ndindex(frame.releases, frame.classes):
            cells: list[Value] = [0.0] * (2 * frame.periods)
            here: Value = 1.0
            away: Value = 0.0
            for period in range(occasion, frame.periods if age <= occasion else 0):
                key = group, age + period - occasion, period
                cells[2 * period] = (here + away) * chances.recovery(*key)
                cells[2 * period + 1], here, away = chances.step(here, away, *key)
            rows.append([cells[cell] for cell in frame.cells])
            names.append(
                (f"{frame.groups[group].name or ''} {'old' if age else 'new'}", occasion + 1)
            )
    columns = [
        ("live", cell // 2 + 2) if cell % 2 else ("dead", cell // 2 + 1) for cell in frame.cells
    ]
    return chances.rate.problem(rows, (names, columns))


def release_counts(frame: Frame, block: EncounterBlock) -> Floats:
    """As [data set, row, cell]."""
    array = block.m_array(frame.recovery_years, frame.classes)[:, :, : frame.releases]
    cells = array.take([*frame.cells, -1], axis=-1)
    return np.ascontiguousarray(cells.reshape(len(block), -1, cells.shape[-1]))


def extra_deviance(frame: Frame, data: Encounters, counts: Floats) -> float:
    """What takes the releases' deviance to MARK's, whose saturated model is of whole histories."""
    if data.from_array:
        return 0.0
    used = data.released & (data.first < frame.releases) & (data.counts > 0)
    deaths = np.where(data.death < frame.recovery_years, data.death, -1)[used].tolist()
    live, lost, birds = data.live[used], data.lost[used], data.counts[used]
    cohorts = (data.group * data.occasions + data.first)[used]
    distinct: Counter[tuple[object, ...]] = Counter()
    for key, count in zip(
        zip(cohorts.tolist(), map(bytes, live), deaths, lost.tolist(), strict=True),
        birds.tolist(),
        strict=True,
    ):
        distinct[key] += count
    height = _entropy([*distinct.values()]) - _entropy(np.bincount(cohorts, birds))
    if lost.any():  # whether a recaptured bird is kept is no part of the model
        recaptured = birds @ (live & (live.cumsum(axis=1) > 1))
        kept = np.bincount(
            data.occasions - 1 - live[:, ::-1].argmax(axis=1), birds * lost, data.occasions
        )
        height -= float(saturated(np.column_stack([kept, recaptured - kept])))
    return 2 * (height - float(saturated(counts)))


def _entropy(counts: ArrayLike) -> float:
    values = np.array(counts, float)
    return float(values @ np.log(np.maximum(values, 1)))
