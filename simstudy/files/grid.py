"""Cells as a container gave them, and the search for the header among them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile, zip_longest

from simstudy.files.headers import Columns, Vocabulary, words
from simstudy.files.numbers import is_missing, is_number

HEADER_WITHIN = 100  # rows
MOST_TURNED = 500  # rows and columns
LABEL = re.compile(
    r"name|place|locality|label|sites|no|nr|number|year|yr|code|species|taxon|water|creek|brook|transect|point|replicate|rep"
)

Rows = list[list[str]]


@dataclass(frozen=True)
class Grid:
    name: str
    rows: list[list[str]]
    lines: Sequence[int]
    """The line or row number of each row."""
    kind: str
    """What it was read as, such as "semicolon-separated text"."""
    unit: str = "line"
    """What its rows are called; a "sheet row" has cells with letters."""
    delimiter: str = ""
    turned: bool = False
    """Whether its rows are the file's columns. `lines` is then of its columns."""
    lengths: Sequence[int] | None = None
    """Of the rows as the file had them, if they have since been lengthened."""
    index: Sequence[object] | None = None
    """A DataFrame's own labels of the rows under its header."""

    def label(self, row: int) -> str:
        """What a DataFrame calls the row, as a sentence to end an error with."""
        if self.index is None or self.turned or not self.lines[row]:
            return ""
        return f" That row has the index {str(self.index[self.lines[row] - 1])[:30]}."

    def place(self, row: int, column: int | None = None) -> str:
        if self.turned and column is None:
            return f"column {row + 1}"
        if self.turned and column is not None:
            original = replace(self, turned=False).place(min(column, len(self.lines) - 1), row)
            return original if self.unit == "sheet row" else f"{original}, column {row + 1}"
        if self.unit != "sheet row":
            return f"{self.unit} {self.lines[row]}"
        if column is None:
            return f"row {self.lines[row]}"
        letters = ""
        while column >= 0:
            letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
        return f"cell {letters}{self.lines[row]}"


@dataclass(frozen=True)
class Header:
    row: int
    cells: list[str]
    columns: Columns
    guessed: bool = False

    @property
    def strength(self) -> int:
        return sum(map(len, self.columns.values()))

    @property
    def worded(self) -> int:
        """How many of its known cells are words with no number in them."""
        return sum(
            not re.search(r"\d", self.cells[at]) for found in self.columns.values() for at in found
        )

    @property
    def lettered(self) -> int:
        """How many of its known cells are more than a number."""
        return sum(not is_number(self.cells[at]) for found in self.columns.values() for at in found)


def filled(row: Sequence[str]) -> list[str]:
    return [text for cell in row if (text := cell.strip())]


def shape(row: Sequence[str]) -> str:
    """Each cell as 9 for a number, a for text, or a dash for a blank."""
    return "".join(
        "9" if is_number(cell) else "-" if is_missing(cell) else "a" for cell in row
    ).rstrip("-")


def turned_header(
    grid: Grid, header: Header | None, vocabulary: Vocabulary
) -> tuple[Grid, Header] | None:
    """The table with its rows as columns, if its first column is more of a header than any row is."""
    if len(grid.rows) > MOST_TURNED or (header and header.worded > 1) or vocabulary.named:
        return None
    used = [at for at, row in enumerate(grid.rows) if filled(row)]
    used = list(dropwhile(lambda at: len(filled(grid.rows[at])) < 2, used))
    if not used or max(len(grid.rows[at]) for at in used) > MOST_TURNED:
        return None
    rows = list(map(list, zip_longest(*(grid.rows[at] for at in used), fillvalue="")))
    found = find_header(rows[:2], vocabulary)
    if not found or found.row or not (found.worded > 1 or "banded" in found.columns):
        return None
    if "history" in found.columns:
        return None
    if header and (header.worded >= found.worded or len(set(found.cells)) < len(found.cells)):
        return None
    if header and header.lettered > 1 and found.strength < len(filled(found.cells)):
        return None  # under "site, pass 1, pass 2", a site may be called C, or Run
    lines = [grid.lines[at] for at in used]
    return replace(
        grid, rows=rows, lines=lines, kind=f"{grid.kind}, transposed", turned=True
    ), found


def find_header(rows: Sequence[Sequence[str]], vocabulary: Vocabulary) -> Header | None:
    """The first row that names the columns needed and has numbers under it. Titles may precede it."""
    used = [at for at, row in enumerate(rows[:HEADER_WITHIN]) if filled(row)]
    found: Header | None = None
    for position, at in enumerate(used):
        above = rows[at - 1] if position and used[position - 1] == at - 1 else []
        below = rows[used[position + 1]] if position + 1 < len(used) else []
        candidates = [
            Header(at, cells, columns)
            for cells in _readings(rows[at], above)
            if (columns := vocabulary.recognise(cells))
            and _is_heading(cells, columns, found)
            and not _like_neighbours(rows[at], cells, columns, above, below, vocabulary)
        ]
        best = max(candidates, key=lambda header: header.strength, default=None)
        is_data = found is not None and _is_data(rows[at], found)
        if best and (found is None or best.strength >= found.strength + is_data):
            found = best
        elif is_data:
            break
    return found


def _readings(row: Sequence[str], above: Sequence[str]) -> Iterator[list[str]]:
    """A row as a header: alone, or with the row above it filling its gaps or leading its words."""
    cells = [" ".join(cell.split()) for cell in row]
    yield cells
    if len(filled(above)) > 1 and not any(map(is_number, above)):
        pairs = list(zip_longest((" ".join(cell.split()) for cell in above), cells, fillvalue=""))
        if all(upper and not cell for upper, cell in pairs[:1]) or not any(
            map(is_number, cells[:1])
        ):
            yield [cell or upper for upper, cell in pairs]
            yield [cell if is_number(cell) else f"{upper} {cell}".strip() for upper, cell in pairs]


def _is_heading(cells: list[str], columns: Columns, earlier: Header | None) -> bool:
    """Bare numbers head columns only if they are labels, or stand beside the first known words."""
    known = [cells[at] for at in sorted(at for found in columns.values() for at in found)]
    bare = [cell for cell in known if is_number(cell)]
    if bare and (earlier or not any(letter.isalpha() for letter in "".join(known))):
        return _are_labels(bare)
    return True


def _are_labels(numbers: list[str]) -> bool:
    """Whether they are different years, or count up from 0 or 1 in some order, or count up in order."""
    values = [int(cell) if cell.isdecimal() and len(cell) < 5 else -9 for cell in numbers]
    if len(set(values)) < max(len(values), 2) or min(values) < 0 or set(values) == {0, 1}:
        return False
    in_order = values == list(range(values[0], values[0] + len(values)))
    return (
        in_order
        or all(1800 <= value < 2200 for value in values)
        or (len(values) > 3 and max(values) == len(values))
    )


def _like_neighbours(
    row: Sequence[str],
    cells: list[str],
    columns: Columns,
    above: Sequence[str],
    below: Sequence[str],
    vocabulary: Vocabulary,
) -> bool:
    """Whether a row that could be a header is more likely data."""
    known = [cells[at] for found in columns.values() for at in found]
    bare, own = [cell for cell in known if is_number(cell)], shape(row)
    named_only = bool(bare) and set(bare) <= set(",".join(vocabulary.named.values()).split(","))
    if (_alike(row, above) or _alike(row, below)) and not (_are_labels(bare) or named_only):
        return True
    named = vocabulary.named.items()
    by_place = {at for role, names in named if names[0] == "#" for at in columns.get(role, ())}
    others = [
        cell for at, cell in enumerate(cells) if cell and not is_number(cell) and at not in by_place
    ]
    if not bare or any(cell in known or LABEL.fullmatch(words(cell)) for cell in others):
        return False
    if by_place and not _are_labels(bare):
        return True
    under_words = (
        shape(above) == "a" * len(own) and "-" not in own and len(set(above)) == len(above)
    )
    return (
        under_words
        or own == shape(above)
        or (bool(others) and own == shape(below) and len(bare[0]) < 4)
    )


def _alike(row: Sequence[str], other: Sequence[str]) -> bool:
    """Whether both have a number in one column, and nowhere has one a number under the other's text."""
    pairs = set(zip(shape(row), shape(other), strict=False))
    return ("9", "9") in pairs and not pairs & {("9", "a"), ("a", "9")}


def _is_data(row: Sequence[str], header: Header) -> bool:
    cells = [row[at] for found in header.columns.values() for at in found if at < len(row)]
    return any(cell.strip()[:1].isdigit() or is_missing(cell) for cell in filled(cells))
