"""Planning a banding study."""

from collections.abc import Callable
from functools import partial
from typing import Any

from simstudy.core.contracts import Draws
from simstudy.core.groups import Group
from simstudy.core.planning import Pilot, Planning, Settings
from simstudy.models.common import planning
from simstudy.models.common.detection import detection
from simstudy.models.common.pilots import marked_pilot
from simstudy.models.common.worse import worse_marked
from simstudy.models.recovery.data import Recoveries
from simstudy.models.recovery.estimators.labelled import labelled
from simstudy.models.recovery.expected import counts, ideal
from simstudy.models.recovery.generator import generate
from simstudy.models.recovery.scenario import RecoveryScenario
from simstudy.numerics.arrays import Integers
from simstudy.numerics.streams import Streams


def pilot(data: Recoveries) -> Pilot:
    """Constant rates, pooled over groups; with young, model H01."""
    age = "y" if any(group.young for group in data.groups) else "."
    return marked_pilot(
        data,
        data.banded.reshape(len(data.groups), -1),
        labelled(f"S({age})f({age})"),
        labelled(f"S({age}*t)f({age}*t)"),
        {"S": "survival", "f": "recovery"},
    )


def _estimator(settings: Settings) -> str:
    age = planning.age_factor(settings)
    return {"": "brownie", "y": "h1"}.get(age, f"S(g*{age}*t)f(g*{age}*t)")


def _cohorts(scenario: RecoveryScenario) -> dict[Group, Integers]:
    return {part.group: part.banded for part in scenario.parts}


def _quick(scenario: RecoveryScenario) -> Callable[[Streams], Draws[Any]] | None:
    few_kinds = all(part.law.groups for part in scenario.parts)
    return partial(generate, scenario, whole=True) if few_kinds else None


PLANNING = Planning(
    levers=planning.MARKED_LEVERS,
    parameter="S",
    estimator=_estimator,
    arrange=planning.arrange_marked,
    given=planning.marked_given,
    quantities=lambda scenario, design: planning.marked_quantities(
        _cohorts(scenario), scenario.span, design
    ),
    drivers=planning.MARKED_DRIVERS,
    worse=worse_marked,
    pilot=pilot,
    ideal=ideal,
    classes=lambda scenario, design: planning.marked_classes(_cohorts(scenario), design),
    detection=detection("S({survival})f({classes})", _estimator),
    quick=_quick,
    counts=counts,
)
