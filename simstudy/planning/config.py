"""A design's config: what is known, what may be chosen, and what is wanted."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from simstudy.core import limits
from simstudy.core.planning import Effect
from simstudy.core.schema import (
    BadKey,
    Name,
    Names,
    NotNegative,
    Number,
    Positive,
    Probability,
    Section,
    Text,
    listed,
    number,
    one_of,
    to_number,
    whole,
)
from simstudy.study.keys import check_resamples, check_seed

METRICS = ("cv", "rmse", "ci_width", "power")
EFFECTS = {
    "change": -0.1,
    "trend": -0.01,
    "slope": -0.2,
    "difference": -0.1,
}  # with a size to start from
LONG_RUN, THESE_YEARS = "long-run", "these-years"
USUAL_POWER = 0.8
ONE_METRIC = f"needs just one of {', '.join(METRICS)}, such as cv: 0.05."

Change = Annotated[float, BeforeValidator(number(-1, 1, "a change from -1 to 1"))]
Cohorts = Annotated[
    tuple[Annotated[int, BeforeValidator(whole(0, limits.SIMULATED_ANIMALS))], ...],
    BeforeValidator(listed),
]


class Target(Section):
    parameter: Name | None = None
    of: Name | tuple[Number, ...] | None = None
    group: Name | None = None
    cv: Positive | None = None
    rmse: Positive | None = None
    ci_width: Positive | None = None
    power: (
        Annotated[float, BeforeValidator(number(0.1, 0.995, "a power from 0.1 to 0.995"))] | None
    ) = None
    alpha: Annotated[float, BeforeValidator(number(1e-4, 0.3, "a level from 0.0001 to 0.3"))] = 0.05
    measure: Annotated[str, one_of(*METRICS)] | None = None
    """The metric, where it has no level."""
    scope: Annotated[str, one_of(LONG_RUN, THESE_YEARS)] | None = None
    sides: Annotated[int, BeforeValidator(whole(1, 2))] = 1
    detect: Annotated[str, one_of(*EFFECTS)] | None = None
    """The kind of effect, where it has no size."""
    change: Change | None = None
    trend: Change | None = None
    slope: Annotated[float, BeforeValidator(number(-5, 5, "a slope from -5 to 5"))] | None = None
    difference: Change | None = None
    from_year: Annotated[int, BeforeValidator(whole(2, limits.OCCASIONS))] | None = None

    @classmethod
    def expand(cls, given: Any) -> Any:
        given = {"measure": given} if isinstance(given, str) else given
        of = given.get("of") if isinstance(given, Mapping) else None
        if isinstance(of, Mapping) and list(of) == ["contrast"]:
            of, given = of["contrast"], {**given, "of": of["contrast"]}
        try:
            weights = [to_number(weight) for weight in of] if isinstance(of, list | tuple) else [1]
        except ValueError as error:
            raise BadKey(("of",), str(error)) from None
        if isinstance(of, Mapping) or not any(weights):
            raise BadKey(("of",), "must be mean, each, a year, or a contrast such as S[2] > S[1].")
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len({*self._given(METRICS), *filter(None, [self.measure])}) > 1:
            raise ValueError(ONE_METRIC)
        if len(kinds := self._kinds) > 1:
            raise ValueError(f"can have only one of {', '.join(EFFECTS)}. Remove the others.")
        if "change" in kinds and self.from_year is None:
            raise ValueError("needs change and from_year together. Give both.")
        for name in self._given(EFFECTS):
            if getattr(self, name) == 0:
                raise BadKey((name,), "is 0, which leaves nothing to detect. Give its size.")
        if self.scope and self.metric not in ("cv", "rmse"):
            raise BadKey(("scope",), "goes with cv or rmse. Remove it.")
        if self.sides == 2 and not kinds:
            raise BadKey(("sides",), "goes with an effect. In a contrast, write = for two sides.")
        return self

    def _given(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if getattr(self, name) is not None]

    @property
    def _kinds(self) -> set[str]:
        implied = [self.detect, "change" if self.from_year else None]
        return {*self._given(EFFECTS), *filter(None, implied)}

    @property
    def metric(self) -> str:
        tested = self._kinds or (isinstance(self.of, str) and set(self.of) & set("<>="))
        return next(iter(self._given(METRICS)), self.measure or ("power" if tested else "cv"))

    @property
    def level(self) -> float | None:
        level: float | None = getattr(self, self.metric)
        return level

    @property
    def aim(self) -> float:
        """The level or, if there is none, one against which plans can be compared."""
        return self.level or (USUAL_POWER if self.metric == "power" else 1.0)

    @property
    def effect(self) -> Effect | None:
        for kind in self._kinds:
            return Effect(kind, getattr(self, kind) or EFFECTS[kind], self.from_year)
        return None

    @property
    def sized(self) -> bool:
        """Whether any effect has its size."""
        return not self._kinds or bool(self._given(EFFECTS))

    @property
    def long_run(self) -> bool:
        """Whether errors are from the mean over all possible years, and not from these years' own."""
        return self.scope == LONG_RUN if self.scope else self.metric == "cv"


class Ongoing(Section):
    """The cohorts that are already banded."""

    banded: Cohorts
    young: Cohorts = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.young and len(self.young) != len(self.banded):
            raise BadKey(("young",), f"needs {len(self.banded)} values, as banded has.")
        return self


class DesignConfig(Section):
    model: Name
    title: Text | None = None
    scenario: dict[Name, Any] = {}  # noqa: RUF012 - pydantic copies defaults
    pilot: dict[Name, Any] | None = None
    estimator: Name | None = None
    vary: Names = ()
    range: dict[Name, tuple[Positive, ...]] = {}  # noqa: RUF012
    target: Target = Field(default_factory=Target)
    assurance: (
        Annotated[float, BeforeValidator(number(0.05, 0.99, "a chance from 0.05 to 0.99"))] | None
    ) = None
    no_change: dict[Name, Any] | None = None
    ongoing: Ongoing | None = None
    young_per_adult: NotNegative = 1.0
    cost: dict[Name, NotNegative] = {}  # noqa: RUF012
    budget: Positive | None = None
    failures: Probability = 0.05
    replicates: Annotated[int, BeforeValidator(whole(100, 1_000_000))] | None = None
    """The most for one plan. By default there are as many as the answer's precision needs."""
    bootstrap: Annotated[int, BeforeValidator(check_resamples)] | None = None
    seed: Annotated[int, BeforeValidator(check_seed)] = 1

    @classmethod
    def expand(cls, given: Any) -> Any:
        if (
            isinstance(given, Mapping)
            and given.get("pilot") is not None
            and not isinstance(given["pilot"], Mapping)
        ):
            return {**given, "pilot": {"file": given["pilot"]}}
        return given
