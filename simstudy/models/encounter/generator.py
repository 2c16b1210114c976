"""Simulated encounter histories, and the true rates of the birds in them."""

import math
from functools import partial

import numpy as np

from simstudy.core.contracts import Draws
from simstudy.core.estimates import Parameter
from simstudy.core.truth import Truth
from simstudy.models.common.truth import average, cells_of, groups_of, per_unit_time, yearly
from simstudy.models.common.year_effects import luck_of, yearly_odds
from simstudy.models.encounter.data import EncounterBlock, Encounters
from simstudy.models.encounter.fates import (
    ALIVE,
    CATCHABLE,
    FAITHFUL,
    IN_REACH,
    KINDS,
    RECOVERING,
    STAYING,
    SURVIVING,
    follow,
    histories_in,
)
from simstudy.models.encounter.part import IN_AREA
from simstudy.models.encounter.scenario import RecaptureScenario
from simstudy.numerics.arrays import Floats
from simstudy.numerics.streams import Streams


def generate(scenario: RecaptureScenario, streams: Streams) -> Draws[EncounterBlock]:
    """True rates are averages over the marked birds that they apply to."""
    datasets, span, groups = len(streams), scenario.span, scenario.all_groups
    sums = np.zeros((KINDS, datasets, len(groups), span, span))
    present, pieces = np.zeros((datasets, len(groups), scenario.years)), []
    settings = [part.departures for part in scenario.parts]
    odds = yearly_odds(settings, streams)
    for group, part in enumerate(scenario.parts):
        own, (sets, sizes) = part.departures, part.departures.sets(part.entering)
        for some, effects, lengths in part.law.runs(sets, streams):
            trees, roots, sums[:, some, group], present[some, group] = follow(
                effects.repeat(lengths, axis=1),
                sets,
                sizes,
                part.unmarked,
                part.by_period,
                part.early,
                odds[group][some] if len(odds[group]) > 1 else odds[group],
                scenario.recorded,
                part.form,
                scenario.emigration == "random",
                (own.marking_effect, own.band_loss, math.exp(part.trap_response)),
                (part.transients, part.catchability.steps) if part.unlike else None,
                streams[some],
            )
            pieces.append((*histories_in(trees, roots, scenario.years, some.start or 0), group))
        if not part.unmarked:
            present[:, group] = np.nan
    *columns, of_piece = zip(*pieces, strict=True)
    dataset, live, death, lost, counts = map(np.concatenate, columns)
    group_of = np.repeat(of_piece, [len(own) for own in columns[0]])
    years = tuple(str(year + 1) for year in range(span))
    histories = Encounters(
        live,
        death,
        lost,
        group_of,
        counts,
        years,
        scenario.recorded,
        groups,
        scenario.unequal,
        covariates=scenario.all_covariates,
    )
    if len(groups) > 1:
        histories = histories.rows(np.argsort(dataset, kind="stable"))
    starts = np.append(0, np.cumsum(np.bincount(dataset, minlength=datasets)))
    questions = partial(yearly, groups, _rates(scenario))
    rate = partial(_true_rate, scenario, sums, present, {})
    truth = Truth(datasets, {}, rate, questions, partial(luck_of, groups, settings, odds))
    marked = np.bincount(dataset, counts, datasets).astype(float)
    draws = Draws(EncounterBlock(histories, starts), truth, {Parameter("marked"): marked})
    return draws.with_surveys(scenario.surveyed, streams)


def _rates(scenario: RecaptureScenario) -> tuple[tuple[str, int], ...]:
    """Those that the data bear on, each with its number of periods."""
    live, dead = scenario.years - 1, scenario.recorded
    joint = (("S", scenario.span - 1), ("F", live), ("f", dead), ("r", dead)) if dead else ()
    return ("Phi", live), ("p", live), *joint


def _true_rate(
    scenario: RecaptureScenario,
    sums: Floats,
    present: Floats,
    known: dict[str, tuple[Floats, Floats]],
    parameter: Parameter,
) -> Floats | float:
    groups, name = groups_of(parameter, scenario.all_groups), parameter.name
    if name == "N" and parameter.index:
        return np.asarray(present[:, groups, parameter.index - 1].sum(axis=1))
    if name == "cv":
        return scenario.parts[groups[0]].law.cv if len(groups) == 1 else np.nan
    if name not in ("S", "Phi", "f", "r", "F", "p"):
        return np.nan
    if name not in known:
        known[name] = _ratio(name, sums, scenario)
    cells = cells_of(parameter, groups, scenario.span, offset=int(name == "p"))
    return average(*known[name], cells)


def _ratio(name: str, sums: Floats, scenario: RecaptureScenario) -> tuple[Floats, Floats]:
    """A rate's sum over the birds that it applies to, and their number."""
    if name == "r":
        return sums[RECOVERING], sums[ALIVE] - sums[SURVIVING]
    total, birds = {
        "S": (SURVIVING, ALIVE),
        "Phi": (STAYING, IN_REACH),
        "f": (RECOVERING, STAYING if scenario.parts[0].form == IN_AREA else ALIVE),
        "F": (FAITHFUL, IN_REACH),
        "p": (CATCHABLE, IN_REACH),
    }[name]
    rate = sums[total]
    if name in ("Phi", "F", "p"):  # which do not go on with the recoveries, past the last occasion
        rate = np.where(np.arange(scenario.span) < scenario.years - 1, rate, np.nan)
    if name in ("S", "Phi"):
        rate = per_unit_time(rate, sums[birds], scenario.lengths)
    return rate, sums[birds]
