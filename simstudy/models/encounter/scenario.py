"""What a trial of live recaptures, or of recaptures and recoveries, simulates."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, PlainSerializer, PlainValidator, model_validator

from simstudy.core import limits
from simstudy.core.covariates import Covariate
from simstudy.core.groups import Group
from simstudy.core.schema import (
    BadKey,
    Name,
    PerOccasion,
    Probabilities,
    Probability,
    Section,
    interval,
    not_negative,
    one_of,
    per_occasion,
    probability,
    require_length,
    spread_over,
    validate,
    whole,
)
from simstudy.core.surveys import Surveyed
from simstudy.models.common.departures import (
    GOOD_YEAR,
    MarkedScenario,
    Shift,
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
from simstudy.models.encounter.part import ALIKE, AS_F, AS_R, IN_AREA, Part
from simstudy.numerics.arrays import Floats

SHARED = ("years", "recovery_years", "intervals", "emigration", "recovered", "groups")


class Young(Section):
    """Birds marked in their first year. Once they are adults, they have effects from the adults' law."""

    banded: Counts
    survival: Probabilities
    fidelity: Probabilities | None = None
    recovery: Probabilities | None = None
    """In the scenario's own form: f or, if it gives reporting, r."""


class Subadult(Young):
    """The rates of all birds of one age past the first, however they were marked."""

    banded: Counts = 0


def _rate_or_law(given: Any) -> PerOccasion | Effects:
    if isinstance(given, Mapping | Effects):
        return validate(Effects, given)
    return per_occasion(probability).func(given)  # type: ignore[call-arg, no-any-return]


def _dumped(value: PerOccasion | Effects) -> Any:
    return value.model_dump(exclude_defaults=True) if isinstance(value, Effects) else value


class RecaptureScenario(MarkedScenario):
    intervals: Annotated[PerOccasion, per_occasion(interval)] = 1.0
    banded: Counts | None = None
    population: Annotated[int, BeforeValidator(whole(1, limits.SIMULATED_ANIMALS))] | None = None
    recruits: Counts = 0
    survival: Effects
    time_effect: Annotated[PerOccasion, per_occasion(not_negative)] = 1.0
    fidelity: Probabilities = 1.0
    emigration: Annotated[str, one_of("permanent", "random")] = "permanent"
    capture: Annotated[
        PerOccasion | Effects, PlainValidator(_rate_or_law), PlainSerializer(_dumped)
    ]
    transients: Probability = 0.0
    trap_response: Shift = 0.0
    loss: Probabilities = 0.0
    young: Young | None = None
    subadult: Annotated[tuple[Subadult, ...], BeforeValidator(by_age)] = ()
    groups: dict[Name, dict[Name, Any] | None] = {}  # noqa: RUF012 - pydantic copies defaults

    @property
    def recorded(self) -> int:
        """The number of periods in which recoveries are recorded."""
        return 0

    @property
    def periods(self) -> int:
        return max(self.years - 1, self.recorded)

    @property
    def span(self) -> int:
        """The number of occasions and later years."""
        return max(self.years, self.recorded)

    @property
    def rate_years(self) -> Mapping[str, int]:
        return {"survival": self.periods, "fidelity": self.years - 1, "capture": self.years}

    @property
    def hunting(self) -> Harvest | None:
        return None

    def recovery_rule(self) -> tuple[PerOccasion, int]:
        return 0.0, AS_F

    @cached_property
    def lengths(self) -> Floats:
        return self._padded(self.intervals, 1.0)

    @cached_property
    def unequal(self) -> tuple[float, ...] | None:
        return tuple(self.lengths.tolist()) if (self.lengths != 1).any() else None

    @cached_property
    def parts(self) -> list[Part]:
        if not self.groups:
            return self._own_parts("")
        return [
            part
            for name, own in group_scenarios(self, self.groups, SHARED)
            for part in own._own_parts(name)
        ]

    @cached_property
    def all_groups(self) -> tuple[Group, ...]:
        return tuple(part.group for part in self.parts)

    @cached_property
    def surveyed(self) -> Surveyed | None:
        return surveys_of(self.all_groups, [part.harvest for part in self.parts], self.recorded)

    @cached_property
    def all_covariates(self) -> tuple[Covariate, ...]:
        return covariates_of(self.all_groups, [part.departures for part in self.parts])

    def _padded(self, value: PerOccasion | None, filler: float = np.nan) -> Floats:
        """A value for each of `span`, of which those that a list does not reach are never used."""
        given = spread_over(np.nan if value is None else value, self.span)
        return np.append(given, np.full(self.span - len(given), filler))

    def _by_occasion(self, value: PerOccasion) -> Floats:
        """A list may leave out the first occasion, on which there is no marked bird to catch."""
        short = isinstance(value, tuple) and len(value) < self.years
        return self._padded((0.0, *value) if short and isinstance(value, tuple) else value, 0.0)

    def _own_parts(self, population: str) -> list[Part]:
        recovery, form = self.recovery_rule()
        capture, catchability = (
            (1.0, self.capture) if isinstance(self.capture, Effects) else (self.capture, ALIKE)
        )
        by_period = np.array(
            [
                *(self._padded(value) for value in (self.time_effect, recovery)),
                self._padded(self.fidelity, 1.0),
                self.lengths,
                *(self._by_occasion(value) for value in (capture, self.loss)),
            ]
        )
        if self.banded is None:
            entering = np.append(self.population or 0, spread_over(self.recruits, self.years - 1))
        else:
            entering = spread_over(self.banded, self.years)

        def early(ages: list[Young]) -> Floats:
            rates = [(own.survival, own.recovery, own.fidelity) for own in ages]
            return np.array([list(map(self._padded, own)) for own in rates or [(np.nan,) * 3]])

        return [
            Part(
                group,
                self.survival,
                (spread_over(ages[0].banded, self.years) if ages else entering).astype(np.int64),
                self.banded is None,
                by_period,
                early(ages),
                form,
                self.departures,
                catchability,
                self.transients,
                self.trap_response,
                self.hunting,
            )
            for group, ages in marked_ages(population, self.young, self.subadult)
        ]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.banded is None) == (self.population is None):
            raise BadKey(("banded",), "needs either banded, or population with recruits. Give one.")
        for key in ("young", "subadult") if self.population else ():
            if getattr(self, key):
                raise BadKey((key,), "goes with banded, not with population. Remove it.")
        if self.recruits and not self.population:
            raise BadKey(("recruits",), "goes with population, not with banded. Remove it.")
        either = [self.years] if self.population else [self.years - 1, self.years]
        lengths = {
            "banded": [self.years],
            "recruits": [self.years - 1],
            "capture": either,
            "loss": either,
            "fidelity": [self.years - 1],
            "time_effect": sorted({self.periods, self.span}),
            "intervals": sorted({self.span - 1, self.span}),
        }
        for key, allowed in lengths.items():
            require_length((key,), getattr(self, key), allowed, "year")
        for key, value in self.young or ():
            require_length(("young", key), value, [self.years], "year")
        check_subadults(self.subadult, self.years, self.span)
        self._check_recovery()
        self.check_departures()
        self._check_varying()
        require_survival(self.survival, self.time_effect)
        require_animals(("banded",), sum(int(part.entering.sum()) for part in self.parts))
        if any(part.capped_share(self.recorded) > 1 - ROUNDING for part in self.parts):
            raise BadKey(
                ("recovery",),
                "survival plus recovery exceeds 1 for every bird. Lower either or, if this is the "
                "share of dead birds that are reported (r), call it reporting." + self.slopes_hint,
            )
        return self

    def _check_varying(self) -> None:
        young = any(own and own.fidelity is not None for own in (self.young, *self.subadult))
        for key in ("year_sd", "slopes") if self.fidelity == 1 and not young else ():
            if "fidelity" in getattr(self, key):
                raise BadKey((key, "fidelity"), "cannot move a fidelity of 1. Give a lower one.")

    def _check_recovery(self) -> None:
        if self.young and self.young.recovery is not None:
            raise BadKey(("young", "recovery"), "goes with the joint model. Remove it.")
        if any(own.recovery is not None for own in self.subadult):
            raise BadKey(
                ("subadult",), "has a recovery, which goes with the joint model. Remove it."
            )

    def notes(self) -> list[str]:
        weights = [part.entering.sum() for part in self.parts]
        shares = [
            [part.capped_share(self.recorded, sds) for part in self.parts] for sds in (0, GOOD_YEAR)
        ]
        capping = capping_notes(*np.average(shares, axis=1, weights=weights))
        return capping + idle_subadults(self.subadult, self.all_groups)


class JointScenario(RecaptureScenario):
    recovery_years: Annotated[int, BeforeValidator(whole(1, limits.OCCASIONS))] | None = None
    recovery: Probabilities | None = None
    reporting: Probabilities | None = None
    recovered: Annotated[str, one_of("anywhere", "study-area")] = "anywhere"
    harvest: Harvest | None = None

    @property
    def hunting(self) -> Harvest | None:
        return self.harvest

    @property
    def recorded(self) -> int:
        return self.recovery_years or self.years - (self.recovered == "study-area")

    @property
    def rate_years(self) -> Mapping[str, int]:
        form = "reporting" if self.recovery is None else "recovery"
        return {**super().rate_years, form: self.recorded}

    def recovery_rule(self) -> tuple[PerOccasion, int]:
        if self.recovery is None:
            return self.reporting or 0.0, AS_R
        return self.recovery, IN_AREA if self.recovered == "study-area" else AS_F

    def _check_recovery(self) -> None:
        if (self.recovery is None) == (self.reporting is None):
            raise BadKey(("recovery",), "needs either recovery (f) or reporting (r). Give one.")
        if self.recorded < self.years - 1:
            raise BadKey(
                ("recovery_years",),
                f"must be at least {self.years - 1}, to reach the last occasion.",
            )
        local = self.recovered == "study-area"
        if local and (
            self.recovery is None or self.recorded != self.years - 1 or self.emigration == "random"
        ):
            raise BadKey(
                ("recovered",),
                "study-area needs recovery (f), permanent emigration, and recoveries that stop at "
                "the last occasion.",
            )
        for key in ("recovery", "reporting"):
            require_length((key,), getattr(self, key), [self.recorded], "recovery year")
        if self.harvest:
            self.harvest.check(self.recorded, self.recovery)
