"""What a band recovery trial simulates."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from simstudy.core.covariates import Covariate
from simstudy.core.groups import Group
from simstudy.core.schema import (
    BadKey,
    KeyPath,
    Name,
    Number,
    Occasions,
    PerOccasion,
    Probabilities,
    Section,
    interval,
    not_negative,
    per_occasion,
    require_length,
    spread_over,
)
from simstudy.core.surveys import Surveyed
from simstudy.models.common.departures import (
    GOOD_YEAR,
    MarkedScenario,
    covariates_of,
)
from simstudy.models.common.effects import Effects
from simstudy.models.common.hunting import Harvest, surveys_of
from simstudy.models.common.marking import (
    ROUNDING,
    Counts,
    by_age,
    capping_notes,
    check_subadults,
    group_scenarios,
    idle_subadults,
    marked_ages,
    require_animals,
    require_survival,
)
from simstudy.models.recovery.part import Part
from simstudy.numerics.arrays import Floats, Integers

STARTER = """\
# A band recovery study. Save this as study.yaml, edit it, then: simstudy run study.yaml
model: recovery
replicates: 1000               # data sets in each trial
bootstrap: 1000                # resamples of each data set; 0 uses analytic standard errors
seed: 1
estimators: [brownie, lee-huang-ou]       # `simstudy list` shows them all

scenario:                      # what all trials share
  years: 6                     # years of banding
  # recovery_years: 8          # if recoveries go on after banding ends
  banded: 2000                 # birds a year; any per-year value is a number or a list
  survival: 0.5                # each bird's own effect on its survival
  time_effect: 1               # by year: survival = the bird's effect * time_effect
  recovery: 0.05               # by year: the chance that a live bird is shot and reported
  recovery_slope: 0            # a in f = (1 + a * the bird's effect) * recovery

trials:                        # each overrides the scenario; may be left out
  alike: {}
  two-groups: {survival: {groups: [0.3, 0.7], weights: [1, 1]}}
  beta: {survival: {beta: [2, 2], truncate: [0.01, 0.99]}}

# More keys of a scenario:
#   young: {banded: 500, survival: 0.4, recovery: 0.1}    # birds banded in their first year
#   subadult: {banded: 100, survival: 0.55}               # rates at age 1, and birds banded then
#   groups: {male: {}, female: {survival: 0.45}}          # each overrides the scenario
#   harvest: {reporting: 0.5, reporting_se: 0.03}         # adds the harvest rate h
#   intervals: [1, 1, 2, 1, 1]                            # time between bandings
#   year_sd: {survival: 0.25, recovery: 0.2}              # years differ at random, on the logit scale
#   covariates: {winter: [0, 1, 0, 0, 2, 0]}
#   slopes: {survival: {winter: -0.3}, recovery: {T: 0.05}}      # on the logit scale; T is a trend
#   band_loss: 0.02                                       # before each later year
#   marking_effect: 0.9                                   # multiplies survival in the year of banding
#   together: 2                                           # birds in sets of this size share one fate

# grid:                        # crossed with the trials
#   banded: [500, 2000]
"""


class Young(Section):
    """Birds banded in their first year. Once they are adults, they have effects from the adults' law."""

    banded: Counts
    survival: Probabilities
    recovery: Probabilities


class Subadult(Section):
    """The rates of all birds of one age past the first, however they were banded."""

    banded: Counts = 0
    survival: Probabilities
    recovery: Probabilities | None = None


class RecoveryScenario(MarkedScenario):
    recovery_years: Occasions | None = None
    intervals: Annotated[PerOccasion, per_occasion(interval)] = 1.0
    banded: Counts
    survival: Effects
    time_effect: Annotated[PerOccasion, per_occasion(not_negative)] = 1.0
    recovery: Probabilities
    direct_recovery: Probabilities | None = None
    recovery_slope: Number = 0.0
    harvest: Harvest | None = None
    young: Young | None = None
    subadult: Annotated[tuple[Subadult, ...], BeforeValidator(by_age)] = ()
    groups: dict[Name, dict[Name, Any] | None] = {}  # noqa: RUF012 - pydantic copies defaults

    @property
    def span(self) -> int:
        """The number of recovery years."""
        return self.recovery_years or self.years

    @property
    def rate_years(self) -> Mapping[str, int]:
        return {"survival": self.span - 1, "recovery": self.span}

    @cached_property
    def cohorts(self) -> Integers:
        return spread_over(self.banded, self.years).astype(np.int64)

    @cached_property
    def time_effects(self) -> Floats:
        """By recovery year. The last may be NaN: no survival is drawn there."""
        return np.append(spread_over(self.time_effect, self.span), np.nan)[: self.span]

    @cached_property
    def recovery_rates(self) -> Floats:
        return spread_over(self.recovery, self.span)

    @cached_property
    def lengths(self) -> Floats:
        return np.append(spread_over(self.intervals, self.span), 1.0)[: self.span]

    @cached_property
    def unequal(self) -> tuple[float, ...] | None:
        return tuple(self.lengths.tolist()) if (self.lengths != 1).any() else None

    @cached_property
    def parts(self) -> list[Part]:
        if not self.groups:
            return self._own_parts("")
        shared = ("years", "recovery_years", "intervals", "groups")
        return [
            part
            for name, own in group_scenarios(self, self.groups, shared)
            for part in own._own_parts(name)
        ]

    @cached_property
    def all_groups(self) -> tuple[Group, ...]:
        return tuple(part.group for part in self.parts)

    @cached_property
    def surveyed(self) -> Surveyed | None:
        return surveys_of(self.all_groups, [part.harvest for part in self.parts], self.span)

    @cached_property
    def all_covariates(self) -> tuple[Covariate, ...]:
        return covariates_of(self.all_groups, [part.departures for part in self.parts])

    @cached_property
    def all_banded(self) -> Integers:
        return np.concatenate([part.banded for part in self.parts])

    def _own_parts(self, population: str) -> list[Part]:
        by_year = np.array([self.time_effects, self.recovery_rates, self.lengths])

        def early(*rates: PerOccasion | None) -> Floats:
            values = np.full((2, self.span), np.nan)
            for row, rate in zip(values, rates, strict=True):
                given = spread_over(np.nan if rate is None else rate, self.span)
                row[: len(given)] = given
            return values

        return [
            Part(
                group,
                self.survival,
                spread_over(ages[0].banded if ages else self.banded, self.years).astype(np.int64),
                by_year,
                np.array(
                    [early(own.survival, own.recovery) for own in ages]
                    or [early(None, self.direct_recovery)]
                ),
                self.recovery_slope,
                self.departures,
                self.harvest,
            )
            for group, ages in marked_ages(population, self.young, self.subadult)
        ]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.span < self.years:
            raise BadKey(("recovery_years",), f"must be at least the {self.years} banding years.")
        for key in ("banded", "direct_recovery"):
            require_length((key,), getattr(self, key), [self.years], "banding year")
        for key, value in self.young or ():
            require_length(("young", key), value, [self.years], "banding year")
        check_subadults(self.subadult, self.years, self.span)
        require_length(("recovery",), self.recovery, [self.span], "recovery year")
        for key in ("time_effect", "intervals"):
            require_length((key,), getattr(self, key), [self.span - 1, self.span], "recovery year")
        if self.harvest:
            self.harvest.check(self.span, self.recovery)
        self.check_departures()
        require_animals(("banded",), int(self.all_banded.sum()))
        self._check_chances()
        return self

    def _check_chances(self) -> None:
        require_survival(self.survival, self.time_effect)
        rates = np.concatenate(
            [[*part.by_year[1], *part.early[:, 1].ravel()] for part in self._own_parts("")]
        )
        rates = np.outer(1 + self.recovery_slope * np.array(self.survival.bounds), rates)
        if np.nanmin(rates) < -ROUNDING or np.nanmax(rates) > 1 + ROUNDING:
            raise BadKey(
                ("recovery_slope",),
                "gives some birds a recovery probability outside [0, 1]. Bring it nearer to 0.",
            )
        for part in self.parts:
            if part.capped_share() > 1 - ROUNDING:
                raise BadKey(
                    _recovery_key(part.group),
                    "survival plus recovery exceeds 1 for every bird, but a recovered bird is a dead "
                    "one. Lower either. If this is the share of dead birds that are reported (r), "
                    "give (1 - survival) * r." + self.slopes_hint,
                )

    def capped_share(self, sds: float = 0.0) -> float:
        shares = [part.capped_share(sds) for part in self.parts]
        return float(np.average(shares, weights=[part.banded.sum() for part in self.parts]))

    def notes(self) -> list[str]:
        capping = capping_notes(self.capped_share(), self.capped_share(GOOD_YEAR))
        return capping + idle_subadults(self.subadult, self.all_groups)


def _recovery_key(group: Group) -> KeyPath:
    return (
        ("young", "recovery") if group.young else ("subadult",) if group.subadult else ("recovery",)
    )
