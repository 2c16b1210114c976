"""The recovery arrays that a scenario leads one to expect."""

from functools import partial

import numpy as np

from simstudy.core.planning import Counts
from simstudy.models.common.departures import RECOVERY, SURVIVAL
from simstudy.models.common.effects import apportion
from simstudy.models.common.year_effects import with_odds
from simstudy.models.recovery.data import Recoveries, RecoveryBlock
from simstudy.models.recovery.part import Part
from simstudy.models.recovery.scenario import RecoveryScenario
from simstudy.numerics.arrays import Floats, Integers

LARGE_COHORT = 10**9  # at which rounding expected counts loses nothing
NUDGE = 1e-3  # of a cell's expected count
FEWEST = 0.01  # birds expected in a cell that is nudged
MOST_CELLS = 2000


def ideal(scenario: RecoveryScenario) -> tuple[Recoveries, float]:
    """Expected recoveries if each bird had the mean effect, which is what program BAND2 assumes.

    Of a scenario's departures it has only the covariates and trends.
    """
    scale = LARGE_COHORT // scenario.all_banded.max()
    rows = [
        scale * birds * _chances(part, cohort, part.law.moment(1))
        for part in scenario.parts
        for cohort, birds in enumerate(part.banded)
    ]
    return _data(scenario, scale, np.array(rows)), float(scale)


def counts(scenario: RecoveryScenario) -> Counts | None:
    """If each cohort is a sum of known multinomials, one for each kind of bird."""
    settings = [part.departures for part in scenario.parts]
    if any(own.spreads.any() or own.together > 1 for own in settings):
        return None
    if any(part.law.groups is None for part in scenario.parts):
        return None
    kinds = [
        (at * scenario.years + cohort, birds, _chances(part, cohort, effect, marked=True))
        for at, part in enumerate(scenario.parts)
        for cohort, banded in enumerate(part.banded.tolist())
        for effect, birds in zip(
            part.law.groups or (), apportion(banded, part.law.shares), strict=True
        )
    ]
    rows, birds, chances = map(np.array, zip(*kinds, strict=True))
    expected = np.zeros((len(scenario.all_banded), scenario.span))
    np.add.at(expected, rows, birds[:, np.newaxis] * chances)
    cells = np.nonzero(expected > FEWEST)
    if not 0 < len(cells[0]) <= MOST_CELLS:
        return None

    def variance(weights: Floats) -> float:
        spread = np.zeros(expected.shape)
        spread[cells] = weights
        first, second = ((chances * spread[rows] ** power).sum(axis=1) for power in (1, 2))
        return float(birds @ (second - first**2))

    scale = LARGE_COHORT // scenario.all_banded.max()
    block = (
        _data(scenario, scale, scale * expected).block().take(np.zeros(1 + len(cells[0]), np.int64))
    )
    steps = np.ceil(NUDGE * scale * expected[cells]).astype(np.int32)
    block.counts[(*cells, 1 + np.arange(len(steps)))] += steps
    return Counts(block, steps / scale, partial(_deviations, cells, expected[cells]), variance)


def _deviations(cells: tuple[Integers, ...], expected: Floats, block: RecoveryBlock) -> Floats:
    return np.asarray(block.counts[cells] - expected[:, np.newaxis])


def _data(scenario: RecoveryScenario, scale: int, recovered: Floats) -> Recoveries:
    return Recoveries(
        scale * scenario.all_banded,
        np.round(recovered).astype(np.int64),
        tuple(str(year + 1) for year in range(scenario.span)),
        scenario.all_groups,
        scenario.unequal,
        scenario.all_covariates,
    )


def _chances(part: Part, cohort: int, effect: float, marked: bool = False) -> Floats:
    """Of a bird's recovery in each year. If `marked`, with what its band and banding do to it."""
    time_effect, recovery, lengths = part.by_year[:, cohort:]
    rates = np.array([effect * time_effect, recovery])
    for age, early in enumerate(part.early[: rates.shape[1]]):
        own = early[:, cohort + age]
        rates[:, age] = np.where(np.isnan(own), rates[:, age], own)
    survival, recovery = with_odds(rates, part.departures.odds()[[SURVIVAL, RECOVERY], cohort:])
    survival, recovery = (
        np.append((survival**lengths)[:-1], 0),
        recovery * (1 + part.slope * effect),
    )
    if marked:
        kept = np.cumprod(1 - part.departures.band_loss[: len(recovery)])
        recovery = np.minimum(recovery, 1 - survival) * kept
        survival[0] *= part.departures.marking_effect
    return np.append(np.zeros(cohort), np.cumprod([1, *survival[:-1]]) * recovery)
