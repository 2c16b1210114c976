"""A site a row, with a column for each pass."""

import re
from dataclasses import replace

import numpy as np

from simstudy.core.errors import InputError, listing, quoted
from simstudy.files import leftovers, where
from simstudy.files.headers import words
from simstudy.files.spelling import tidy
from simstudy.files.table import Table
from simstudy.models.removal.reader.areas import areas
from simstudy.models.removal.reader.efforts import effort_of_a_pass
from simstudy.models.removal.reader.series import (
    CAUGHT_NOTHING,
    Sites,
    check_sites,
    is_of_the_animal,
    pass_number,
    recaptures,
    series,
)
from simstudy.models.removal.reader.vocabulary import NTH, PASS
from simstudy.numerics.arrays import Floats
from simstudy.numerics.distinct import kinds


def read(table: Table) -> Sites:
    """Blanks at the end of a row are passes that were not made."""
    passes, efforts = _in_order(table, "passes"), _in_order(table, "efforts")
    naming = [*table.columns.get("site", []), *table.columns.get("sample", [])]
    if (
        not naming
        and 0 not in passes + efforts
        and 0 not in table.uses
        and not _holds_catches(table, passes)
    ):
        naming = [0]
    table.drop_unlabelled_total(naming[0] if naming else None, passes)
    table.fill_down(naming if len(naming) > 1 and table.options.where else ())
    where.apply_conditions(table)
    check_sites(table, len(table))
    catches = np.transpose([table.numbers(column, whole=False) for column in passes])
    if "passes" not in table.options.columns and _ends_in_total(catches):
        table.set_aside(passes[-1], "the total of the other passes")
        table.notes.append(
            f"The column {quoted(table.header[passes[-1]])} is the total of the others, and no pass. "
            "If it is one, name the passes with --column."
        )
        passes, catches = passes[:-1], catches[:, :-1]
    if efforts and len(efforts) != len(passes):
        raise InputError(
            f"{table.name}: has {len(passes)} columns of catch but {len(efforts)} of effort. Give "
            "one of each for every pass."
        )
    spent = np.transpose([table.numbers(column, whole=False) for column in efforts])
    names = _row_names(table, naming)
    table.use("passes", *passes)
    table.use("efforts", *efforts)
    leftovers.set_aside_totals(table, [np.nansum(catches, axis=1)])
    table.risks += [_another_pass, recaptures]
    if not efforts:
        table.risks.append(effort_of_a_pass)
        catches = _with_zeros(table, naming, names, catches)
    sites: Sites = {}
    described = zip(
        names, _identities(table, naming), areas(table, np.arange(len(table))), strict=True
    )
    for row, (name, identity, area) in enumerate(described):
        cells = [(row, at) for at in efforts]
        site = series(table, name, catches[row], spent[row] if efforts else None, cells)
        sites[name] = replace(site, identity=identity, area=area)
    return sites


def _identities(table: Table, naming: list[int]) -> list[tuple[tuple[str, str], ...]]:
    """From every column that names a row, even if it takes fewer to tell the rows apart."""
    cells = {}
    for column in sorted({*naming, *table.columns.get("class", [])}):
        if table.uses.get(column) == "site":
            cells[column] = table.names(column, fill_down=len(naming) > 1).spelled().tolist()
        elif column not in table.uses and any(own := list(map(tidy, table.cells(column)))):
            cells[column] = own
            table.use("site", column)
    titles = [table.header[column] or "site" for column in cells]
    rows = (tuple(own[row] for own in cells.values()) for row in range(len(table)))
    return [tuple(zip(titles, row, strict=True)) for row in rows]


def _in_order(table: Table, role: str) -> list[int]:
    columns = table.columns.get(role, [])
    if role in table.options.columns or not columns:
        return columns
    numbers = [pass_number(words(table.header[column])) for column in columns]
    if (
        sorted(numbers) != list(range(min(numbers), min(numbers) + len(numbers)))
        or min(numbers) > 1
    ):
        raise InputError(
            f"{table.name}: the columns {listing([quoted(table.header[at]) for at in columns])} skip "
            f"or repeat a pass. Name the right ones in order, as in --column {role}=A,B,C."
        )
    return [column for _, column in sorted(zip(numbers, columns, strict=True))]


def _holds_catches(table: Table, passes: list[int]) -> bool:
    """Whether the first column is a pass that its heading hides, rather than the sites' names."""
    return min(passes) == 1 and _another_pass(table, 0) is not None


def _ends_in_total(catches: Floats) -> bool:
    last, others = catches[:, -1], np.nansum(catches[:, :-1], axis=1)
    return bool(
        catches.shape[1] > 2
        and (last > 0).sum() > 1
        and np.nansum(last) >= 10
        and np.allclose(last, others)
    )


def _another_pass(table: Table, column: int) -> str | None:
    title = words(table.header[column])
    like_one = re.search(
        rf"\b(?:{PASS}|catch) (?:\d+|[ivx]+)\b|\b(?:{NTH}|last|final|extra) {PASS}", title
    )
    if (
        like_one
        and not leftovers.MEASUREMENTS.search(title)
        and not re.search("effort|volt|sec|min|start|end", title)
        and leftovers.whole_numbers(table, column) is not None
    ):
        return "could be one more pass. If it is, name all of them in order, as in --column passes=A,B,C"
    return None


def _row_names(table: Table, columns: list[int]) -> list[str]:
    """From the fewest leading columns that tell the rows apart, or else from all with the row's place."""
    names, kinds_of_animal = (
        [""] * len(table),
        [at for at in table.columns.get("class", []) if at not in columns],
    )
    for column in [*columns, *kinds_of_animal]:
        table.use("site", column)
        texts = table.names(column, fill_down=len(columns) > 1).spelled().tolist()
        if len(set(texts)) > 1:
            names = [f"{name} {text}".strip() for name, text in zip(names, texts, strict=True)]
        if len(set(names)) == len(names) and (all(names) or len(names) == 1):
            return names
    return [
        f"{name} ({table.place(row)})" if name else table.place(row)
        for row, name in enumerate(names)
    ]


def _with_zeros(table: Table, naming: list[int], names: list[str], catches: Floats) -> Floats:
    """A species' blank is a 0 if another species at its place and time has a catch in that pass."""
    of_place = [at for at in naming if not is_of_the_animal(table, at)]
    if (
        not of_place
        or not np.isnan(catches).any()
        or not any(is_of_the_animal(table, at) for at, use in table.uses.items() if use == "site")
    ):
        return catches
    _, place = kinds(*(table.names(column, fill_down=len(naming) > 1).codes for column in of_place))
    made = np.zeros((place.max() + 1, catches.shape[1]), bool)
    np.logical_or.at(made, place, ~np.isnan(catches))
    missed = made[place] & np.isnan(catches)
    for row in np.flatnonzero(missed.any(axis=1)).tolist():
        table.ledger.note_about(names[row], CAUGHT_NOTHING)
    return np.where(missed, 0, catches)
