"""The column that --area names."""

import numpy as np

from simstudy.core.errors import InputError, quoted
from simstudy.files.headers import position
from simstudy.files.inp import MarkFile
from simstudy.files.table import Table
from simstudy.numerics.arrays import Floats, Integers


def claim_column(opened: Table | MarkFile, name: str) -> None:
    """A heading such as area would otherwise be taken to name the sites."""
    column = None if isinstance(opened, MarkFile) else position(opened.header, name)
    if isinstance(opened, MarkFile) or column is None or "history" in opened.columns:
        raise InputError("--area: needs a table of catches with that column, and not histories.")
    for role, columns in opened.columns.items():
        if column in columns and role in ("catch", "pass", "passes"):
            raise InputError(f"--area: {quoted(name)} holds the {role}. Name the column of areas.")
    others = {role: [at for at in own if at != column] for role, own in opened.columns.items()}
    opened.columns = {role: own for role, own in others.items() if own} | {"area": [column]}
    opened.use("area", column)


def areas(table: Table, series: Integers) -> list[float | None]:
    """Of each series, which needs it on one row only. NaN if it has none."""
    if "area" not in table.columns:
        return [None] * (series.max(initial=-1) + 1)
    (column,) = table.columns["area"]
    values = table.numbers(column, whole=False)
    table.require_none(
        values == 0, column, "has an area of 0. Leave the cell empty if it is not known."
    )
    given: Floats = np.full(series.max(initial=-1) + 1, np.nan)
    known = ~np.isnan(values)
    given[series[known][::-1]] = values[known][::-1]
    table.require_none(
        known & (given[series] != values),
        column,
        "differs from an earlier row of that site. Give each site one area.",
    )
    return list(given.tolist())
