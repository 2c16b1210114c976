"""Planning a banding study."""

import numpy as np

from simstudy.core.planning import Planning, Settings
from simstudy.models.common import planning
from simstudy.models.common.departures import RECOVERY, SURVIVAL
from simstudy.models.common.year_effects import with_odds
from simstudy.models.recovery.data import Recoveries
from simstudy.models.recovery.estimators.labelled import labelled
from simstudy.models.recovery.scenario import RecoveryScenario

LARGE_COHORT = 10**9  # at which rounding expected counts loses nothing


def ideal(scenario: RecoveryScenario) -> tuple[Recoveries, float]:
    """Expected recoveries if each bird had the mean effect, which is what program BAND2 assumes.

    Of a scenario's departures it has only the covariates and trends.
    """
    scale, rows = LARGE_COHORT // scenario.all_banded.max(), []
    for part in scenario.parts:
        (time_effect, recovery, lengths), effect = part.by_year, part.law.moment(1)
        for cohort, birds in enumerate(part.banded):
            rates = np.array([effect * time_effect, recovery])[:, cohort:]
            for age, early in enumerate(part.early[: rates.shape[1]]):
                own = early[:, cohort + age]
                rates[:, age] = np.where(np.isnan(own), rates[:, age], own)
            rates = with_odds(rates, part.departures.odds()[[SURVIVAL, RECOVERY], cohort:])
            alive = np.cumprod([1, *(rates[0] ** lengths[cohort:])[:-1]])
            rows.append(
                [*[0] * cohort, *(scale * birds * alive * rates[1] * (1 + part.slope * effect))]
            )
    years = tuple(str(year + 1) for year in range(scenario.span))
    recovered = np.round(rows).astype(np.int64)
    return Recoveries(
        scale * scenario.all_banded,
        recovered,
        years,
        scenario.all_groups,
        scenario.unequal,
        scenario.all_covariates,
    ), float(scale)


def pilot(data: Recoveries) -> Settings:
    """Constant rates, pooled over groups; with young, model H01."""
    young = [at for at, group in enumerate(data.groups) if group.young]
    found = labelled("S(y)f(y)" if young else "S(.)f(.)").fit(data)
    return planning.pilot_settings(
        found,
        data.groups,
        {"S": "survival", "f": "recovery"},
        data.banded.reshape(len(data.groups), -1),
    )


def _estimator(settings: Settings) -> str:
    age = planning.age_factor(settings)
    return {"": "brownie", "y": "h1"}.get(age, f"S(g*{age}*t)f(g*{age}*t)")


PLANNING = Planning(
    levers=planning.MARKED_LEVERS,
    parameter="S",
    estimator=_estimator,
    arrange=planning.arrange_marked,
    quantities=lambda scenario, design: planning.marked_quantities(
        [part.banded for part in scenario.parts], scenario.span, design
    ),
    drivers=planning.MARKED_DRIVERS,
    worse=planning.worse_marked,
    mean_survival=planning.mean_survival,
    pilot=pilot,
    ideal=ideal,
)
