"""A design's metric over the size of the plan and over its cost, with a line for each duration."""

from matplotlib.ticker import LogLocator, NullLocator, PercentFormatter

from simstudy.core.charts import Plans
from simstudy.reporting.figures.style import (
    GREY,
    Drawing,
    canvas,
    panels,
    series_style,
)

WIDE = 6  # the ratio of the largest to the least, from which an axis is logarithmic


def draw(plans: Plans) -> Drawing:
    with canvas(4.2, 5 * len(plans.x_labels) if plans.x_labels[1:] else 6.5) as figure:
        (row,) = panels(figure, (1, len(plans.x_labels)), 1.0, 0.55, gaps=(0, 0.3), sharey=True)
        for column, (axes, label) in enumerate(zip(row, plans.x_labels, strict=True)):
            for at, (name, points) in enumerate(plans.lines.items()):
                xs, ys = [own[1 + column] for own in points], [own[0] for own in points]
                axes.plot(xs, ys, label=name, **series_style(at))
            axes.plot(
                plans.chosen[1 + column],
                plans.chosen[0],
                "*",
                color="black",
                ms=13,
                label="The plan",
            )
            if plans.target:
                axes.axhline(plans.target, color=GREY, linestyle="--", label="Target")
            if plans.budget and column:
                axes.axvline(plans.budget, color=GREY, linestyle=":", label="Budget")
            every = [own[1 + column] for points in plans.lines.values() for own in points]
            if max(every) > WIDE * min(every) > 0:
                axes.set_xscale("log")
                label = f"{label} (log scale)"
                steps = (1, 2, 5) if max(every) < 100 * min(every) else (1,)
                axes.xaxis.set_major_locator(LogLocator(subs=steps))
                axes.xaxis.set_minor_locator(NullLocator())
            axes.xaxis.set_major_formatter("{x:,.10g}")
            axes.set_xlabel(label)
        row[0].set_ylabel(plans.y_label)
        row[0].set_ylim(0, 1.02 if plans.shares else None)
        if plans.shares:
            row[0].yaxis.set_major_formatter(PercentFormatter(1))
        figure.legend(*row[-1].get_legend_handles_labels(), loc="upper center", ncols=7)
        return Drawing("curve", plans.title, plans.caption, figure)
