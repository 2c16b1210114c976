"""Which of a fit's estimators its report leads with."""

from collections.abc import Sequence

import pandas as pd

from simstudy.core.contracts import Composite
from simstudy.fitting.result import ARBITRARY, Fit


def shown_estimators(fit: Fit) -> list[str]:
    """All that were asked for. At a first look they are the recommended ones, or the average, or else the
    best model."""
    if recommended := [own.recommended for own in fit._blocks if own.recommended]:
        return list(dict.fromkeys(recommended))
    if len(fit.models) and not fit._request.estimators:
        return list(composites(fit)) or [fit.models["estimator"].iloc[0]]
    return list(fit.estimates["estimator"].unique())


def leading_estimator(fit: Fit) -> str | None:
    """The one to quote: of ranked models the best, and otherwise the first that gave an estimate."""
    estimating = set(fit.estimates["estimator"][fit.estimates["estimate"].notna()])
    shown, ranked = (
        [name for name in shown_estimators(fit) if name in estimating],
        fit.models["estimator"],
    )
    if shown and set(shown) <= set(ranked):
        return str(ranked[ranked.isin(shown)].iloc[0])
    return next(iter(shown), None)


def shown_rows(fit: Fit, estimators: Sequence[str]) -> pd.DataFrame:
    """These estimators' estimates for people, so without a value that is arbitrary."""
    rows = fit.estimates[fit.estimates["estimator"].isin(estimators)]
    return rows.assign(estimate=rows["estimate"].mask(rows["status"].isin(ARBITRARY)))


def detailed_estimators(fit: Fit) -> list[str]:
    """Those whose coefficients are shown. An average has none, so its best model that has stands in."""
    shown, own = shown_estimators(fit), set(fit.coefficients["estimator"])
    if fit._request.estimators or not composites(fit):
        return shown
    return [part.name for part in composites(fit)[shown[0]].parts if part.name in own][:1]


def composites(fit: Fit) -> dict[str, Composite]:
    fitted, _ = next(iter(fit._places.values()))
    return {
        m.estimator.name: m.estimator.composite for m in fitted.methods if m.estimator.composite
    }
