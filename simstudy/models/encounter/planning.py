"""Planning a study of live recaptures, alone or with recoveries."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from simstudy.core.groups import Group
from simstudy.core.planning import Pilot, Planning, Settings
from simstudy.core.schema import listed, to_number
from simstudy.models.common import planning
from simstudy.models.common.detection import detection
from simstudy.models.common.pilots import marked_pilot
from simstudy.models.common.worse import worse_marked
from simstudy.models.encounter.data import Encounters
from simstudy.models.encounter.estimators.labelled import JOINT_FORMS, labelled
from simstudy.models.encounter.expected import ideal
from simstudy.models.encounter.part import CAPTURE
from simstudy.models.encounter.scenario import RecaptureScenario
from simstudy.numerics.arrays import Integers

KEYS = {"S": "survival", "Phi": "survival", "p": "capture", "f": "recovery", "F": "fidelity"}


def pilot(form: str, label: str, data: Encounters) -> Pilot:
    """Constant rates, pooled over groups, with the young's own in their first year."""
    age = "y" if any(group.young for group in data.groups) else "."
    marked = np.zeros((len(data.groups), data.occasions), np.int64)
    np.add.at(marked, (data.group, data.first), data.counts * data.released)
    if data.from_array:  # whose releases include those recaptured
        np.subtract.at(
            marked,
            (data.group, data.occasions - 1 - data.live[:, ::-1].argmax(axis=1)),
            data.counts * data.lost,
        )
        marked = np.maximum(marked, 0)
    labels = label.replace("y", age), form.format(survival=f"{age}*t").replace("p(.)", "p(t)")
    constant, yearly = (labelled(text, JOINT_FORMS) for text in labels)
    return marked_pilot(data, marked, constant, yearly, KEYS)


def _cohorts(scenario: RecaptureScenario) -> dict[Group, Integers]:
    return {part.group: part.entering for part in scenario.parts}


def _quantities(scenario: RecaptureScenario, design: Mapping[str, Any]) -> dict[str, float]:
    """A unit of effort is one occasion at the capture probability that the design's scenario gives.
    Twice the effort misses a bird with the square of that chance."""
    found = planning.marked_quantities(_cohorts(scenario), scenario.span, design)
    try:
        usual = float(
            np.mean([to_number(own) for own in listed(design["scenario"].get("capture"))])
        )
    except ValueError:
        return found
    if not 0 < usual < 1:
        return found
    first = max(scenario.span - int(found["year"]), 1)
    captures = scenario.parts[0].by_period[CAPTURE, first : scenario.years]
    return found | {
        "effort": float(np.log1p(-np.minimum(captures, 0.999)).sum() / np.log1p(-usual))
    }


def make_planning(parameter: str, form: str, constant: str) -> Planning:
    """`form` is the default estimator's label, with a place for the terms of `survival`. `constant` is a
    pilot's, with y where age may matter."""

    def estimator(settings: Settings) -> str:
        factors = [planning.age_factor(settings), "g" if settings.get("groups") else "", "t"]
        return form.format(survival="*".join(filter(None, factors)))

    def classes(scenario: RecaptureScenario, design: Mapping[str, Any]) -> dict[str, int]:
        return {} if scenario.population else planning.marked_classes(_cohorts(scenario), design)

    return Planning(
        levers=planning.MARKED_LEVERS | {"capture": planning.CAPTURE},
        parameter=parameter,
        estimator=estimator,
        arrange=planning.arrange_marked,
        given=planning.marked_given,
        quantities=_quantities,
        drivers=planning.MARKED_DRIVERS,
        worse=worse_marked,
        pilot=partial(pilot, form, constant),
        ideal=ideal,
        classes=classes,
        detection=detection(form, estimator),
    )
