"""A user's table: its columns as numbers or names, and the account of its rows and columns."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simstudy.core.contracts import RowUse
from simstudy.core.errors import InputError, counted, quoted
from simstudy.core.source import ReadOptions
from simstudy.core.texts import Texts
from simstudy.files import numbers
from simstudy.files.cell_errors import BROKEN, complaint
from simstudy.files.grid import Grid
from simstudy.files.headers import Columns
from simstudy.files.ledger import Ledger
from simstudy.files.spelling import tidy
from simstudy.numerics.arrays import Flags, Floats, Integers

QUANTITIES = (
    "banded",
    "recoveries",
    "never",
    "total",
    "count",
    "catch",
    "effort",
    "passes",
    "efforts",
    "area",
    "covariate",
    "rate",
    "harvest",
    "se",
)
MARKS = {"point": ".", "comma": ","}

Risk = Callable[["Table", int], str | None]
"""How a column that a layout has no use for could change the answer, and what settles it."""


@dataclass
class Table:
    grid: Grid
    header: list[str]
    columns: Columns
    """The roles that the headings suggest."""
    rows: Integers
    """Which of the grid's rows hold data."""
    ledger: Ledger
    uses: dict[int, str] = field(default_factory=dict)
    """The role of each column that was used, or why it was left out."""
    filters: set[int] = field(default_factory=set)
    """The columns that --where names."""
    risks: list[Risk] = field(default_factory=list)
    """What the layout fears of the columns that it leaves over."""
    _coded: dict[int, Texts] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.grid.name

    @property
    def options(self) -> ReadOptions:
        return self.ledger.options

    @property
    def notes(self) -> list[str]:
        return self.ledger.notes

    def __len__(self) -> int:
        return len(self.rows)

    def title(self, column: int) -> str:
        """What a flag can call the column."""
        heading = self.header[column]
        return heading if heading and self.header.count(heading) == 1 else f"#{column + 1}"

    def place(self, row: int, column: int | None = None) -> str:
        place = self.grid.place(int(self.rows[row]), column)
        if column is None:
            return place
        return (
            f"{place}, {'row' if self.grid.turned else 'column'} "
            f"{quoted(self.header[column] or self.title(column), 30)}"
        )

    def error(self, row: int, column: int | None, message: str) -> InputError:
        label = self.grid.label(int(self.rows[row]))
        return InputError(f"{self.name}, {self.place(row, column)}: {message}{label}")

    def require_none(self, faulty: Flags, column: int | None, message: str) -> None:
        if faulty.any():
            raise self.error(int(faulty.argmax()), column, message)

    def only(self, role: str) -> int | None:
        """The one column with this role, if any. Of several with different headers, the best."""
        found = self.columns.get(role, [])
        if len(found) > 1 and self.header[found[0]].lower() == self.header[found[1]].lower():
            raise InputError(
                f"{self.name}: has two columns called {quoted(self.header[found[0]])}. Remove one, "
                f'or choose by position, as in --column "{role}=#{found[0] + 1}".'
            )
        return found[0] if found else None

    def use(self, role: str, *columns: int | None) -> None:
        self.uses.update((column, role) for column in columns if column is not None)

    def set_aside(self, column: int, reason: str) -> None:
        self.uses[column] = f"left out: {reason}"

    def unused(self) -> list[int]:
        return [column for column in range(len(self.header)) if column not in self.uses]

    def coded(self, column: int) -> Texts:
        """The column's cells. Each is looked at once, however often the column is asked for."""
        if column not in self._coded:
            rows = self.grid.rows
            try:
                cells = list(map(itemgetter(column), rows))
            except IndexError:
                cells = [row[column] if column < len(row) else "" for row in rows]
            self._coded[column] = Texts.of(cells)
        return self._coded[column][self.rows]

    def cells(self, column: int) -> list[str]:
        return list(self.coded(column).spelled())

    def cell(self, row: int, column: int) -> str:
        cells = self.grid.rows[self.rows[row]]
        return cells[column] if column < len(cells) else ""

    def distinct(self, column: int, among: Any = slice(None)) -> list[str]:
        coded = self.coded(column)[among]
        return [coded.words[code] for code in np.flatnonzero(np.bincount(coded.codes)).tolist()]

    def mapped(self, column: int, parse: Callable[[str], Any], kind: Any = None) -> NDArray[Any]:
        """The column through `parse`, which meets each distinct cell once and may raise ValueError."""
        self.require_unbroken(column)
        coded, values = self.coded(column), []
        present = np.flatnonzero(np.bincount(coded.codes))
        for code in present.tolist():
            cell = coded.words[code]
            try:
                values.append(parse(cell))
            except ValueError as error:
                raise self.error(int((coded.codes == code).argmax()), column, str(error)) from None
        places = np.zeros(len(coded.words), np.int64)
        places[present] = range(len(present))
        return np.asarray(np.array(values, kind)[places[coded.codes]])

    def require_unbroken(self, column: int) -> None:
        coded = self.coded(column)
        for code, cell in enumerate(coded.words):
            if cell.startswith(("#", "Err:")) and BROKEN.fullmatch(cell):
                self.require_none(coded.codes == code, column, complaint(cell))

    def blank(self, column: int) -> Flags:
        return self.mapped(column, numbers.is_missing, bool)

    def texts(self, column: int, parse: Callable[[str], str]) -> Texts:
        """The column through `parse`, which may make one text of several cells."""
        words: dict[str, int] = {}
        codes = self.mapped(
            column, lambda cell: words.setdefault(parse(cell), len(words)), np.int64
        )
        return Texts(codes, tuple(words))

    def names(self, column: int, fill_down: bool = False) -> Texts:
        """Tidied text. Filling down gives a blank the text above it, as merged cells mean."""
        names = self.texts(column, tidy)
        if not fill_down or not (blank := names.equals("")).any() or blank[0]:
            return names
        self.notes.append(f"Blanks in column {quoted(self.header[column])} repeat the name above.")
        return names[np.maximum.accumulate(np.where(blank, 0, range(len(blank))))]

    def fill_down(self, columns: Iterable[int]) -> None:
        """For good, since leaving out rows would change what stands above a blank."""
        for column in columns:
            names = self.names(column, fill_down=True)
            codes = np.zeros(len(self.grid.rows), np.int32)
            codes[self.rows] = names.codes
            self._coded[column] = Texts(codes, names.words)

    def numbers(self, column: int, whole: bool = True, signed: bool = False) -> Floats:
        """Numbers, not negative unless `signed`, with NaN for a missing one."""
        if any("." in cell or "," in cell for cell in self.distinct(column)):
            self.ledger.served.add("decimal")
        mark = self._evident_mark or self._likely_mark(column, whole)
        convert = (
            numbers.to_signed_count if signed else numbers.to_count if whole else numbers.to_real
        )
        return self.mapped(column, lambda cell: convert(cell, mark), float)

    def reals(self, column: int) -> Floats:
        """Numbers of any sign and size, with NaN for a missing one."""
        mark = self._evident_mark or self._likely_mark(column, whole=False)
        return self.mapped(column, lambda cell: numbers.to_any(cell, mark), float)

    def loose_numbers(self, column: int) -> Floats | None:
        """The column, if it holds plain numbers and blanks alone. This never refuses it."""
        values = {cell: numbers.loosely(cell) for cell in self.distinct(column, slice(200))}
        if None not in values.values():
            values = {cell: numbers.loosely(cell) for cell in self.distinct(column)}
        if None in values.values():
            return None
        found = self.mapped(column, values.__getitem__, float)
        return None if np.isnan(found).all() else found

    def drop(self, chosen: Flags, why: str, places: bool = True) -> None:
        """Leave out these of the data rows, and say so."""
        if chosen.any():
            dropped = np.flatnonzero(chosen)
            where = ", ".join(self.place(row) for row in dropped[:6].tolist())
            where += f" and {len(dropped) - 6:,} more" if len(dropped) > 6 else ""
            self.ledger.rows.append(RowUse(self.name, len(dropped), f"left out: {why}", where))
            count = f"{counted(len(dropped), 'row')} of {self.name}"
            where += f" of {self.name}" if self.options.recoveries is not None else ""
            self.notes.append(f"Left out as {why}: {where if places else count}.")
            self.rows = self.rows[~chosen]

    def drop_unlabelled_total(self, label: int | None, columns: Sequence[int]) -> None:
        """Leave out a last row that has no label and holds the sums of the rows above it."""
        if label is not None and len(self) > 2 and not self.cell(-1, label).strip():
            values = np.array([self._summands(column) for column in columns])
            given = ~np.isnan(values[:, -1])
            if given.any() and np.allclose(
                np.nansum(values[given, :-1], axis=1), values[given, -1]
            ):
                self.drop(np.arange(len(self)) == len(self) - 1, "totals")

    def _summands(self, column: int) -> Floats:
        """In an array, -1 may stand for a blank."""
        if any(re.match(r"\s*-\d", cell) for cell in self.distinct(column)):
            return np.maximum(self.numbers(column, signed=True), 0)
        return self.numbers(column, whole=False)

    @cached_property
    def _evident_mark(self) -> str | None:
        if self.options.decimal:
            return MARKS[self.options.decimal]
        counted = [at for role, found in self.columns.items() if role in QUANTITIES for at in found]
        return numbers.evident_mark(cell for column in counted for cell in self.distinct(column))

    def _likely_mark(self, column: int, whole: bool) -> str:
        """The decimal mark, where cells such as 1.234 leave it open. A guess is announced."""
        cells = self.distinct(column)
        unclear = {mark: cell for cell in set(cells) if (mark := numbers.unclear_mark(cell))}
        if not unclear:
            return "."
        (mark, cell), delimiter = min(unclear.items()), self.grid.delimiter
        alike = {
            c
            for found in self.columns.values()
            if column in found
            for at in found
            for c in self.distinct(at)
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
                self.cells(column).index(cell),
                column,
                f"{quoted(cell)} could have decimals or thousands. Say what the decimal mark is, "
                "with --decimal point or --decimal comma.",
            )
        note = f"{quoted(cell)} was read as {numbers.to_real(cell, decimal):g}. If not, give --decimal."
        if not any(" was read as " in earlier for earlier in self.notes):
            self.notes.append(note)
        return decimal
