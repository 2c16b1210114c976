"""A figure as plain values, before Matplotlib is loaded."""

from typing import Any

Order = tuple[str, tuple[Any, ...]]
"""A module of this package, and the arguments of its `draw`."""

FORMS = ("svg", "png", "pdf")
