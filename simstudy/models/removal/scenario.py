"""What a removal trial simulates."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from simstudy.core import limits
from simstudy.core.schema import (
    BadKey,
    NotNegative,
    Number,
    Occasions,
    PerOccasion,
    Positive,
    Scenario,
    Section,
    one_of,
    per_occasion,
    positive,
    require_length,
    spread_over,
    to_number,
    whole,
)
from simstudy.models.common.effects import Shape, apportion, check_weights
from simstudy.models.removal.links import LINKS
from simstudy.numerics.arrays import Floats
from simstudy.numerics.streams import Streams, sampled

ROUNDING = 1e-12

STARTER = """\
# A removal study. Save this as study.yaml, edit it, then: simstudy run study.yaml
model: removal
replicates: 1000               # data sets in each trial
bootstrap: 1000                # resamples of each data set; 0 uses analytic standard errors
seed: 1
estimators: [mle, coverage-cv, mqle-cv]   # `simstudy list` shows them all

scenario:                      # what all trials share
  population: 400
  effort: [1, 1, 1, 1, 1]      # of each pass
  link: multiplicative         # capture chance = catchability * effort; or poisson, logistic
  catchability: 0.3

trials:                        # each overrides the scenario; may be left out
  alike: {}
  two-groups: {catchability: {groups: [0.15, 0.45], weights: [1, 1]}}
  gamma: {catchability: {gamma: 8, highest: 0.7}}       # shape, and the largest value drawn

# grid:                        # crossed with the trials
#   population: [100, 400]
"""


class Catchability(Section):
    """Groups are fixed shares of the population; gamma values are drawn for each data set."""

    groups: tuple[Number, ...] | None = None
    weights: tuple[NotNegative, ...] | None = None
    gamma: Shape | None = None
    highest: Positive | None = None

    @classmethod
    def expand(cls, given: Any) -> Any:
        if isinstance(given, list | tuple):
            raise ValueError(
                "cannot be a list. For animals that differ, write {groups: [0.1, 0.4]}."
            )
        return given if isinstance(given, Mapping | cls) else {"groups": [to_number(given)]}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.groups is None) == (self.gamma is None):
            raise ValueError("needs either groups or gamma, such as {gamma: 8}.")
        if self.groups is None and self.weights is not None:
            raise BadKey(("weights",), "goes with groups, not with gamma. Remove it.")
        if self.groups is not None:
            if self.highest is not None:
                raise BadKey(("highest",), "goes with gamma, not with groups. Remove it.")
            check_weights(self.groups, self.weights)
        return self


class RemovalScenario(Scenario):
    population: Annotated[int, BeforeValidator(whole(1, limits.SIMULATED_ANIMALS))]
    passes: Occasions | None = None
    effort: Annotated[PerOccasion, per_occasion(positive)] = 1.0
    link: Annotated[str, one_of(*LINKS)] = "multiplicative"
    catchability: Catchability
    effort_slope: Number = 1.0

    @cached_property
    def efforts(self) -> Floats:
        if isinstance(self.effort, tuple):
            return np.array(self.effort)
        return spread_over(self.effort, self.passes or 0)

    @property
    def highest(self) -> float:
        """The largest gamma catchability: by default, certain capture at the greatest effort."""
        return self.catchability.highest or float(1 / self.efforts.max())

    def catchabilities(self, streams: Streams) -> Iterator[tuple[slice, Floats]]:
        """For some of the replicates at a time, as [replicate, animal]. One row stands for all.

        Gamma draws are scaled by their maximum; Chao and Chang, section 4.
        """
        shape, animals = self.catchability.gamma, self.population
        if shape is None:
            yield slice(None), self._fixed_catchabilities()[np.newaxis]
            return
        for some, drawn in sampled(
            streams, animals, lambda rng: rng.standard_gamma(shape, animals)
        ):
            drawn += np.finfo(float).tiny
            yield some, drawn / drawn.max(axis=1, keepdims=True) * self.highest

    def _fixed_catchabilities(self) -> Floats:
        groups = np.array(self.catchability.groups)
        weights = np.array(self.catchability.weights or np.ones(len(groups)))
        return np.repeat(groups, apportion(self.population, weights / weights.sum()))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.passes:
            require_length(("effort",), self.effort, [self.passes], "pass")
        if not 2 <= len(self.efforts) <= limits.OCCASIONS:
            raise BadKey(
                ("effort",),
                f"needs a value for each of 2 to {limits.OCCASIONS} passes, such as [1, 1, 1]. "
                "Or give one value, and their number as passes.",
            )
        if self.link != "logistic" and self.effort_slope != 1:
            raise BadKey(("effort_slope",), "goes with the logistic link only. Remove it.")
        if self.link != "logistic" and min(self.catchability.groups or [0]) < 0:
            raise BadKey(("catchability",), "is negative, which only the logistic link allows.")
        if self._capped_share() == 1:
            raise BadKey(
                ("catchability",),
                "times effort exceeds 1 for every animal, so it is not a probability. Lower "
                "either, or use link: poisson.",
            )
        return self

    def _capped_share(self) -> float:
        if self.link != "multiplicative" or self.catchability.groups is None:
            return 0.0
        return float((self._fixed_catchabilities() * self.efforts.max() > 1 + ROUNDING).mean())

    def notes(self) -> list[str]:
        drawn_too_high = (
            self.catchability.gamma and self.highest * self.efforts.max() > 1 + ROUNDING
        )
        if share := self._capped_share():
            who = f"{share:.1%} of animals"
        elif drawn_too_high and self.link == "multiplicative":
            who = "the most catchable animals"
        else:
            return []
        return [f"Catchability times effort exceeds 1 for {who}. Their capture is then certain."]
