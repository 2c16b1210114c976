"""How many animals each row of a table of histories stands for."""

import re

import numpy as np

from simstudy.core.errors import quoted
from simstudy.core.texts import Texts
from simstudy.files import leftovers
from simstudy.files.groups import ADULT, YOUNG
from simstudy.files.headers import words
from simstudy.files.numbers import is_number
from simstudy.files.table import Table
from simstudy.numerics.arrays import Floats, Integers

GROUP_HEADING = re.compile(
    r"\b(?:(?:fe)?males?|m|f|(?:group|grp|g|freq|colony|site) \d+|control|treat(?:ed|ment)|good|poor)\b"
)


def frequencies(table: Table, histories: Texts, captures: Integers) -> dict[str, Floats]:
    """By the group that each column of counts is for, which is "" if there is one column or none."""
    if "count" in table.options.columns:
        columns = table.columns.get("count", [])
    else:
        columns = _one_column(table, captures) or _column_for_each_group(table)
    if not columns:
        table.risks.append(leftovers.counts)
        if len(np.unique(histories.codes)) == len(table) > 3:
            table.risks.append(leftovers.counts_of_kinds)
        return {"": np.ones(len(table))}
    table.use("count", *columns)
    if len(columns) == 1:
        counts = table.numbers(columns[0], signed=True)
        advice = "has no frequency. Give the number of animals."
        table.require_none(np.isnan(counts), columns[0], advice)
        return {"": counts}
    found = {table.header[at]: np.nan_to_num(table.numbers(at, signed=True)) for at in columns}
    leftovers.set_aside_totals(table, [np.sum(list(found.values()), axis=0)])
    table.notes.append(
        f"The columns {', '.join(map(quoted, found))} were taken as each group's number of animals."
    )
    return found


def _one_column(table: Table, captures: Integers) -> list[int]:
    """A heading such as `n` may also be of the number of captures, or of serial numbers."""
    table.only("count")
    lone_n = [at for at in table.columns.get("banded", []) if words(table.header[at]) == "n"]
    candidates = [*table.columns.get("count", []), *lone_n]
    varied = len(np.unique(captures)) > 1 and len(table) > 3
    for column in table.unused():
        values = leftovers.whole_numbers(table, column)
        if values is None or _says_frequency(table, column):
            continue
        if varied and (values == captures).all():
            table.set_aside(column, "the number of captures")
        elif column in candidates and leftovers.numbers_rows(values):
            table.set_aside(column, "serial numbers")
    left = [column for column in candidates if column not in table.uses]
    return sorted(left, key=lambda column: not _says_frequency(table, column))[:1]


def _says_frequency(table: Table, column: int) -> bool:
    return "freq" in words(table.header[column])


def _column_for_each_group(table: Table) -> list[int]:
    """Those headed like groups, if between them they give every row an animal."""
    found, spoilt = {}, []
    for column in table.unused():
        title = words(table.header[column])
        named = any(pattern.search(title) for pattern in (GROUP_HEADING, YOUNG, ADULT))
        if not named:
            continue
        if (values := leftovers.whole_numbers(table, column)) is not None:
            found[column] = np.abs(np.nan_to_num(values))
        elif table.loose_numbers(column) is None and any(map(is_number, table.distinct(column))):
            spoilt.append(column)
    if found and spoilt and np.max(list(found.values())) > 1:
        table.numbers(spoilt[0], signed=True)  # which names the cell that is no number
    return list(found) if len(found) > 1 and np.all(sum(found.values())) else []
