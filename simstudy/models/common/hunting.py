"""A scenario's reporting rate and harvest, which are estimated outside the marking study."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import model_validator

from simstudy.core.groups import Group
from simstudy.core.schema import (
    BadKey,
    PerOccasion,
    Section,
    not_negative,
    number,
    per_occasion,
    require_length,
    spread_over,
)
from simstudy.core.surveys import Surveyed, Value, surveyed

Rates = Annotated[PerOccasion, per_occasion(number(1e-6, 1, "a rate over 0, and up to 1"))]
Totals = Annotated[PerOccasion, per_occasion(number(1e-6, 1e12, "a number of birds over 0"))]
Errors = Annotated[PerOccasion, per_occasion(not_negative)]


class Harvest(Section):
    reporting: Rates
    """The share of shot birds whose bands are reported."""
    reporting_se: Errors = 0.0
    total: Totals | None = None
    """The birds shot each year, banded or not, of each group that is marked."""
    total_se: Errors = 0.0

    @classmethod
    def expand(cls, given: Any) -> Any:
        return given if isinstance(given, dict | cls) else {"reporting": given}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.total is None and self.total_se:
            raise BadKey(
                ("total",), "is missing, and total_se needs it. Give the birds shot a year."
            )
        return self

    def check(self, span: int, recovery: PerOccasion | None) -> None:
        for key, value in self:
            require_length(("harvest", key), value, [span], "recovery year")
        if (
            recovery is not None
            and (spread_over(recovery, span) > spread_over(self.reporting, span)).any()
        ):
            raise BadKey(
                ("harvest", "reporting"),
                "is under the recovery rate, which would make the harvest rate over 1. Raise it.",
            )


def surveys_of(
    groups: tuple[Group, ...], settings: Sequence[Harvest | None], span: int
) -> Surveyed | None:
    def values(estimate: PerOccasion | None, se: PerOccasion) -> list[Value | None]:
        if estimate is None:
            return [None] * span
        return list(
            map(Value, spread_over(estimate, span).tolist(), spread_over(se, span).tolist())
        )

    if not any(settings):
        return None
    rates = [
        values(own.reporting, own.reporting_se) if own else values(None, 0) for own in settings
    ]
    totals = [values(own.total, own.total_se) if own else values(None, 0) for own in settings]
    return surveyed(groups, rates, totals, list(range(len(groups))))
