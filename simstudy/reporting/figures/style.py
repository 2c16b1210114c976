"""The look that all figures share, and Matplotlib without pyplot or its global state."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from simstudy.reporting.figures.fonts import without_layout_tables

WIDTH = 10.0  # inches
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^Dv<>PX*"
GREY = "#7a828a"
STYLE: Any = {
    "font.size": 9,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.titlesize": 9.5,
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "lines.markersize": 4,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # since journals refuse Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "simstudy",
    "text.parse_math": False,  # users' names are text, whatever dollar signs they hold
    "text.usetex": False,
}
SAVING: dict[str, dict[str, Any]] = {
    "svg": {"metadata": dict.fromkeys(("Date", "Creator", "Type", "Format"))},
    "pdf": {"metadata": {"CreationDate": None}},
    "png": {"pil_kwargs": {"compress_level": 1}},
}


class Margins(NamedTuple):
    """In inches."""

    left: float
    top: float
    bottom: float
    gaps: tuple[float, float]

    def spacing(self, figure: Figure, rows: int, columns: int) -> dict[str, float]:
        width, height = figure.get_size_inches()
        each_height = (height - self.top - self.bottom - self.gaps[0] * (rows - 1)) / rows
        each_width = (width - self.left - 0.25 - self.gaps[1] * (columns - 1)) / columns
        if min(each_height, each_width) <= 0:
            return {}
        return {
            "left": self.left / width,
            "right": 1 - 0.25 / width,
            "top": 1 - self.top / height,
            "bottom": self.bottom / height,
            "hspace": self.gaps[0] / each_height,
            "wspace": self.gaps[1] / each_width,
        }


class Canvas(Figure):
    margins: Margins | None = None

    def set_size_inches(self, *arguments: Any, **keywords: Any) -> None:
        """The margins keep their inches, so that no label is cut."""
        before = tuple(self.get_size_inches())
        super().set_size_inches(*arguments, **keywords)
        places = [(axes, own) for axes in self.axes if (own := axes.get_subplotspec())]
        if self.margins and places and before != tuple(self.get_size_inches()):
            grid: Any = places[0][1].get_topmost_subplotspec().get_gridspec()
            grid.update(**self.margins.spacing(self, *grid.get_geometry()))
            for axes, place in places:
                axes.set_position(place.get_position(self))

    def _repr_png_(self) -> bytes:
        """A notebook shows it, even if pyplot has never been loaded."""
        with styled():
            return rendered(self, "png", dpi=100)


class Drawing(NamedTuple):
    name: str
    title: str
    caption: str
    canvas: Canvas


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # see fonts.py
        yield


@contextmanager
def canvas(height: float, width: float = WIDTH) -> Iterator[Canvas]:
    with styled():
        yield Canvas(figsize=(width, height))


def panels(
    figure: Canvas,
    shape: tuple[int, int],
    left: float = 0.8,
    top: float = 0.65,
    bottom: float = 0.55,
    gaps: tuple[float, float] = (0.3, 0.25),
    **options: Any,
) -> Any:
    """A grid of axes with margins and gaps in inches, which is far faster than automatic layout."""
    figure.margins = Margins(left, top, bottom, gaps)
    spacing = figure.margins.spacing(figure, *shape)
    grid = figure.subplots(*shape, squeeze=False, gridspec_kw=spacing, **options)
    for axes in grid.flat:
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    return grid


def bars(axes: Any, x: Any, y: Any, colour: str, across: Any = 0, up: Any = 0) -> None:
    """Error bars as one broken line, which draws several times faster than `errorbar`."""
    gap = np.full(len(x), np.nan)
    xs, ys = np.c_[x - across, x + across, gap], np.c_[y - up, y + up, gap]
    axes.plot(xs.ravel(), ys.ravel(), color=colour, linewidth=0.9)


def series_style(position: int) -> dict[str, Any]:
    return {"color": COLOURS[position % len(COLOURS)], "marker": MARKERS[position % len(MARKERS)]}


def shortened(text: str, longest: int) -> str:
    """Text cut in the middle, since generated names tend to differ at both ends."""
    half = (longest - 3) // 2
    return text if len(text) <= longest else f"{text[:half]}...{text[-half:]}"


def label_room(texts: list[str]) -> float:
    """Inches that tick labels need."""
    return 0.3 + 0.068 * max(map(len, texts))


def rendered(figure: Canvas, form: str = "svg", dpi: int = 150) -> bytes:
    """The figure as svg, png or pdf. It has no date, so that the same figure is the same file."""
    buffer = io.BytesIO()
    with without_layout_tables() if form == "pdf" else nullcontext():
        figure.savefig(buffer, format=form, dpi=dpi, **SAVING[form])
    return buffer.getvalue()
