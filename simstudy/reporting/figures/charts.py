"""Charts of points and lines, one panel for each data set."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from simstudy.core.charts import Chart, Series
from simstudy.reporting.figures.style import (
    GREY,
    Canvas,
    Drawing,
    bars,
    canvas,
    panels,
    series_style,
    shortened,
)

MOST_PANELS, LEGEND_COLUMNS = 36, 4
FARTHEST = 1.5  # times the width that the rest needs, past which an interval is cut
ROW = 0.04  # of the height, for each interval


def draw(name: str, charts: Mapping[str | None, Chart]) -> Drawing:
    shown = dict(list(charts.items())[:MOST_PANELS])
    first = next(iter(shown.values()))
    columns = min(len(shown), 4)
    rows = math.ceil(len(shown) / columns)
    size = (4.2, 6.5) if columns == 1 else (1.0 + 2.3 * rows, 10)
    with canvas(*size) as figure:
        _fill(figure, shown, (rows, columns))
    caption = max((chart.caption for chart in shown.values()), key=len)
    if len(charts) > MOST_PANELS:
        caption += f" Only the first {MOST_PANELS} are drawn."
    return Drawing(name, first.title, caption, figure)


def _fill(figure: Canvas, charts: Mapping[str | None, Chart], shape: tuple[int, int]) -> None:
    names = list(dict.fromkeys(series.label for own in charts.values() for series in own.series))
    top = 0.25 + 0.2 * math.ceil(len(names) / LEGEND_COLUMNS) + 0.2 * (len(charts) > 1)
    grid = panels(figure, shape, 0.95, top, gaps=(0.55, 0.5))
    handles = {}
    for axes, (title, chart) in zip(grid.flat, charts.items(), strict=False):
        styles = [series_style(names.index(series.label)) for series in chart.series]
        for series, style in zip(chart.series, styles, strict=True):
            handles[shortened(series.label, 24)] = _series(axes, series, style)
        _scales(axes, chart, ticks=8 if len(charts) == 1 else 4)
        _intervals(axes, chart, styles)
        axes.set_title(shortened(title or "", 30))
    for axes in grid.flat[len(charts) :]:
        axes.remove()
    for axes in grid[:, 0]:
        axes.set_ylabel(chart.y_label)
    for axes in grid.flat[len(charts) - shape[1] : len(charts)]:
        axes.set_xlabel(chart.x_label)
    figure.legend(list(handles.values()), list(handles), loc="upper center", ncols=LEGEND_COLUMNS)


def _series(axes: Any, series: Series, style: Mapping[str, Any]) -> Any:
    look: dict[str, Any] = {"linestyle": "", "clip_on": False, "zorder": 3}
    if series.joined:
        look = {"markevery": [-1]} if series.interval else {"marker": ""}
    if series.reach:
        x, y, reach = map(np.array, (series.x, series.y, series.reach))
        bars(axes, x, y, style["color"], up=reach)
    return axes.plot(series.x, series.y, **{**style, **look})[0]


def _scales(axes: Any, chart: Chart, ticks: int) -> None:
    xs, ys = ([value for own in chart.series for value in getattr(own, name)] for name in "xy")
    if chart.logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:,.10g}")
    elif all(value % 1 == 0 for value in xs):
        axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
    if max(ys, default=0) >= 10_000:
        axes.yaxis.set_major_formatter("{x:,.10g}")
    if not any(xs) and not any(ys):
        axes.set(xlim=(0, 1), ylim=(0, 1), xticks=[0], yticks=[0])
    elif not any(value < 0 for value in ys):
        axes.set_ylim(bottom=0)


def _intervals(axes: Any, chart: Chart, styles: Sequence[Mapping[str, Any]]) -> None:
    """Under the line of 0, one below another."""
    spans = [
        (own.interval, style)
        for own, style in zip(chart.series, styles, strict=True)
        if own.interval
    ]
    if not spans:
        return
    top, edge = axes.get_ylim()[1], FARTHEST * axes.get_xlim()[1]
    for row, ((lower, upper), style) in enumerate(spans, 1):
        y, arrow = [-ROW * top * row] * 2, ">" if upper > edge else ""
        axes.plot(
            [lower, min(upper, edge)], y, color=style["color"], lw=2, marker=arrow, markevery=[1]
        )
    axes.axhline(0, color=GREY, linewidth=0.6, zorder=0)
    axes.set_yticks([tick for tick in axes.get_yticks() if 0 <= tick <= top])
    axes.set_ylim(-ROW * top * (len(spans) + 1), top)
