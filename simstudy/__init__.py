"""Simulation studies of marked and removed animals.

Each command of the `simstudy` program is a function here: `read` and `fit` for your own data, `run` for a
study, and `design` for a new one. They return a `Read`, a `Fit`, `Results` and a `Design`. All load on
first use, so that importing the package, like `simstudy --help`, is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simstudy.core.errors import FailedEstimatesError, InputError
from simstudy.version import __version__

if TYPE_CHECKING:
    from simstudy.api.browse import catalogue, new
    from simstudy.api.data import simulate
    from simstudy.api.design_result import Design
    from simstudy.api.designs import design
    from simstudy.api.fit_result import Fit
    from simstudy.api.fits import fit
    from simstudy.api.reading import Read, read
    from simstudy.api.studies import report, reproduce, run
    from simstudy.api.study_result import Results

_MODULES = {
    "catalogue": "browse",
    "new": "browse",
    "design": "designs",
    "Design": "design_result",
    "fit": "fits",
    "Fit": "fit_result",
    "Read": "reading",
    "Results": "study_result",
    "simulate": "data",
    "read": "reading",
    "report": "studies",
    "reproduce": "studies",
    "run": "studies",
}

__all__ = [
    "Design",
    "FailedEstimatesError",
    "Fit",
    "InputError",
    "Read",
    "Results",
    "__version__",
    "catalogue",
    "design",
    "fit",
    "new",
    "read",
    "report",
    "reproduce",
    "run",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'simstudy' has no attribute {name!r}")
    return getattr(import_module(f"simstudy.api.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
