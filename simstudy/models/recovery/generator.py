"""Each bird's fate, year by year."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from simstudy.core.contracts import Draws
from simstudy.core.estimates import Parameter, series
from simstudy.core.truth import Truth
from simstudy.models.common import departures
from simstudy.models.common.truth import average, cells_of, groups_of, per_unit_time, yearly
from simstudy.models.common.year_effects import luck_of, shifted, yearly_odds
from simstudy.models.recovery.data import RecoveryBlock
from simstudy.models.recovery.part import Part
from simstudy.models.recovery.scenario import RecoveryScenario
from simstudy.numerics.arrays import Floats, Integers, Stack
from simstudy.numerics.binomial import binomial
from simstudy.numerics.compile import kernel
from simstudy.numerics.streams import LANES, Streams, count_under, fill_bits, fill_uniforms

SURVIVAL, RECOVERY, SURVIVED, AT_RISK = range(4)


class Sums(NamedTuple):
    """Over the birds alive at the start of a year, as [data set, group, age, year]."""

    survival: Floats
    recovery: Floats
    at_risk: Floats


def generate(
    scenario: RecoveryScenario, streams: Streams, whole: bool = False
) -> Draws[RecoveryBlock]:
    """True rates are averages over the birds alive at the start of each year.

    If `whole`, birds that come in a few kinds are drawn a kind at a time. That gives other data sets
    from the same law, and hardly slows as cohorts grow.
    """
    datasets, span, groups = len(streams), scenario.span, scenario.all_groups
    recovered = np.zeros((len(groups), scenario.years, span, datasets), np.int32)
    sums, totals = np.zeros((3, datasets, len(groups), span, span)), np.zeros((datasets, 4, span))
    settings = [part.departures for part in scenario.parts]
    odds = yearly_odds(settings, streams)
    for group, part in enumerate(scenario.parts):
        kept = np.cumprod(1 - part.departures.band_loss).astype(float)
        marking = (part.departures.marking_effect, kept)
        for sets, sizes in _sets(part):
            for some, effects, lengths in part.law.runs(sets, streams):
                rates = (part.by_year, part.early, part.slope, odds[group], *marking)
                place = (some.start or 0, group, recovered, sums, totals)
                kinds = whole and part.law.beta is None
                follow(effects, lengths, sets, sizes, kinds, *rates, streams[some], *place)
    with np.errstate(invalid="ignore"):
        survival, recovery, survived = (totals[:, :AT_RISK] / totals[:, AT_RISK:]).transpose(
            1, 2, 0
        )
    if scenario.unequal:
        survival = np.float_power(survival, 1 / scenario.lengths[:, np.newaxis])
    # Mean survival is Lee, Huang and Ou's S* of equation (2), with the time effect included.
    usual = dict(zip(series("S", span - 1), survival, strict=False))
    usual.update(zip(series("f", span), recovery, strict=True))
    block = RecoveryBlock(
        scenario.all_banded.astype(float)[:, np.newaxis].repeat(datasets, axis=1),
        recovered.reshape(-1, span, datasets),
        tuple(str(year + 1) for year in range(span)),
        groups,
        scenario.unequal,
        scenario.all_covariates,
    )
    questions = partial(yearly, groups, (("S", span - 1), ("f", span), ("r", span)))
    rate = partial(_true_rate, scenario, Sums(*sums), {})
    truth = Truth(datasets, usual, rate, questions, partial(luck_of, groups, settings, odds))
    statistics = dict(zip(series("survived", span - 1), survived, strict=False))
    return Draws(block, truth, statistics).with_surveys(scenario.surveyed, streams)


def _sets(part: Part) -> Iterator[tuple[Integers, Integers]]:
    """By cohort, the number and the size of the sets that share a fate: whole ones, then the rest."""
    sets, rest = np.divmod(part.banded, part.departures.together)
    yield sets, np.full(len(sets), part.departures.together)
    if rest.any():
        yield np.minimum(rest, 1), rest


def _true_rate(
    scenario: RecoveryScenario,
    sums: Sums,
    known: dict[str, tuple[Floats, Floats]],
    parameter: Parameter,
) -> Floats | float:
    """The truth for some of the birds: those of a parameter's cells, or of its group and year."""
    groups, name = groups_of(parameter, scenario.all_groups), parameter.name
    if name == "cv":
        return scenario.parts[groups[0]].law.cv if len(groups) == 1 else np.nan
    if name not in ("S", "f", "r"):
        return np.nan
    if name not in known:
        known[name] = _ratio(name, sums, scenario.lengths)
    return average(*known[name], cells_of(parameter, groups, scenario.span))


def _ratio(name: str, sums: Sums, lengths: Floats) -> tuple[Floats, Floats]:
    if name == "S":
        return per_unit_time(sums.survival, sums.at_risk, lengths), sums.at_risk
    return sums.recovery, sums.at_risk - sums.survival if name == "r" else sums.at_risk


@kernel
def follow(
    effects: Floats,
    lengths: Integers,
    banded: Integers,
    sizes: Integers,
    whole: bool,
    by_year: Floats,
    early: Floats,
    slope: float,
    odds: Floats,
    marking_effect: float,
    band_kept: Floats,
    streams: Streams,
    first_dataset: int,
    group: int,
    recovered: Stack,
    sums: Floats,
    totals: Floats,
) -> None:
    """Add to one group's recoveries and `Sums` for the data set of each stream, and to the `totals`
    of all birds, which are [data set, kind of sum, year].

    One uniform decides a bird's year: it survives, or else is recovered, or else is lost. If `whole`, two
    decide that of all birds of one effect.

    A bird stands for a set, of its cohort's size. `by_year` has the time effects, recovery rates and
    lengths of the years. `early` has the survival and recovery that take their place in the first years
    from banding, or NaN where none does. `band_kept` is by years since banding: a bird is recovered only
    once, so when it lost its band need not be drawn. The sums leave out what bands and banding do.
    """
    time_effect, recovery, length = by_year[0], by_year[1], by_year[2]
    years, largest = len(recovery), 0
    for birds in banded:
        largest = max(largest, 2 * len(lengths) if whole else birds)
    alive, fates = np.empty(len(lengths), np.int64), np.empty(largest + LANES)
    state = np.empty(4 * LANES, np.uint64)
    for stream in range(len(streams)):
        fill_bits(streams[stream], state)
        dataset, own_effects, last = first_dataset + stream, effects[stream % len(effects)], 0
        own_odds = odds[dataset % len(odds)]
        for cohort in range(len(banded)):
            first, birds = last, 0
            while birds < banded[cohort]:
                alive[last] = lengths[last]
                birds += lengths[last]
                last += 1
            for year in range(cohort, years):
                own_survival, rate, age = np.nan, recovery[year], year - cohort
                if age < len(early):
                    own_survival = early[age, 0, year]
                    rate = rate if np.isnan(early[age, 1, year]) else early[age, 1, year]
                rate = shifted(rate, own_odds[departures.RECOVERY, year])
                survival_odds = own_odds[departures.SURVIVAL, year]
                unharmed, kept = marking_effect if year == cohort else 1.0, band_kept[age]
                alike, size = last - first == 1, sizes[cohort]
                if whole or not alike:
                    fill_uniforms(fates, 2 * (last - first) if whole else birds, state)
                at_risk, surviving, recovering = birds, 0.0, 0.0
                bird = birds = found = 0
                for run in range(first, last):
                    if alive[run] == 0:
                        continue
                    effect = own_effects[run]
                    survival = (
                        effect * time_effect[year] if np.isnan(own_survival) else own_survival
                    )
                    survival = shifted(survival, survival_odds)
                    survival = survival if length[year] == 1 else survival ** length[year]
                    surviving += alive[run] * survival
                    survival = survival if year < years - 1 else 0.0  # it could never be seen
                    chance = min((1 + slope * effect) * rate, 1 - survival)
                    recovering += alive[run] * chance
                    survival, chance = survival * unharmed, chance * kept
                    survivors = seen = 0
                    if whole:
                        place = 2 * (run - first)
                        seen = binomial(alive[run], chance, fates[place])
                        rest = survival / (1 - chance) if survival else 0.0
                        survivors = binomial(alive[run] - seen, rest, fates[place + 1])
                        seen += survivors
                    elif alike:
                        survivors, seen = count_under(at_risk, survival, survival + chance, state)
                    else:
                        for at in range(np.uint64(bird), np.uint64(bird + alive[run])):
                            survivors += fates[at] < survival
                            seen += fates[at] < survival + chance
                    found += seen - survivors
                    bird += alive[run]
                    birds += survivors
                    alive[run] = survivors
                recovered[group, cohort, year, dataset] += size * found
                sums[0, dataset, group, age, year] += size * surviving
                sums[1, dataset, group, age, year] += size * recovering
                sums[2, dataset, group, age, year] += size * at_risk
                totals[dataset, SURVIVAL, year] += size * surviving
                totals[dataset, RECOVERY, year] += size * recovering
                totals[dataset, SURVIVED, year] += size * birds
                totals[dataset, AT_RISK, year] += size * at_risk
