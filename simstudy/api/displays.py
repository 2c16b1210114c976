"""What the objects that the functions return have in common."""

from collections.abc import Iterable
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from simstudy.core.errors import InputError, quoted, suggestion
from simstudy.reporting.figures.orders import Order

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PRINTED_LINES = 120  # of a summary, where an object is shown unasked


def fields_of(tables: Any) -> dict[str, Any]:
    """For a public class, which adds the reports to one that knows nothing of them."""
    return {field.name: getattr(tables, field.name) for field in fields(tables)}


def abridged(summary: str, attributes: str) -> str:
    lines = summary.splitlines()
    if len(lines) > PRINTED_LINES:
        lines[PRINTED_LINES:] = [
            f"... and {len(lines) - PRINTED_LINES:,} more lines, which print() shows"
        ]
    return "\n".join([*lines, "", attributes])


def plotted(orders: Iterable[Order], name: str | None) -> "Figure":
    """The figure of this name, or else the first."""
    from simstudy.reporting.figures.rendering import drawn, for_user

    names = []
    for drawing in filter(None, map(drawn, orders)):
        if name in (None, drawing.name):
            return for_user(drawing)
        names.append(drawing.name)
    if not names:
        raise InputError("plot: there is nothing to draw, as there are no estimates to show.")
    raise InputError(f"plot: there is no figure {quoted(name)} here. " + suggestion(name, names))
