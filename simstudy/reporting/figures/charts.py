"""Charts of points and lines, one panel for each data set."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import MaxNLocator

from simstudy.core.charts import Chart
from simstudy.reporting.figures.style import bars, canvas, panels, rendered, series_style, shortened
from simstudy.reporting.formats.blocks import Figure

MOST_PANELS = 36


def draw(name: str, charts: Mapping[str | None, Chart], form: str = "svg") -> Figure:
    shown = dict(list(charts.items())[:MOST_PANELS])
    first = next(iter(shown.values()))
    columns = min(len(shown), 4)
    rows = math.ceil(len(shown) / columns)
    size = (4.2, 6.5) if columns == 1 else (1.0 + 2.3 * rows, 10)
    with canvas(*size) as figure:
        _fill(figure, shown, (rows, columns))
        content = rendered(figure, form)
    left_out = f" Only the first {MOST_PANELS} are drawn." * (len(charts) > MOST_PANELS)
    return Figure(name, first.title, first.caption + left_out, content)


def _fill(figure: Canvas, charts: Mapping[str | None, Chart], shape: tuple[int, int]) -> None:
    grid = panels(figure, shape, 0.95, 0.45 + 0.2 * (len(charts) > 1), gaps=(0.55, 0.5))
    handles = {}
    for axes, (title, chart) in zip(grid.flat, charts.items(), strict=False):
        for at, series in enumerate(chart.series):
            look = {"marker": ""} if series.joined else {"linestyle": "", "clip_on": False}
            (handles[series.label],) = axes.plot(series.x, series.y, **series_style(at) | look)
            if series.reach:
                bars(
                    axes,
                    np.array(series.x),
                    np.array(series.y),
                    series_style(at)["color"],
                    up=np.array(series.reach),
                )
        if chart.logarithmic:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:,.10g}")
        elif all(value % 1 == 0 for series in chart.series for value in series.x):
            axes.xaxis.set_major_locator(
                MaxNLocator(8 if len(charts) == 1 else 4, integer=True, steps=[1, 2, 5, 10])
            )
        if max((value for series in chart.series for value in series.y), default=0) >= 10_000:
            axes.yaxis.set_major_formatter("{x:,.10g}")
        axes.set_title(shortened(title or "", 30))
        if not any(value < 0 for series in chart.series for value in series.y):
            axes.set_ylim(bottom=0)
    for axes in grid.flat[len(charts) :]:
        axes.remove()
    for axes in grid[:, 0]:
        axes.set_ylabel(chart.y_label)
    for axes in grid.flat[len(charts) - shape[1] : len(charts)]:
        axes.set_xlabel(chart.x_label)
    figure.legend(list(handles.values()), list(handles), loc="upper center", ncols=5)
