"""Numba compilation. Where no cache can be kept, kernels compile anew in each process."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from simstudy.numerics.cache import cache_folder, cache_for

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger("simstudy")


def kernel(function: Function) -> Function:
    """Compile on first use. A kernel releases the GIL, and divides by zero as NumPy does."""
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    compiled._cache = cache_for(function) or compiled._cache
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A few lines for kernels to call. They are copied in, which spares compiling them apart."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the wait, once, when Numba starts to compile one of our kernels."""

    announced = False

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        if self.announced or not (function.__module__ or "").startswith("simstudy."):
            return
        self.announced = True
        if cache_folder(Path(function.__code__.co_filename).parent):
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
