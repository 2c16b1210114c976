"""Tables with no header, or with one that says nothing: what their cells evidently are."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simstudy.core.errors import listing
from simstudy.files.grid import Grid, Header, Rows, shape
from simstudy.files.headers import Vocabulary
from simstudy.files.ledger import Ledger
from simstudy.files.numbers import is_missing, is_number, loosely
from simstudy.numerics.arrays import Floats

SAMPLE = 1000  # rows
M_ARRAY = "m-array"
AUTOMATIC = re.compile(r"(?:[VX]|\[?,|col(?:umn)? ?)?(\d{1,3})\]?", re.IGNORECASE)
HISTORY = re.compile(r"[01.]{2,}")
SEX = re.compile("[mfu?]|(?:fe)?male|unknown", re.IGNORECASE)


def guessed_header(
    grid: Grid, used: list[int], vocabulary: Vocabulary, ledger: Ledger
) -> tuple[Grid, Header] | None:
    """`used` has the rows that are not blank. Lines of text may stand above the first one of numbers."""
    first = next((at for at in used[:20] if _is_values(grid.rows[at])), None)
    if first is None:
        return None
    rows, above = [at for at in used if at >= first], [at for at in used if at < first]
    if len(rows) > 1 and _is_automatic(grid.rows[first]) and grid.unit == "row":  # an array's
        rows, above = rows[1:], rows[:1]
    width = max(len(grid.rows[at]) for at in rows[:SAMPLE])
    heading = grid.rows[above[-1]] if above else []
    if (
        len(heading) >= max(width - 1, 2)
        and sum(map(bool, heading)) > 1
        and not _is_automatic(heading)
    ):
        return None  # a header of unknown words, which might contradict any guess
    if above and width == 1:
        return None
    sample = [[*grid.rows[at], *[""] * (width - len(grid.rows[at]))] for at in rows[:SAMPLE]]
    named_rows = bool(above) and _is_automatic(heading) and (len(heading) < width or not heading[0])
    guess = vocabulary.headless([row[named_rows:] for row in sample], ledger.options.layout)
    cells = [""] * named_rows + guess if guess else [""] * width
    if not (columns := vocabulary.recognise(cells)):
        return None
    roles = {at: role for role, found in columns.items() for at in found}
    said = [cell or roles.get(at, "unused") for at, cell in enumerate(cells)]
    shown = listing(said) if len(said) < 8 else f"{', '.join(said[:3])} ... {', '.join(said[-3:])}"
    ledger.notes.append(f"There is no header, so the columns were taken as {shown}.")
    start = rows[0]
    headed = replace(
        grid,
        rows=[*grid.rows[:start], cells, *grid.rows[start:]],
        lines=[*grid.lines[:start], 0, *grid.lines[start:]],
    )
    return headed, Header(start, cells, columns, guessed=True)


def matrix(rows: Rows) -> Floats | None:
    """The rows as numbers, with NaN for blanks, if that is all that they hold."""
    values = {cell: loosely(cell) for row in rows for cell in row}
    if None in values.values():
        return None
    return np.array([[values[cell] for cell in row] for row in rows], float)


def histories_header(rows: Rows) -> list[str] | None:
    """A history, and then perhaps its frequency and the animals' sex or group."""
    columns = [[cell.strip() for cell in column] for column in zip(*rows, strict=True)]
    found = [
        at
        for at, cells in enumerate(columns)
        if all(map(HISTORY.fullmatch, cells))
        and len(set(map(len, cells))) == 1
        and (len(cells[0]) > 2 or len(rows) > 3)
    ]
    if len(found) != 1:
        return None
    header, later = [""] * len(columns), range(found[0] + 1, len(columns))
    header[found[0]] = "ch"
    numeric = [at for at in later if all(map(is_number, columns[at]))]
    distinct = len(
        {(*row[: found[0] + 1], *(row[at] for at in later if at not in numeric)) for row in rows}
    )
    if (
        len(numeric) == 1
        and found[0] == 0
        and (distinct == len(rows) or set(columns[numeric[0]]) <= {"1", "-1"})
    ):
        header[numeric[0]] = "freq"
    for at in later:
        levels = set(columns[at]) - {""}
        if (
            at not in numeric
            and levels
            and (all(map(SEX.fullmatch, levels)) or len(levels) <= min(len(rows) / 3, 10))
        ):
            header[at] = "group"
    return header


def zero_one_header(rows: Rows) -> list[str] | None:
    """An animal a row and an occasion a column, perhaps beside columns of text."""
    columns = list(zip(*rows, strict=True))
    binary = [
        at for at, cells in enumerate(columns) if {cell.strip() for cell in cells} <= {"0", "1"}
    ]
    if len(binary) < 3 or binary[-1] - binary[0] >= len(binary):
        return None
    header = [""] * len(columns)
    header[binary[0] : binary[-1] + 1] = (str(at + 1) for at in range(len(binary)))
    return header


def m_array_header(rows: Rows, layout: str | None, offset: int) -> list[str] | None:
    """A release a row, with those never seen again last, and perhaps a column of years at either end.

    The first column of counts is of the first release's year, plus `offset`.
    """
    values = matrix(rows)
    if values is None or len(values) < 2:
        return None
    header, first = [""] * values.shape[1], 1
    for end in (0, -1):
        if values[0, end] >= 1800 and (np.diff(values[:, end]) == 1).all():
            header[end], first = "year", int(values[0, end])
            break
    counted = [at for at, heading in enumerate(header) if not heading]
    counts = np.nan_to_num(values[:, counted])
    if len(counted) <= len(values) or np.tril(counts, -1).max() > 0:
        return None
    # Without a flag, it needs a last column that no recovery year could have filled.
    never, seen = counts[:, -1], counts[:, :-1]
    if layout != M_ARRAY and not (
        seen.max() > 1
        and never.sum() > 2 * seen[:, -1].sum() * (1 - offset / 2)
        and len(values) > 2
    ):
        return None
    for number, at in enumerate(counted[:-1]):
        header[at] = str(first + offset + number)
    header[counted[-1]] = "never"
    return header


def _is_values(row: Sequence[str]) -> bool:
    kinds = shape(row)
    return (
        "9" in kinds
        and (kinds.count("9") >= kinds.count("a") - 1 or any(map(HISTORY.fullmatch, row)))
        and not all(map(is_missing, row))
    )


def _is_automatic(row: Sequence[str]) -> bool:
    """V1, V2 and so on, or 0, 1 and so on, as R and pandas name the columns of a matrix."""
    found = [AUTOMATIC.fullmatch(cell.strip()) for cell in (row if row and row[0] else row[1:])]
    numbers = [int(each[1]) if each else -9 for each in found]
    return (
        len(numbers) > 1
        and numbers[0] in (0, 1)
        and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    )
