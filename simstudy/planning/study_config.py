"""The chosen plan as a study, which `run` simulates bird by bird and with other random numbers."""

from typing import Any

import yaml

from simstudy.planning.advice import Advice
from simstudy.planning.brief import Brief

REPLICATES = 5000
MEASURES = {
    "cv": "its SD over its truth",
    "rmse": "its RMSE",
    "ci_width": "its CI width",
    "power": "the rejection rate of its z test",
}


def study_config(advice: Advice, claim: str = "") -> str:
    """`claim` says what the design found."""
    brief, plan = advice.brief, advice.outcome.plan

    def settings(own: Brief) -> Any:
        return _as_typed(own.scenario(plan).model_dump(mode="json", exclude_defaults=True))

    config: dict[str, Any] = {
        "title": f"{brief.config.title or 'Study design'}: a check",
        "description": f"{claim} {_how_to_read(brief)}".strip(),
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
    return "# Check the design with: simstudy run study.yaml\n" + yaml.safe_dump(
        config, sort_keys=False, default_flow_style=None, allow_unicode=True
    )


def _how_to_read(brief: Brief) -> str:
    metric, varying = brief.target.metric, brief.settings.get("year_sd")
    measure = MEASURES[metric]
    if varying and metric in ("cv", "rmse") and brief.target.long_run != (metric == "cv"):
        measure = "its RMSE over its truth" if metric == "cv" else "its SD"
    what = " ".join((brief.quantity.text if brief.quantity else brief.parameter).split())
    said = f"Below, look at {what}, and take {measure}."
    if varying and brief.target.long_run:
        said += (
            " Coverage here is of each study's own years, and the design's is of the long-run rate."
        )
    return said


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
