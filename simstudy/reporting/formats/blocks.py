"""What a report is made of. Everything is plain text, which each renderer escapes in its own way."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

MISSING = "-"


@dataclass(frozen=True)
class Heading:
    text: str
    over: str = ""
    """A heading shared with neighbouring columns."""
    numeric: bool = True
    optional: bool = False
    """Whether a screen that is too narrow leaves it out, since another table says enough."""


@dataclass(frozen=True)
class Row:
    cells: list[str]
    starts_group: bool = False
    muted: bool = False
    marks: dict[int, str] = field(default_factory=dict)
    """Footnote marks, by column."""


@dataclass(frozen=True)
class Table:
    title: str
    headings: list[Heading]
    rows: list[Row]
    notes: list[str] = field(default_factory=list)
    folded: bool = False
    """Whether a page shows it only on request."""

    def spans(self) -> list[tuple[str, int]]:
        """Each shared heading with its number of columns; empty if there is none."""
        overs = [heading.over for heading in self.headings]
        return [(over, len(list(run))) for over, run in groupby(overs)] if any(overs) else []


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    caption: str
    files: Mapping[str, bytes]
    """By form: svg, and any of png and pdf."""
    inches: float
    """Its width."""
    undrawn: str = ""
    """Letters that no font here has, which a PNG or a PDF shows as boxes."""


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str]
    listing: str = ""
    """Text that follows them and keeps its lines, to be copied."""


Block = Table | Figure | Section | str


@dataclass(frozen=True)
class Page:
    title: str
    blocks: list[Block]


def labels(*texts: str) -> list[Heading]:
    """Headings of columns that hold text."""
    return [Heading(text, numeric=False) for text in texts]


def number(value: Any, digits: int = 4, percent: bool = False) -> str:
    """A number to fixed digits, or a dash. An enormous one gets an exponent, to stay narrow."""
    if value is None or math.isnan(value):
        return MISSING
    shown = 100 * value if percent else value
    text = f"{shown:z.{digits}f}" if abs(shown) < 1e9 else f"{shown:.2e}"
    return text + "%" * percent


def digits_for(typical: float) -> int:
    """Decimals that suit values of about this size."""
    return 4 if not abs(typical) >= 10 else 2 if abs(typical) < 100 else 1


def grouped(rows: list[list[str]], keys: int) -> list[Row]:
    """Rows in groups by their first cell, with the first `keys` cells blank where they repeat."""
    shown, previous = [], None
    for cells in rows:
        same = 0
        while previous and same < keys and cells[same] == previous[same]:
            same += 1
        shown.append(Row([""] * same + cells[same:], starts_group=keys > 0 and same == 0))
        previous = cells
    return shown


def p_value(value: float | None) -> str:
    return "< 0.0001" if value is not None and value < 0.0001 else number(value, 4)
