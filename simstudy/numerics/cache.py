"""Compiled kernels on disk: never stale, never required, and safe to share.

Numba checks only a function's own file before it reuses code, so a changed helper in another file goes
unnoticed. Here the folder is named by a digest of all the source that a kernel can call.
"""

import hashlib
import logging
import os
import pickle
import tempfile
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

PACKAGE = Path(__file__).parents[1]
SHARED_FOLDERS = [PACKAGE / name for name in ("numerics", "core", "likelihood")]

log = logging.getLogger("simstudy")


def cache_for(function: Callable[..., Any]) -> FunctionCache | None:
    """None if there is nowhere to keep it."""
    if (folder := cache_folder(Path(function.__code__.co_filename).parent)) is None:
        return None
    users_setting = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)  # read once, as the cache is made
    try:
        return _Cache(function, folder.name)
    except (OSError, RuntimeError):
        return None
    finally:
        numba.config.CACHE_DIR = users_setting


class _Cache(FunctionCache):  # type: ignore[misc]
    """Whatever goes wrong with the disk, the kernel is compiled instead."""

    def __init__(self, function: Callable[..., Any], source: str) -> None:
        super().__init__(function)
        self._cache_file = _Entries(self._cache_path, self._impl.filename_base, source)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first load all that it can compile, which takes a quarter of a short command.
        Code from the cache needs only its runtime."""
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            self._save_overload(signature, compiled)
        except OSError as error:
            _say_unsaved(error.strerror)


class _Entries:
    """A kernel's code for each signature and processor.

    Numba numbers these in one index, with no lock, so two processes can give one number to different
    code. Here each has an index of its own, named by its key, and any two writers write the same thing.
    A checksum keeps damaged code from being run.
    """

    def __init__(self, folder: str, name: str, source: str) -> None:
        self.folder, self.name, self.source = folder, name, source

    def load(self, key: Any) -> Any:
        checksum, content = self._file(key).load(key)
        return pickle.loads(content) if zlib.crc32(content) == checksum else None

    def save(self, key: Any, code: Any) -> None:
        content = dumps(code)
        self._file(key).save(key, (zlib.crc32(content), content))

    def _file(self, key: Any) -> IndexDataCacheFile:
        digest = hashlib.sha256(str(key).encode()).hexdigest()[:16]
        return _Healing(self.folder, f"{self.name}.{digest}", self.source)


class _Healing(IndexDataCacheFile):  # type: ignore[misc]
    """An index that cannot be read is empty, and so is written anew."""

    def _load_index(self) -> Any:
        try:
            return dict(super()._load_index())
        except Exception:
            return {}


@cache
def _say_unsaved(reason: str) -> None:
    log.warning(
        "Compiled code could not be saved (%s), so the next run will compile it again. Free some space, "
        "or set NUMBA_CACHE_DIR to another folder.",
        reason,
    )


def source_digest(folders: set[Path]) -> str:
    """A digest that changes with any Python file in the folders, and with Numba's version."""
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(path for folder in folders for path in folder.glob("[!.]*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _model_folder(folder: Path) -> Path:
    """A model's estimators may call the kernels beside their folder."""
    return folder.parent if folder.name == "estimators" else folder


@cache
def cache_folder(source_folder: Path) -> Path | None:
    below = SHARED_FOLDERS
    if source_folder in below:
        below = below[: below.index(source_folder)]
    digest = source_digest({source_folder, _model_folder(source_folder), *below})
    roots = [os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir()]
    for root in filter(None, [*roots, PACKAGE / "__pycache__"]):
        folder = Path(root) / "simstudy" / digest
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None
