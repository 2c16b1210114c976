"""A design as the search sees it: the scenario, cost and estimates that go with any plan."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from simstudy.core.contracts import Draws, Estimator
from simstudy.core.errors import InputError, suggestion
from simstudy.core.estimates import CONFOUNDED, Estimates
from simstudy.core.model import Model
from simstudy.core.planning import Effect, Lever, Pilot, Plan, Planning, Settings
from simstudy.core.schema import BadKey, Scenario, to_number, validate
from simstudy.inference.contrasts import Quantity
from simstudy.inference.method import Method
from simstudy.inference.quantities import require_possible
from simstudy.planning.config import DesignConfig, Target
from simstudy.simulation.loop import Work

DEFAULT_RESAMPLES = 200
EFFECT = "effect"  # in a plan, what multiplies the size of the effect


@dataclass(frozen=True)
class Brief:
    config: DesignConfig
    model: Model
    planning: Planning
    settings: Settings
    levers: Mapping[str, Lever]
    """Those that vary, or that a given plan has. The first is searched, and others are tried by value."""
    estimator: Estimator[Any]
    quantity: Quantity | None
    """The mean or contrast that the target is of, if it is of one."""
    resamples: int = 0
    notes: tuple[str, ...] = ()
    """On how a pilot was read."""
    doubts: tuple[str, ...] = ()
    """Whether the config asks what was meant."""
    given: Plan | None = None
    """The plan, if it is only to be evaluated."""
    pilot: Pilot | None = None
    effect: Effect | None = None
    margin: float = 0.0
    """Added to every shortfall, for the sake of assurance."""
    usual_bias: float | None = None
    """Relative to the truth. If given, a CV counts whatever bias there is beyond it."""

    @property
    def target(self) -> Target:
        return self.config.target

    @property
    def parameter(self) -> str:
        return self.target.parameter or self.planning.parameter

    @property
    def lever(self) -> str:
        return next(iter(self.levers))

    @property
    def method(self) -> Method:
        bootstrapped = self.resamples > 0 and self.estimator.resampled
        if self.quantity:
            return Method(
                self.model, self.estimator, bootstrapped, (self.quantity,), only=self.quantity.text
            )
        return Method(self.model, self.estimator, bootstrapped, only=self.parameter)

    def work(self, plan: Plan, replicates: range) -> Work:
        """All plans and scenarios have the same random numbers, so that they differ by little else."""
        scenario = self.scenario(plan)
        generate = self.planning.quick(scenario) or partial(
            self.model.simulating.generate, scenario
        )
        return Work(
            "design", generate, self.config.seed, replicates, (self.method,), self.resamples
        )

    def probe(self, plan: Plan, datasets: int = 1) -> Draws[Any]:
        """Some data under the plan, to see what estimators make of them."""
        work = self.work(plan, range(1, datasets + 1))
        return work.draw(work.replicates)

    def scenario(self, plan: Plan) -> Scenario:
        key = tuple(plan.items())
        if key not in self._scenarios:
            self._scenarios[key] = self._scenario(plan)
        return self._scenarios[key]

    @cached_property
    def _scenarios(self) -> dict[tuple[tuple[str, float], ...], Scenario]:
        return {}

    def _scenario(self, plan: Plan) -> Scenario:
        try:
            settings = self.arranged(plan)
            if self.effect and self.planning.detection:
                effect = self.effect._replace(size=self.effect.size * plan.get(EFFECT, 1))
                settings = self.planning.detection.applied(settings, effect)
            return validate(self.model.simulating.scenario, settings)
        except BadKey as fault:
            raise BadKey(("scenario", *fault.path), str(fault)) from None
        except ValueError as error:
            raise BadKey(("scenario",), str(error)) from None

    def allows(self, plan: Plan) -> bool:
        try:
            return bool(self.scenario(plan))
        except BadKey:
            return False

    def arranged(self, plan: Plan) -> Settings:
        """The settings under a plan, before any effect."""
        return self.planning.arrange(self.settings, plan, self._extras)

    def quantities(self, plan: Plan) -> Mapping[str, float]:
        return self.planning.quantities(self.scenario(plan), self._extras)

    def classes(self, plan: Plan) -> Mapping[str, int]:
        return self.planning.classes(self.scenario(plan), self._extras)

    def cost(self, plan: Plan) -> float | None:
        """A young bird's price takes the place of a bird's."""
        if not self.config.cost:
            return None
        prices = dict(self.config.cost)
        if "young" in prices:
            prices["young"] -= prices.get("bird", 0)
        return sum(prices.get(name, 0) * amount for name, amount in self.quantities(plan).items())

    def positions(self, found: Estimates) -> list[int]:
        """Which of the estimates the target is about. With several, the worst counts."""
        name = self.quantity.text if self.quantity else self.parameter
        year = (
            int(self.target.of)
            if isinstance(self.target.of, str) and self.target.of.isdecimal()
            else None
        )
        group = (self.target.group or "").lower()
        return [
            position
            for position, (parameter, status) in enumerate(
                zip(found.parameters, found.status, strict=True)
            )
            if parameter.name == name
            and status != CONFOUNDED
            and (year is None or parameter.index in (year, None))
            and group in ("", (parameter.group or "").lower())
        ]

    def with_estimator(self, estimator: Estimator[Any], plan: Plan) -> "Brief":
        """The brief for this estimator, which gets a bootstrap if it has no SE of its own."""
        brief = replace(self, estimator=estimator)
        draws = self.probe(plan)
        block = draws.block
        if estimator.check:
            estimator.check(block)
        fits = estimator.fit_block(block)
        plain = Method(self.model, estimator).given(draws).extended(block, fits)[0]
        if (
            self.target.of is None
            and all(p.index is None for p in plain.parameters)
            and self.target.metric != "power"
        ):
            brief = replace(brief, quantity=None)  # a single value is its own mean
        if brief.quantity:
            require_possible([brief.quantity], [brief.method.given(draws).known(block[0], fits)])
        found = brief.method.given(draws).extended(block, fits)[0]
        if not brief.positions(found):
            titles = dict.fromkeys(f"{p.title} {p.index or ''}".strip() for p in plain.parameters)
            raise InputError(
                f"{estimator.name} does not estimate that. " + suggestion(self.parameter, titles)
            )
        needed = DEFAULT_RESAMPLES * bool(np.isnan(plain.se).all() and not estimator.analytic)
        return replace(
            brief, resamples=needed if self.config.bootstrap is None else self.config.bootstrap
        )

    def unchanged(self) -> "Brief":
        """With nothing to detect: no effect, the config's `no_change`, or else the tested rate evened."""
        if self.effect or self.config.no_change is not None:
            effect = self.effect and self.effect._replace(size=0.0)
            return replace(
                self, settings=self.settings | (self.config.no_change or {}), effect=effect
            )
        names = self.quantity.names if self.quantity else set()
        keys = [key for name in names for key in self.planning.drivers.get(name.split(":")[0], ())]
        settings = dict(self.settings)
        for key in keys:
            if isinstance(settings.get(key), list | tuple):
                settings[key] = float(np.mean([to_number(value) for value in settings[key]]))
        if settings.get("slopes"):
            settings["slopes"] = {
                rate: own for rate, own in settings["slopes"].items() if rate not in keys
            }
        if settings.get("groups"):
            settings["groups"] = {
                name: {key: value for key, value in (own or {}).items() if key not in keys}
                for name, own in settings["groups"].items()
            }
        return replace(self, settings=settings)

    @property
    def _extras(self) -> dict[str, Any]:
        ongoing = self.config.ongoing
        return {
            "ongoing": ongoing and dict(ongoing),
            "young_per_adult": self.config.young_per_adult,
            "scenario": self.config.scenario
            if "capture" in self.config.scenario
            else self.settings,
        }
