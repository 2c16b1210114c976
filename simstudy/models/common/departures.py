"""The keys that make a scenario of marked animals less tidy than the estimators assume."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator

from simstudy.core import limits
from simstudy.core.covariates import FACTOR, Covariate, Yearly
from simstudy.core.errors import counted, quoted, suggestion
from simstudy.core.groups import Group
from simstudy.core.schema import (
    BadKey,
    KeyPath,
    Name,
    Number,
    Occasions,
    PerOccasion,
    Probabilities,
    Probability,
    Scenario,
    listed,
    number,
    spread_over,
    whole,
)
from simstudy.numerics.arrays import Floats, Integers

SURVIVAL, RECOVERY, FIDELITY, CAPTURE = range(4)
ROWS = {
    "survival": SURVIVAL,
    "recovery": RECOVERY,
    "reporting": RECOVERY,
    "fidelity": FIDELITY,
    "capture": CAPTURE,
}
TREND = "T"
LARGEST_SHIFT = 20  # of a logit, past which a rate is 0 or 1
GOOD_YEAR = 2  # SDs

Spread = Annotated[float, BeforeValidator(number(0, 3, "an SD on the logit scale, from 0 to 3"))]
Shift = Annotated[
    float, BeforeValidator(number(-LARGEST_SHIFT, LARGEST_SHIFT, "a change of logit, such as -0.5"))
]


class Departures(NamedTuple):
    """One group's, in the form that the generators take."""

    shifts: Floats
    """What covariates and trends add to each rate's logit, as [rate, year]."""
    spreads: Floats
    """The SD of each rate's logit between years."""
    band_loss: Floats
    """Before each year since banding, from 0."""
    marking_effect: float
    together: int
    covariates: Mapping[str, Yearly]

    def odds(self, sds: float = 0.0) -> Floats:
        """What multiplies each rate's odds, in years that are this many SDs above their mean."""
        return np.asarray(np.exp(self.shifts + sds * self.spreads[:, np.newaxis]))

    def sets(self, cohorts: Integers) -> tuple[Integers, Integers]:
        """The number of sets that share a fate in each cohort, and the size of each set in turn. A
        cohort's last set has what is left over."""
        sets = -(-cohorts // self.together)
        sizes = np.full(sets.sum(), self.together)
        sizes[np.cumsum(sets)[sets > 0] - 1] -= (sets * self.together - cohorts)[sets > 0]
        return sets, sizes


def covariates_of(groups: Sequence[Group], settings: Sequence[Departures]) -> tuple[Covariate, ...]:
    """As the data sets carry them, from each group's settings."""
    span = settings[0].shifts.shape[1]
    years, missing = tuple(str(year + 1) for year in range(span)), (None,) * span
    return tuple(
        Covariate.of(
            name,
            groups,
            [own.covariates.get(name, missing) for own in settings],
            years,
            "covariates",
        )
        for name in dict.fromkeys(name for own in settings for name in own.covariates)
    )


def _of_survival(given: Any) -> Any:
    return given if isinstance(given, Mapping) else {"survival": given}


class MarkedScenario(Scenario):
    years: Occasions
    year_sd: Annotated[dict[Name, Spread], BeforeValidator(_of_survival)] = {}  # noqa: RUF012
    covariates: dict[Name, Annotated[tuple[Number, ...], BeforeValidator(listed)]] = {}  # noqa: RUF012
    slopes: dict[Name, dict[Name, Number]] = {}  # noqa: RUF012 - pydantic copies defaults
    band_loss: Probabilities = 0.0
    marking_effect: Probability = 1.0
    together: Annotated[int, BeforeValidator(whole(1, limits.SIMULATED_ANIMALS))] = 1

    @property
    def span(self) -> int:
        """The number of years in which anything is recorded."""
        return self.years

    @property
    def rate_years(self) -> Mapping[str, int]:
        """The rates that can vary between years, each with the years in which it is used."""
        return {"survival": self.span - 1}

    @property
    def slopes_hint(self) -> str:
        return " The slopes count too, in every year." if self.slopes else ""

    @cached_property
    def departures(self) -> Departures:
        shifts, spreads = np.zeros((CAPTURE + 1, self.span)), np.zeros(CAPTURE + 1)
        for rate, sd in self.year_sd.items():
            spreads[ROWS[rate]] = sd
        for rate, slopes in self.slopes.items():
            for name, slope in slopes.items():
                values = range(self.span) if name == TREND else self.covariates[name]
                shifts[ROWS[rate], : len(values)] += slope * np.array(values)
        band_loss = np.append(0, _carried_on(self.band_loss, self.span))
        covariates = {name: (*own, None)[: self.span] for name, own in self.covariates.items()}
        return Departures(
            shifts, spreads, band_loss, self.marking_effect, self.together, covariates
        )

    def check_departures(self) -> None:
        for name, values in self.covariates.items():
            self._check_covariate(name, values)
        for rate in self.year_sd:
            self._require_rate(("year_sd", rate), rate)
        for rate, slopes in self.slopes.items():
            self._require_rate(("slopes", rate), rate)
            for name in slopes.keys() - {TREND}:
                self._require_covariate(rate, name)
        if isinstance(self.band_loss, tuple) and not 0 < len(self.band_loss) <= self.span:
            raise BadKey(
                ("band_loss",),
                f"needs 1 to {self.span} values, by years since banding. The last holds from then on.",
            )
        with np.errstate(all="ignore"):
            shifts = self.departures.shifts
        for rate in self.slopes:
            if not (largest := np.abs(shifts[ROWS[rate]]).max()) <= LARGEST_SHIFT:
                raise BadKey(
                    ("slopes", rate),
                    f"moves the logit by {largest:.3g}, which makes the rate 0 or 1. A slope is for one "
                    "unit of its covariate, counted from 0: lower it, or centre the covariate.",
                )

    def _check_covariate(self, name: str, values: Sequence[float]) -> None:
        if FACTOR.fullmatch(name):
            raise BadKey(("covariates", name), "is a factor of model labels. Rename it.")
        if len(values) not in (self.span - 1, self.span):
            raise BadKey(
                ("covariates", name),
                f"has {counted(len(values), 'value')}, but needs {self.span}: one for each year.",
            )

    def _require_rate(self, path: KeyPath, rate: str) -> None:
        if rate not in self.rate_years:
            raise BadKey(
                path, "is not a rate of this scenario. " + suggestion(rate, self.rate_years)
            )

    def _require_covariate(self, rate: str, name: str) -> None:
        if name not in self.covariates:
            raise BadKey(
                ("slopes", rate, name),
                f"{quoted(name)} is not in covariates. Add it there. "
                + suggestion(name, [*self.covariates, TREND]),
            )
        if len(self.covariates[name]) < self.rate_years[rate]:
            raise BadKey(
                ("covariates", name), f"needs a value for the last year too, since {rate} uses it."
            )


def _carried_on(value: PerOccasion, length: int) -> Floats:
    given = spread_over(value, length)
    return np.append(given, np.full(length - len(given), given[-1]))
