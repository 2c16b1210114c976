"""The joint model: recaptures with recoveries, to which either kind's estimators also apply.

This is the one place where two models meet, so that neither imports the other.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from simstudy.core.contracts import Draws, Estimator, World
from simstudy.core.estimates import Estimates
from simstudy.core.fits import Fits
from simstudy.likelihood.labels import parse_label
from simstudy.models.encounter import first_look, reader, scenario, starters
from simstudy.models.encounter.data import NOT_RECOVERED, EncounterBlock, Encounters
from simstudy.models.encounter.estimators.labelled import JOINT_FORMS, labelled, world_of
from simstudy.models.encounter.model import RECAPTURE
from simstudy.models.encounter.planning import make_planning
from simstudy.models.recovery.data import RecoveryBlock
from simstudy.models.recovery.estimators.labelled import FORMS as DEAD_FORMS
from simstudy.models.recovery.model import RECOVERY
from simstudy.numerics.streams import Streams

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
        fates.sum(axis=1), fates[:, :-1], own.years[:span], own.groups, intervals, own.covariates
    )


def as_histories(block: RecoveryBlock, like: Encounters) -> EncounterBlock:
    """Recovery arrays as the histories of birds that were never recaptured."""
    fates = block.fates()
    dataset, row, cell = np.nonzero(fates)
    histories = replace(
        like,
        live=(row % block.cohorts)[:, np.newaxis] == np.arange(like.occasions),
        death=np.where(cell < len(block.years), cell, NOT_RECOVERED),
        lost=np.zeros(len(row), bool),
        group=row // block.cohorts,
        counts=fates[dataset, row, cell].astype(np.int64),
    )
    return EncounterBlock(histories, np.searchsorted(dataset, np.arange(len(block) + 1)))


def on_recoveries(estimator: Estimator[Any]) -> Estimator[EncounterBlock]:
    own_check, own_doubts = estimator.check, estimator.doubts

    def fit_block(block: EncounterBlock) -> Fits:
        lost = block.dataset[block.histories.lost & block.histories.released]
        with_losses = np.bincount(lost, minlength=len(block)) > 0
        return estimator.fit_block(recoveries(block)).noted(with_losses, LOSSES)

    def world(data: Encounters, found: Estimates) -> World:
        description, generate = RECOVERY.world(estimator, recoveries(data.block())[0], found)

        def histories(streams: Streams) -> Draws[EncounterBlock]:
            draws = generate(streams)
            return replace(draws, block=as_histories(draws.block, data))

        return World(description, histories)

    return replace(
        estimator,
        world=world,
        description="From the recoveries alone",
        fit_block=fit_block,
        refit=None,
        doubts=(lambda block, *rest: own_doubts(recoveries(block), *rest)) if own_doubts else None,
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
    source="Burnham 1993",
    simulating=replace(
        RECAPTURE.simulating, scenario=scenario.JointScenario, starter=starters.JOINT
    ),
    estimating=replace(
        RECAPTURE.estimating,
        estimators=(
            *(
                replace(
                    own, description="From the recaptures alone", world=RECAPTURE.resampling.world
                )
                for own in RECAPTURE.estimating.estimators
            ),
            *map(on_recoveries, RECOVERY.estimating.estimators),
        ),
        from_label=from_label,
        example_label="S(t)p(.)r(.)F(.)",
    ),
    resampling=replace(
        RECAPTURE.resampling, world=partial(world_of, "S(g*t)p(g*t)r(g)F(g)", JOINT_FORMS)
    ),
    files=replace(RECAPTURE.files, read=partial(reader.read, with_dead=True)),
    advice=replace(
        RECAPTURE.advice,
        first_look=first_look.joint_estimators,
        means=RECOVERY.advice.means,
        hunted=True,
    ),
    planning=make_planning("S", "S({survival})p(.)r(.)F(.)", "S(y)p(.)f(y)F(y)"),
)
