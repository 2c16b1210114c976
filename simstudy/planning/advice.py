"""From a brief to a plan, with what it costs and how sure it is."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from simstudy.core.errors import InputError
from simstudy.core.planning import Plan
from simstudy.core.schema import BadKey
from simstudy.inference.method import Method
from simstudy.planning.brief import Brief
from simstudy.planning.evaluation import Outcome, Simulator
from simstudy.planning.search import ROUGH, Search
from simstudy.simulation.workers import Workers

COMPARING = 1000  # replicates, for answers that are only compared
CURVE = (0.25, 0.5, 0.7, 1.5, 2, 4)


class Option(NamedTuple):
    """What one duration needs, and the most that the budget buys with it."""

    needed: Plan | None
    affordable: Outcome | None


class Variant(NamedTuple):
    """Another scenario or estimator: how the plan does under it, and what it would need."""

    name: str
    outcome: Outcome
    needed: float | None


@dataclass(frozen=True)
class Advice:
    brief: Brief
    reachable: bool
    outcome: Outcome
    """Of the chosen plan on fresh replicates or, if there is none, of the best one tried."""
    analytic: float | None
    size: Outcome | None
    """Of the same plan when there is no change to detect."""
    within_budget: Outcome | None
    options: list[Option]
    curve: list[Outcome]
    worse: list[Variant]
    others: list[Variant]

    @property
    def floor(self) -> float | None:
        """The best that can be had: for an RMSE that bias dominates, the bias."""
        if self.reachable:
            return None
        return abs(self.outcome.bias) if self.blocked_by_bias else self.outcome.value

    @property
    def blocked_by_bias(self) -> bool:
        target = self.brief.target
        return (
            not self.reachable
            and target.metric == "rmse"
            and abs(self.outcome.bias) >= target.level
        )


def advise(brief: Brief, jobs: int | None = None) -> Advice:
    simulate = Simulator(Workers(jobs))
    searches = [
        search
        for fixed in _durations(brief)
        if (search := Search(simulate, brief, fixed)).largest()
    ]
    if not searches:
        raise InputError("range: no plan within it makes a possible study. Widen it.")
    options = [_option(search, compare=len(searches) > 1) for search in searches]
    costs = [brief.cost(option.needed) or 0 if option.needed else math.inf for option in options]
    search = searches[min(range(len(costs)), key=lambda at: (costs[at], -at))]
    outcome, reachable = search.confirmed()
    assert outcome
    if not reachable:  # the best of several noisy runs flatters itself
        outcome = simulate(brief, outcome.plan, brief.config.replicates)
    replicates, plan = brief.config.replicates, outcome.plan
    affordable = [option.affordable for option in options if option.affordable]
    best = min(affordable, key=lambda each: (not each.reliable, each.shortfall), default=None)
    return Advice(
        brief,
        reachable,
        outcome,
        search.by_formula(),
        simulate(brief.unchanged(), plan, replicates) if brief.target.metric == "power" else None,
        best and simulate(brief, best.plan, replicates),
        options,
        _curve(search, outcome),
        list(_worse(search, plan)) if reachable else [],
        [] if reachable else list(_others(search, plan)),
    )


def _durations(brief: Brief) -> list[Plan]:
    for name, lever in list(brief.levers.items())[1:]:
        return [{name: value} for value in range(int(lever.lowest), int(lever.highest) + 1)]
    return [{}]


def _option(search: Search, compare: bool) -> Option:
    brief, budget = search.brief, search.brief.config.budget
    replicates = min(COMPARING, brief.config.replicates)
    needed = search.rough(replicates)[1] if compare else None
    most = search.largest(lambda plan: (brief.cost(plan) or 0) <= budget) if budget else None
    affordable = search.simulate(brief, search.plan(most), 2 * replicates) if most else None
    return Option(search.plan(needed) if needed else None, affordable)


def _curve(search: Search, chosen: Outcome) -> list[Outcome]:
    """The longest run at each value tried, with more values on both sides of the plan."""
    brief, value = search.brief, chosen.plan[search.brief.lever]
    stepped = search.lever.start is None
    for near in (value + 1, value + 2) if stepped else (value * factor for factor in CURVE):
        plan = search.plan(near)
        if brief.allows(plan) and (search.lever.whole or near < 1.6 * value):
            search.simulate(brief, plan, min(ROUGH, brief.config.replicates))
    runs = [
        run
        for own, run in search.simulate.history
        if own is brief and search.fixed.items() <= run.plan.items()
    ]
    by_value = {
        run.plan[brief.lever]: run
        for run in [*sorted(runs, key=lambda run: run.replicates), chosen]
    }
    return [by_value[value] for value in sorted(by_value)]


def _variant(name: str, search: Search, brief: Brief, plan: Plan) -> Variant:
    replicates, search = min(COMPARING, brief.config.replicates), replace(search, brief=brief)
    outcome = search.simulate(brief, plan, replicates)
    return Variant(name, outcome, search.nearby(outcome) or search.rough(replicates)[1])


def _worse(search: Search, plan: Plan) -> Iterator[Variant]:
    for name, settings in search.brief.planning.worse(search.brief.settings):
        if (brief := replace(search.brief, settings=settings)).allows(plan):
            yield _variant(name, search, brief, plan)


def _others(search: Search, plan: Plan) -> Iterator[Variant]:
    """The model's other estimators of the same quantity."""
    brief = search.brief
    draws = brief.probe(plan)
    for estimator in brief.model.estimating.estimators:
        found = Method(brief.model, estimator).given(draws).fit_block(draws.block)[0]
        own = [at for at, p in enumerate(found.parameters) if p.name == brief.parameter]
        comparable = all(found.parameters[at].label is None for at in own) and any(
            found.estimate[own] >= 0
        )
        if estimator.name != brief.estimator.name and comparable:
            try:
                other = brief.with_estimator(estimator, plan)
            except (InputError, BadKey):
                continue
            outcome = search.simulate(other, plan, min(ROUGH, brief.config.replicates))
            hopeful = outcome.reliable and outcome.shortfall < 2 * outcome.shortfall_error
            yield Variant(
                estimator.name,
                outcome,
                replace(search, brief=other).rough(ROUGH)[1] if hopeful else None,
            )
