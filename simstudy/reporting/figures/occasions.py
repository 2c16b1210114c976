"""Bias, RMSE and coverage occasion by occasion, with a column of panels for each of a few trials."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from simstudy.numerics.arrays import Floats
from simstudy.reporting.figures.measures import (
    BARS,
    DASHED,
    GUIDES,
    IDEALS,
    TITLES,
    legend,
    legend_room,
    one_scale,
    points,
    present,
)
from simstudy.reporting.figures.style import Drawing, canvas, panels, shortened


def draw(
    title: str,
    occasion: str,
    trials: list[str],
    estimators: list[str],
    values: dict[str, Floats],
) -> Drawing:
    """`values` are by measure, as [value or Monte Carlo SE, trial, estimator, occasion]."""
    values, top, columns = present(values), legend_room(estimators), len(trials)
    with canvas(top + 0.3 + 2.0 * len(values), 10 if columns > 1 else 7) as figure:
        grid = panels(figure, (len(values), columns), top=top)
        for row, (measure, own) in zip(grid, values.items(), strict=True):
            row[0].set_ylabel(TITLES[measure])
            places = np.arange(1.0, own.shape[-1] + 1)
            for trial, axes in enumerate(row):
                handles = [
                    points(axes, measure, places, own[:, trial, at], at)
                    for at in range(len(estimators))
                ]
                if measure in GUIDES:
                    axes.axhline(GUIDES[measure], **DASHED)
                axes.set(xlim=(0.7, len(places) + 0.3), xticks=[])
            one_scale(row, measure, "y")
            for axes in row[1:]:
                axes.set_yticks([])
        for trial_name, above, below in zip(trials, grid[0], grid[-1], strict=True):
            above.set_title(shortened(trial_name, 120 // max(columns, 2)))
            below.set_xlabel(occasion.capitalize())
            below.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        legend(figure, handles, estimators)
        return Drawing("performance", title, BARS + IDEALS, figure)
