"""Numbers as people write them: with either decimal mark, and with thousands separators."""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

from simstudy.core import limits
from simstudy.core.errors import quoted

MISSING = frozenset(
    {"", ".", "..", "_", "na", "n/a", "#n/a", "n.a.", "nan", "<na>", "nat", "null", "none"}
    | {dash * count for dash in "-\u2013\u2014\u2212" for count in (1, 2, 3)}
)
SEPARATORS = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
NUMBER_LIKE = re.compile(r"[+-]?[.,]?\d[\d.,]*(?:e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)  # 1.234 or 1,234
FORMS = {
    ".": re.compile(r"[+-]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d*)(?:\.\d*)?(?:[eE][+-]?\d+)?", re.ASCII),
    ",": re.compile(r"[+-]?(?:[1-9]\d{0,2}(?:\.\d{3})+|\d*)(?:,\d*)?(?:[eE][+-]?\d+)?", re.ASCII),
}
OTHER = {".": ",", ",": "."}
LONGEST = 400
LARGEST = 1e60  # so that a product of covariates is finite


class Typed(str):
    """A cell that a workbook or DataFrame held as a number, so that its point is a decimal point."""

    __slots__ = ()


def cell_text(value: object) -> str:
    """A typed value as the text of a cell."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return "" if math.isnan(value) else Typed(repr(value).removesuffix(".0"))
    if isinstance(value, int) and not isinstance(value, bool):
        return Typed(value)
    return "" if value is None else str(value)


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def is_number(cell: str) -> bool:
    return NUMBER_LIKE.fullmatch(_plain(cell)) is not None


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark, if some cell makes sense with one mark only and none with the other only."""
    marks: set[str] = set()
    for cell in cells:
        if not isinstance(cell, Typed) and ("." in cell or "," in cell) and is_number(cell):
            fitting = [mark for mark, form in FORMS.items() if form.fullmatch(_plain(cell))]
            marks.update(fitting if len(fitting) == 1 else ())
    return marks.pop() if len(marks) == 1 else None


def unclear_mark(cell: str) -> str | None:
    """The mark in a cell such as 1.234, which could be a decimal mark or part the thousands."""
    match = None if isinstance(cell, Typed) else EITHER.fullmatch(_plain(cell))
    return match[1] if match else None


def to_any(cell: str, mark: str) -> float:
    """The number, or NaN if it is missing."""
    if is_missing(cell):
        return math.nan
    text, mark = _plain(cell), "." if isinstance(cell, Typed) else mark
    if not NUMBER_LIKE.fullmatch(text):
        raise ValueError(f"{quoted(cell)} is not a number. Leave only digits in the cell.")
    if not FORMS[mark].fullmatch(text):
        raise ValueError(
            f"{quoted(cell)} is not a number with {quoted(mark)} as its decimal mark. Use one mark "
            "throughout, and name it with --decimal point or --decimal comma."
        )
    value = float(text.replace(OTHER[mark], "").replace(mark, "."))
    if abs(value) > LARGEST:
        raise ValueError(f"{quoted(cell)} is over the limit of {LARGEST:g}. Check it.")
    return value


def to_real(cell: str, mark: str) -> float:
    """The same, for a number of 0 or more."""
    value = to_any(cell, mark)
    if value < 0:
        raise ValueError(f"{quoted(cell)} is negative, which is impossible here. Correct it.")
    if value > limits.COUNT:
        raise ValueError(f"{quoted(cell)} is over the limit of {limits.COUNT:,}. Check it.")
    return value


def to_count(cell: str, mark: str) -> float:
    """The same, for a number that must be whole."""
    value = to_real(cell, mark)
    if abs(value - round(value, 0)) > 1e-9:  # a spreadsheet's formula may be off in its last digit
        raise ValueError(
            f"{quoted(cell)} is not a whole number, as a count must be. Correct it or, if the mark "
            "parts thousands, say so with --decimal."
        )
    return round(value, 0)


def loosely(cell: str) -> float | None:
    """The number under either decimal mark, NaN if it is missing, or None if it is no number."""
    text = cell.strip()
    for mark in FORMS if is_missing(text) or is_number(text) else ():
        with suppress(ValueError):
            return -to_real(text[1:], mark) if re.match(r"-\d", text) else to_real(cell, mark)
    return float(text) if text.isdecimal() and len(text) < LONGEST / 2 else None


def to_signed_count(cell: str, mark: str) -> float:
    text = cell.strip()
    return -to_count(text[1:], mark) if re.match(r"-\d", text) else to_count(cell, mark)


def _plain(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell.strip()[:LONGEST])
    return SEPARATORS.sub("", text.removeprefix("'").replace("\u2212", "-"))
