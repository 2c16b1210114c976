"""How studies of marked animals are sized."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from simstudy.core import limits
from simstudy.core.errors import InputError
from simstudy.core.estimates import OK, Estimates
from simstudy.core.groups import Group
from simstudy.core.planning import Lever, Plan, Settings
from simstudy.core.schema import BadKey, listed, to_number, validate
from simstudy.models.common.effects import Effects
from simstudy.numerics.arrays import Integers

MARKED_LEVERS = {
    "banded": Lever("birds a year", 5, 100_000, 500),
    "young": Lever("young a year", 5, 100_000, 500),
    "years": Lever("years", 3, 25),
}
MARKED_DRIVERS = {
    **dict.fromkeys(("S", "Phi", "slope"), ("survival", "time_effect")),
    **dict.fromkeys(("f", "r", "h"), ("recovery", "reporting")),
    "p": ("capture",),
    "F": ("fidelity",),
}
NOT_BY_YEAR = ("survival", "groups", "young", "subadult", "band_loss")
EXTRA_CV = 0.3
LARGE_COHORT = 10**9  # at which rounding expected counts loses nothing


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

    adults = plan.get("banded", settings.get("banded"))
    settings = settings | {"banded": adults and cohorts(adults, "banded")}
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


def marked_quantities(
    cohorts: list[Any], years: int, design: Mapping[str, Any]
) -> dict[str, float]:
    """Only what is still to be done costs anything."""
    past = len((design.get("ongoing") or {}).get("banded", ()))
    return {"bird": float(sum(own[past:].sum() for own in cohorts)), "year": years - past}


def pilot_settings(
    found: Estimates, groups: Sequence[Group], keys: Mapping[str, str], marked: Integers
) -> Settings:
    """A scenario from constant rates, with the numbers marked, by [group, year], as `ongoing`."""
    young = np.array([group.young for group in groups])
    if young.all():
        raise InputError("has no adults. Give the rates in the scenario instead.")
    young_names = {"young", *(group.name for group in groups if group.young)}
    settings: Settings = {"years": marked.shape[1]}
    for parameter, value, status in zip(
        found.parameters, found.estimate, found.status, strict=True
    ):
        if np.isnan(value) or (status != OK and parameter.name != "F"):
            raise InputError(
                f"gives no sound estimate of {parameter.name} ({status}). Give the rates instead."
            )
        own = settings.setdefault("young", {}) if parameter.group in young_names else settings
        own[keys[parameter.name]] = float(f"{value:.3g}")
    cohorts = {
        "banded": marked[~young].sum(axis=0).tolist(),
        "young": marked[young].sum(axis=0).tolist(),
    }
    return settings | {"ongoing": cohorts}


def mean_survival(settings: Settings) -> float:
    return validate(Effects, settings.get("survival")).moment(1)


def worse_marked(settings: Settings) -> Iterator[tuple[str, Settings]]:
    yield "Survival 10% lower", scaled(settings, "time_effect", 0.9, default=1)
    for key in ("recovery", "reporting", "capture"):
        if key in settings:
            yield f"{key.capitalize()} 20% lower", scaled(settings, key, 0.8)
    law = validate(Effects, settings["survival"])
    mean, cv = law.moment(1), law.cv + EXTRA_CV
    if mean * (1 + cv) < 1 and cv < 1:
        groups = {"groups": [mean * (1 - cv), mean * (1 + cv)]}
        yield f"Birds differ: CV of survival {cv:.2g}", settings | {"survival": groups}


def scaled(settings: Settings, key: str, factor: float, default: float | None = None) -> Settings:
    """The scenario with a rate multiplied, also where a group or the young have their own."""

    def times(value: Any) -> Any:
        if isinstance(value, Mapping):  # a law
            law = validate(Effects, value)
            if law.beta is None:
                return {**value, "groups": times(law.groups)}
            mean = law.beta[0] / sum(law.beta) * factor
            return {**value, "beta": [mean * sum(law.beta), (1 - mean) * sum(law.beta)]}
        return (
            [times(each) for each in value]
            if isinstance(value, list | tuple)
            else to_number(value) * factor
        )

    changed = dict(settings)
    if (value := settings.get(key, default)) is not None:
        changed[key] = times(value)
    by_age = "survival" if key == "time_effect" else key
    if settings.get("young"):
        changed["young"] = scaled(settings["young"], by_age, factor)
    if settings.get("subadult"):
        changed["subadult"] = [scaled(own, by_age, factor) for own in listed(settings["subadult"])]
    if settings.get("groups"):
        changed["groups"] = {
            name: scaled(own or {}, key, factor) for name, own in settings["groups"].items()
        }
    return changed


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
