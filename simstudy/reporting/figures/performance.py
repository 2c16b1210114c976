"""Bias, RMSE and coverage by trial and occasion, in a form that suits the number of trials."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.ticker import MaxNLocator

from simstudy.core.estimates import NORMAL_QUANTILE
from simstudy.numerics.arrays import Floats
from simstudy.reporting.figures.style import (
    GREY,
    bars,
    canvas,
    label_room,
    panels,
    rendered,
    series_style,
    shortened,
)
from simstudy.reporting.formats.blocks import Figure

MEASURES = {"bias": "Bias", "rmse": "RMSE", "coverage": "Coverage of 95% intervals"}
IDEAL = {"bias": 0.0, "coverage": 0.95}
MOST_PANELS = 6
MOST_ROWS = 150
Cases = dict[tuple[str, str, int | None], dict[str, tuple[float, float]]]
"""Each measure's value and Monte Carlo SE, by trial, estimator and index."""

BARS = "Bars reach 1.96 Monte Carlo SEs each way; dashed lines mark no bias and 95% coverage."


@dataclass(frozen=True)
class Cube:
    trials: list[str]
    estimators: list[str]
    values: dict[str, Floats]
    """By measure, as [value or reach of its error bar, trial, estimator, occasion]."""


def draw(parameter: str, cases: Cases, occasion: str) -> Figure | None:
    cube = _cube(cases)
    if not cube.values:
        return None
    occasions = next(iter(cube.values.values())).shape[-1]
    if occasions == 1:
        svg, caption = _dots(cube), BARS
    elif len(cube.trials) <= MOST_PANELS:
        svg, caption = _lines(cube, occasion), BARS
    else:
        svg = _tiles(cube, occasion)
        caption = f"A row for each trial, and a column for each estimator and {occasion}. "
        caption += "Pale is good in every panel; grey has no value."
    if len({trial for trial, _, _ in cases}) > MOST_ROWS:
        caption += f" Only the first {MOST_ROWS} trials are drawn."
    return Figure("performance", f"How well {parameter} is estimated", caption, svg)


def _cube(cases: Cases) -> Cube:
    trials = list(dict.fromkeys(trial for trial, _, _ in cases))[:MOST_ROWS]
    estimators = list(dict.fromkeys(estimator for _, estimator, _ in cases))
    shape = (2, len(trials), len(estimators), max(index or 1 for _, _, index in cases))
    values = {name: np.full(shape, np.nan) for name in MEASURES}
    for (trial, estimator, index), case in cases.items():
        for name in MEASURES.keys() & case.keys() if trial in trials else ():
            occasions = slice(index - 1, index) if index else slice(None)
            place = (trials.index(trial), estimators.index(estimator), occasions)
            values[name][0, *place] = case[name][0]
            values[name][1, *place] = NORMAL_QUANTILE * case[name][1]
    present = {name: found for name, found in values.items() if np.isfinite(found[0]).any()}
    return Cube(trials, estimators, present)


def _legend(figure: Any, handles: list[Any], cube: Cube) -> None:
    names = [shortened(name, 28) for name in cube.estimators]
    figure.legend(handles, names, loc="upper center", ncols=5, borderaxespad=0.2)


def _legend_room(cube: Cube) -> float:
    return 0.45 + 0.2 * -(-len(cube.estimators) // 5)


def _lines(cube: Cube, occasion: str) -> bytes:
    top, columns = _legend_room(cube), len(cube.trials)
    with canvas(top + 0.3 + 2.0 * len(cube.values), 10 if columns > 1 else 7) as figure:
        grid = panels(figure, (len(cube.values), columns), top=top)
        for row, (name, (values, reach)) in zip(grid, cube.values.items(), strict=True):
            row[0].set_ylabel(MEASURES[name])
            for trial, axes in enumerate(row):
                handles = []
                for at, line in enumerate(values[trial]):
                    x = np.arange(1.0, len(line) + 1)
                    handles += axes.plot(x, line, **series_style(at))
                    bars(axes, x, line, series_style(at)["color"], up=reach[trial, at])
                if name in IDEAL:
                    axes.axhline(IDEAL[name], color=GREY, linestyle="--", linewidth=0.8, zorder=0)
            low, high = np.transpose([axes.get_ylim() for axes in row])
            for axes in row:  # as sharing axes would, without the cost of hidden ticks
                axes.set_ylim(0 if name == "rmse" else low.min(), high.max())
                axes.set(xlim=(0.7, values.shape[-1] + 0.3), xticks=[])
            for axes in row[1:]:
                axes.set_yticks([])
        for trial_name, above, below in zip(cube.trials, grid[0], grid[-1], strict=True):
            above.set_title(shortened(trial_name, 120 // max(columns, 2)))
            below.set_xlabel(occasion.capitalize())
            below.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        _legend(figure, handles, cube)
        return rendered(figure)


def _dots(cube: Cube) -> bytes:
    names = [shortened(trial, 40) for trial in cube.trials]
    count, top = len(cube.estimators), _legend_room(cube)
    with canvas(top + 0.9 + len(names) * (0.14 + 0.065 * count)) as figure:
        (row,) = panels(figure, (1, len(cube.values)), label_room(names), top, 0.35)
        for axes, (name, (values, reach)) in zip(row, cube.values.items(), strict=True):
            handles = []
            for at in range(count):
                y = np.arange(len(names)) + 0.75 * (at - (count - 1) / 2) / count
                x, error = values[:, at, 0], reach[:, at, 0]
                handles += axes.plot(x, y, linestyle="", **series_style(at))
                bars(axes, x, y, series_style(at)["color"], across=error)
            for band in range(0, len(names), 2):
                axes.axhspan(band - 0.5, band + 0.5, color="#f0f2f4", linewidth=0, zorder=0)
            if name in IDEAL:
                axes.axvline(IDEAL[name], color=GREY, linestyle="--", linewidth=0.8, zorder=1)
            axes.set(title=MEASURES[name], ylim=(len(names) - 0.5, -0.5), yticks=[])
        row[0].set_yticks(range(len(names)), names)
        _legend(figure, handles, cube)
        return rendered(figure)


def _tiles(cube: Cube, occasion: str) -> bytes:
    names = [shortened(trial, 52) for trial in cube.trials]
    height, count = 1.9 + 0.17 * len(names), len(cube.estimators)
    with canvas(height, 11) as figure:
        (row,) = panels(figure, (1, len(cube.values)), label_room(names), 1.2, 0.6)
        for axes, (name, (values, _)) in zip(row, cube.values.items(), strict=True):
            occasions = values.shape[-1]
            colours, scale = _colour_scale(name, values)
            for at, estimator in enumerate(cube.estimators):
                edges = at * (occasions + 0.5) + np.arange(occasions + 1) + 0.5
                rows = np.arange(len(names) + 1) - 0.5
                axes.fill_betweenx(rows[[0, -1]], edges[0], edges[-1], color="#ccc", linewidth=0)
                mesh = axes.pcolormesh(edges, rows, values[:, at], cmap=colours, norm=scale)
                title = shortened(estimator, max(30 // count, 7))
                axes.text(edges.mean(), -0.8, title, ha="center", size=8.5)
            shown = sorted({1, (occasions + 1) // 2, occasions}) if count < 4 else [1]
            ticks = [(at * (occasions + 0.5) + x, x) for at in range(count) for x in shown]
            axes.set_xticks([place for place, _ in ticks], [str(label) for _, label in ticks])
            axes.set(ylim=(len(names) - 0.5, -0.5), yticks=[], xlabel=occasion.capitalize())
            box = axes.get_position()
            key = figure.add_axes((box.x0, 1 - 0.55 / height, box.width, 0.12 / height))
            figure.colorbar(mesh, key, orientation="horizontal", ticks=MaxNLocator(4))
            if name == "coverage":
                key.set_xlim(right=1)
            key.set_title(MEASURES[name])
        row[0].set_yticks(range(len(names)), names, size=8)
        return rendered(figure)


def _colour_scale(measure: str, values: Floats) -> tuple[str, Any]:
    if measure == "bias":
        return "RdBu_r", CenteredNorm(0, max(np.nanmax(np.abs(values)), 1e-9))
    if measure == "rmse":
        return "Purples", Normalize(0, max(np.nanmax(values), 1e-9))
    return "RdBu", CenteredNorm(0.95, max(0.95 - np.nanmin(values), 0.15))
