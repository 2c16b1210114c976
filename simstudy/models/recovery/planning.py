"""Planning a banding study."""

from simstudy.core.planning import Planning, Settings
from simstudy.models.common import planning
from simstudy.models.recovery.data import Recoveries
from simstudy.models.recovery.estimators.labelled import labelled
from simstudy.models.recovery.expected import ideal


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
