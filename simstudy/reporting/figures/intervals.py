"""The zip plot of Morris, White and Crowther (2019): intervals, ranked by how nearly they miss."""

from typing import Any

import numpy as np

from simstudy.numerics.arrays import Floats
from simstudy.reporting.figures.measures import DASHED
from simstudy.reporting.figures.series import Sample
from simstudy.reporting.figures.style import Drawing, canvas, panels, shortened

LINES = 100  # in a panel
MOST_COLUMNS = 6
HOLDS, MISSES = "#8fb8d6", "#D55E00"


def draw(parameter: str, sample: Sample) -> Drawing | None:
    ranked = {key: own for key, errors in sample.errors.items() if (own := _ranked(errors)).size}
    estimators = [name for name in sample.estimators if any(key[1] == name for key in ranked)]
    shown = estimators[:MOST_COLUMNS]
    trials = [trial for trial in sample.trials if any((trial, name) in ranked for name in shown)]
    if not trials:
        return None
    with canvas(0.3 + 2.05 * len(trials), max(min(1 + 3.0 * len(shown), 10), 6)) as figure:
        grid = panels(figure, (len(trials), len(shown)), top=0.5, bottom=0.5, gaps=(0.8, 0.3))
        for row, trial in zip(grid, trials, strict=True):
            reach = _reach([ranked[trial, name] for name in shown if (trial, name) in ranked])
            for axes, name in zip(row, shown, strict=True):
                result = _panel(axes, ranked.get((trial, name), np.zeros((2, 0))), reach)
                axes.set_title(f"{shortened(name, 120 // max(len(shown), 3) - 6)}: {result}", pad=4)
            row[0].set_yticks([0, 50, 95], ["0", "50", "95"])
            row[0].set_ylabel("Centile")
            row[0].annotate(
                shortened(trial, 70),
                (0, 1),
                (0, 19),
                "axes fraction",
                "offset points",
                weight="bold",
            )
        figure.supxlabel(
            f"Limits, less the true {shortened(parameter, 40)}",
            y=0.1 / figure.get_figheight(),
            size=9,
        )
    caption = (
        f"Each line is a 95% interval, cut at the edge; up to {LINES} are taken evenly from their order. "
        "Orange ones miss the truth: they should lie above the dashed line, and on both sides alike. "
        f"Each title has the share that hold it. {sample.description}"
    )
    if len(shown) < len(estimators):
        caption += f" Only the first {len(shown)} estimators are drawn."
    return Drawing("intervals", f"The intervals of {parameter}", caption, figure)


def _ranked(errors: Floats) -> Floats:
    """The limits, by the share of the way from the estimate to its limit that the truth lies."""
    error, lower, upper = errors[:, ~np.isnan(errors).any(axis=0)]
    with np.errstate(all="ignore"):
        nearness = np.nan_to_num(error / (error - np.where(error > 0, lower, upper)))
    return np.array([lower, upper])[:, np.lexsort([nearness, (lower > 0) | (upper < 0)])]


def _reach(limits: list[Floats]) -> float:
    """Half the width of a row's axes: enough for most intervals, but not for a long tail of them."""
    sizes = np.abs(np.hstack(limits))
    typical, most = np.quantile(np.append(sizes[np.isfinite(sizes)], 0), [0.5, 0.98])
    farthest = max(np.median(np.abs(own).min(axis=0)) for own in limits)
    return float(np.nan_to_num(max(min(1.1 * most, 4 * typical), 1.5 * farthest), posinf=0)) or 1.0


def _panel(axes: Any, limits: Floats, reach: float) -> str:
    """Returns the coverage, in words."""
    count, misses = limits.shape[1], (limits[0] > 0) | (limits[1] < 0)
    lines = min(count, LINES)
    shares = (np.arange(lines) + 0.5) / max(lines, 1)
    taken = (shares * count).astype(int)
    for colour, chosen in ((HOLDS, ~misses[taken]), (MISSES, misses[taken])):
        gap, height = np.full(chosen.sum(), np.nan), 100 * shares[chosen]
        ends = np.clip(limits[:, taken[chosen]], -reach, reach)
        axes.plot(
            np.c_[*ends, gap].ravel(),
            np.c_[height, height, gap].ravel(),
            color=colour,
            linewidth=0.8,
        )
    axes.plot([0, 0], [0, 100], color="black", linewidth=0.8)
    axes.plot([-reach, reach], [95, 95], **DASHED | {"color": "black", "zorder": 3})
    axes.set(xlim=(-reach, reach), ylim=(0, 100), yticks=[])
    tick = max(
        at for at in axes.xaxis.get_major_locator().tick_values(0, reach) if at < 0.85 * reach
    )
    axes.set_xticks([-tick, 0, tick])  # clear of the next panel's
    return f"{1 - misses.mean():.0%}" if count else "none"
