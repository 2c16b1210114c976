"""The depletion plot."""

from collections.abc import Mapping

import numpy as np

from simstudy.core.charts import Chart, Series
from simstudy.core.estimates import Estimates
from simstudy.models.removal.data import Removals
from simstudy.models.removal.estimators.world import values_of

POINTS = (
    "Points that fall steeply and then level off suggest that the easier animals were caught first."
)
LINES = (
    "An estimator's mark on the axis is its N, where nothing would be left to catch, and the bar under it "
    "the 95% interval; an arrow means that it goes on. Its line, if it has one, is what it expects."
)


def depletion(data: Removals, found: Mapping[str, Estimates]) -> Chart:
    before, rate = np.cumsum(data.catch) - data.catch, data.catch / data.effort
    series = [Series("Passes", before.tolist(), rate.tolist(), joined=False)]
    for name, own in found.items():
        values = values_of(own)
        if np.isfinite(values.get("N", np.nan)):
            at = [each.name for each in own.parameters].index("N")
            x, y = zip(*_expected(data, values), (values["N"], 0.0), strict=True)
            series.append(Series(name, x, y, interval=(own.lower[at], own.upper[at])))
    caption = f"{LINES} {POINTS}" if series[1:] else POINTS
    y_label = "Catch" if (data.effort == 1).all() else "Catch per unit effort"
    return Chart("Depletion", caption, "Catch before the pass", y_label, series)


def _expected(data: Removals, values: Mapping[str, float]) -> list[tuple[float, float]]:
    """The line's corners before its end. It is for the first pass's effort, where the link is curved."""
    size, first = values["N"], data.catch[0]
    share = values["p"] / data.effort[0] if "p" in values else values.get("q", np.nan)
    corners = [(0.0, size * share)]
    if "p_later" in values:
        corners.append((first, (size - first) * values["p_later"] / data.effort[1]))
    return [corner for corner in corners if np.isfinite(corner[1])]
