"""The table of models. Each lives in its own folder, and is imported when first asked for."""

from importlib import import_module
from typing import TYPE_CHECKING, cast

from simstudy.core.errors import InputError, quoted, suggestion

if TYPE_CHECKING:
    from simstudy.core.model import Model

LOCATIONS = {
    "recovery": ("simstudy.models.recovery.model", "RECOVERY"),
    "removal": ("simstudy.models.removal.model", "REMOVAL"),
    "recapture": ("simstudy.models.encounter.model", "RECAPTURE"),
    "joint": ("simstudy.models.joint", "JOINT"),
}


def find_model(name: str) -> "Model":
    if name not in LOCATIONS:
        raise InputError(f"{quoted(name)} is not a model. " + suggestion(name, LOCATIONS))
    module, attribute = LOCATIONS[name]
    return cast("Model", getattr(import_module(module), attribute))
