"""Writing files whole or not at all, and CSV that is safe to open in a spreadsheet."""

import os
import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from simstudy.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

SCRATCH = ".*.partial"
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_bytes(path: Path, content: bytes, durable: bool = False) -> None:
    """A durable file is on the disk before it takes its name, so a power cut cannot empty it."""
    scratch = path.with_name(SCRATCH.replace("*", f"{os.getpid()}-{threading.get_ident()}"))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with scratch.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Free some space, or choose another place."
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def csv_text(table: "pd.DataFrame") -> str:
    """The table as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = table.rename(columns=_inert)
    for column in safe.select_dtypes(exclude="number"):
        safe[column] = safe[column].map(_inert)
    return str(safe.to_csv(index=False, lineterminator="\n"))


def _inert(cell: object) -> object:
    return (
        "'" + cell
        if isinstance(cell, str) and cell.lstrip(" '").startswith(FORMULA_STARTS)
        else cell
    )
