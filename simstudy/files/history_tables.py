"""Encounter histories from a table: RMark's `ch` and `freq`, or a column for each occasion."""

import re
from collections import Counter

import numpy as np

from simstudy.core.errors import InputError, quoted
from simstudy.core.texts import Texts
from simstudy.files import where
from simstudy.files.frequencies import frequencies
from simstudy.files.groups import group_rows, make_groups
from simstudy.files.headers import AGE, FREQUENCY, GROUP
from simstudy.files.histories import SPREADSHEET, Entry, Histories, checked
from simstudy.files.numbers import Typed, is_number, to_real
from simstudy.files.occasions import Occasions, occasions
from simstudy.files.table import Table
from simstudy.numerics.distinct import kinds

ROLES = {
    "history": ["ch", "(?:capture |encounter )?histor(?:y|ies)", "eh|ldld"],
    "count": [FREQUENCY],
    "group": [GROUP],
    "age": [AGE],
}
AS_NUMBER = re.compile(r"\d(?:[.,]\d+)?e\+?\d+|\d+,\d+[\d,]*", re.IGNORECASE)
EXACT_DIGITS = 15  # all that a spreadsheet keeps


def from_table(table: Table, role: str = "occasions") -> Histories:
    """`role` is that of the occasions' columns, if there is no column of histories."""
    where.apply_conditions(table)
    if (column := table.only("history")) is not None:
        texts, found = _from_column(table, column), Occasions([], [], ())
    else:
        found = occasions(table, role)
        texts = _from_occasions(table, found.columns)
    captures = np.array([text.count("1") for text in texts.words])[texts.codes]
    by_group = frequencies(table, texts, captures)
    seen = captures > 1 if len(by_group) == 1 and (captures == 1).sum() > 9 else None
    groups, group = group_rows(table, np.abs(list(by_group.values())).sum(axis=0), seen)
    if len(by_group) > 1:
        keys = [(f"{own.name or ''} {name}".strip(), "") for own in groups for name in by_group]
        groups = make_groups(keys, table.ledger)
    counts: Counter[Entry] = Counter()
    for at, signed in enumerate(by_group.values()):
        examples, kind = kinds(texts.codes, group, signed < 0)
        sizes = np.bincount(kind, np.abs(signed)).tolist()
        for row, size in zip(examples.tolist(), sizes, strict=True):
            own = int(group[row]) * len(by_group) + at
            counts[Entry(texts.words[texts.codes[row]], own, bool(signed[row] < 0))] += int(size)
    firsts = kinds(texts.codes)[0].tolist()
    places = {texts.words[texts.codes[row]]: table.place(row) for row in firsts}
    layout = f"encounter histories in {table.grid.kind}"
    return checked(
        Histories(
            table.name, layout, groups, counts, places, found.labels, table.ledger, found.intervals
        )
    )


def _from_column(table: Table, column: int) -> Texts:
    if "history" in table.options.columns and len(table.columns["history"]) > 1:
        raise InputError(
            "--column history: takes one column, of texts such as 01101. For a column of 0 and 1 for each "
            "occasion of a recapture study, give --column occasions=A,B,C."
        )
    table.use("history", column)
    return table.texts(column, _history)


def _from_occasions(table: Table, columns: list[int]) -> Texts:
    table.use("occasion", *columns)
    table.risks.append(_another_occasion)
    letters = np.array([table.mapped(column, _capture, np.uint8) for column in columns])
    examples, codes = kinds(letters)
    return Texts(codes, tuple(row.tobytes().decode() for row in letters.T[examples]))


def _another_occasion(table: Table, column: int) -> str | None:
    values, used = (
        table.loose_numbers(column),
        [at for at, use in table.uses.items() if use == "occasion"],
    )
    binary = values is not None and set(values[~np.isnan(values)].tolist()) <= {0, 1}
    if binary and (min(used) < column < max(used) or re.search(r"\d", table.header[column])):
        return (
            "could be one more occasion. If it is, name all of them in order, as in --column "
            "occasions=A,B,C"
        )
    return None


def _history(cell: str) -> str:
    text = cell.strip().removeprefix("=").strip("\"'")
    if AS_NUMBER.fullmatch(text) or (isinstance(cell, Typed) and len(text) > EXACT_DIGITS):
        raise ValueError(f"{quoted(text)} is not a history. {SPREADSHEET}")
    return text.replace(" ", "")


def _capture(cell: str) -> int:
    text = cell.strip().lower()
    text = f"{to_real(text, '.'):g}" if is_number(text) else text
    letters = {"1": "1", "x": "1", "true": "1", "0": "0", "": "0", "false": "0", ".": "."}
    if text not in letters:
        raise ValueError(f"{quoted(cell)} is not 1 for caught, 0 for not, or a dot for no effort.")
    return ord(letters[text])
