"""From an order to a Matplotlib figure, and from that to files."""

from collections.abc import Sequence
from importlib import import_module

from simstudy.reporting.figures.fonts import find_fonts
from simstudy.reporting.figures.orders import Order
from simstudy.reporting.figures.style import Canvas, Drawing, rendered, styled
from simstudy.reporting.formats.blocks import Figure


def drawn(order: Order) -> Drawing | None:
    """None if it has nothing to show."""
    module, arguments = order
    drawing: Drawing | None = import_module(f"{__package__}.{module}").draw(*arguments)
    return drawing


def figure_of(drawing: Drawing, forms: Sequence[str]) -> Figure:
    """An SVG leaves its letters to the reader's own fonts, so it comes before others are looked for."""
    name, title, caption, canvas = drawing
    with styled():
        for axis in (axis for axes in canvas.axes for axis in (axes.xaxis, axes.yaxis)):
            if not axis.get_label_text():  # which would be placed by measuring every tick
                axis.set_label_coords(0, 0)
        files = {form: rendered(canvas, form) for form in forms if form == "svg"}
        others = [form for form in forms if form != "svg"]
        undrawn = find_fonts(canvas) if others else ""
        files |= {form: rendered(canvas, form) for form in others}
    return Figure(name, title, caption, files, canvas.get_figwidth(), undrawn)


def for_user(drawing: Drawing) -> Canvas:
    """With its ticks made, since they would otherwise take the user's settings and not ours."""
    with styled():
        find_fonts(drawing.canvas)
        drawing.canvas.draw_without_rendering()
    return drawing.canvas
