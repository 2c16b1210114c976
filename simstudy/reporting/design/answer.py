"""A design for programs: what `--format json` prints."""

import math
from dataclasses import replace
from typing import Any

from simstudy.core.planning import Pilot
from simstudy.planning.advice import Advice
from simstudy.planning.options import Option
from simstudy.planning.outcome import Outcome
from simstudy.planning.variants import Variant
from simstudy.reporting.design.methods import methods_paragraph

MEASURES = {
    "achieved": "value",
    "mcse": "mcse",
    "bias": "bias",
    "coverage": "coverage",
    "failed": "failed",
}


def answer(advice: Advice) -> dict[str, Any]:
    brief, outcome, choice = advice.brief, advice.outcome, advice.choice

    def measured(run: Outcome | None) -> dict[str, Any]:
        plan = run.plan if run else outcome.plan
        measures = {key: _plain(run and getattr(run, name)) for key, name in MEASURES.items()}
        return measures | {
            "plan": dict(plan),
            "cost": brief.cost(plan),
            "replicates": run.replicates if run else 0,
        }

    def variant(key: str, own: Variant) -> dict[str, Any]:
        return {
            key: own.name,
            "value": own.need and own.need.value,
            **measured(own.outcome and replace(own.outcome, plan=outcome.plan)),
            "size": _plain(own.size.value) if own.size else None,
            "misleads": own.misleads,
            "obstacle": own.obstacle or None,
        }

    def option(own: Option) -> dict[str, Any]:
        return {"value": own.need.value, "value_mcse": own.need.error, **measured(own.need.outcome)}

    uneven = brief.given and brief.classes(outcome.plan) and "banded" not in brief.given
    return {
        "reachable": advice.reachable,
        "value": None if uneven else choice.best.need.value,
        "value_mcse": choice.best.need.error,
        **measured(outcome),
        "classes": {name or "all": birds for name, birds in brief.classes(outcome.plan).items()},
        "group": outcome.key[2],
        "analytic": advice.analytic,
        "floor": _plain(advice.floor),
        "between_years": outcome.between_years or None,
        "size": advice.size and _plain(advice.size.value),
        "size_mcse": advice.size and _plain(advice.size.mcse),
        "detectable": advice.detectable,
        "assurance": advice.chance,
        "pilot": brief.pilot and _pilot(brief.pilot),
        "vary": brief.lever if brief.given is None else "none",
        "estimator": brief.estimator.name,
        "metric": brief.target.metric,
        "target": brief.target.level,
        "within_budget": advice.affordable and measured(advice.affordable.best.need.outcome),
        "ties": list(map(option, choice.ties)),
        "durations": list(map(option, choice.durations if choice.durations[1:] else ())),
        "splits": list(map(option, choice.splits)),
        "sensitivity": [variant("scenario", own) for own in advice.worse],
        "alternatives": [variant("estimator", own) for own in advice.others],
        "curve": list(map(measured, advice.curve)),
        "methods": methods_paragraph(advice),
    }


def _pilot(pilot: Pilot) -> list[dict[str, Any]]:
    found = pilot.found
    rows = [
        (".".join(key), *own)
        for key, *own in zip(pilot.keys, found.estimate, found.se, strict=True)
    ]
    rows += [("year_sd", pilot.year_sd[0], math.nan)] if pilot.year_sd else []
    return [
        {"setting": key, "estimate": _plain(value), "se": _plain(se)} for key, value, se in rows
    ]


def _plain(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
