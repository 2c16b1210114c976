"""Encounter histories simulated from a fitted model, with a user's own numbers marked.

A released animal's next encounter follows its release's multinomial. If that is a recapture it is
released again, unless it is lost, as often as those caught then were.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from simstudy.core.contracts import Draws, World
from simstudy.core.estimates import Estimates, Parameter
from simstudy.core.truth import Truth
from simstudy.likelihood.labels import Label
from simstudy.models.common.fitted import fitted_truth, solution_of
from simstudy.models.encounter.data import NOT_RECOVERED, EncounterBlock, Encounters
from simstudy.models.encounter.likelihood import Frame, frame_of
from simstudy.numerics.arrays import Flags, Floats, Integers
from simstudy.numerics.sampling import multinomials
from simstudy.numerics.streams import State, Streams, states_from

NONE = -1


class Fates(NamedTuple):
    """What can follow a release."""

    chances: Floats
    """As [group, occasion, periods since marking, fate]."""
    recapture: Integers
    """Each fate's occasion, or NONE."""
    death: Integers
    lost: Flags


def own_world(label: Label, data: Encounters, found: Estimates) -> World:
    solution, frame = solution_of(found), frame_of(label, data)
    chances = np.maximum(solution.problem.chances(solution.unknowns), 0)
    fates = _fates(
        frame, data, chances.reshape(len(data.groups), frame.releases, frame.classes, -1)
    )
    truth = fitted_truth(found, data.groups, len(data.years))
    return World("its own fit", partial(_generate, _first_captures(data), fates, truth))


def _fates(frame: Frame, data: Encounters, chances: Floats) -> Fates:
    cells = np.array([*frame.cells, NONE])
    live = (cells >= 0) & (cells % 2 == 1)
    recapture = np.where(live, cells // 2 + 1, NONE)
    death = np.where((cells >= 0) & ~live, cells // 2, NOT_RECOVERED)
    losses = np.where(live, _losses(data)[:, recapture], 0)[:, np.newaxis, np.newaxis]
    return Fates(
        np.concatenate([chances * (1 - losses), (chances * losses)[..., live]], axis=-1),
        np.append(recapture, recapture[live]),
        np.append(death, death[live]),
        np.arange(len(cells) + live.sum()) >= len(cells),
    )


def _losses(data: Encounters) -> Floats:
    """The share of recaptured animals that were not released, as [group, occasion]."""
    again = data.live & (data.live.cumsum(axis=1) > 1)
    last = data.live[:, ::-1].cumsum(axis=1)[:, ::-1] == 1
    caught, kept = np.zeros((2, len(data.groups), data.occasions))
    np.add.at(caught, data.group, again * data.counts[:, np.newaxis])
    np.add.at(kept, data.group, (again & last) * (data.counts * data.lost)[:, np.newaxis])
    return np.asarray(kept / np.maximum(caught, 1))


def _first_captures(data: Encounters) -> Encounters:
    keys, kind = np.unique([data.group, data.first, ~data.released], axis=1, return_inverse=True)
    group, first, lost = keys
    return replace(
        data,
        live=first[:, np.newaxis] == np.arange(data.occasions),
        death=np.full(len(group), NOT_RECOVERED),
        lost=lost.astype(bool),
        group=group,
        counts=np.bincount(kind.ravel(), data.counts).astype(np.int64),
    )


def _generate(
    marked: Encounters, fates: Fates, truth: Callable[[Parameter], float], streams: Streams
) -> Draws[EncounterBlock]:
    block, states = marked.block().take(np.zeros(len(streams), np.int64)), states_from(streams)
    histories, dataset = block.histories, block.dataset
    released = np.where(histories.lost, NONE, histories.first)
    for occasion in range(fates.chances.shape[1]):
        rows = np.flatnonzero(released == occasion)
        which, fate, counts = _drawn(histories.rows(rows), dataset[rows], occasion, fates, states)
        rest = np.flatnonzero(released != occasion)
        source = np.append(rest, rows[which])
        histories, dataset, released = histories.rows(source), dataset[source], released[source]
        new, when = np.arange(len(rest), len(source)), fates.recapture[fate]
        histories.live[new[when != NONE], when[when != NONE]] = True
        histories.death[new], histories.lost[new] = fates.death[fate], fates.lost[fate]
        histories.counts[new] = counts
        # An m-array counts a recaptured animal again in the next release.
        released[new] = np.where(fates.lost[fate] | marked.from_array, NONE, when)
        order = np.argsort(dataset, kind="stable")
        histories, dataset, released = histories.rows(order), dataset[order], released[order]
    starts = np.searchsorted(dataset, np.arange(len(streams) + 1))
    return Draws(EncounterBlock(histories, starts), Truth(len(streams), {}, truth), {})


def _drawn(
    histories: Encounters, dataset: Integers, occasion: int, fates: Fates, states: State
) -> tuple[Integers, Integers, Integers]:
    """Each of these histories and each fate that some of its animals meet, with their number."""
    places = np.arange(len(dataset)) - np.searchsorted(dataset, dataset)
    ages = np.minimum(occasion - histories.first, fates.chances.shape[2] - 1)
    expected = np.zeros((len(states), places.max(initial=0) + 1, len(fates.lost)))
    chances = fates.chances[histories.group, occasion, ages]
    expected[dataset, places] = histories.counts[:, np.newaxis] * chances
    counts = multinomials(expected, 1, states)[places, :, dataset]
    which, fate = np.nonzero(counts)
    return which.astype(np.int64), fate.astype(np.int64), counts[which, fate].astype(np.int64)
