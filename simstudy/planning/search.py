"""The smallest value of a lever that meets the target, in spite of Monte Carlo noise."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from simstudy.core.planning import Lever, Plan
from simstudy.planning.brief import Brief
from simstudy.planning.evaluation import ANIMALS_A_RUN, Simulator
from simstudy.planning.formula import formula_shortfall, widened
from simstudy.planning.outcome import Outcome

ROUGH = 400  # replicates
MOST_STEPS, MOST_GROWTH = 16, 20
LARGEST_STEP = math.log(8)
SLOPE = -0.5  # of the shortfall by the log of the number of animals
NEAR = 0.03  # a shortfall at which short runs have done their part
TRUSTED = 8  # times the error wanted: the relative step that is left to the slope
ROUNDING = 0.2  # an error that a whole number hides
APART = 1.15  # each way, for a measured slope


class Precision(NamedTuple):
    error: float
    """The relative Monte Carlo SE wanted of a lever's value."""
    fewest: int
    most: int
    """Replicates."""
    animals: int = 10 * ANIMALS_A_RUN

    @classmethod
    def of(cls, brief: Brief) -> "Precision":
        """A fifth of the 2% that is promised for a closed form, or of 4% for a slower estimator."""
        if brief.estimator.code:
            return cls(0.008, 2000, 20_000)
        return cls(0.008, 2000, 80_000) if brief.estimator.analytic else cls(0.004, 5000, 400_000)

    @property
    def coarse(self) -> "Precision":
        return Precision(
            2.5 * self.error, min(self.fewest, 1500), min(self.most, 10_000), ANIMALS_A_RUN
        )


class Need(NamedTuple):
    outcome: Outcome
    """Of the smallest plan that meets the target or, if none does, of the best one tried."""
    value: float | None
    error: float = 0.0
    """That value's Monte Carlo SE."""


@dataclass(frozen=True)
class Search:
    """Along the brief's first lever, with any others fixed."""

    simulate: Simulator
    brief: Brief
    fixed: Plan
    """A relative lever's value is a multiple of the first's."""

    @property
    def lever(self) -> Lever:
        return self.brief.levers[self.brief.lever]

    def plan(self, value: float) -> Plan:
        value, levers = self.lever.rounded(value), self.brief.levers
        others = {
            name: round(own * value) if name in levers and levers[name].relative else own
            for name, own in self.fixed.items()
        }
        return {self.brief.lever: value, **others}

    @cached_property
    def highest(self) -> float | None:
        """The lever's highest value that makes a possible scenario."""
        return self.largest(lambda plan: True)

    def largest(self, allowed: Callable[[Plan], bool]) -> float | None:
        """The same, among the plans that are allowed."""

        def holds(value: float) -> bool:
            return self.brief.allows(self.plan(value)) and allowed(self.plan(value))

        if self.lever.start is None:
            values = range(int(self.lever.highest), int(self.lever.lowest) - 1, -1)
            return next((value for value in values if holds(value)), None)
        if holds(self.lever.highest):
            return self.lever.highest
        return self._boundary(holds, self.lever.highest)[0] if holds(self.lever.lowest) else None

    def by_formula(self) -> float | None:
        """What the formula asks for, if there is a formula and it can be met."""

        def falls_short(value: float) -> bool:
            return formula_shortfall(self.brief, self.plan(value)) > 0

        if self.lever.start is None:
            values = range(int(self.lever.lowest), int(self.lever.highest) + 1)
            return next((value for value in values if not falls_short(value)), None)
        highest = self.highest
        if highest and not self.lever.whole:  # certain capture has no variance formula
            tops = (highest * 0.95, *(highest / 4**n for n in range(1, 20)))
            highest = next((top for top in tops if not falls_short(top)), None)
        if highest is None or falls_short(highest):
            return None
        if not falls_short(self.lever.lowest):
            return self.lever.lowest
        return self._boundary(falls_short, highest)[1]

    def guess(self) -> float | None:
        """About the same, in a few steps."""
        if not (self.lever.whole and self.lever.start):
            return self.by_formula()
        value = self.lever.start
        for _ in range(4):
            gap = formula_shortfall(self.brief, self.plan(value))
            if not math.isfinite(gap):
                return None
            value = self._within(value * math.exp(min(-gap / SLOPE, 20)))
            if abs(gap) < NEAR:
                break
        return value

    def measured(self, plan: Plan, precision: Precision) -> Outcome:
        """One plan, as precisely as if its number of animals were the answer."""
        outcome = self.simulate(self.brief, plan, precision.fewest)
        while more := _more(outcome, outcome.shortfall_error / -SLOPE, precision):
            before, outcome = outcome, self.simulate(self.brief, plan, more, precision.animals)
            if outcome.replicates == before.replicates:
                break
        return outcome

    def needed(self, precision: Precision, start: Outcome | None = None) -> Need:
        """Short runs find the place, and a long one there is carried to the answer by the slope."""
        if self.lever.start is None:
            return self._scan(precision)
        outcome, slope = self._approach(start)
        long_enough = start is not None and outcome is start
        for _ in range(MOST_STEPS):
            if self._out_of_reach(outcome):
                return Need(self.simulate(self.brief, outcome.plan, precision.fewest), None)
            here = outcome.plan[self.brief.lever]
            value, error = self._root(outcome, slope)
            settled = self.lever.whole and error * value < ROUNDING
            more = 0 if settled else _more(outcome, error, precision)
            more = more if long_enough else precision.fewest
            near = abs(math.log(value / here)) < max(TRUSTED * precision.error, 3 * error)
            if not more and (near or (self.lever.whole and abs(value - here) <= 1)):
                return self._carried(outcome, slope, value, error)
            far_to_go = more > 3 * outcome.replicates
            plan = outcome.plan if near and not far_to_go else self.plan(value)
            longer = self.simulate(self.brief, plan, more or outcome.replicates, precision.animals)
            if near and long_enough and longer.replicates <= outcome.replicates:  # it is at a limit
                return self._carried(longer, slope, *self._root(longer, slope))
            outcome, long_enough = longer, True
        return Need(outcome, outcome.plan[self.brief.lever] if outcome.meets else None)

    def _scan(self, precision: Precision) -> Need:
        """Each whole value in turn, with longer runs for any that might do."""
        tried = []
        for value in range(int(self.lever.lowest), int(self.lever.highest) + 1):
            if not self.brief.allows(plan := self.plan(value)):
                continue
            outcome = self.simulate(self.brief, plan, ROUGH)
            few_fail = outcome.failed < 2 * outcome.tolerated + 0.02
            if outcome.shortfall < 3 * outcome.shortfall_error and few_fail:
                outcome = self.simulate(self.brief, plan, precision.fewest)
                if abs(outcome.shortfall) < 4 * outcome.shortfall_error:
                    outcome = self.measured(plan, precision)
                if outcome.meets:
                    return Need(outcome, value)
            tried.append(outcome)
        best = min(tried, key=lambda each: (not each.reliable, each.shortfall))
        return Need(self.simulate(self.brief, best.plan, precision.fewest), None)

    def _approach(self, start: Outcome | None) -> tuple[Outcome, float]:
        """Newton's method on the log scale with short runs, kept within a bracket."""
        outcome = start or self.simulate(
            self.brief, self.plan(self._within(self.guess() or self.lever.start or 1)), ROUGH
        )
        low, high = 0.0, math.inf
        for _ in range(MOST_STEPS):
            value, slope = outcome.plan[self.brief.lever], self._slope(outcome)
            close = outcome.reliable and abs(outcome.shortfall) < max(
                2 * outcome.shortfall_error, NEAR
            )
            low, high = (low, value) if outcome.meets else (value, high)
            at_end = value <= self.lever.lowest if outcome.meets else value >= (self.highest or 0)
            if close or at_end or high < 1.1 * low:
                break
            step = -outcome.shortfall / slope if outcome.reliable else math.log(2)
            value *= math.exp(min(max(step, -LARGEST_STEP), LARGEST_STEP))
            value = value if low < value < high else math.sqrt(low * high)
            outcome = self.simulate(self.brief, self.plan(self._within(value)), ROUGH)
        return outcome, slope

    def _slope(self, outcome: Outcome) -> float:
        """The formula's, less what more animals do not shrink. Where that is no guide, it is measured."""
        value = outcome.plan[self.brief.lever]
        ends = [self.plan(self._within(value * factor)) for factor in (1 / APART, APART)]
        rise = math.log(ends[1][self.brief.lever] / ends[0][self.brief.lever])
        low, high = (formula_shortfall(self.brief, plan) for plan in ends)
        if rise and math.isfinite(low + high) and high < low:
            slope = (high - low) / rise
        elif self.lever.whole or not rise:
            slope = SLOPE
        else:
            low, high = (self.simulate(self.brief, plan, 4 * ROUGH).shortfall for plan in ends)
            slope = min((high - low) / rise, SLOPE / 2) if math.isfinite(low + high) else 4 * SLOPE
        return min(slope * outcome.shrinking, SLOPE / 25)

    def _out_of_reach(self, outcome: Outcome) -> bool:
        at_top = outcome.plan[self.brief.lever] >= (self.highest or 0)
        return at_top and (not outcome.reliable or outcome.shortfall > 2 * outcome.shortfall_error)

    def _root(self, outcome: Outcome, slope: float) -> tuple[float, float]:
        """The value at which both the metric and the failures would just do, and its relative SE."""
        steps = [(-outcome.shortfall / slope, outcome.shortfall_error / -slope)]
        if outcome.failed:
            rate = _failure_rate(outcome)
            error = math.sqrt((1 - outcome.failed) / (outcome.failed * outcome.replicates))
            steps.append((math.log(outcome.failed / outcome.tolerated) / rate, error / rate))
        step, error = max(steps)
        value = outcome.plan[self.brief.lever] * math.exp(min(max(step, -0.7), 0.7))
        clipped = value * math.exp(3 * error) < self.lever.lowest
        return self.plan(self._within(value))[self.brief.lever], 0.0 if clipped else error

    def _carried(self, outcome: Outcome, slope: float, value: float, error: float) -> Need:
        step = math.log(value / outcome.plan[self.brief.lever])
        moved = replace(
            outcome,
            plan=self.plan(value),
            value=widened(self.brief, outcome.value, slope * step) if step else outcome.value,
            shortfall=outcome.shortfall + slope * step,
            failed=outcome.failed * math.exp(-_failure_rate(outcome) * step),
        )
        return Need(moved, value if moved.meets else None, error * value)

    def _within(self, value: float) -> float:
        return min(max(value, self.lever.lowest), self.highest or self.lever.highest)

    def _boundary(self, holds: Callable[[float], bool], high: float) -> tuple[float, float]:
        """The last value for which a condition holds, and the first for which it does not."""
        low = self.lever.lowest
        while low < (middle := self.lever.rounded(math.sqrt(low * high))) < high:
            low, high = (middle, high) if holds(middle) else (low, middle)
        if self.lever.whole and high - low > 1:
            low, high = (high - 1, high) if holds(high - 1) else (low, high - 1)
        return low, high


def _more(outcome: Outcome, error: float, precision: Precision) -> int:
    """The replicates with which to go on, or 0 if there are enough."""
    if error <= precision.error or outcome.replicates >= precision.most:
        return 0
    growth = min(1.1 * (error / precision.error) ** 2, MOST_GROWTH)
    return min(math.ceil(growth * outcome.replicates / 100) * 100, precision.most)


def _failure_rate(outcome: Outcome) -> float:
    """How fast the log of their share falls with that of the size, if the share falls exponentially."""
    return max(-math.log(outcome.failed), 1.0) if outcome.failed else 1.0
