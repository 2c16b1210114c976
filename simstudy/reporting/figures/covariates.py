"""Fitted rates against their covariates, over the estimates for each year."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.ticker import MaxNLocator

from simstudy.fitting.curves import Relation
from simstudy.numerics.arrays import Floats
from simstudy.reporting.figures.style import (
    Drawing,
    bars,
    canvas,
    panels,
    series_style,
    shortened,
)
from simstudy.reporting.glossary import axis_words

MOST_PANELS, MOST_CLASSES = 12, 7
APART = 0.006  # of the axis, between estimates that have the same covariate
CAPTION = (
    "Points are estimates from the model in which the rate is free each year, with 95% intervals. "
    "Those with one value of the covariate are set a little apart."
)


def draw(relations: Sequence[Relation], occasion: str) -> Drawing:
    shown = [own._replace(curves=own.curves[:MOST_CLASSES]) for own in relations[:MOST_PANELS]]
    titles = list(dict.fromkeys(curve.title for own in shown for curve in own.curves))
    columns = min(len(shown), 2)
    rows, top = (
        math.ceil(len(shown) / columns),
        0.4 + 0.25 * math.ceil(len(set(titles) - {None}) / 4),
    )
    with canvas(top + 3.4 * rows, 7 if columns == 1 else 10) as figure:
        grid = panels(figure, (rows, columns), top=top, gaps=(0.9, 0.8))
        handles = {}
        for axes, relation in zip(grid.flat, shown, strict=False):
            places = _spread([curve.yearly[0] for curve in relation.curves])
            for curve, x in zip(relation.curves, places, strict=True):
                style = series_style(titles.index(curve.title))
                colour, (_, value, lower, upper) = style["color"], curve.yearly
                bars(axes, x, (lower + upper) / 2, colour + "70", up=(upper - lower) / 2)
                (handles[curve.title],) = axes.plot(x, value, linestyle="", **style)
                if curve.smooth:
                    axes.plot(*curve.fitted[:2], color=colour, linewidth=1.8)
                    axes.fill_between(*curve.fitted[[0, 2, 3]], color=colour, alpha=0.18, lw=0)
                else:
                    axes.plot(*curve.fitted[:2], "_", color=colour, markersize=14, mew=1.5)
            trend = relation.covariate == "T"
            if trend:
                axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
                axes.xaxis.set_major_formatter(partial(_year, relation.years))
            axes.set(
                title=shortened(relation.estimator, 50),
                xlabel=occasion.capitalize() if trend else shortened(relation.covariate, 50),
                ylabel=axis_words(relation.rate),
            )
        for axes in grid.flat[len(shown) :]:
            axes.remove()
        if named := {shortened(title, 32): own for title, own in handles.items() if title}:
            figure.legend(list(named.values()), list(named), loc="upper center", ncols=4)
    smooth = {curve.smooth for own in shown for curve in own.curves}
    caption = [CAPTION]
    if True in smooth:
        caption.append("A line is the fitted rate, with its 95% band.")
    if False in smooth:
        caption.append(
            "A dash is a year's fitted rate, where other terms change with the year too."
        )
    if len(relations) > MOST_PANELS or any(len(own.curves) > MOST_CLASSES for own in relations):
        caption.append(f"At most {MOST_PANELS} panels of {MOST_CLASSES} classes are drawn.")
    return Drawing("covariates", "Rates against covariates", " ".join(caption), figure)


def _spread(places: Sequence[Floats]) -> list[Floats]:
    every = np.concatenate(places)
    moved, step = every.copy(), APART * np.ptp(every) if len(every) else 0.0
    for value in np.unique(every):
        alike = np.flatnonzero(every == value)
        moved[alike] += (
            (np.arange(len(alike)) - (len(alike) - 1) / 2) * step * min(2, 12 / len(alike))
        )
    return np.split(moved, np.cumsum([len(own) for own in places])[:-1])


def _year(years: Sequence[str], place: float, _: object) -> str:
    return shortened(years[int(place) - 1], 12) if 1 <= place <= len(years) else ""
