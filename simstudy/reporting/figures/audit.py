"""Published against reproduced values."""

import math
from typing import Any

import numpy as np

from simstudy.core.estimates import NORMAL_QUANTILE
from simstudy.reporting.figures.style import (
    COLOURS,
    GREY,
    Drawing,
    bars,
    canvas,
    panels,
    shortened,
)

STYLES: dict[str, dict[str, Any]] = {
    "agrees": {"color": COLOURS[0], "marker": "o", "markersize": 3},
    "explained": {"color": COLOURS[2], "marker": "s", "markersize": 5},
    "differs": {"color": COLOURS[1], "marker": "X", "markersize": 6},
}


Cells = dict[str, list[Any]]
"""Some rows of an audit, by column."""


def draw(measures: dict[str, Cells]) -> Drawing:
    """A panel for each measure that the paper printed, by its title."""
    columns = min(len(measures), 3)
    rows = math.ceil(len(measures) / columns)
    with canvas(0.6 + 3.0 * rows, 0.6 + 3.1 * max(columns, 1.5)) as figure:
        grid = panels(figure, (rows, columns), gaps=(0.7, 0.65))
        handles: dict[str, Any] = {}
        for axes, (title, cells) in zip(grid.flat, measures.items(), strict=False):
            handles |= _panel(axes, cells)
            axes.set_title(shortened(title, 40))
        for axes in grid.flat[len(measures) :]:
            axes.remove()
        for axes in grid[:, 0]:
            axes.set_ylabel("Reproduced")
        for axes in grid.flat[len(measures) - columns : len(measures)]:
            axes.set_xlabel("Published")
        figure.legend(list(handles.values()), list(handles), loc="upper center", ncols=3)
    caption = (
        "Bars reach 1.96 Monte Carlo SEs each way: the paper's across, ours up and down. "
        "Many are shorter than their point. The dashed line is exact agreement."
    )
    return Drawing("audit", "Published against reproduced", caption, figure)


def _panel(axes: Any, cells: Cells) -> dict[str, Any]:
    x, y = np.array(cells["published"]), np.array(cells["value"])
    across, up = (NORMAL_QUANTILE * np.array(cells[name]) for name in ("published_mcse", "mcse"))
    bars(axes, x, y, GREY, across=across)
    bars(axes, x, y, GREY, up=up)
    ends = [np.nanmin([x, y]), np.nanmax([x, y])]
    axes.plot(ends, ends, color=GREY, linestyle="--", linewidth=0.8)
    handles = {}
    for verdict, style in STYLES.items():
        if (chosen := np.array(cells["verdict"]) == verdict).any():
            (handles[verdict],) = axes.plot(x[chosen], y[chosen], linestyle="", **style)
    return handles
