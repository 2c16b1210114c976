"""Each bird's encounter history, occasion by occasion."""

from functools import partial

import numpy as np

from simstudy.core.contracts import Draw
from simstudy.core.estimates import Parameter
from simstudy.core.truth import Truth
from simstudy.models.common.truth import average, cells_of, groups_of, per_unit_time
from simstudy.models.encounter.data import NOT_RECOVERED, Encounters
from simstudy.models.encounter.scenario import (
    AS_R,
    CAPTURE,
    FIDELITY,
    IN_AREA,
    LENGTH,
    LOSS,
    RECOVERY,
    TIME_EFFECT,
    RecaptureScenario,
)
from simstudy.numerics.arrays import Flags, Floats, Integers
from simstudy.numerics.compile import kernel
from simstudy.numerics.streams import State, fill_uniforms, state_from, uniform_room

ALIVE, SURVIVING, RECOVERING, IN_REACH, STAYING, FAITHFUL, CATCHABLE = range(7)
CAUGHT, KEPT, FOUND_DEAD = range(3)
PARENT, WHEN, EVENT, BIRDS = range(4)


def generate(scenario: RecaptureScenario, rng: np.random.Generator) -> Draw[Encounters]:
    """One data set. True rates are averages over the marked birds that they apply to."""
    pieces, sums, present = [], [], []
    for at, part in enumerate(scenario.parts):
        tree, own_sums, own_present = follow(
            np.repeat(*part.law.runs(part.entering, rng)),
            part.entering,
            part.unmarked,
            part.by_period,
            part.first_period,
            scenario.recorded,
            part.form,
            scenario.emigration == "random",
            state_from(rng),
        )
        live, death, lost, counts = histories(tree, scenario.years)
        pieces.append((live, death, lost, np.full(len(counts), at), counts))
        sums.append(own_sums)
        present.append(own_present if part.unmarked else own_present * np.nan)
    live, death, lost, group, counts = map(np.concatenate, zip(*pieces, strict=True))
    years = tuple(str(year + 1) for year in range(scenario.span))
    groups = tuple(part.group for part in scenario.parts)
    data = Encounters(
        live, death, lost, group, counts, years, scenario.recorded, groups, scenario.unequal
    )
    truth = Truth({}, partial(_true_rate, scenario, np.stack(sums, axis=1), np.array(present)))
    return Draw(data.ordered(), truth, {Parameter("marked"): float(counts.sum())})


def _true_rate(
    scenario: RecaptureScenario, sums: Floats, present: Floats, parameter: Parameter
) -> float:
    groups = groups_of(parameter, [part.group for part in scenario.parts])
    if parameter.name == "N" and parameter.index:
        return float(present[groups, parameter.index - 1].sum())
    if parameter.name == "cv":
        return scenario.parts[groups[0]].law.cv if len(groups) == 1 else np.nan
    local = scenario.parts[0].form == IN_AREA
    ratios = {
        "S": (per_unit_time(sums[SURVIVING], sums[ALIVE], scenario.lengths), sums[ALIVE]),
        "Phi": (per_unit_time(sums[STAYING], sums[IN_REACH], scenario.lengths), sums[IN_REACH]),
        "f": (sums[RECOVERING], sums[STAYING if local else ALIVE]),
        "r": (sums[RECOVERING], sums[ALIVE] - sums[SURVIVING]),
        "F": (sums[FAITHFUL], sums[IN_REACH]),
        "p": (sums[CATCHABLE], sums[IN_REACH]),
    }
    if parameter.name not in ratios:
        return np.nan
    cells = cells_of(parameter, groups, scenario.span, offset=int(parameter.name == "p"))
    return average(*ratios[parameter.name], cells)


@kernel
def follow(
    effects: Floats,
    entering: Integers,
    unmarked: bool,
    by_period: Floats,
    first_period: Floats,
    recorded: int,
    form: int,
    wandering: bool,
    state: State,
) -> tuple[Integers, Floats, Floats]:
    """One group's histories as a tree; sums by [kind, age, period]; and the birds in the area.

    Each node of the tree adds an event to its parent's history, and counts the birds whose history
    ends there. Node 0 is the empty history. One uniform decides a bird's fate over a period, and
    another whether it is then in the area, caught, and kept.
    """
    occasions, span = len(entering), by_period.shape[1]
    tree, nodes = np.zeros((64, 4), np.int64), 1
    node, marked = np.zeros(len(effects), np.int64), np.zeros(len(effects), np.int64)
    away, own = np.zeros(len(effects), np.bool_), np.empty(len(effects))
    fates, sights = uniform_room(len(effects)), uniform_room(len(effects))
    sums, present = np.zeros((7, span, span)), np.zeros(occasions)
    birds = entered = 0
    for now in range(max(occasions, recorded + 1)):
        old, period = birds, now - 1
        for _ in range(entering[now] if now < occasions else 0):
            node[birds], away[birds], own[birds] = 0, False, effects[entered]
            birds, entered = birds + 1, entered + 1
        fill_uniforms(fates, old, state)
        fill_uniforms(sights, birds, state)
        children = np.zeros((nodes, 3), np.int64)
        tree = _with_room(tree, nodes, 3 * min(nodes, birds))
        capture, loss = (
            (by_period[CAPTURE, now], by_period[LOSS, now]) if now < occasions else (0.0, 0.0)
        )
        staying = 0
        for bird in range(birds):
            event, lives, fidelity, history = -1, True, 1.0, node[bird]
            if bird < old:
                age = period - marked[bird] if history else -1
                reach = wandering or not away[bird]
                survival, chance, fidelity = _rates(
                    own[bird], age, period, reach, by_period, first_period, form
                )
                chance = chance if period < recorded else np.nan
                if history:
                    _add(sums, age, period, survival, chance, fidelity, capture, reach, wandering)
                lives = fates[bird] < survival
                if history and not lives and fates[bird] < survival + chance:
                    event = FOUND_DEAD
                away[bird] = not reach or sights[bird] >= fidelity
            if lives and not away[bird] and now < occasions:
                present[now] += 1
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
                tree[history, BIRDS] -= 1
                history = children[history, event]
                tree[history, BIRDS] += 1
            if lives and event != KEPT:
                node[staying], marked[staying] = history, marked[bird]
                away[staying], own[staying] = away[bird], own[bird]
                staying += 1
        birds = staying
    return tree[:nodes], sums, present


@kernel
def _rates(
    effect: float,
    age: int,
    period: int,
    reach: bool,
    by_period: Floats,
    first_period: Floats,
    form: int,
) -> tuple[float, float, float]:
    """One bird's survival, chance of recovery and fidelity over a period."""
    survival = effect * by_period[TIME_EFFECT, period]
    rate, fidelity = by_period[RECOVERY, period], by_period[FIDELITY, period]
    if age == 0:
        survival = _either(first_period[TIME_EFFECT, period], survival)
        rate = _either(first_period[RECOVERY, period], rate)
        fidelity = _either(first_period[FIDELITY, period], fidelity)
    if by_period[LENGTH, period] != 1:
        survival **= by_period[LENGTH, period]
    if form == AS_R:
        rate *= 1 - survival
    elif form == IN_AREA:
        rate *= survival * fidelity * reach
    return survival, min(rate, 1 - survival), fidelity


@kernel
def _either(first: float, second: float) -> float:
    return second if np.isnan(first) else first


@kernel
def _add(
    sums: Floats,
    age: int,
    period: int,
    survival: float,
    recovery: float,
    fidelity: float,
    capture: float,
    reach: bool,
    wandering: bool,
) -> None:
    """Under random emigration only the product F p can be estimated, and it takes p's place."""
    sums[ALIVE, age, period] += 1
    sums[SURVIVING, age, period] += survival
    sums[RECOVERING, age, period] += recovery
    if reach:
        sums[IN_REACH, age, period] += 1
        sums[STAYING, age, period] += survival * (1 if wandering else fidelity)
        sums[FAITHFUL, age, period] += 1 if wandering else fidelity
        sums[CATCHABLE, age, period] += capture * (fidelity if wandering else 1)


@kernel
def _with_room(tree: Integers, nodes: int, more: int) -> Integers:
    if nodes + more <= len(tree):
        return tree
    larger = np.zeros((2 * (nodes + more), 4), np.int64)
    for at in range(nodes):
        for column in range(4):
            larger[at, column] = tree[at, column]
    return larger


@kernel
def histories(tree: Integers, occasions: int) -> tuple[Flags, Integers, Flags, Integers]:
    """The captures, recovery, loss and number of birds of each history that some bird has."""
    ends = np.array([at for at in range(1, len(tree)) if tree[at, BIRDS] > 0], np.int64)
    live, lost = np.zeros((len(ends), occasions), np.bool_), np.zeros(len(ends), np.bool_)
    death, counts = np.empty(len(ends), np.int64), np.empty(len(ends), np.int64)
    for row in range(len(ends)):
        at = ends[row]
        counts[row], lost[row] = tree[at, BIRDS], tree[at, EVENT] == KEPT
        death[row] = tree[at, WHEN] if tree[at, EVENT] == FOUND_DEAD else NOT_RECOVERED
        while at:
            if tree[at, EVENT] != FOUND_DEAD:
                live[row, tree[at, WHEN]] = True
            at = tree[at, PARENT]
    return live, death, lost, counts
