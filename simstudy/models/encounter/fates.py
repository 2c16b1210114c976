"""Each bird's encounter history, occasion by occasion."""

import numpy as np

from simstudy.models.common import departures
from simstudy.models.common.year_effects import shifted
from simstudy.models.encounter.data import NOT_RECOVERED
from simstudy.models.encounter.part import (
    AS_R,
    CAPTURE,
    FIDELITY,
    IN_AREA,
    LENGTH,
    LOSS,
    RECOVERY,
    TIME_EFFECT,
)
from simstudy.numerics.arrays import Flags, Floats, Integers
from simstudy.numerics.compile import inlined, kernel
from simstudy.numerics.streams import LANES, State, Streams, fill_bits, fill_uniforms

ALIVE, SURVIVING, RECOVERING, IN_REACH, STAYING, FAITHFUL, CATCHABLE = range(7)
KINDS = 7
CAUGHT, KEPT, FOUND_DEAD = range(3)
PARENT, WHEN, EVENT, BIRDS = range(4)
HERE, AWAY, GONE = range(3)

Rates = tuple[float, float, float]
"""Survival or its time effect, the chance of recovery, and fidelity."""


@kernel
def follow(
    effects: Floats,
    entering: Integers,
    sizes: Integers,
    unmarked: bool,
    by_period: Floats,
    early: Floats,
    odds: Floats,
    recorded: int,
    form: int,
    wandering: bool,
    marking: tuple[float, Floats, float],
    traits: tuple[float, Floats] | None,
    streams: Streams,
) -> tuple[Integers, Integers, Floats, Floats]:
    """For one group, in the data set of each stream: its histories as a tree, and where that tree
    starts; sums by [kind, data set, age, period]; and the birds in the area on each occasion.

    Each node of a tree adds an event to its parent's history, and counts the birds whose history
    ends there. Its first node is the empty history. One uniform decides a bird's fate over a period,
    and another whether it is then in the area, caught, and kept. A bird stands for a set of its size.

    `marking` has the effect on survival, the band loss, and the odds of capture after a capture. The
    sums leave those out. `traits` has the share of transients, and the law of catchability.
    """
    occasions, span, most = len(entering), by_period.shape[1], effects.shape[1]
    marking_effect, band_loss, trap_odds = marking
    trees, roots = np.zeros((64, 4), np.int64), np.zeros(len(streams) + 1, np.int64)
    node, marked, which = (
        np.zeros(most, np.int64),
        np.zeros(most, np.int64),
        np.zeros(most, np.int64),
    )
    place, transient, catchability = (
        np.zeros(most, np.int64),
        np.zeros(most, np.bool_),
        np.empty(most),
    )
    fates, sights, slips = np.empty(most + LANES), np.empty(most + LANES), np.empty(most + LANES)
    by_age = np.empty((len(early), 3))
    state, losing = np.empty(4 * LANES, np.uint64), False
    for chance in band_loss:
        losing |= chance > 0
    sums, present = np.zeros((KINDS, len(streams), span, span)), np.zeros((len(streams), occasions))
    for dataset in range(len(streams)):
        fill_bits(streams[dataset], state)
        if traits is not None:
            _draw_traits(*traits, state, slips, transient, catchability)
        own_effects, own_odds = effects[dataset % len(effects)], odds[dataset % len(odds)]
        root, nodes, birds, entered = roots[dataset], 1, 0, 0
        for now in range(max(occasions, recorded + 1)):
            old, period = birds, now - 1
            for _ in range(entering[now] if now < occasions else 0):
                node[birds], place[birds], which[birds] = 0, HERE, entered
                birds, entered = birds + 1, entered + 1
            fill_uniforms(fates, old, state)
            fill_uniforms(sights, birds, state)
            fill_uniforms(slips, old if losing else 0, state)
            children = np.zeros((nodes, 3), np.int64)
            trees = _with_room(trees, root + nodes, 1 + 3 * min(nodes, birds))
            tree, usual_capture, capture_odds, loss = trees[root:], 0.0, 1.0, 0.0
            if now < occasions:
                capture_odds, loss = own_odds[departures.CAPTURE, now], by_period[LOSS, now]
                usual_capture = shifted(by_period[CAPTURE, now], capture_odds)
            usual = _period(by_period, own_odds, period)
            for age in range(len(early)):
                by_age[age, 0], by_age[age, 1], by_age[age, 2] = _period(
                    early[age], own_odds, period
                )
            survival_odds = own_odds[departures.SURVIVAL, period]
            length, staying, in_area = by_period[LENGTH, period], 0, 0
            for bird in range(birds):
                event, lives, fidelity, history = -1, True, 1.0, node[bird]
                who, where, capture = which[bird], place[bird], usual_capture
                size = sizes[who]
                if traits is not None:
                    capture = (
                        by_period[CAPTURE, now] * catchability[who] if now < occasions else 0.0
                    )
                    capture = shifted(capture, capture_odds)
                    where = GONE if bird < old and transient[who] else where
                if bird < old:
                    age = period - marked[bird] if history else -1
                    reach = where == HERE or (wandering and where == AWAY)
                    survival, rate, fidelity = _rates(own_effects[who], age, usual, by_age)
                    survival = shifted(survival, survival_odds)
                    survival = survival if length == 1 else survival**length
                    rate = rate if period < recorded else np.nan
                    chance = _recovery(rate, survival, fidelity * reach, form)
                    if history:
                        at = dataset, age, period
                        sums[(ALIVE, *at)] += size
                        sums[(SURVIVING, *at)] += size * survival
                        sums[(RECOVERING, *at)] += size * chance
                        if reach:
                            # Under random emigration only F p can be estimated. It takes p's place.
                            faithful = 1.0 if wandering else fidelity
                            sums[(IN_REACH, *at)] += size
                            sums[(STAYING, *at)] += size * survival * faithful
                            sums[(FAITHFUL, *at)] += size * faithful
                            sums[(CATCHABLE, *at)] += (
                                size * capture * (fidelity if wandering else 1)
                            )
                    if marking_effect != 1 and age == 0:
                        survival *= marking_effect
                        chance = _recovery(rate, survival, fidelity * reach, form)
                    lives = fates[bird] < survival
                    if history and not lives and fates[bird] < survival + chance:
                        event = FOUND_DEAD
                    if losing and history and lives and slips[bird] < band_loss[age + 1]:
                        history, lives = 0, unmarked  # only where all who are caught get a band
                    if trap_odds != 1 and history and tree[history, WHEN] == period:
                        capture = shifted(capture, trap_odds)
                    where = HERE if reach and sights[bird] < fidelity else AWAY
                if lives and where == HERE and now < occasions:
                    in_area += size
                    if bird >= old and not unmarked:
                        event = CAUGHT
                    elif sights[bird] < fidelity * capture:
                        event = KEPT if sights[bird] < fidelity * capture * loss else CAUGHT
                if event >= 0:
                    if children[history, event] == 0:
                        children[history, event] = nodes
                        tree[nodes, PARENT], tree[nodes, EVENT] = history, event
                        tree[nodes, WHEN], nodes = now - (event == FOUND_DEAD), nodes + 1
                    marked[bird] = marked[bird] if history else now
                    tree[history, BIRDS] -= size
                    history = children[history, event]
                    tree[history, BIRDS] += size
                if lives and event != KEPT:
                    node[staying], marked[staying] = history, marked[bird]
                    place[staying], which[staying] = where, who
                    staying += 1
            birds = staying
            if now < occasions:
                present[dataset, now] = in_area
        roots[dataset + 1] = root + nodes
    return trees[: roots[-1]], roots, sums, present


@kernel
def _draw_traits(
    transients: float,
    law: Floats,
    state: State,
    room: Floats,
    transient: Flags,
    catchability: Floats,
) -> None:
    """For each bird, independently of each other and of its effect on survival."""
    fill_uniforms(room, len(transient), state)
    for bird in range(len(transient)):
        transient[bird] = room[bird] < transients
    fill_uniforms(room, len(transient), state)
    for bird in range(len(transient)):
        low, high = 0, law.shape[1] - 1
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if room[bird] < law[1, middle] else (middle + 1, high)
        catchability[bird] = law[0, low]


@kernel
def _period(rates: Floats, odds: Floats, period: int) -> Rates:
    """The odds of survival are left for later, since they apply to each bird's own."""
    return (
        rates[TIME_EFFECT, period],
        shifted(rates[RECOVERY, period], odds[departures.RECOVERY, period]),
        shifted(rates[FIDELITY, period], odds[departures.FIDELITY, period]),
    )


@inlined
def _rates(effect: float, age: int, usual: Rates, by_age: Floats) -> Rates:
    """One bird's rates over a period. Those of `by_age` that are not NaN hold early after marking."""
    survival, rate, fidelity = effect * usual[0], usual[1], usual[2]
    if 0 <= age < len(by_age):
        survival = survival if np.isnan(by_age[age, 0]) else by_age[age, 0]
        rate = rate if np.isnan(by_age[age, 1]) else by_age[age, 1]
        fidelity = fidelity if np.isnan(by_age[age, 2]) else by_age[age, 2]
    return survival, rate, fidelity


@kernel
def _recovery(rate: float, survival: float, in_area: float, form: int) -> float:
    """The chance that a live bird is reported dead in a period; NaN if the rate is."""
    if form == AS_R:
        rate *= 1 - survival
    elif form == IN_AREA:
        rate *= survival * in_area
    return 1 - survival if rate > 1 - survival else rate


@kernel
def _with_room(tree: Integers, nodes: int, more: int) -> Integers:
    if nodes + more <= len(tree):
        return tree
    larger = np.zeros((2 * (nodes + more), 4), np.int64)
    for at in range(nodes):
        for column in range(4):
            larger[at, column] = tree[at, column]
    return larger


def histories_in(
    trees: Integers, roots: Integers, occasions: int, first_dataset: int
) -> tuple[Integers, Flags, Integers, Flags, Integers]:
    """The data set, captures, recovery, loss and number of birds of each history that some bird has."""
    ends = np.flatnonzero(trees[:, BIRDS] > 0)
    dataset = np.arange(len(roots) - 1).repeat(np.diff(roots))[ends]
    live = np.zeros((len(ends), occasions), bool)
    _mark_captures(trees, ends, roots[dataset], live)
    event = trees[ends, EVENT]
    death = np.where(event == FOUND_DEAD, trees[ends, WHEN], NOT_RECOVERED)
    return first_dataset + dataset, live, death, event == KEPT, trees[ends, BIRDS]


@kernel
def _mark_captures(trees: Integers, ends: Integers, roots: Integers, live: Flags) -> None:
    for row in range(len(ends)):
        at = ends[row]
        while at != roots[row]:
            if trees[at, EVENT] != FOUND_DEAD:
                live[row, trees[at, WHEN]] = True
            at = roots[row] + trees[at, PARENT]
