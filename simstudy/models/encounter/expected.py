"""The encounters that a scenario leads one to expect, if all birds have the mean effects."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simstudy.models.common import departures
from simstudy.models.common.year_effects import with_odds
from simstudy.models.encounter.data import NOT_RECOVERED, Encounters
from simstudy.models.encounter.part import AS_R, CAPTURE, IN_AREA, LENGTH, LOSS, Part
from simstudy.models.encounter.scenario import RecaptureScenario
from simstudy.numerics.arrays import Floats

LARGE_COHORT = 10**6  # at which rounding loses little, and a search for a fidelity of 1 still ends


class Piece(NamedTuple):
    """A history, with the birds that it stands for."""

    captures: tuple[int, ...]
    death: int
    lost: bool
    birds: int


def ideal(scenario: RecaptureScenario) -> tuple[Encounters, float]:
    """With the expected m-array by time since marking, which is all that estimators use.

    Whole histories are too many. So a release of a recaptured bird is a history of its marking, that
    recapture and what next befell it. Its first step is taken back by a negative count.
    """
    scale = LARGE_COHORT / max(int(part.entering.max()) for part in scenario.parts)
    pieces = [list(_pieces(scenario, part, scale)) for part in scenario.parts]
    every = [piece for own in pieces for piece in own]
    live = np.zeros((len(every), scenario.years), bool)
    for row, piece in zip(live, every, strict=True):
        row[list(piece.captures)] = True
    _, death, lost, birds = zip(*every, strict=True)
    data = Encounters(
        live,
        np.array(death),
        np.array(lost),
        np.repeat(range(len(pieces)), [len(own) for own in pieces]),
        np.array(birds, np.int64),
        tuple(str(year + 1) for year in range(scenario.span)),
        scenario.recorded,
        scenario.all_groups,
        scenario.unequal,
        covariates=scenario.all_covariates,
    )
    return data, scale


def _pieces(scenario: RecaptureScenario, part: Part, scale: float) -> Iterator[Piece]:
    kept = 1 - part.by_period[LOSS, : scenario.years]
    for first, marked in enumerate((scale * _newly_marked(scenario, part)).tolist()):
        rates, caught = _rates(part, first), np.zeros(scenario.years)
        for release in range(first, scenario.years if marked else 0):
            history = (first,) if release == first else (first, release)
            birds = marked if release == first else caught[release] * kept[release]
            recaptures, recoveries = (
                birds * own for own in _next_encounter(scenario, part, rates, release)
            )
            caught += recaptures
            pieces = [
                *(
                    Piece((*history, at), NOT_RECOVERED, True, round(n))
                    for at, n in enumerate(recaptures)
                ),
                *(Piece(history, at, False, round(n)) for at, n in enumerate(recoveries)),
                Piece(
                    history,
                    NOT_RECOVERED,
                    False,
                    round(birds - recaptures.sum() - recoveries.sum()),
                ),
            ]
            if release > first:
                pieces.append(
                    Piece(history, NOT_RECOVERED, True, -sum(own.birds for own in pieces))
                )
            yield from (own for own in pieces if own.birds)


def _rates(part: Part, first: int | None) -> Floats:
    """Survival, recovery and fidelity in each period, and capture on each occasion, for birds that were
    marked on the `first`."""
    rates, odds = part.by_period[:LENGTH].copy(), part.departures.odds()
    rates[departures.SURVIVAL] *= part.law.moment(1)
    if first is not None:
        for period, early in zip(range(first, rates.shape[1]), part.early, strict=False):
            rates[:, period] = np.where(
                np.isnan(early[:, period]), rates[:, period], early[:, period]
            )
    capture = part.by_period[CAPTURE] * part.catchability.moment(1)
    rates = with_odds(np.vstack([rates, capture]), odds)
    rates[departures.SURVIVAL] **= part.by_period[LENGTH]
    return np.asarray(rates)


def _next_encounter(
    scenario: RecaptureScenario, part: Part, rates: Floats, release: int
) -> tuple[Floats, Floats]:
    """The chance that it is a recapture on each occasion, and that it is a recovery in each period."""
    recaptures, recoveries = np.zeros(scenario.years), np.zeros(scenario.recorded)
    alive = within_reach = 1.0
    for period in range(release, scenario.periods):
        survival, rate, fidelity, _ = rates[:, period]
        if period < scenario.recorded:
            exposed = within_reach * survival * fidelity if part.form == IN_AREA else alive
            recoveries[period] = exposed * rate * (1 - survival if part.form == AS_R else 1)
        alive, within_reach = alive * survival, within_reach * survival
        if period + 1 < scenario.years:
            caught = within_reach * fidelity * rates[departures.CAPTURE, period + 1]
            within_reach *= fidelity if scenario.emigration == "permanent" else 1
            recaptures[period + 1], alive, within_reach = (
                caught,
                alive - caught,
                within_reach - caught,
            )
    return recaptures, recoveries


def _newly_marked(scenario: RecaptureScenario, part: Part) -> Floats:
    """Those released, on each occasion."""
    if not part.unmarked:
        return part.entering.astype(float)
    survival, _, fidelity, capture = _rates(part, None)
    marked, unmarked = np.zeros(scenario.years), 0.0
    for now, entering in enumerate(part.entering):
        in_area = unmarked * (fidelity[now - 1] if now else 1)
        marked[now] = (in_area + entering) * capture[now]
        left = (
            (in_area if scenario.emigration == "permanent" else unmarked) + entering - marked[now]
        )
        unmarked = left * survival[now]
    return np.asarray(marked * (1 - part.by_period[LOSS, : scenario.years]))
