"""Planning a removal study."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from simstudy.core.errors import InputError
from simstudy.core.estimates import OK
from simstudy.core.planning import Lever, Pilot, Plan, Planning, Settings, Worse
from simstudy.core.schema import listed, to_number, validate
from simstudy.models.common.worse import EXTRA_CV
from simstudy.models.removal.data import Removals
from simstudy.models.removal.estimators import ESTIMATORS
from simstudy.models.removal.scenario import Catchability, RemovalScenario


def arrange(settings: Settings, plan: Plan, _: Mapping[str, Any]) -> Settings:
    """A list of efforts is cut, or goes on with its last value. `effort` is its mean."""
    given = np.array([to_number(effort) for effort in listed(settings.get("effort", 1))])
    passes = int(plan.get("passes", to_number(settings.get("passes", len(given)))))
    effort = np.append(given, np.repeat(given[-1:], min(max(passes - len(given), 0), 1000)))[
        :passes
    ]
    if "effort" in plan and effort.sum() > 0:
        effort = effort * plan["effort"] / effort.mean()
    return {key: value for key, value in settings.items() if key != "passes"} | {
        "effort": effort.tolist()
    }


def given(settings: Settings) -> Plan:
    return {"passes": len(arrange(settings, {}, {})["effort"])}


def worse(settings: Settings, _: Pilot | None) -> Iterator[Worse]:
    half = max(int(to_number(settings["population"])) // 2, 1)
    yield Worse("Population half as large", settings | {"population": half})
    law = validate(Catchability, settings["catchability"])
    names = "Catchability 20% lower", f"Animals differ: catchability {EXTRA_CV:.0%} either way"
    if not law.groups or settings.get("link") == "logistic":
        yield from (Worse(name, None, "a gamma law or a logit is not scaled") for name in names)
        return
    groups, weights = np.array(law.groups), list(law.weights or [1] * len(law.groups))
    lower = {"groups": (0.8 * groups).tolist(), "weights": weights}
    yield Worse(names[0], settings | {"catchability": lower})
    split = {"groups": [*groups * (1 - EXTRA_CV), *groups * (1 + EXTRA_CV)], "weights": weights * 2}
    yield Worse(names[1], settings | {"catchability": split})


def pilot(data: Removals) -> Pilot:
    found, unit, effort = ESTIMATORS[0].fit(data), data.unit, data.effort.tolist()
    if found.status[0] != OK or unit is None:
        raise InputError(
            f"gives no sound estimate ({found.status[0]}), or has weights but no unit."
        )

    def settings(values: Sequence[float]) -> Settings:
        size, chance = values
        catchability = float(f"{chance / effort[0]:.3g}")
        return {"population": round(size / unit), "catchability": catchability, "effort": effort}

    return Pilot(found, (("population",), ("catchability",)), settings)


def ideal(scenario: RemovalScenario) -> tuple[Removals, float]:
    law, effort = scenario.catchability, scenario.efforts
    mean = float(np.average(law.groups, weights=law.weights)) if law.groups else np.nan
    chances = {
        "multiplicative": np.minimum(mean * effort, 1),
        "poisson": -np.expm1(-np.maximum(mean, 0) * effort),
        "logistic": (1 + np.tanh((mean + scenario.effort_slope * effort) / 2)) / 2,
    }[scenario.link]
    return Removals(
        scenario.population * chances * np.cumprod([1, *(1 - chances[:-1])]), effort
    ), 1.0


PLANNING = Planning(
    levers={
        "passes": Lever("passes", 2, 15),
        "effort": Lever("units of effort a pass", 1e-6, 1e6, 1, whole=False),
    },
    parameter="N",
    estimator=lambda settings: {"poisson": "mle-poisson", "logistic": "mle-logistic"}.get(
        settings.get("link", ""), "mle"
    ),
    arrange=arrange,
    given=given,
    quantities=lambda scenario, _: {
        "pass": len(scenario.efforts),
        "effort": float(scenario.efforts.sum()),
    },
    drivers={},
    worse=worse,
    pilot=pilot,
    ideal=ideal,
)
