"""What sets a study's trials apart."""

from contextlib import suppress
from typing import Any

import pandas as pd

from simstudy.core.wording import setting_words
from simstudy.models import find_model
from simstudy.study.manifest import ResolvedConfig


def setting_texts(config: ResolvedConfig) -> dict[str, list[str]]:
    """Each setting that some trial gives, with its value in every trial."""
    fields = {} if config.generator else find_model(config.model).simulating.scenario.model_fields
    defaults = {key: own.default for key, own in fields.items() if not own.is_required()}
    keys = dict.fromkeys(key for settings in config.trials.values() for key in settings)
    return {
        key: [setting_words(own.get(key, defaults.get(key))) for own in config.trials.values()]
        for key in keys
    }


def varying(config: ResolvedConfig) -> pd.DataFrame:
    """A row for each trial, with a column for each setting that varies; of numbers, if it can be."""
    columns: dict[str, Any] = {"trial": list(config.trials)}
    for key, texts in setting_texts(config).items():
        if len(set(texts)) > 1:
            heading = "scenario.trial" if key == "trial" else key
            columns[heading] = texts
            with suppress(ValueError):
                columns[heading] = pd.to_numeric(texts)
    return pd.DataFrame(columns)
