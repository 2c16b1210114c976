"""Which of a fit's estimators its report leads with."""

from simstudy.core.contracts import Composite
from simstudy.fitting.result import Fit


def shown_estimators(fit: Fit) -> list[str]:
    """All that were asked for or, at a first look, the average if there is one and else the best model."""
    if len(fit.models) and not fit._request.estimators:
        return list(composites(fit)) or [fit.models["estimator"].iloc[0]]
    return list(fit.estimates["estimator"].unique())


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
