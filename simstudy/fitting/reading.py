"""A user's data as it was read."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from simstudy.core.contracts import Reading, RowUse
from simstudy.core.errors import InputError
from simstudy.core.model import Model
from simstudy.files.inputs import Mark, note_inputs


@dataclass(frozen=True, repr=False)
class Read:
    _model: Model
    _name: str
    _reading: Reading[Any]
    _inputs: frozenset[Mark]
    _arguments: Mapping[str, Any]
    """The data and the options, as they were given."""

    @cached_property
    def table(self) -> pd.DataFrame:
        """The data in the model's plain form, with a column `site` if there are several."""
        return self._model.files.table_of(self._reading.datasets)

    @property
    def columns(self) -> dict[str, str]:
        """Each column's role, or why it was left out. In a second file, a name that the first has too
        comes after that file's name."""
        roles: dict[str, str] = {}
        for file, column, role in self._reading.columns:
            roles[f"{file}: {column}" if column in roles else column] = role
        return roles

    @property
    def rows(self) -> pd.DataFrame:
        """How many of each file's rows were used, and how many were left out for each reason."""
        return pd.DataFrame(self._reading.rows, columns=RowUse._fields)

    @property
    def notes(self) -> tuple[str, ...]:
        """How the data was understood, and then what was assumed or left out."""
        return (self._reading.summary, *self._reading.notes)

    @property
    def data(self) -> Any:
        """What a plug-in gets or, if there are several sites, a dict of that by site."""
        datasets = self._reading.datasets
        return datasets[None] if None in datasets else dict(datasets)

    def _for(self, model: Model, options: list[str]) -> Reading[Any]:
        """For a caller that was given this with these reading options."""
        if model.name != self._model.name:
            raise InputError(
                f"data: was read for the {self._model.name} model. Read it again for {model.name}."
            )
        for option in options:
            raise InputError(
                f"{option}: the data has been read already. Give that to simstudy.read."
            )
        note_inputs(self._inputs)
        return self._reading
