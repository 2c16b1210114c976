"""The files that a command has read, so that it never writes over one of them."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple


class Digest(NamedTuple):
    name: str
    sha256: str


Mark = tuple[int, int] | str | Digest
"""A file's device and number, which all its names and links share; its full path; or its content's."""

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


def note_content(name: str, content: bytes) -> None:
    """For a report's record of what it was made from."""
    note_inputs([Digest(name, hashlib.sha256(content).hexdigest())])


def digests() -> tuple[Digest, ...]:
    return tuple(sorted(mark for mark in inputs() if isinstance(mark, Digest)))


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
