"""Writing files whole or not at all, and CSV that is safe to open in a spreadsheet."""

import errno
import json
import logging
import os
import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from simstudy.core.errors import InputError
from simstudy.files.inputs import is_input

if TYPE_CHECKING:
    import pandas as pd

SCRATCH = ".*.partial"
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
DENIED = (errno.EACCES, errno.EPERM, errno.EBUSY)
LOCKS_FILES = os.name == "nt"  # where a file that Excel has open cannot be replaced

log = logging.getLogger("simstudy")


def require_writable(*paths: Path) -> None:
    """Before any work: each can be written, and is none of the command's inputs. Nothing is made."""
    for path in paths:
        _refuse_input(path)
        try:
            if path.is_dir():
                raise InputError(f"{path}: is a folder. Name a file.")
            folder = next(each for each in path.absolute().parents if os.path.lexists(each))
            if not folder.is_dir():
                raise InputError(
                    f"{path}: cannot be written, as {folder} is no folder. Choose another place."
                )
            (scratch := _scratch(folder)).touch()
            scratch.unlink()
            if LOCKS_FILES and path.exists():
                path.open("r+b").close()
        except OSError as error:
            raise unwritable(path, error) from None


def save(path: Path, content: str | bytes) -> None:
    """Write a file that the user named, and say so if it takes the place of another."""
    replacing = path.is_file()
    write_bytes(path, content.encode() if isinstance(content, str) else content, durable=True)
    if replacing:
        log.warning("Replaced %s.", path)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_bytes(path: Path, content: bytes, durable: bool = False) -> None:
    """A durable file is on the disk before it takes its name, so a power cut cannot empty it."""
    _refuse_input(path)
    scratch = _scratch(path.parent)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with scratch.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def unwritable(path: Path, error: OSError) -> InputError:
    remedy = "Choose another place."
    if error.errno in NO_ROOM:
        remedy = "Free some space, or choose another place."
    elif error.errno in DENIED and os.path.isfile(path):  # noqa: PTH113 - which never raises
        remedy = (
            "If it is open in Excel or another program, close it there. Or choose another name."
        )
    elif error.errno in DENIED:
        remedy = "Choose a folder that you may write to."
    return InputError(f"{path}: cannot be written ({error.strerror}). {remedy}")


def _refuse_input(path: Path) -> None:
    if is_input(path):
        raise InputError(
            f"{path}: is the file that is being read, and the output would replace it. Choose another name."
        )


def _scratch(folder: Path) -> Path:
    return folder / SCRATCH.replace("*", f"{os.getpid()}-{threading.get_ident()}")


def json_text(content: object) -> str:
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"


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
