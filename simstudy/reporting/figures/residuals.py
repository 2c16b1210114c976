"""A fitted model's residuals, cell by cell."""

import math

import numpy as np
from matplotlib.colors import CenteredNorm

from simstudy.numerics.arrays import Floats
from simstudy.reporting.figures.style import (
    Drawing,
    canvas,
    label_room,
    panels,
    shortened,
)

CAPTION = (
    "Freeman-Tukey residuals, with a row for each release: red cells have more animals than the model "
    "expects, and blue fewer. About 1 in 20 should pass 2. A streak along a diagonal suggests an "
    "effect of time since marking, or animals that differ."
)


def draw(name: str, residuals: Floats, rows: list[str], columns: list[str]) -> Drawing:
    rows = [shortened(row, 30) for row in rows]
    height = 1.85 + min(0.3 * len(rows), 9)
    width = min(label_room(rows) + 1.5 + 0.6 * len(columns), 10)
    with canvas(height, max(width, 5)) as figure:
        ((axes,),) = panels(figure, (1, 1), label_room(rows) + 0.25, 0.2, 1.25)
        edges = [np.arange(len(labels) + 1) - 0.5 for labels in (columns, rows)]
        mesh = axes.pcolormesh(*edges, residuals, cmap="RdBu_r", norm=CenteredNorm(0, 4))
        across, down = math.ceil(len(columns) / 22), math.ceil(len(rows) / 45)
        axes.set_xticks(range(0, len(columns), across), columns[::across], rotation=45, ha="right")
        axes.set_yticks(range(0, len(rows), down), rows[::down])
        axes.invert_yaxis()
        axes.set(xlabel="When next seen", ylabel="Release")
        if across == down == 1 and len(rows) <= 30:
            for (row, column), value in np.ndenumerate(residuals):
                if not np.isnan(value):
                    colour = "white" if abs(value) > 2.5 else "black"
                    axes.text(
                        column,
                        row,
                        f"{value:z.1f}",
                        ha="center",
                        va="center",
                        size=7.5,
                        color=colour,
                    )
        figure.colorbar(mesh, ax=axes, fraction=0.1, aspect=30, extend="both", label="Residual")
        return Drawing("residuals", f"Residuals of {name}", CAPTION, figure)
