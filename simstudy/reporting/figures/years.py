"""Values by year, in panels that line up. A constant one is a band."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D

from simstudy.reporting.figures.points import LOOKS, Kind, Panel, Point
from simstudy.reporting.figures.style import (
    COLOURS,
    GREY,
    Drawing,
    bars,
    canvas,
    panels,
    series_style,
    shortened,
)

WIDTH, HEIGHT = 7.5, 2.1  # inches, the second of each panel
TICK_LETTERS = 70  # across the axis
MOST_PANELS = 8


def draw(
    name: str, title: str, caption: str, every: Sequence[Panel], joined: bool = False
) -> Drawing:
    shown = [own._replace(series=dict([*own.series.items()][: len(COLOURS)])) for own in every]
    shown = shown[:MOST_PANELS]
    names = list(dict.fromkeys(name for panel in shown for name in _look_alikes(panel, shown)))
    above = 0.25 + 0.17 * max(_legend_shape(panel)[0] for panel in shown)
    with canvas(0.2 + (HEIGHT + above + 0.3) * len(shown), WIDTH) as figure:
        grid = panels(figure, (len(shown), 1), 0.95, above, gaps=(above + 0.35, 0))
        for position, ((axes,), panel) in enumerate(zip(grid, shown, strict=True)):
            looks = [*map(names.index, _look_alikes(panel, shown))]
            _panel(axes, panel, looks if len(names) <= len(COLOURS) else range(len(looks)), joined)
            if all(other.x_label != panel.x_label for other in shown[position + 1 :][:1]):
                axes.set_xlabel(panel.x_label)
    if len(every) > MOST_PANELS or any(len(panel.series) > len(COLOURS) for panel in every):
        caption += f" Only the first {len(COLOURS)} series of up to {MOST_PANELS} panels are drawn."
    return Drawing(name, title, caption, figure)


def _look_alikes(panel: Panel, every: Sequence[Panel]) -> list[str]:
    """For each series, the one whose colour it has: a group's is that of its first year since marking."""
    others = {name for own in every for name in own.series} - panel.series.keys()
    return [first if (first := f"{name} year 1") in others else name for name in panel.series]


def _panel(axes: Any, panel: Panel, looks: Sequence[int], joined: bool) -> None:
    handles = {}
    yearly = [name for name, own in panel.series.items() if own[0].place]
    for (name, points), position in zip(panel.series.items(), looks, strict=True):
        style = series_style(position)
        if name in yearly:
            shift = 0 if joined else 0.5 * ((yearly.index(name) + 0.5) / len(yearly) - 0.5)
            handles[name] = _points(axes, points, shift, style, joined)
        else:
            handles[name] = _band(axes, points[0], len(panel.ticks), style)
    for kind in _kinds(panel):
        look: dict[str, Any] = {"color": GREY, "marker": "o", "linestyle": ""} | LOOKS[kind]
        handles[str(kind)] = Line2D([], [], **look)
    if named := [(shortened(name, 40), own) for name, own in handles.items() if name]:
        texts, artists = zip(*named, strict=True)
        placed = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
        axes.legend(artists, texts, ncols=_legend_shape(panel)[1], labelspacing=0.3, **placed)
    ticks = [shortened(tick, 14) for tick in panel.ticks]
    step = math.ceil(len(ticks) * (max(map(len, ticks)) + 2) / TICK_LETTERS)
    axes.set_xticks(range(1, len(ticks) + 1, step), ticks[::step])
    axes.set(xlim=(0.5, len(ticks) + 0.5), ylabel=panel.y_label)
    if joined or axes.get_ylim()[0] < 0 <= axes.dataLim.y0:
        axes.set_ylim(bottom=0)
    if axes.get_ylim()[1] >= 1000:
        axes.yaxis.set_major_formatter("{x:,.10g}")


def _points(axes: Any, points: Sequence[Point], shift: float, style: Any, joined: bool) -> Any:
    x, value, lower, upper = np.array([point[:4] for point in points], float).T
    upper[np.isinf(upper)] = np.nan
    bars(axes, x + shift, (lower + upper) / 2, style["color"], up=(upper - lower) / 2)
    line = {"linestyle": "-" if joined else "", "clip_on": False, "zorder": 3}
    for kind, look in LOOKS.items():
        if (chosen := np.array([point.kind == kind for point in points])).any():
            axes.plot(x[chosen] + shift, value[chosen], **style | line | look)
    return Line2D([], [], **style | line)


def _band(axes: Any, point: Point, occasions: int, style: Any) -> Any:
    ends, colour = [0.5, occasions + 0.5], style["color"]
    stroke = "-" if point.kind == Kind.SOUND else "--"
    (line,) = axes.plot(ends, [point.value] * 2, stroke, color=colour, lw=1.6, clip_on=False)
    if point.kind != Kind.SOUND:
        axes.plot(np.mean(ends), point.value, **style | LOOKS[point.kind], clip_on=False)
    if not np.isfinite([point.lower, point.upper]).all():
        return line
    look = {"facecolor": to_rgba(colour, 0.12), "edgecolor": colour, "lw": 0.7, "linestyle": ":"}
    return axes.fill_between(ends, point.lower, point.upper, **look), line


def _kinds(panel: Panel) -> list[Kind]:
    present = {point.kind for own in panel.series.values() for point in own}
    return [kind for kind in Kind if kind and kind in present]


def _legend_shape(panel: Panel) -> tuple[int, int]:
    """Its rows and columns."""
    texts = [*filter(None, panel.series), *_kinds(panel)]
    columns = max(TICK_LETTERS * 5 // 4 // (min(max(map(len, texts), default=0), 40) + 8), 1)
    return math.ceil(len(texts) / columns), columns
