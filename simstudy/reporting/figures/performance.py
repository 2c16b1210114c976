"""Measures against the factor that a study varies, with a row of panels for each level of the rest."""

from typing import Any

import numpy as np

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
from simstudy.reporting.figures.series import Series
from simstudy.reporting.figures.style import (
    Canvas,
    Drawing,
    canvas,
    label_room,
    panels,
    shortened,
)

MOST_PANELS, MOST_LABELS = 16, 150
LOGARITHMIC = 8  # the ratio of the ends of an axis


def draw(name: str, title: str, note: str, series: Series) -> Drawing | None:
    series = series._replace(values=present(series.values))
    if not series.values:
        return None
    rows: dict[str, list[int]] = {}
    for trial, panel in enumerate(series.panels):
        rows.setdefault(panel, []).append(trial)
    rows = dict(list(rows.items())[:MOST_PANELS])
    if not series.numbers:
        rows = {panel: trials[: MOST_LABELS // len(rows)] for panel, trials in rows.items()}
    caption = note + BARS + ("the level." if "rejection" in series.values else IDEALS)
    if (drawn := sum(map(len, rows.values()))) < len(series.panels):
        caption += f" Only {drawn} of the {len(series.panels):,} trials are drawn."
    return Drawing(name, title, caption, (_lines if series.numbers else _dots)(series, rows))


def _lines(series: Series, rows: dict[str, list[int]]) -> Canvas:
    """A lone measure's panels are wrapped, since they would leave most of each row empty."""
    numbers, top = np.array(series.numbers), legend_room(series.names)
    columns = min(len(rows), 3) if len(series.values) == 1 else len(series.values)
    count = len(rows) * len(series.values)
    lines = -(-count // columns)
    height = 3.0 if lines == 1 else 2.1 if lines < 5 else 1.7
    with canvas(top + 0.3 + height * lines, 10 if columns > 1 else 7) as figure:
        every = panels(figure, (lines, columns), top=top, gaps=(0.62, 0.8)).ravel()
        grid = every[:count].reshape(len(rows), -1)
        for column, (measure, values) in zip(grid.T, series.values.items(), strict=True):
            for axes, trials in zip(column, rows.values(), strict=True):
                order = sorted(trials, key=numbers.__getitem__)
                handles = [
                    points(axes, measure, numbers[order], values[:, order, at], at)
                    for at in range(len(series.names))
                ]
                if (guide := _guide(series, measure)) is not None:
                    axes.axhline(guide, **DASHED)
                axes.set_ylabel(TITLES[measure])
                _scale(axes, np.unique(numbers))
            one_scale(column, measure, "y")
        for axes, title in zip(grid[:, 0], rows, strict=True):
            room = 40 if len(series.values) == 1 < columns else 110
            axes.set_title(shortened(title, room), loc="left", weight="bold")
        for axes in every[count - columns : count]:
            axes.set_xlabel(shortened(series.factor, 40))
        for axes in every[count:]:
            axes.remove()
        legend(figure, handles, series.names)
        return figure


def _scale(axes: Any, levels: Any) -> None:
    """Logarithmic where that spaces the levels more evenly."""
    spaced = levels
    if (
        levels[0] > 0
        and levels[-1] >= LOGARITHMIC * levels[0]
        and np.median(levels) < 0.4 * levels[-1]
    ):
        spaced = np.log(levels)
        axes.set_xscale("log")
        axes.minorticks_off()
    ticks = [0]
    for at in range(1, len(levels)):
        if spaced[at] - spaced[ticks[-1]] >= 0.2 * np.ptp(spaced):
            ticks.append(at)
    axes.set_xticks(levels[ticks], [f"{level:,.6g}" for level in levels[ticks]])


def _dots(series: Series, rows: dict[str, list[int]]) -> Canvas:
    """Levels with names go down the page, where there is room for them."""
    names, count = [shortened(label, 44) for label in series.labels], len(series.names)
    top, most = legend_room(series.names) + 0.2 * (len(rows) > 1), max(map(len, rows.values()))
    each = max(most * (0.11 + 0.055 * count), 0.6)
    with canvas(top + 0.5 + len(rows) * (each + 0.6) - 0.6) as figure:
        shape = (len(rows), len(series.values))
        grid = panels(figure, shape, label_room(names), top, 0.5, gaps=(0.6, 0.4))
        for column, (measure, values) in zip(grid.T, series.values.items(), strict=True):
            for axes, trials in zip(column, rows.values(), strict=True):
                handles = []
                for at in range(count):
                    places = (
                        np.arange(len(trials), dtype=float) + 0.7 * (at - (count - 1) / 2) / count
                    )
                    handles.append(
                        points(axes, measure, places, values[:, trials, at], at, True, linestyle="")
                    )
                for band in range(0, len(trials), 2):
                    axes.axhspan(band - 0.5, band + 0.5, color="#f0f2f4", linewidth=0, zorder=0)
                if (guide := _guide(series, measure)) is not None:
                    axes.axvline(guide, **DASHED)
                axes.set(ylim=(most - 0.5, -0.5), yticks=[])
            one_scale(column, measure, "x")
            column[-1].set_xlabel(TITLES[measure])
            if len(rows) > 1 or most > 20:
                column[0].annotate(
                    TITLES[measure],
                    (0.5, 1),
                    (0, 20 if len(rows) > 1 else 5),
                    "axes fraction",
                    "offset points",
                    ha="center",
                )
        for axes, (title, trials) in zip(grid[:, 0], rows.items(), strict=True):
            axes.set_yticks(range(len(trials)), [names[at] for at in trials])
            axes.set_title(shortened(title, 80), loc="left", weight="bold")
        legend(figure, handles, series.names)
        return figure


def _guide(series: Series, measure: str) -> float | None:
    return series.alpha if measure == "rejection" else GUIDES.get(measure)
