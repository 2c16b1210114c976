"""How studies of marked animals are sized."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simstudy.core import limits
from simstudy.core.groups import Group
from simstudy.core.planning import Lever, Plan, Settings
from simstudy.core.schema import BadKey, listed, to_number
from simstudy.numerics.arrays import Integers

YOUNG_PER_ADULT = (0.125, 0.25, 0.35, 0.5, 0.7, 1, 1.4, 2, 2.8, 4, 8)
MARKED_LEVERS = {
    "banded": Lever("birds a year", 5, 100_000, 500),
    "young": Lever("young a year", 5, 100_000, 500, splits=YOUNG_PER_ADULT, relative=True),
    "years": Lever("years", 3, 25),
}
CAPTURE = Lever("capture probability", 0.02, 0.95, 0.4, False, tuple(n / 10 for n in range(1, 10)))
MARKED_DRIVERS = {
    **dict.fromkeys(("S", "Phi", "slope"), ("survival", "time_effect")),
    **dict.fromkeys(("f", "r", "h"), ("recovery", "reporting")),
    "p": ("capture",),
    "F": ("fidelity",),
}
NOT_BY_YEAR = ("survival", "groups", "young", "subadult", "band_loss")


def arrange_marked(settings: Settings, plan: Plan, design: Mapping[str, Any]) -> Settings:
    if "years" in plan:
        settings = _with_years(settings, int(plan["years"]))
    years, ongoing = int(to_number(settings.get("years", 0))), design.get("ongoing") or {}
    if not 0 < years <= limits.OCCASIONS:
        return settings  # the scenario's own check says what is wrong

    def cohorts(each: Any, key: str) -> Any:
        earlier = list(ongoing.get(key) or [0] * len(ongoing.get("banded", ())))
        if len(earlier) >= years:
            raise BadKey(("years",), f"must be more than the {len(earlier)} years already banded.")
        return (
            [*earlier, *[each] * (years - len(earlier))] if earlier and np.ndim(each) == 0 else each
        )

    if "capture" in plan:
        settings = settings | {"capture": plan["capture"]}
    adults = plan.get("banded", settings.get("banded"))
    settings = settings | {"banded": None if adults is None else cohorts(adults, "banded")}
    if isinstance(settings.get("young"), Mapping):
        young = plan.get("young", settings["young"].get("banded"))
        if young is None and adults is not None and np.ndim(adults) == 0:
            young = round(to_number(adults) * design["young_per_adult"])
        settings["young"] = {**settings["young"], "banded": cohorts(young, "young")}
    elif "young" in plan:
        raise BadKey(("young",), "is missing. Give the young birds' first-year rates.")
    return settings


def age_factor(settings: Settings) -> str:
    """The factor of a label that tells the scenario's ages apart, if it has any."""
    if settings.get("subadult"):
        return f"age{len(listed(settings['subadult'])) + 2}"
    return "y" if settings.get("young") else ""


def marked_given(settings: Settings) -> Plan:
    given = {key: settings.get(key) for key in ("banded", "years")}
    return {key: int(to_number(own)) for key, own in given.items() if np.isscalar(own) and own}


def marked_quantities(
    cohorts: Mapping[Group, Integers], years: int, design: Mapping[str, Any]
) -> dict[str, float]:
    """Only what is still to be done costs anything. A young bird also counts as a bird."""
    past = _past(design)
    birds = {group: float(own[past:].sum()) for group, own in cohorts.items()}
    young = [own for group, own in birds.items() if group.young]
    return {"bird": sum(birds.values()), "year": years - past} | (
        {"young": sum(young)} if young else {}
    )


def marked_classes(cohorts: Mapping[Group, Integers], design: Mapping[str, Any]) -> dict[str, int]:
    return {group.name or "": round(own[_past(design) :].mean()) for group, own in cohorts.items()}


def _past(design: Mapping[str, Any]) -> int:
    return len((design.get("ongoing") or {}).get("banded", ()))


def _with_years(settings: Settings, years: int) -> Settings:
    """Per-year lists are cut, or go on with their last value. Years of recovery alone are kept."""
    lists = [key for key, value in settings.items() if isinstance(value, list | tuple)]
    if "years" not in settings and (
        set(lists) - {"band_loss", "subadult"} or settings.keys() & {"recovery_years", "covariates"}
    ):
        raise BadKey(
            ("years",), "is missing. Give the years that the scenario's other values are for."
        )
    more = years - int(to_number(settings.get("years", years)))

    later = int(to_number(settings.get("recovery_years", years - more))) + more - years

    def resized(block: Mapping[str, Any], nested: bool = False) -> Settings:
        changed = dict(block)
        for key, value in block.items():
            if isinstance(value, list | tuple) and value and (nested or key not in NOT_BY_YEAR):
                changed[key] = [*value, *[value[-1]] * more][: len(value) + more]
        if isinstance(block.get("band_loss"), list | tuple):
            changed["band_loss"] = block["band_loss"][: years + later]
        for key in ("young", "covariates", "harvest"):
            if isinstance(block.get(key), Mapping):
                changed[key] = resized(block[key], nested=True)
        if ages := [own for own in listed(block.get("subadult")) if isinstance(own, Mapping)]:
            changed["subadult"] = [resized(own, nested=True) for own in ages]
        if isinstance(block.get("groups"), Mapping):
            changed["groups"] = {name: resized(own or {}) for name, own in block["groups"].items()}
        return changed

    longer = resized(settings) | {"years": years}
    if "recovery_years" in settings:
        longer["recovery_years"] = years + later
    return longer
