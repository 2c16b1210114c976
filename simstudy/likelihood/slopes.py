"""What a label's slopes multiply: a trend or a covariate, as given and as it is fitted."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from simstudy.core.covariates import Covariate, covariate_key
from simstudy.core.errors import InputError, quoted, suggestion
from simstudy.core.groups import Group
from simstudy.likelihood.labels import FACTORS, TREND, Effect, Effects


def named_covariates(
    text: str, names: Sequence[str], covariates: Sequence[Covariate]
) -> dict[str, Covariate]:
    """Under the names that a label or an estimator's text gives them."""
    exact = {own.name: own for own in covariates}
    loose = {covariate_key(own.name): own for own in covariates}
    found = {}
    for name in names:
        if not (covariate := exact.get(name) or loose.get(covariate_key(name))):
            hint = (
                suggestion(name, exact)
                if covariates
                else f"Use {FACTORS}. Covariates come from --covariates FILE, or a scenario's own."
            )
            raise InputError(
                f"{quoted(text)}: {quoted(name)} is not a factor or a covariate. {hint}"
            )
        found[name] = covariate
    return found


@dataclass
class Slopes:
    """For one rate, whose periods start at `first` among the occasions."""

    covariates: Mapping[str, Covariate]
    periods: int
    first: int
    _ranges: dict[str, tuple[float, float]] = field(default_factory=dict)

    def values(self, names: Sequence[str], group: Group, period: int) -> dict[str, float]:
        return {
            name: period if name == TREND else self.covariates[name].at(group, self.first + period)
            for name in names
        }

    def given(self, effect: Effect, among: Effects, values: Mapping[str, float]) -> float:
        """In the user's units. Trends with one intercept meet in the middle of the study."""
        return math.prod(
            values[name] - self.periods / 2
            if name == TREND and not _shiftable(effect, name, among)
            else values[name]
            for name in effect.slopes
        )

    def fitted(self, effect: Effect, among: Effects, values: Mapping[str, float]) -> float:
        """Between about -1 and 1, so that the search does not depend on the units."""
        product = 1.0
        for name in effect.slopes:
            if name == TREND:
                product *= 2 * values[name] / self.periods - 1
                continue
            low, high = self._range(name)
            centre = (low + high) / 2 if _shiftable(effect, name, among) else 0.0
            product *= (values[name] - centre) / (max(high - centre, centre - low) or 1.0)
        return product

    def _range(self, name: str) -> tuple[float, float]:
        """The last period is left out if it can be, since its survival is often not used."""
        if name not in self._ranges:
            for periods in (self.periods - 1, self.periods):
                values = [
                    value
                    for _, own in self.covariates[name].by_group
                    for value in own[self.first : self.first + periods]
                    if value is not None
                ]
                if len(set(values)) > 1:
                    break
            self._ranges[name] = min(values), max(values)
        return self._ranges[name]


def _shiftable(effect: Effect, name: str, among: Effects) -> bool:
    """Whether the model is the same wherever this covariate's 0 is."""
    lower = Effect(effect.factors, tuple(each for each in effect.slopes if each != name))
    return any(own.holds(lower) for own in among)
