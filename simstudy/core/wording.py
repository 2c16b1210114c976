"""A config's settings as text."""

import json
from typing import Any

import numpy as np


def setting_words(value: Any) -> str:
    """A setting as a config would give it; nothing for one that is unset."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        if (
            list(value) == ["groups"]
            and isinstance(value["groups"], list)
            and len(value["groups"]) == 1
        ):
            return setting_words(value["groups"][0])
        return "; ".join(f"{key}: {_nested(entry)}" for key, entry in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(setting_words, value))
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)


def _nested(value: Any) -> str:
    return setting_words(value) or "default"
