"""From a brief to a plan, with what it costs and how sure it is."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simstudy.core.errors import InputError
from simstudy.core.planning import Lever, Plan
from simstudy.planning import curves, options
from simstudy.planning.assurance import shortfall_changes
from simstudy.planning.brief import EFFECT, Brief
from simstudy.planning.evaluation import Simulator
from simstudy.planning.options import Choice, Option
from simstudy.planning.outcome import Outcome
from simstudy.planning.search import Need, Precision, Search
from simstudy.planning.variants import Variant, other_estimators, without_effect, worse_variants
from simstudy.simulation.workers import Workers

SIZE_REPLICATES = 5000
EFFECT_LEVER = Lever("times the effect", 1e-3, 1e3, 1, whole=False)
NO_FORMULA = (
    "assurance: there is no formula for this target, with which to carry the pilot's error."
)


@dataclass(frozen=True)
class Advice:
    brief: Brief
    choice: Choice
    """Among the plans that meet the target or, if it has no level, that the budget buys."""
    analytic: float | None
    size: Outcome | None
    """Of the same plan when there is no change to detect."""
    affordable: Choice | None
    chance: float | None
    """That the plan meets the target, given the pilot's sampling error."""
    detectable: float | None
    """The smallest effect that a given plan detects with the target's power."""
    curve: list[Outcome]
    lines: dict[int, list[Outcome]]

    @cached_property
    def worse(self) -> list[Variant]:
        """Simulated when first asked for, so that a report can draw its figures meanwhile."""
        search, need = self.choice.best[:2]
        return list(worse_variants(search, need.outcome, self.searched)) if need.value else []

    @cached_property
    def others(self) -> list[Variant]:
        search, need = self.choice.best[:2]
        if need.value or self.blocked_by_years:
            return []
        return list(other_estimators(search, need.outcome.plan))

    @property
    def outcome(self) -> Outcome:
        return self.choice.best.need.outcome

    @property
    def searched(self) -> bool:
        """Whether the plan is the smallest for a target, and not given or bought."""
        return self.brief.given is None and self.brief.target.level is not None

    @property
    def reachable(self) -> bool:
        if self.searched:
            return self.choice.best.need.value is not None
        return self.outcome.meets if self.brief.target.level else self.outcome.reliable

    @property
    def floor(self) -> float | None:
        """The best that can be had: what bias or the years leave, if they are the limit."""
        if self.reachable or not self.searched:
            return None
        if self.blocked_by_years:
            return self.outcome.between_years
        return abs(self.outcome.bias) if self.blocked_by_bias else self.outcome.value

    @property
    def blocked_by_bias(self) -> bool:
        target = self.brief.target
        return (
            not self.reachable and target.metric == "rmse" and abs(self.outcome.bias) >= target.aim
        )

    @property
    def blocked_by_years(self) -> bool:
        return not self.reachable and self.outcome.between_years >= 0.95 * self.brief.target.aim


def advise(brief: Brief, jobs: int | None = None) -> Advice:
    simulate, budget = Simulator(Workers(jobs)), brief.config.budget
    searched, detectable, affordable = brief.given is None and bool(brief.target.level), None, None
    if brief.given is not None:
        choice, detectable = _evaluated(simulate, brief, brief.given)
    else:
        affordable = options.choose(options.searches(simulate, brief), budget) if budget else None
        found = _cheapest(simulate, brief) if searched else affordable
        if found is None:
            raise InputError("budget: is too small for any plan within the range. Raise it.")
        choice = found
    search, need = choice.best[:2]
    brief, outcome = search.brief, need.outcome
    met = need.value is not None
    changes = (
        shortfall_changes(brief, outcome.plan, outcome.shrinking) if brief.target.level else None
    )
    plain = outcome.shortfall - brief.margin
    return Advice(
        brief,
        choice,
        search.by_formula() if searched else None,
        without_effect(search, brief, outcome.plan, SIZE_REPLICATES),
        affordable,
        None if changes is None or not met else float(np.mean(plain + changes <= 0)),
        detectable,
        curves.along_lever(search, outcome),
        curves.over_birds_and_years(search, outcome),
    )


def _cheapest(simulate: Simulator, brief: Brief) -> Choice | None:
    """With assurance, the plans are compared at one margin, and the best then gets its own."""
    if brief.config.assurance:
        rows = options.searches(simulate, brief)
        row = rows[len(rows) // 2]
        middle = row[len(row) // 2]
        value = middle.guess() or middle.lever.start or middle.lever.highest
        brief = _assured(brief, middle.plan(value), 1.0)
    choice = options.choose(options.searches(simulate, brief), None)
    if not (choice and brief.config.assurance and choice.best.need.value):
        return choice
    search, (outcome, *_) = choice.best[:2]
    search = replace(search, brief=_assured(brief, outcome.plan, outcome.shrinking))
    return choice.replacing(options.option(search, None, Precision.of(brief)) or choice.best)


def _assured(brief: Brief, plan: Plan, shrinking: float) -> Brief:
    if (changes := shortfall_changes(brief, plan, shrinking)) is None:
        raise InputError(NO_FORMULA)
    return replace(brief, margin=float(np.quantile(changes, brief.config.assurance or 0.5)))


def _evaluated(simulate: Simulator, brief: Brief, plan: Plan) -> tuple[Choice, float | None]:
    """With the smallest effect that it detects. If the target gives no size, that one is evaluated."""
    precision, detectable, outcome = Precision.of(brief), None, None
    if brief.target.metric == "power" and brief.effect:
        scaling = Search(simulate, replace(brief, levers={EFFECT: EFFECT_LEVER}), plan)
        need = scaling.needed(precision)
        detectable = need.value and need.value * brief.effect.size
        if not brief.target.sized:
            size = need.outcome.plan[EFFECT] * brief.effect.size
            brief = replace(brief, effect=brief.effect._replace(size=size))
            outcome = replace(need.outcome, plan=plan)
    levers = {name: own._replace(lowest=1, highest=1e7) for name, own in brief.levers.items()}
    brief = replace(brief, levers=levers)
    search = Search(
        simulate, brief, {name: own for name, own in plan.items() if name != brief.lever}
    )
    outcome = outcome or search.measured(plan, precision)
    if brief.target.metric == "power" and not brief.effect and math.isfinite(outcome.shortfall):
        detectable = (
            outcome.truth * math.exp(outcome.shortfall) if 0.1 < outcome.value < 0.999 else None
        )
    option = Option(search, Need(outcome, plan[brief.lever]), 0.0, 0.0)
    return Choice(option, [], []), detectable
