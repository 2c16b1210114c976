"""Scenarios of marked animals that are less favourable than a design assumes."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from simstudy.core.planning import Pilot, Settings, Worse
from simstudy.core.schema import listed, to_number, validate
from simstudy.models.common.effects import Effects

EXTRA_CV, EXTRA_LOSS, EXTRA_SD = 0.3, 0.03, 0.2


def worse_marked(settings: Settings, pilot: Pilot | None) -> Iterator[Worse]:
    yield Worse("Survival 10% lower", scaled(settings, "time_effect", 0.9, default=1))
    for key in ("recovery", "reporting", "capture"):
        if key in settings:
            yield Worse(f"{key.capitalize()} 20% lower", scaled(settings, key, 0.8))
    yield from _birds_differ(settings)
    losses = [min(to_number(own) + EXTRA_LOSS, 1) for own in listed(settings.get("band_loss", 0))]
    more = "more " if settings.get("band_loss") else ""
    yield Worse(f"{EXTRA_LOSS:.0%} {more}bands lost a year", settings | {"band_loss": losses})
    given = settings.get("year_sd") or {}
    spreads = dict(given) if isinstance(given, Mapping) else {"survival": given}
    seen = pilot.year_sd[0] if pilot and pilot.year_sd else 0.0
    sd = min(round(max(math.hypot(to_number(spreads.get("survival", 0)), EXTRA_SD), seen), 2), 3)
    spreads["survival"] = sd
    yield Worse(f"Years differ: SD of logit survival {sd:g}", settings | {"year_sd": spreads})


def _birds_differ(settings: Settings) -> Iterator[Worse]:
    """Two kinds in equal numbers. Where survival is too high for the usual CV, a smaller one follows."""
    law = validate(Effects, settings["survival"])
    mean, cv = law.moment(1), law.cv + EXTRA_CV
    most = min((1 - mean) / mean, 1) if mean else 0.0
    if cv >= most:
        obstacle = f"two equal kinds cannot differ so much at a mean survival of {mean:.2g}"
        yield Worse(f"Birds differ: CV of survival {cv:.2g}", None, obstacle)
        cv = round(most / 2, 2)
    if cv > law.cv:
        groups = {"groups": [mean * (1 - cv), mean * (1 + cv)]}
        yield Worse(f"Birds differ: CV of survival {cv:.2g}", settings | {"survival": groups})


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
