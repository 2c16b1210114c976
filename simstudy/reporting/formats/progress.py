"""A progress bar on standard error, or in a notebook's cell."""

import html
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from rich import progress
from rich.console import Console

REDRAWN = 0.2  # seconds, at least, between a notebook's updates

Advance = Callable[[int, int], None]


@contextmanager
def progress_bar(title: str, shown: bool) -> Iterator[Advance]:
    """A function to call with the data sets done and their total. The bar starts on the first call."""
    console = Console(stderr=True)
    if not shown:
        yield lambda done, total: None
    elif console.is_jupyter:
        yield _in_notebook(title)
    else:
        with _on_terminal(title, console) as advance:
            yield advance


@contextmanager
def _on_terminal(title: str, console: Console) -> Iterator[Advance]:
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn("data sets"),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
        console=console,
        auto_refresh=False,
        redirect_stdout=False,
    )

    def advance(done: int, total: int) -> None:
        if not bar.tasks:
            bar.add_task(title, total=total, completed=done)
            bar.start()
        bar.update(bar.task_ids[0], completed=done, total=total, refresh=True)

    try:
        yield advance
    finally:
        if bar.tasks:
            bar.stop()


def _in_notebook(title: str) -> Advance:
    """Plain HTML, since rich's own bar needs ipywidgets there."""
    handle: Any = None
    drawn = 0.0

    def advance(done: int, total: int) -> None:
        nonlocal handle, drawn
        if handle and done < total and time.monotonic() - drawn < REDRAWN:
            return
        counts = f"{done:,}/{total:,} data sets"
        bar = f'{html.escape(title)} <progress value="{done}" max="{total}"></progress> {counts}'
        content, drawn = {"text/html": bar, "text/plain": f"{title} {counts}"}, time.monotonic()
        if handle:
            handle.update(content, raw=True)
        else:
            handle = import_module("IPython.display").display(content, raw=True, display_id=True)

    return advance
