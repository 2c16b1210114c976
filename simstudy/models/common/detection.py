"""A change, a trend, a covariate's effect or a difference in survival, as a design's target."""

from collections.abc import Callable
from functools import partial
from statistics import NormalDist

import numpy as np

from simstudy.core.planning import Detection, Effect, Settings
from simstudy.core.schema import BadKey, listed, to_number, validate
from simstudy.models.common.effects import Effects
from simstudy.models.common.planning import age_factor

COVARIATE = "covariate"
GROUPS = ("first", "second")
GOLDEN = (5**0.5 - 1) / 2


def detection(form: str, usual: Callable[[Settings], str]) -> Detection:
    """`form` is a label with places for the terms of `survival`, and for the `classes` by year."""
    return Detection(_applied, partial(_estimator, form, usual), _contrast)


def _applied(settings: Settings, effect: Effect) -> Settings:
    try:
        mean = validate(Effects, settings.get("survival")).moment(1)
        (time_effect,) = map(to_number, listed(settings.get("time_effect", 1)))
        years = int(to_number(settings.get("years")))
        span = min(max(years, int(to_number(settings.get("recovery_years", 0)))), 1000)
        changed, survival = time_effect + effect.size / mean, mean * time_effect
        per_logit = 1 / (survival * (1 - survival)) if effect.kind == "trend" else 1.0
    except (ValueError, ZeroDivisionError):
        raise BadKey(
            (),
            f"needs years and survival, and no time_effect by year, for a target's {effect.kind}.",
        ) from None
    if effect.kind == "change":
        later = np.arange(1, span + 1) >= (effect.from_year or 0)
        return settings | {"time_effect": np.where(later, changed, time_effect).tolist()}
    if effect.kind == "difference":
        if settings.get("groups"):
            raise BadKey(
                ("groups",), "cannot go with a difference. Name the contrast in target's of."
            )
        return settings | {"groups": {GROUPS[0]: {}, GROUPS[1]: {"time_effect": changed}}}
    slopes, name = dict(settings.get("slopes") or {}), _term(effect)
    slopes["survival"] = {**slopes.get("survival", {}), name: effect.size * per_logit}
    if effect.kind == "trend":
        return settings | {"slopes": slopes}
    covariates = {COVARIATE: _weather(span), **(settings.get("covariates") or {})}
    return settings | {"slopes": slopes, "covariates": covariates}


def _weather(years: int) -> list[float]:
    """Normal scores in an order with no trend, whose mean is 0 and SD 1 over all years but the last."""
    turns = (0.5 + GOLDEN * np.arange(1, years)) % 1
    scores = np.array(
        [NormalDist().inv_cdf((rank + 0.5) / len(turns)) for rank in turns.argsort().argsort()]
    )
    return [*(scores / (scores.std() or 1)).round(3).tolist(), 0.0] if len(turns) else [0.0]


def _term(effect: Effect) -> str:
    return "T" if effect.kind == "trend" else COVARIATE


def _estimator(
    form: str, usual: Callable[[Settings], str], settings: Settings, effect: Effect
) -> str:
    """Where years differ at random, a slope is tested against their variation."""
    if effect.kind == "difference":
        return usual(settings | {"groups": dict.fromkeys(GROUPS)})
    if effect.kind == "change":
        return usual(settings)
    factors = [*filter(None, [age_factor(settings), "g" if settings.get("groups") else ""])]
    classes = "*".join([*factors, "t"])
    if settings.get("year_sd"):
        return f"random({form.format(survival=classes, classes=classes)}, {_term(effect)})"
    survival = "+".join(filter(None, ["*".join(factors), _term(effect)]))
    return form.format(survival=survival, classes=classes)


def _contrast(effect: Effect, parameter: str, estimator: str) -> tuple[str, str]:
    if effect.kind == "change":
        year = effect.from_year or 0
        return f"mean({parameter}[{year}..])", f"mean({parameter}[1..{year - 1}])"
    if effect.kind == "difference":
        return f"mean({parameter}[{GROUPS[1]}])", f"mean({parameter}[{GROUPS[0]}])"
    return f"{'slope' if estimator.startswith('random') else parameter}:{_term(effect)}", "0"
