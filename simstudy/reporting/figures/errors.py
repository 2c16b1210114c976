"""How each estimator's estimates are spread about the truth."""

import numpy as np

from simstudy.numerics.arrays import Floats
from simstudy.reporting.figures.measures import DASHED, legend, legend_room
from simstudy.reporting.figures.series import Sample
from simstudy.reporting.figures.style import (
    COLOURS,
    Drawing,
    canvas,
    panels,
    series_style,
    shortened,
)

STROKES = ("-", "--", ":")


def draw(parameter: str, sample: Sample) -> Drawing | None:
    errors = {key: own[0][np.isfinite(own[0])] for key, own in sample.errors.items()}
    errors = {key: own for key, own in errors.items() if len(own)}
    trials = [trial for trial in sample.trials if any(key[0] == trial for key in errors)]
    if not trials:
        return None
    top, handles = legend_room(sample.estimators), {}
    with canvas(top + 2.6, 10 if len(trials) > 1 else 7) as figure:
        (row,) = panels(figure, (1, len(trials)), left=0.4, top=top + 0.12, gaps=(0, 0.35))
        for axes, trial in zip(row, trials, strict=True):
            own = {
                name: errors[trial, name] for name in sample.estimators if (trial, name) in errors
            }
            ends = np.array([_ends(each) for each in own.values()])
            bins = int(np.clip(np.sqrt(max(map(len, own.values()))), 5, 40))
            edges = np.histogram_bin_edges([min(ends.min(), 0), max(ends.max(), 0)], bins)
            for name, each in own.items():
                at, shares = sample.estimators.index(name), np.histogram(each, edges)[0] / len(each)
                (handles[name],) = axes.plot(
                    edges.repeat(2),
                    [0, *shares.repeat(2), 0],
                    color=series_style(at)["color"],
                    linestyle=STROKES[at // len(COLOURS) % len(STROKES)],
                )
            axes.axvline(0, **DASHED)
            axes.set(
                yticks=[],
                ylim=(0, None),
                xlabel=f"Estimate less the true {shortened(parameter, 16)}",
            )
            axes.set_title(_folded(trial, 124 // max(len(trials), 2)))
            axes.locator_params("x", nbins=4)
        row[0].set_ylabel("Share of estimates")
        legend(figure, list(handles.values()), list(handles))
    caption = f"Each panel has its own scales, and leaves out the farthest estimates. {sample.description}"
    return Drawing("errors", f"The distribution of the estimates of {parameter}", caption, figure)


def _ends(errors: Floats) -> tuple[float, float]:
    """Without the last 1% on each side, or what is beyond Tukey's outer fences."""
    least, lower, upper, most = np.quantile(errors, [0.01, 0.25, 0.75, 0.99])
    fence = 3 * (upper - lower) or np.inf
    return max(least, lower - fence), min(most, upper + fence)


def _folded(title: str, width: int) -> str:
    """In two lines, if it is long and has a grid's parts."""
    cut = title.rfind("/", 0, width) + 1
    if len(title) <= width or not cut:
        return shortened(title, width)
    return f"{title[:cut]}\n{shortened(title[cut:], width)}"
