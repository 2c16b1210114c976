"""Choosing among durations, and among ways to split the effort."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from simstudy.core.errors import InputError
from simstudy.core.planning import Plan
from simstudy.planning.brief import Brief
from simstudy.planning.evaluation import Simulator
from simstudy.planning.formula import formula_shortfall
from simstudy.planning.outcome import Outcome
from simstudy.planning.search import SLOPE, Need, Precision, Search

TIE = 0.02  # of a cost, or of the variance that a budget buys
HOPELESS = (
    1.0  # the log of how much worse than the best split the formula may find one that is simulated
)


class Option(NamedTuple):
    """One duration and split: the least that meets the target, or else the most that the budget buys."""

    search: Search
    need: Need
    loss: float
    """The log of its cost or, under a budget, of its variance."""
    error: float


class Choice(NamedTuple):
    best: Option
    durations: list[Option]
    splits: list[Option]
    """At the best duration."""

    @property
    def ties(self) -> list[Option]:
        """The others that cannot be told from the best, or that differ too little to matter."""
        others = {tuple(own.search.fixed.items()): own for own in (*self.durations, *self.splits)}
        return [
            own
            for own in others.values()
            if own.search.fixed != self.best.search.fixed
            and own.loss - self.best.loss <= max(TIE, 2 * math.hypot(own.error, self.best.error))
        ]

    def replacing(self, best: Option) -> "Choice":
        def swapped(options: list[Option]) -> list[Option]:
            return [best if own.search.fixed == best.search.fixed else own for own in options]

        return Choice(best, swapped(self.durations), swapped(self.splits))


def searches(simulate: Simulator, brief: Brief) -> list[list[Search]]:
    """By duration, then by split."""
    durations: list[Plan] = [{}]
    splits: list[Plan] = [{}]
    for name, lever in list(brief.levers.items())[1:]:
        if lever.start is None:
            durations = [
                {name: value} for value in range(int(lever.lowest), int(lever.highest) + 1)
            ]
        else:
            splits = [{name: value} for value in lever.splits]
    every = (
        [Search(simulate, brief, {**own, **duration}) for own in splits] for duration in durations
    )
    possible = [kept for row in every if (kept := [own for own in row if own.highest])]
    if not possible:
        raise InputError("range: no plan within it makes a possible study. Widen it.")
    return possible


def choose(rows: Sequence[Sequence[Search]], budget: float | None) -> Choice | None:
    """The formula picks each duration's split. Then the best duration's splits are all simulated.

    It is None if the budget buys no plan.
    """
    losses = [[_by_formula(own, budget) if row[1:] else 0.0 for own in row] for row in rows]
    picks = [
        row[min(range(len(row)), key=lambda at: (own[at], abs(at - len(row) // 2)))]
        for row, own in zip(rows, losses, strict=True)
    ]
    durations = _compared(picks, budget)
    if not durations:
        return None
    best = _best(durations)
    at = next(at for at, pick in enumerate(picks) if pick is best.search)
    if len(rows[at]) == 1:
        return Choice(best, durations, [])
    hopeful = zip(rows[at], losses[at], strict=True)
    splits = _compared(
        [own for own, loss in hopeful if not loss > min(losses[at]) + HOPELESS], budget
    )
    winner = _best(splits)
    return Choice(winner, [winner if own is best else own for own in durations], splits)


def option(
    search: Search, budget: float | None, precision: Precision, start: Outcome | None = None
) -> Option | None:
    brief = search.brief
    if budget:
        if (most := _affordable(search, budget)) is None:
            return None
        outcome = search.measured(search.plan(most), precision)
        loss = outcome.shortfall / -SLOPE if outcome.reliable else math.inf
        return Option(search, Need(outcome, most), loss, outcome.shortfall_error / -SLOPE)
    need = search.needed(precision, start)
    if need.value is None or not (cost := brief.cost(need.outcome.plan)):
        return Option(search, need, math.inf if need.value is None else 0.0, 0.0)
    less = search.plan(need.value * 0.9)
    saved = cost - (brief.cost(less) or 0) if brief.allows(less) else 0.0
    return Option(search, need, math.log(cost), saved / cost / 0.1 * need.error / need.value)


def _compared(every: Sequence[Search], budget: float | None) -> list[Option]:
    """A slow estimator's are coarse, unless they could be the best."""
    precision = Precision.of(every[0].brief)
    coarse = len(every) > 1 and every[0].brief.estimator.analytic
    found = (option(own, budget, precision.coarse if coarse else precision) for own in every)
    options = [own for own in found if own]
    if not coarse or not options:
        return options
    best = _best(options)
    for at, own in enumerate(options):
        if own.loss - best.loss < 2 * math.hypot(own.error, best.error) or own is best:
            options[at] = option(own.search, budget, precision, own.need.outcome) or own
    return options


def _best(options: Sequence[Option]) -> Option:
    """If none will do, the one that comes nearest."""

    def rank(own: Option) -> tuple[float, bool, float]:
        return own.loss, not own.need.outcome.reliable, own.need.outcome.shortfall

    return min(reversed(options), key=rank)


def _affordable(search: Search, budget: float) -> float | None:
    return search.largest(lambda plan: (search.brief.cost(plan) or 0) <= budget)


def _by_formula(search: Search, budget: float | None) -> float:
    """An option's loss."""
    value = _affordable(search, budget) if budget else search.guess()
    if value is None:
        return math.inf
    if budget:
        return formula_shortfall(search.brief, search.plan(value)) / -SLOPE
    return math.log(search.brief.cost(search.plan(value)) or 1)
