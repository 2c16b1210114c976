"""What the figures of a study's measures share: their names, ranges, guides and legend."""

from typing import Any

import numpy as np
from matplotlib.ticker import PercentFormatter

from simstudy.core.estimates import NORMAL_QUANTILE
from simstudy.numerics.arrays import Floats
from simstudy.reporting.figures.style import GREY, bars, series_style, shortened

TITLES = {
    "bias": "Bias",
    "absolute_bias": "|Bias|",
    "rmse": "RMSE",
    "coverage": "Coverage",
    "rejection": "Rejects",
}
RANGES = {
    "bias": (-np.inf, np.inf),
    "absolute_bias": (0, np.inf),
    "rmse": (0, np.inf),
    "coverage": (0, 1),
    "rejection": (0, 1),
}
GUIDES = {"bias": 0.0, "absolute_bias": 0.0, "coverage": 0.95}
DASHED: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 0.8, "zorder": 1}
BARS = "Bars reach 1.96 Monte Carlo SEs each way, within what is possible. Dashed lines mark "
IDEALS = "no bias and 95% coverage."
LEGEND_LETTERS = 120  # in a line


def present(values: dict[str, Floats]) -> dict[str, Floats]:
    return {name: own for name, own in values.items() if np.isfinite(own[0]).any()}


def points(
    axes: Any,
    measure: str,
    places: Floats,
    values: Floats,
    position: int,
    across: bool = False,
    **style: Any,
) -> Any:
    """One series with its bars, from [value or Monte Carlo SE, place]. Returns its handle."""
    value, error = values
    low, high = np.clip(
        [value - NORMAL_QUANTILE * error, value + NORMAL_QUANTILE * error], *RANGES[measure]
    )
    style, middle, reach = series_style(position) | style, (low + high) / 2, (high - low) / 2
    if across:
        bars(axes, middle, places, style["color"], across=reach)
        return axes.plot(value, places, clip_on=False, **style)[0]
    bars(axes, places, middle, style["color"], up=reach)
    return axes.plot(places, value, clip_on=False, **style)[0]


def one_scale(every: Any, measure: str, direction: str) -> None:
    """Give the panels of a measure one range, as sharing axes would without the cost of hidden ticks."""
    low, high = np.transpose([getattr(axes, f"get_{direction}lim")() for axes in every])
    least, most = RANGES[measure]
    limits = (
        0 if measure in ("absolute_bias", "rmse", "rejection") else max(low.min(), least),
        min(high.max(), most),
    )
    for axes in every:
        axes.set(**{f"{direction}lim": limits})
        if most == 1:
            getattr(axes, f"{direction}axis").set_major_formatter(PercentFormatter(1, decimals=0))


def _legend_columns(names: list[str]) -> int:
    return max(min(LEGEND_LETTERS // (min(max(map(len, names)), 56) + 8), len(names)), 1)


def legend_room(names: list[str]) -> float:
    return 0.45 + 0.2 * -(-len(names) // _legend_columns(names))


def legend(figure: Any, handles: list[Any], names: list[str]) -> None:
    texts = [shortened(name, 56) for name in names]
    figure.legend(
        handles, texts, loc="upper center", ncols=_legend_columns(names), borderaxespad=0.2
    )
