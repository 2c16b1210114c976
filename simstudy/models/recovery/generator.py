"""Each bird's fate, year by year."""

from functools import lru_cache, partial

import numpy as np

from simstudy.core.contracts import Draw
from simstudy.core.estimates import Parameter, series
from simstudy.core.truth import Truth
from simstudy.models.common.truth import average, cells_of, groups_of, per_unit_time
from simstudy.models.recovery.data import Recoveries
from simstudy.models.recovery.scenario import RecoveryScenario
from simstudy.numerics.arrays import Floats, Integers
from simstudy.numerics.compile import brief_kernel, kernel
from simstudy.numerics.streams import State, fill_uniforms, state_from, uniform_room

SURVIVAL, RECOVERY, SURVIVED, AT_RISK = range(4)

Parameters = tuple[Parameter, ...]


def generate(scenario: RecoveryScenario, rng: np.random.Generator) -> Draw[Recoveries]:
    """One data set. True rates are averages over the birds alive at the start of each year."""
    parts = [
        follow(
            *part.law.runs(part.banded, rng),
            part.banded,
            part.by_year,
            part.first_year,
            part.slope,
            state_from(rng),
        )
        for part in scenario.parts
    ]
    recovered, sums = (
        (np.concatenate(arrays) for arrays in zip(*parts, strict=True)) if parts[1:] else parts[0]
    )
    years, survival, recovery, realised = _names(scenario.span)
    mean_survival, mean_recovery, survived = yearly_means(sums, scenario.lengths).tolist()
    truth = Truth(
        dict(zip(survival, mean_survival, strict=False)), partial(_true_rate, scenario, sums)
    )
    truth.update(zip(recovery, mean_recovery, strict=True))
    data = Recoveries(scenario.all_banded, recovered, years, scenario.all_groups, scenario.unequal)
    return Draw(data, truth, dict(zip(realised, survived, strict=False)))


@lru_cache
def _names(span: int) -> tuple[tuple[str, ...], Parameters, Parameters, Parameters]:
    years = tuple(str(year + 1) for year in range(span))
    return years, series("S", span - 1), series("f", span), series("survived", span - 1)


def _true_rate(scenario: RecoveryScenario, sums: Floats, parameter: Parameter) -> float:
    """The truth for some of the birds: those of a parameter's cells, or of its group and year."""
    groups = groups_of(parameter, scenario.all_groups)
    if parameter.name == "cv":
        return scenario.parts[groups[0]].law.cv if len(groups) == 1 else np.nan
    survival, recovery, _, at_risk = sums.transpose(1, 0, 2, 3)
    cells = cells_of(parameter, groups, scenario.span)
    if parameter.name == "S":
        return average(per_unit_time(survival, at_risk, scenario.lengths), at_risk, cells)
    if parameter.name == "r":
        return average(recovery, at_risk - survival, cells)
    return average(recovery, at_risk, cells) if parameter.name == "f" else np.nan


@kernel
def follow(
    effects: Floats,
    lengths: Integers,
    banded: Integers,
    by_year: Floats,
    first_year: Floats,
    slope: float,
    state: State,
) -> tuple[Integers, Floats]:
    """One group's recovery array, and sums over its birds as [1, kind of sum, age, year].

    One uniform decides a bird's year: it survives, or else is recovered, or else is lost. `by_year`
    has the time effects, recovery rates and lengths of the years. `first_year` has the survival and
    recovery that take their place in the year of banding, or NaN where none does.
    """
    time_effect, recovery, length = by_year[0], by_year[1], by_year[2]
    years = len(recovery)
    recovered, sums = np.zeros((len(banded), years), np.int64), np.zeros((1, 4, years, years))
    alive, fates = lengths.copy(), uniform_room(banded.max())
    last = 0
    for cohort in range(len(banded)):
        first, birds = last, 0
        while birds < banded[cohort]:
            birds += lengths[last]
            last += 1
        for year in range(cohort, years):
            age = year - cohort
            own_survival, own_rate = (
                (first_year[0, cohort], first_year[1, cohort]) if age == 0 else (np.nan, np.nan)
            )
            rate = recovery[year] if np.isnan(own_rate) else own_rate
            fill_uniforms(fates, birds, state)
            sums[0, AT_RISK, age, year] = birds
            bird = birds = 0
            for run in range(first, last):
                if alive[run] == 0:
                    continue
                survival = (
                    effects[run] * time_effect[year] if np.isnan(own_survival) else own_survival
                )
                survival = survival if length[year] == 1 else survival ** length[year]
                sums[0, SURVIVAL, age, year] += alive[run] * survival
                survival = survival if year < years - 1 else 0.0  # it could never be seen
                chance = min((1 + slope * effects[run]) * rate, 1 - survival)
                sums[0, RECOVERY, age, year] += alive[run] * chance
                survivors = seen = 0
                for at in range(np.uint64(bird), np.uint64(bird + alive[run])):
                    survivors += fates[at] < survival
                    seen += fates[at] < survival + chance
                recovered[cohort, year] += seen - survivors
                bird += alive[run]
                birds += survivors
                alive[run] = survivors
            sums[0, SURVIVED, age, year] = birds
    return recovered, sums


@brief_kernel
def yearly_means(sums: Floats, lengths: Floats) -> Floats:
    """Over all birds: mean survival, which is Lee, Huang and Ou's S* of equation (2) with the time
    effect included; mean recovery; and the share that survived."""
    groups, kinds, ages, years = sums.shape
    totals = np.zeros((kinds, years))
    for group in range(groups):
        for kind in range(kinds):
            for age in range(ages):
                for year in range(years):
                    totals[kind, year] += sums[group, kind, age, year]
    for year in range(years):
        for kind in range(AT_RISK):
            totals[kind, year] /= totals[AT_RISK, year]
        totals[SURVIVAL, year] **= 1 / lengths[year]
    return totals[:AT_RISK]
