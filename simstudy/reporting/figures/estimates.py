"""Single estimates with their intervals, one under another."""

from collections.abc import Mapping, Sequence

import numpy as np

from simstudy.reporting.figures.points import LOOKS, Kind, Point
from simstudy.reporting.figures.style import (
    Drawing,
    canvas,
    label_room,
    panels,
    series_style,
    shortened,
)

MOST_ROWS = 60
FARTHEST = 2  # times the largest estimate, past which an interval is cut
CAPTION = "Bars are 95% intervals, and an arrow means that one goes on. An open mark is a flagged estimate."


def draw(
    title: str, x_label: str, rows: Sequence[str], series: Mapping[str, Sequence[Point]]
) -> Drawing:
    labels = [shortened(row, 36) for row in rows[:MOST_ROWS]]
    shown = {name: [p for p in own if (p.place or 0) <= MOST_ROWS] for name, own in series.items()}
    values = [point.value for own in shown.values() for point in own]
    edge = FARTHEST * max(values) if values and min(values) > 0 else np.inf
    top = 0.2 + (0.2 * -(-len(shown) // 4) if len(shown) > 1 else 0)
    with canvas(top + 0.7 + len(labels) * (0.14 + 0.07 * len(shown)), 7.5) as figure:
        ((axes,),) = panels(figure, (1, 1), label_room(labels), top)
        handles = []
        for at, own in enumerate(shown.values()):
            style, shift = series_style(at), 0.7 * ((at + 0.5) / len(shown) - 0.5)
            for place, value, lower, upper, kind in own:
                y, arrow = (place or 0) + shift, ">" if upper > edge else ""
                ends = [lower, min(upper, edge)]
                axes.plot(ends, [y, y], color=style["color"], lw=0.9, marker=arrow, markevery=[1])
                axes.plot(value, y, **style | LOOKS[Kind.FLAGGED if kind else kind])
            handles += axes.plot([], [], linestyle="", **style)
        axes.set_yticks(range(1, len(labels) + 1), labels)
        axes.set(xlabel=x_label, ylim=(len(labels) + 0.6, 0.4))
        if len(shown) > 1:
            figure.legend(handles, [shortened(n, 24) for n in shown], loc="upper center", ncols=4)
    more = f" Only the first {MOST_ROWS} are drawn." if len(rows) > MOST_ROWS else ""
    return Drawing("estimates", title, CAPTION + more, figure)
