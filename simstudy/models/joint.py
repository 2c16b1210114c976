"""The joint model: recaptures with recoveries, to which either kind's estimators also apply.

This is the one place where two models meet, so that neither imports the other.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from simstudy.core.contracts import Estimator
from simstudy.core.fits import Fits
from simstudy.likelihood.labels import parse_label
from simstudy.models.encounter import first_look, reader, scenario
from simstudy.models.encounter.data import EncounterBlock
from simstudy.models.encounter.estimators.labelled import JOINT_FORMS, labelled
from simstudy.models.encounter.model import RECAPTURE
from simstudy.models.encounter.planning import make_planning
from simstudy.models.recovery.data import RecoveryBlock
from simstudy.models.recovery.estimators.labelled import FORMS as DEAD_FORMS
from simstudy.models.recovery.model import RECOVERY

LOSSES = (
    "Birds lost on recapture count as never recovered, which lowers survival from recoveries alone."
)


def recoveries(block: EncounterBlock) -> RecoveryBlock:
    """The recovery arrays by first capture, as if no bird had been recaptured."""
    own, span = block.histories, block.histories.recovery_years
    cohorts, first = min(own.occasions, span), own.first
    used = own.released & (first < cohorts)
    fates = np.zeros((len(own.groups) * cohorts, span + 1, len(block)), np.int64)
    places = ((own.group * cohorts + first)[used], own.death[used], block.dataset[used])
    np.add.at(fates, places, own.counts[used])  # those not recovered fall in the last column
    intervals = own.intervals and own.intervals[:span]
    return RecoveryBlock.of(
        fates.sum(axis=1), fates[:, :-1], own.years[:span], own.groups, intervals
    )


def on_recoveries(estimator: Estimator[Any]) -> Estimator[EncounterBlock]:
    own_check = estimator.check

    def fit_block(block: EncounterBlock) -> Fits:
        lost = block.dataset[block.histories.lost & block.histories.released]
        with_losses = np.bincount(lost, minlength=len(block)) > 0
        return estimator.fit_block(recoveries(block)).noted(with_losses, LOSSES)

    return replace(
        estimator,
        description="From the recoveries alone",
        fit_block=fit_block,
        refit=None,
        check=(lambda block: own_check(recoveries(block))) if own_check else None,
    )


def from_label(text: str) -> Estimator[EncounterBlock]:
    forms = (*JOINT_FORMS, *DEAD_FORMS)
    return (
        labelled(text, forms)
        if "p" in parse_label(text, forms)
        else on_recoveries(RECOVERY.estimator(text))
    )


JOINT = replace(
    RECAPTURE,
    name="joint",
    description="Marked animals caught again alive, or reported dead",
    simulating=replace(
        RECAPTURE.simulating, scenario=scenario.JointScenario, starter=scenario.JOINT_STARTER
    ),
    estimating=replace(
        RECAPTURE.estimating,
        estimators=(
            *(
                replace(own, description="From the recaptures alone")
                for own in RECAPTURE.estimating.estimators
            ),
            *map(on_recoveries, RECOVERY.estimating.estimators),
        ),
        from_label=from_label,
        example_label="S(t)p(.)r(.)F(.)",
    ),
    files=replace(RECAPTURE.files, read=partial(reader.read, with_dead=True)),
    advice=replace(
        RECAPTURE.advice, first_look=first_look.joint_estimators, means=RECOVERY.advice.means
    ),
    planning=make_planning("S", "S(y*t)p(.)r(.)F(.)", "S(y)p(.)f(y)F(y)"),
)
