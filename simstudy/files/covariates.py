"""A file of covariates: a column of years, perhaps of groups, and one for each covariate."""

import math
import re
from typing import Any

import numpy as np

from simstudy.core.contracts import Reading
from simstudy.core.covariates import FACTOR, Covariate, covariate_key
from simstudy.core.errors import InputError, listing, quoted
from simstudy.core.groups import Calendar
from simstudy.core.source import ReadOptions
from simstudy.files.codes import TRUTHS
from simstudy.files.headers import Columns, words
from simstudy.files.numbers import is_missing, is_number
from simstudy.files.table import Table
from simstudy.files.yearly import YearlyTable, open_yearly, times
from simstudy.numerics.arrays import Floats

ADVICE = "Covariates need a column called year or occasion, and a named column for each."
NEARLY = re.compile(r"\([\d.,]+\)|[\d.,]+ ?[%-]")  # a number in a form that is refused


def read_covariates(
    content: Any, calendar: Calendar, options: ReadOptions
) -> Reading[tuple[Covariate, ...]]:
    """A value that is missing is refused only when a model needs it."""
    roles = {"covariate": [r".*[^\W\d].*"]}
    found = open_yearly("--covariates", content, calendar, options, roles, ADVICE, ["x"], _complete)
    table, covariates = found.table, dict[str, Covariate]()
    spare = [
        at for at in times(table.columns) if not re.search("year|occ", words(table.header[at]))
    ]
    for column in sorted({*table.columns.get("covariate", []), *spare} - table.uses.keys()):
        if (values := _values(table, column)) is None:
            continue
        name = _name(table, column)
        if covariate_key(name) in covariates:
            raise InputError(f"{table.name}: has two columns called {quoted(name)}. Rename one.")
        table.use("covariate", column)
        covariates[covariate_key(name)] = _covariate(name, found, values, calendar)
    if not covariates:
        raise InputError(f"{table.name}: has no column of numbers beside its years. {ADVICE}")
    names = [f"{own.name} (by group)" if own.differs else own.name for own in covariates.values()]
    summary = f"Covariates from {table.name}: {listing(names, 12)}."
    return found.opener.reading({None: tuple(covariates.values())}, summary)


def _complete(columns: Columns) -> bool:
    """A second column such as season may be a covariate."""
    return bool(times(columns)) and len(times(columns)) + len(columns.get("covariate", [])) > 1


def _values(table: Table, column: int) -> Floats | None:
    """None for a column of text, or an empty one."""
    cells = [cell.strip().lower() for cell in table.distinct(column) if not is_missing(cell)]
    if any(is_number(cell) or NEARLY.fullmatch(cell) for cell in cells):
        return table.reals(column)
    if cells and set(cells) <= TRUTHS.keys():
        return table.mapped(column, lambda cell: TRUTHS.get(cell.strip().lower(), np.nan), float)
    return None


def _name(table: Table, column: int) -> str:
    """The heading as a label can hold it, without units in brackets."""
    heading = re.sub(r"(?<=\S)\s*(\([^)]*\)|\[[^\]]*\])", "", table.header[column])
    name = re.sub(r"[^\w.]+", "_", heading).strip("_.")
    if FACTOR.fullmatch(name):
        raise InputError(
            f"{table.name}: the column {quoted(name)} has the name of a factor of model labels. "
            "Rename it."
        )
    return f"x{name}" if name[:1].isdigit() else name


def _covariate(name: str, found: YearlyTable, values: Floats, calendar: Calendar) -> Covariate:
    by_group = [
        tuple(None if math.isnan(value) else value for value in own)
        for own in found.spread(values).tolist()
    ]
    return Covariate.of(name, calendar.groups, by_group, calendar.years, found.table.name)
