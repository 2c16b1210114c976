"""The chosen plan as a study, which `run` simulates bird by bird and with other random numbers."""

from typing import Any

import yaml

from simstudy.planning.advice import Advice
from simstudy.planning.brief import Brief

REPLICATES = 5000
MEASURES = {
    "cv": "its sd over its truth",
    "rmse": "its rmse",
    "ci_width": "its ci_width",
    "power": "the rejection rate of its z test",
}


def study_config(advice: Advice) -> str:
    brief, plan = advice.brief, advice.outcome.plan

    def settings(own: Brief) -> Any:
        return _as_typed(own.scenario(plan).model_dump(mode="json", exclude_defaults=True))

    config: dict[str, Any] = {
        "title": f"{brief.config.title or 'Study design'}: a check",
        "model": brief.model.name,
        "replicates": REPLICATES,
        "bootstrap": brief.resamples,
        "seed": brief.config.seed,
        "estimators": [brief.estimator.name],
        "derived": [brief.quantity.text] if brief.quantity else [],
        "trials": {"plan": settings(brief)},
    }
    if brief.target.metric == "power":
        config["alpha"] = brief.target.alpha
        config["trials"]["no change"] = settings(brief.unchanged())
    measure = MEASURES[brief.target.metric]
    if brief.settings.get("year_sd") and brief.target.long_run != (brief.target.metric == "cv"):
        measure = "its rmse over its truth" if brief.target.metric == "cv" else "its sd"
    what = " ".join((brief.quantity.text if brief.quantity else brief.parameter).split())
    head = (
        f"# Check the design with: simstudy run study.yaml\n# The target is of {what}: {measure}.\n"
    )
    return head + yaml.safe_dump(
        config, sort_keys=False, default_flow_style=None, allow_unicode=True
    )


def _as_typed(value: Any) -> Any:
    """With whole numbers as such, and a law of one value as that value."""
    if isinstance(value, dict):
        if (
            list(value) == ["groups"]
            and isinstance(value["groups"], list)
            and len(value["groups"]) == 1
        ):
            return value["groups"][0]
        return {key: _as_typed(own) for key, own in value.items()}
    if isinstance(value, list):
        return list(map(_as_typed, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value
