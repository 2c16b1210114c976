"""What the scenarios of marked animals share: groups, ages, and the checks on survival."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any

import numpy as np

from simstudy.core import limits
from simstudy.core.groups import OLDEST_SUBADULT, Group, age_word
from simstudy.core.schema import (
    BadKey,
    KeyPath,
    PerOccasion,
    Schema,
    listed,
    per_occasion,
    require_length,
    validate,
    whole,
)
from simstudy.models.common.effects import Effects

ROUNDING = 1e-12  # 0.93 + 0.07 does not exceed 1

Counts = Annotated[PerOccasion, per_occasion(whole(0, limits.SIMULATED_ANIMALS))]


def group_scenarios(
    scenario: Schema, groups: Mapping[str, Mapping[str, Any] | None], shared: Sequence[str]
) -> Iterator[tuple[str, Schema]]:
    """Each group's own scenario: the whole one, with the group's settings in place."""
    if not 2 <= len(groups) <= limits.GROUPS // 2:
        raise BadKey(
            ("groups",), f"needs 2 to {limits.GROUPS // 2} groups, each with its settings."
        )
    settings = {key: getattr(scenario, key) for key in type(scenario).model_fields}
    for name, own in groups.items():
        for key in set(own or ()) & set(shared):
            raise BadKey(
                ("groups", name, key), "is the same for all groups. Move it to the scenario."
            )
        try:
            yield name, validate(type(scenario), {**settings, "groups": {}, **(own or {})})
        except BadKey as fault:
            raise BadKey(("groups", name, *fault.path), str(fault)) from None


def by_age(given: Any) -> Any:
    """The settings of subadults: for one age, or a list by age from 1."""
    ages = [] if given is None else listed(given)
    if len(ages) > OLDEST_SUBADULT:
        raise ValueError(f"has {len(ages)} ages, over the limit of {OLDEST_SUBADULT}. Join some.")
    return ages


def marked_ages(population: str, young: Any, subadults: Sequence[Any]) -> list[tuple[Group, Any]]:
    """The population's adults and its other ages that are marked. Each of those comes with its own
    settings and then those of each later age before adulthood, and the adults with none."""
    ages = [(0, [young, *subadults])] if young else []
    ages += [
        (at, [*subadults[at - 1 :]]) for at, own in enumerate(subadults, 1) if np.any(own.banded)
    ]
    if not ages:
        return [(Group(population or None, population), [])]

    def group(age: int | None) -> Group:
        name = f"{population} {age_word(age)}".strip()
        return (
            Group(name, name, False, age, population) if age else Group(name, population, age == 0)
        )

    return [(group(None), []), *((group(age), own) for age, own in ages)]


def check_subadults(subadults: Sequence[Any], years: int, span: int) -> None:
    for at, own in enumerate(subadults):
        for key, value in own:
            path: KeyPath = ("subadult", at, key) if len(subadults) > 1 else ("subadult", key)
            require_length(path, value, [years if key == "banded" else span], "year")


def require_animals(path: KeyPath, animals: int) -> None:
    if not 0 < animals <= limits.SIMULATED_ANIMALS:
        raise BadKey(
            path,
            f"comes to {animals:,} birds. A data set needs at least 1, and the limit is "
            f"{limits.SIMULATED_ANIMALS:,}.",
        )


def require_survival(law: Effects, time_effect: PerOccasion) -> None:
    highest = law.bounds[1] * np.max(time_effect)
    if highest > 1 + ROUNDING:
        raise BadKey(
            ("time_effect",),
            f"gives some birds a survival probability of {highest:g}, over 1. Lower it.",
        )


def capping_notes(share: float, share_in_good_years: float) -> list[str]:
    if share_in_good_years and not share:
        return [
            "With year_sd, survival plus recovery will exceed 1 in some years. A bird's chance of "
            "recovery is then cut to 1 - survival."
        ]
    percent = f"{share:.1%}" if share >= 0.001 else "under 0.1%"
    note = (
        f"Survival plus recovery exceeds 1 for {percent} of birds. In such a year a bird's chance "
        "of recovery is cut to 1 - survival."
    )
    return [note] if share else []


def idle_subadults(subadults: Sequence[Any], groups: Sequence[Group]) -> list[str]:
    if subadults and all(group.age is None for group in groups):
        return ["subadult has no effect: no bird is of that age. Give it banded, or add young."]
    return []
