"""Planning a study of live recaptures, alone or with recoveries."""

from functools import partial

import numpy as np

from simstudy.core.planning import Planning, Settings
from simstudy.models.common import planning
from simstudy.models.encounter.data import Encounters
from simstudy.models.encounter.estimators.labelled import JOINT_FORMS, labelled
from simstudy.models.encounter.expected import ideal

KEYS = {"S": "survival", "Phi": "survival", "p": "capture", "f": "recovery", "F": "fidelity"}


def pilot(label: str, data: Encounters) -> Settings:
    """Constant rates, pooled over groups, with the young's own in their first year."""
    label = label if any(group.young for group in data.groups) else label.replace("y", ".")
    marked = np.zeros((len(data.groups), data.occasions), np.int64)
    np.add.at(marked, (data.group, data.first), data.counts * data.released)
    if data.from_array:  # whose releases include those recaptured
        np.subtract.at(
            marked,
            (data.group, data.occasions - 1 - data.live[:, ::-1].argmax(axis=1)),
            data.counts * data.lost,
        )
        marked = np.maximum(marked, 0)
    return planning.pilot_settings(
        labelled(label, JOINT_FORMS).fit(data), data.groups, KEYS, marked
    )


def make_planning(parameter: str, by_time: str, constant: str) -> Planning:
    """The labels are of the default estimator and of a pilot's fit, with y where age may matter."""

    def estimator(settings: Settings) -> str:
        factors = [planning.age_factor(settings), "g" if settings.get("groups") else "", "t"]
        return by_time.replace("y*t", "*".join(filter(None, factors)))

    return Planning(
        levers=planning.MARKED_LEVERS,
        parameter=parameter,
        estimator=estimator,
        arrange=planning.arrange_marked,
        quantities=lambda scenario, design: planning.marked_quantities(
            [part.entering for part in scenario.parts], scenario.span, design
        ),
        drivers=planning.MARKED_DRIVERS,
        worse=planning.worse_marked,
        mean_survival=planning.mean_survival,
        pilot=partial(pilot, constant),
        ideal=ideal,
    )
