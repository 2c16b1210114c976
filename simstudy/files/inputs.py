"""The files that a command has read, so that it never writes over one of them."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

Mark = tuple[int, int] | str
"""A file's device and number, which all its names and links share; or its full path."""

_read: ContextVar[set[Mark] | None] = ContextVar("inputs", default=None)


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """For one command."""
    token = _read.set(set())
    try:
        yield
    finally:
        _read.reset(token)


def note_input(file: Path | int) -> None:
    """A path, or an open file's descriptor."""
    note_inputs(_marks(file))


def note_inputs(marks: Iterable[Mark]) -> None:
    if (read := _read.get()) is not None:
        read.update(marks)


def inputs() -> frozenset[Mark]:
    return frozenset(_read.get() or ())


def is_input(path: Path) -> bool:
    return bool(read := _read.get()) and not set(_marks(path)).isdisjoint(read or ())


def _marks(file: Path | int) -> Iterator[Mark]:
    with suppress(OSError):
        found = os.stat(file)  # noqa: PTH116
        if found.st_ino:  # some network drives number no file
            yield found.st_dev, found.st_ino
        if isinstance(file, Path):
            yield os.path.normcase(file.resolve())
