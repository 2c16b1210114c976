"""Draws figures, in a process that was started early if the program asked for one.

Matplotlib takes longer to load than most studies take to run. The command line therefore starts
this module as a second process, which loads it while the first is still loading Numba.
"""

import logging
import math
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from pathlib import Path

from simstudy.files.output import write_bytes
from simstudy.reporting.figures.orders import FORMS, Order
from simstudy.reporting.formats.blocks import Figure

_ready: ContextVar["subprocess.Popen[bytes] | None"] = ContextVar("painter", default=None)


log = logging.getLogger("simstudy")


def paint(orders: Sequence[Order], forms: Sequence[str] = FORMS) -> list[Figure]:
    """The figures that the orders give; an order with nothing to show gives none."""
    return _with_warning(_painted(orders, forms))


def begin_painting(orders: Sequence[Order]) -> Callable[[], list[Figure]]:
    """The same in all forms, for a caller that has other work meanwhile. It returns what waits for them."""
    painter = _ready.get()
    _ready.set(None)
    if painter and painter.stdin:
        with suppress(OSError), painter.stdin as pipe:
            pipe.write(pickle.dumps(orders))

    def finished() -> list[Figure]:
        if painter and painter.stdout:
            painted = painter.stdout.read()
            if painter.wait() == 0:
                return _with_warning(pickle.loads(painted))
        return paint(orders)

    return finished


def write_figures(folder: Path, figures: Iterable[Figure]) -> None:
    for figure in figures:
        for form, content in figure.files.items():
            write_bytes(folder / f"{figure.name}.{form}", content)


def _painted(orders: Sequence[Order], forms: Sequence[str]) -> list[Figure]:
    from simstudy.reporting.figures.rendering import drawn, figure_of

    return [figure_of(drawing, forms) for drawing in map(drawn, orders) if drawing]


def _with_warning(figures: list[Figure]) -> list[Figure]:
    if letters := sorted({letter for figure in figures for letter in figure.undrawn}):
        import matplotlib

        log.warning(
            "No font here has the letters %s, so PNG and PDF figures show boxes for them. Use .svg, or "
            "install a font such as Noto Sans CJK and delete Matplotlib's list of fonts in %s.",
            *("".join(letters[:12]), matplotlib.get_cachedir()),
        )
    return figures


@contextmanager
def early_painter() -> Iterator[None]:
    """Have a process ready for the next `paint`. If it fails, `paint` draws the figures itself."""
    painter, pipe = None, subprocess.PIPE
    with suppress(OSError):
        command = [sys.executable, "-P", "-m", __name__]
        painter = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    token = _ready.set(painter)
    try:
        yield
    finally:
        _ready.reset(token)
        if painter:
            with painter:
                painter.kill()


def _on_two_cores(orders: Sequence[Order]) -> list[Figure]:
    """A copy of this process, which has loaded all that it needs, takes the middle orders."""
    first = math.ceil(len(orders) / 4)
    last = first + len(orders) // 2
    if sys.platform != "linux" or first == last:
        return _painted(orders, FORMS)
    reading, writing = os.pipe()
    if not os.fork():
        try:
            os.close(reading)
            with os.fdopen(writing, "wb") as pipe:
                pickle.dump(_painted(orders[first:last], FORMS), pipe)
        finally:
            os._exit(0)
    os.close(writing)
    before, after = _painted(orders[:first], FORMS), _painted(orders[last:], FORMS)
    with os.fdopen(reading, "rb") as answer:
        return [*before, *pickle.load(answer), *after]


def _serve() -> None:
    import gc

    gc.disable()
    from simstudy.reporting.figures.style import canvas, rendered

    import_module(f"{__package__}.rendering")
    with canvas(1, 1) as figure:  # the first figure also loads fonts and the writers
        figure.subplots()
        for form in FORMS:
            rendered(figure, form)
    pickle.dump(_on_two_cores(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
    sys.stdout.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve()
