"""Estimates with their intervals, a panel for each parameter."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from simstudy.reporting.figures.style import bars, canvas, panels, rendered, series_style, shortened
from simstudy.reporting.formats.blocks import Figure

Points = Mapping[str, Sequence[tuple[str, float, float, float]]]
"""By series: each estimate's label, value, and lower and upper limit."""

MOST_LABELS = 12


def draw(title: str, parameters: Mapping[str, Points], form: str = "svg") -> Figure:
    names = list(dict.fromkeys(name for points in parameters.values() for name in points))
    top = 0.5 + 0.2 * math.ceil(len(names) / 4) * (len(names) > 1)
    with canvas(top + 0.6 + 2.6 * len(parameters)) as figure:
        grid = panels(figure, (len(parameters), 1), top=top, bottom=0.9, gaps=(0.9, 0))
        handles = {}
        for (axes,), (parameter, points) in zip(grid, parameters.items(), strict=True):
            labels = list(dict.fromkeys(point[0] for own in points.values() for point in own))
            for at, (name, own) in enumerate(points.items()):
                x = np.array([labels.index(point[0]) for point in own]) + 0.5 * (
                    (at + 0.5) / len(points) - 0.5
                )
                value, lower, upper = np.array([point[1:] for point in own], float).T
                style = series_style(names.index(name))
                bars(axes, x, (lower + upper) / 2, style["color"], up=(upper - lower) / 2)
                (handles[shortened(name, 32)],) = axes.plot(x, value, linestyle="", **style)
            wordy = max(map(len, labels)) > 6
            step = (
                1
                if wordy and len(labels) <= 2 * MOST_LABELS
                else math.ceil(len(labels) / MOST_LABELS)
            )
            slant = {"rotation": 30, "ha": "right"} if wordy else {}
            axes.set_xticks(
                range(0, len(labels), step),
                [shortened(text, 22) for text in labels[::step]],
                **slant,
            )
            axes.set(ylabel=parameter, xlim=(-0.6, len(labels) - 0.4))
        if len(handles) > 1:
            figure.legend(list(handles.values()), list(handles), loc="upper center", ncols=4)
        content = rendered(figure, form)
    return Figure(
        "estimates",
        title,
        "Bars are 95% intervals; an estimate without one is flagged in the table.",
        content,
    )
