"""A user's table: its header, and its rows without the titles, totals and notes around them."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np

from simstudy.core import limits
from simstudy.core.errors import InputError, counted, listing, quoted
from simstudy.core.source import ReadOptions
from simstudy.files import numbers
from simstudy.files.dates import is_date
from simstudy.files.grid import Grid, Header, filled
from simstudy.files.headers import Columns
from simstudy.numerics.arrays import Floats

Value = TypeVar("Value")

TOTAL = re.compile(
    r"\s*(?:(?:grand|sub|column)[ -]?)?(?:totals?|totaal|totale|sums?|summe|gesamt|mean|average)"
    r"(?:\s*[:(].*| (?:of|all|\w+ed|recoveries|catch)\b.*)?\s*|\s*all(?: years| sites)?\s*",
    re.IGNORECASE,
)
NOTE = re.compile(
    r"\s*(?:[*#\u2020]|(?:notes?|sources?|comments?|remarks?|n\.?b|data|table|generated|exported)\b)",
    re.IGNORECASE,
)
RULES = ("---", "===", "```")
QUANTITIES = ("banded", "recoveries", "count", "catch", "effort", "passes", "efforts", "unmarked")
MARKS = {"point": ".", "comma": ","}


@dataclass
class Table:
    grid: Grid
    header: list[str]
    columns: Columns
    rows: list[int]
    """Which of the grid's rows hold data."""
    options: ReadOptions
    notes: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.grid.name

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, row: int, column: int | None = None) -> str:
        place = self.grid.place(self.rows[row], column)
        return place if column is None else f"{place}, column {quoted(self.header[column], 30)}"

    def error(self, row: int, column: int | None, message: str) -> InputError:
        return InputError(f"{self.name}, {self.place(row, column)}: {message}")

    def only(self, role: str) -> int | None:
        """The one column with this role, if any. Of several with different headers, the best."""
        found = self.columns.get(role, [])
        if len(found) > 1 and self.header[found[0]].lower() == self.header[found[1]].lower():
            raise InputError(
                f"{self.name}: has two columns called {quoted(self.header[found[0]])}. Remove one, "
                f"or choose by position, as in --column '{role}=#{found[0] + 1}'."
            )
        return found[0] if found else None

    def cells(self, column: int) -> list[str]:
        rows = map(self.grid.rows.__getitem__, self.rows)
        return [row[column] if column < len(row) else "" for row in rows]

    def parsed(self, column: int, parse: Callable[[str], Value]) -> list[Value]:
        """The column through `parse`, which meets each distinct cell once and may raise ValueError."""
        cells, values = self.cells(column), {}
        for cell in dict.fromkeys(cells):
            try:
                values[cell] = parse(cell)
            except ValueError as error:
                raise self.error(cells.index(cell), column, str(error)) from None
        return list(map(values.__getitem__, cells))

    def texts(self, column: int, fill_down: bool = False) -> list[str]:
        """Trimmed text. Filling down gives a blank the text above it, as merged cells mean."""
        texts = self.parsed(column, lambda cell: " ".join(cell.split()))
        if fill_down and texts[0] and "" in texts:
            self.notes.append(
                f"Blanks in column {quoted(self.header[column])} repeat the name above."
            )
            for row in range(1, len(texts)):
                texts[row] = texts[row] or texts[row - 1]
        return texts

    def numbers(self, column: int, whole: bool = True, signed: bool = False) -> Floats:
        """Numbers, not negative unless `signed`, with NaN for a missing one."""
        mark = self._evident_mark or self._likely_mark(column, whole)
        convert = (
            numbers.to_signed_count if signed else numbers.to_count if whole else numbers.to_real
        )
        return np.array(self.parsed(column, lambda cell: convert(cell, mark)), float)

    def drop(self, rows: Iterable[int], why: str) -> None:
        """Leave out these of the data rows, and say so."""
        if dropped := sorted(rows):
            self.notes.append(
                f"Left out as {why}: {listing([self.place(row) for row in dropped])}."
            )
            self.rows = [self.rows[row] for row in sorted(set(range(len(self))) - set(dropped))]

    def drop_unlabelled_total(self, label: int | None, columns: Sequence[int]) -> None:
        """Leave out a last row that has no label and holds the sums of the rows above it."""
        if label is not None and len(self) > 2 and not self.cells(label)[-1].strip():
            values = np.array([self.numbers(column, whole=False) for column in columns])
            given = ~np.isnan(values[:, -1])
            if given.any() and np.allclose(
                np.nansum(values[given, :-1], axis=1), values[given, -1]
            ):
                self.drop([len(self) - 1], "totals")

    def note_unused(self, used: Iterable[int | None]) -> None:
        kept = set(used)
        if unused := [
            quoted(cell, 30) for at, cell in enumerate(self.header) if cell and at not in kept
        ]:
            self.notes.append(f"Columns not used: {listing(unused)}.")

    @cached_property
    def _evident_mark(self) -> str | None:
        if self.options.decimal:
            return MARKS[self.options.decimal]
        return numbers.evident_mark(
            {cell for column in self._counted for cell in self.cells(column)}
        )

    @property
    def _counted(self) -> list[int]:
        """The columns that hold quantities."""
        return [at for role, found in self.columns.items() if role in QUANTITIES for at in found]

    def _likely_mark(self, column: int, whole: bool) -> str:
        """The decimal mark, where cells such as 1.234 leave it open. A guess is announced."""
        cells = self.cells(column)
        unclear = {mark: cell for cell in set(cells) if (mark := numbers.unclear_mark(cell))}
        if not unclear:
            return "."
        (mark, cell), delimiter = min(unclear.items()), self.grid.delimiter
        alike = {
            c
            for found in self.columns.values()
            if column in found
            for at in found
            for c in self.cells(at)
        }
        hundreds = any(re.fullmatch(r"\s*[1-9]\d\d\s*", each) for each in alike)
        if delimiter == "," or (mark == "." and delimiter != ";" and not (whole or hundreds)):
            return "."
        if len(unclear) == 1 and (whole or hundreds):
            decimal = numbers.OTHER[mark]
        elif (mark, delimiter) == (",", ";"):
            decimal = ","
        else:
            raise self.error(
                cells.index(cell),
                column,
                f"{quoted(cell)} could have decimals or thousands. Say what the decimal mark is, "
                "with --decimal point or --decimal comma.",
            )
        note = f"{quoted(cell)} was read as {numbers.to_real(cell, decimal):g}. If not, give --decimal."
        if not any(" was read as " in earlier for earlier in self.notes):
            self.notes.append(note)
        return decimal


def make_table(grid: Grid, header: Header, options: ReadOptions) -> Table:
    cells, columns = header.cells, header.columns
    if len(cells) > limits.DATA_COLUMNS:
        raise InputError(
            f"{grid.name}: is over the limit of {limits.DATA_COLUMNS:,} columns. Trim it."
        )
    rows = [
        at for at in range(header.row + 1, len(grid.rows)) if any(map(str.strip, grid.rows[at]))
    ]
    if len(cells) == 1:  # there an empty pair of quotes is how a missing value is saved
        rows = [
            at
            for at in range(header.row + 1, max(rows, default=0) + 1)
            if grid.rows[at] == [""] or filled(grid.rows[at])
        ]
    if _has_row_names(grid, rows, len(cells)):
        cells = ["", *cells]
        columns = {role: [at + 1 for at in found] for role, found in columns.items()}
    table = Table(grid, cells, columns, rows, options)
    _drop_notes(table)
    _drop_by_label(table, grid.rows[header.row])
    if not table.rows:
        raise InputError(
            f"{grid.name}: has a header but no data under it. Check that it was saved."
        )
    _refuse_long_rows(table)
    return table


def _has_row_names(grid: Grid, rows: list[int], width: int) -> bool:
    """R's write.table numbers each row, and gives those numbers no heading."""
    return bool(rows) and all(
        len(grid.rows[at]) == width + 1 and grid.rows[at][0] == str(number)
        for number, at in enumerate(rows, 1)
    )


def _drop_notes(table: Table) -> None:
    first = len(table)
    while first and _is_note(table, table.rows[first - 1]):
        first -= 1
    table.drop(range(first, len(table)), "notes")


def _is_note(table: Table, at: int) -> bool:
    """A remark under the table. One that commas have cut up may hold a number, such as a year."""
    cells = filled(table.grid.rows[at])
    if not cells or numbers.is_missing(cells[0]) or TOTAL.fullmatch(cells[0]):
        return False
    values = sum(map(numbers.is_number, cells))
    if NOTE.match(cells[0]):
        return values < 2 or ":" in cells[0]
    if values > 1 or not re.search(r"[^\W\d_]{2}", cells[0]) or any(map(is_date, cells)):
        return False
    sentence = sum(len(cell.split()) for cell in cells if not numbers.is_number(cell)) > 2
    if values:  # then it could be data, unless the rows of data start with a number
        return sentence and "".join(filled(table.grid.rows[table.rows[0]]))[:1].isdigit()
    apart = not filled(table.grid.rows[at - 1])
    return sentence or apart or len(cells) == 1 < len(table.header)


def _drop_by_label(table: Table, header: list[str]) -> None:
    """Totals, comments, ruled lines, repeats of the header, and a line of units under it."""
    totals, others = set(), set()
    for column in range(min(len(table.header), 3)):
        cells = table.cells(column)
        labels = {cell for cell in set(cells) if TOTAL.fullmatch(cell[:200])}
        totals |= {row for row, cell in enumerate(cells) if cell in labels} if labels else set()
    for row, at in enumerate(table.rows):
        cells = table.grid.rows[at]
        if (
            cells == header
            or cells[0].startswith("# ")
            or (
                cells[0][:3] in RULES
                and not re.search(r"\w", "".join(cells))
                and len(cells[0]) + (cells[0][0] != "-") > 3
            )
        ):
            others.add(row)
    if table.rows and _is_units(table.grid.rows[table.rows[0]]):
        others.add(0)
    table.drop(others | totals, "totals" if not others else "totals, headings or comments")


def _is_units(row: list[str]) -> bool:
    texts = [cell for cell in filled(row) if not numbers.is_missing(cell)]
    if re.search(r"\d", "".join(texts)) or (not texts and (len(row) == 1 or row[0].strip())):
        return False
    return numbers.is_missing(row[0]) or all(text[0] in "([" for text in texts)


def _refuse_long_rows(table: Table) -> None:
    """A number past the last heading means that the row's cells have shifted."""
    width = len(table.header)
    for row, at in enumerate(table.rows):
        cells = table.grid.rows[at]
        if len(cells) > width and any(map(numbers.is_number, cells[width:])):
            raise table.error(
                row,
                None,
                f"has {counted(len(cells), 'cell')}, but the header has {width}. If a number has a "
                "comma in it, remove the comma or put the number in quotes.",
            )
