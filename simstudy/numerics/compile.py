"""Numba compilation, with a disk cache that is never stale and never required.

Numba checks only a function's own file before it reuses cached code, so a changed helper in
another file goes unnoticed. Here the cache folder is named by a digest of all the source that a
kernel can call. Where no folder is writable, kernels compile anew in each process.
"""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

PACKAGE = Path(__file__).parents[1]
SHARED_FOLDERS = [PACKAGE / name for name in ("numerics", "core", "likelihood")]

log = logging.getLogger("simstudy")


def kernel(function: Function) -> Function:
    """Compile on first use. A kernel releases the GIL, and divides by zero as NumPy does."""
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    if folder := _cache_folder(Path(function.__code__.co_filename).parent):
        users_setting = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)  # read once, as the cache is made
        try:
            compiled._cache = _Cache(function)
        finally:
            numba.config.CACHE_DIR = users_setting
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A few lines for kernels to call. They are copied in, which spares compiling them apart."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


class _Cache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first load all that it can compile, which takes a quarter of a short command.
        Code from the cache needs only its runtime."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def source_digest(folders: set[Path]) -> str:
    """A digest that changes with any Python file in the folders, and with Numba's version."""
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(path for folder in folders for path in folder.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _model_folder(folder: Path) -> Path:
    """A model's estimators may call the kernels beside their folder."""
    return folder.parent if folder.name == "estimators" else folder


@cache
def _cache_folder(source_folder: Path) -> Path | None:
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


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the wait, once, when Numba starts to compile one of our kernels."""

    announced = False

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        if self.announced or not (function.__module__ or "").startswith("simstudy."):
            return
        self.announced = True
        if _cache_folder(Path(function.__code__.co_filename).parent):
            log.warning(
                "Compiling for this machine. This takes some seconds, on each method's first use."
            )
        else:
            log.warning(
                "Compiling for this machine. No cache folder is writable, so this will happen on "
                "every run: set NUMBA_CACHE_DIR to a folder that is."
            )

    def on_end(self, ended: Any) -> None:
        """Nothing to say."""


event.register("numba:compile", _Announcer())
