"""From cells under a header to a table: without the titles, totals and notes around its rows."""

import re
from dataclasses import replace

import numpy as np

from simstudy.core import limits
from simstudy.core.contracts import RowUse
from simstudy.core.errors import InputError, counted
from simstudy.files import numbers
from simstudy.files.cell_errors import BROKEN
from simstudy.files.dates import is_date
from simstudy.files.grid import Grid, Header, filled, shape
from simstudy.files.headers import Vocabulary, words
from simstudy.files.ledger import Ledger
from simstudy.files.table import Table
from simstudy.numerics.arrays import Flags

TOTAL = re.compile(
    r"\s*(?:(?:grand|sub|column)[ -]?)?(?:totals?|totaal|totale|sums?|summe|gesamt|mean|average)"
    r"(?:\s*[:(].*| (?:of|all|\w+ed|recoveries|catch)\b.*)?\s*|\s*all(?: years| sites)?\s*",
    re.IGNORECASE,
)
NOTE = re.compile(
    r"\s*(?:[*#\u2020]|(?:notes?|sources?|comments?|remarks?|n\.?b|data|table|generated|exported)\b)",
    re.IGNORECASE,
)
LABELLING = ("year", "pass", "site", "history")  # the roles of columns in which a total is named
RULES = ("---", "===", "```")
NO_TITLE = re.compile(r"\W*(?:page|continued|cont|sheet|p)\b.*", re.IGNORECASE)
MOST_STACKED = 25_000  # rows


def make_table(grid: Grid, header: Header, ledger: Ledger, vocabulary: Vocabulary) -> Table:
    cells, columns, ignored = header.cells, header.columns, vocabulary.ignored_in(header.cells)
    if len(cells) > limits.DATA_COLUMNS:
        raise InputError(
            f"{grid.name}: is over the limit of {limits.DATA_COLUMNS:,} columns. Trim it."
        )
    below = grid.rows[header.row + 1 :]
    is_filled = np.fromiter(map(bool, map(str.strip, map("".join, below))), bool, len(below))
    if (
        len(cells) == 1 and is_filled.any()
    ):  # there a pair of quotes is how a missing value is saved
        last = np.flatnonzero(is_filled)[-1]
        is_filled[:last] |= np.array([row == [""] for row in below[:last]], bool)
    rows = header.row + 1 + np.flatnonzero(is_filled)
    if _has_row_names(grid, rows.tolist(), len(cells)):
        cells, ignored = ["", *cells], [at + 1 for at in ignored]
        columns = {role: [at + 1 for at in found] for role, found in columns.items()}
    table = Table(grid, cells, columns, rows, ledger)
    for column in ignored:
        table.set_aside(column, "--ignore")
    if above := [at for at in range(header.row) if filled(grid.rows[at])]:
        ledger.rows.append(
            RowUse(grid.name, len(above), "left out: titles above the header", grid.place(above[0]))
        )
    if not header.guessed:
        ledger.rows.append(RowUse(grid.name, 1, "header", grid.place(header.row)))
    _drop_notes(table)
    _drop_by_label(table, grid.rows[header.row])
    if not len(table):
        raise InputError(
            f"{grid.name}: has a header but no data under it. Check that it was saved."
        )
    _refuse_long_rows(table)
    if role := next((role for role in ("group", "site") if role in vocabulary.roles), None):
        _take_titles(table, header.row, role)
    return table


def _has_row_names(grid: Grid, rows: list[int], width: int) -> bool:
    """R's write.table numbers each row, and gives those numbers no heading."""
    if not rows or any(len(grid.rows[at]) != width + 1 for at in rows):
        return False
    names = [grid.rows[at][0] for at in rows]
    numbered = names == [str(number + 1) for number in range(len(rows))]
    # Rows that were picked or sorted keep their old numbers.
    return numbered or (
        grid.delimiter in " \t"
        and len(set(names)) == len(rows) > 9
        and all(map(str.isdecimal, names))
    )


def _drop_notes(table: Table) -> None:
    first = len(table)
    while first and _is_note(table, table.rows[first - 1]):
        first -= 1
    table.drop(np.arange(len(table)) >= first, "notes")


def _is_note(table: Table, at: int) -> bool:
    """A remark under the table. One that commas have cut up may hold a number, such as a year."""
    cells = filled(table.grid.rows[at])
    if (
        not cells
        or numbers.is_missing(cells[0])
        or TOTAL.fullmatch(cells[0])
        or BROKEN.fullmatch(cells[0])
    ):
        return False
    values = sum(map(numbers.is_number, cells))
    if NOTE.match(cells[0]):
        return values < 2 or ":" in cells[0]
    if values > 1 or not re.search(r"[^\W\d_]{2}", cells[0]) or any(map(is_date, cells)):
        return False
    if _like_rows_above(table, at):
        return False
    sentence = sum(len(cell.split()) for cell in cells if not numbers.is_number(cell)) > 2
    if values:  # then it could be data, unless the rows of data start with a number
        return sentence and "".join(filled(table.grid.rows[table.rows[0]]))[:1].isdigit()
    apart = not filled(table.grid.rows[at - 1])
    return sentence or apart or len(cells) == 1 < len(table.header)


def _like_rows_above(table: Table, at: int) -> bool:
    """Whether it has text, numbers and blanks in the same known columns as some row of data has."""
    known = [column for found in table.columns.values() for column in found]

    def form(row: list[str]) -> str:
        return shape([row[column] if column < len(row) else "" for column in known])

    own, others = form(table.grid.rows[at]), table.rows[table.rows < at][:50].tolist()
    return "9" in own and any(form(table.grid.rows[other]) == own for other in others)


def _drop_by_label(table: Table, header: list[str]) -> None:
    """Totals, comments, ruled lines, repeats of the header, and a line of units under it."""
    totals, others = np.zeros((2, len(table)), bool)
    labelling = (at for role in LABELLING for at in table.columns.get(role, [])[:1])
    for column in {*range(min(len(table.header), 3)), *labelling}:
        cells = table.coded(column)
        is_total = [
            not cell[:1].isdigit() and TOTAL.fullmatch(cell[:200]) is not None
            for cell in cells.words
        ]
        totals |= np.array(is_total)[cells.codes]
    firsts, heading = table.coded(0), header[0].strip().lower()
    suspect = [
        cell.strip().lower() == heading or cell[:2] == "# " or cell[:3] in RULES
        for cell in firsts.words
    ]
    for row in np.flatnonzero(np.array(suspect)[firsts.codes]).tolist():
        own = table.grid.rows[table.rows[row]]
        others[row] = own[0].startswith("# ") or _is_ruled(own) or _repeats(own, header, table)
    if len(table) and _is_units(table.grid.rows[table.rows[0]]):
        others[0] = True
    table.drop(others | totals, "totals, headings or comments" if others.any() else "totals")


def _is_ruled(row: list[str]) -> bool:
    """Three dashes alone may be a missing value."""
    return row[0][:3] in RULES and row[0] != "---" and not re.search(r"\w", "".join(row))


def _repeats(row: list[str], header: list[str], table: Table) -> bool:
    """Whether it has the header's words in all the known columns, and is not a row of numbers."""
    known = [at for found in table.columns.values() for at in found if at < len(header)]
    same = all(at < len(row) and words(row[at]) == words(header[at]) for at in known)
    return row == header or (same and any(letter.isalpha() for at in known for letter in row[at]))


def _is_units(row: list[str]) -> bool:
    texts = [cell for cell in filled(row) if not numbers.is_missing(cell)]
    if re.search(r"\d", "".join(texts)) or (not texts and (len(row) == 1 or row[0].strip())):
        return False
    return numbers.is_missing(row[0]) or all(text[0] in "([" for text in texts)


def _refuse_long_rows(table: Table) -> None:
    """A number past the last heading means that the row's cells have shifted."""
    width, rows = len(table.header), table.grid.rows
    lengths = np.fromiter(map(len, rows), np.int64, len(rows))[table.rows]
    for row in np.flatnonzero(lengths > width).tolist():
        cells = rows[table.rows[row]]
        if any(map(numbers.is_number, cells[width:])):
            raise table.error(
                row,
                None,
                f"has {counted(len(cells), 'cell')}, but the header has {width}. If a number has a "
                "comma in it, remove the comma or put the number in quotes.",
            )


def _take_titles(table: Table, header_row: int, role: str) -> None:
    """Tables that are stacked, each under a title, become one with a column of those titles."""
    if len(table) > MOST_STACKED or len(table.header) < 2 or role in table.options.columns:
        return
    grid = table.grid
    is_title: Flags = np.array(
        [_title(grid.rows[at], grid.delimiter) is not None for at in table.rows]
    )
    if not is_title[1:].any() or is_title[-1] or (is_title[1:] & is_title[:-1]).any():
        return
    above = [at for at in range(header_row) if filled(grid.rows[at])]
    title = _title(grid.rows[above[-1]], grid.delimiter) if above else None
    if title is None and not is_title[0]:
        return
    width, rows = len(table.header), list(grid.rows)
    for at, own in zip(table.rows.tolist(), is_title.tolist(), strict=True):
        title = _title(rows[at], grid.delimiter) if own else title
        rows[at] = [*rows[at][:width], *[""] * (width - len(rows[at])), title or ""]
    table.grid, table.header = (
        replace(grid, rows=rows, lengths=list(map(len, grid.rows))),
        [*table.header, "title"],
    )
    table.columns = table.columns | {role: [width, *table.columns.get(role, [])]}
    table.ledger.rows.append(
        RowUse(grid.name, int(is_title.sum()), "titles, which name the groups")
    )
    table.rows = table.rows[~is_title]


def _title(row: list[str], delimiter: str) -> str | None:
    """A line of words alone, at the start of its row."""
    cells = filled(row)
    if not cells or not row[0].strip() or (len(cells) > 1 and delimiter != " "):
        return None
    text = " ".join(cells).rstrip(":")
    is_words = re.match(r"[^\W\d_]{2}", text) and sum(map(numbers.is_number, cells)) < 2
    return (
        text if is_words and not NO_TITLE.fullmatch(text) and not numbers.is_missing(text) else None
    )
