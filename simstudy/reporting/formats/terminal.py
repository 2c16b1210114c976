"""Blocks as plain text that fits 100 columns."""

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import zip_longest

from rich.cells import cell_len

from simstudy.reporting.formats.blocks import Block, Row, Section, Table
from simstudy.reporting.formats.panels import outline, panels, part

WIDTH = 100
GAP = 2
NARROWEST_TEXT = 24


def to_terminal(blocks: Iterable[Block]) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, str):
            parts.append(_wrap(block))
        elif isinstance(block, Table):
            parts.append(_wrap(block.title))
            fitted = panels(_narrowed(_essential(block)), cell_len, lambda own: _excess(own) <= 0)
            parts += ["\n".join(_lines(panel)) for panel in fitted]
            parts.append("\n".join(map(_note, block.notes)))
        elif isinstance(block, Section):
            parts += [*map(_wrap, [block.title, *block.paragraphs]), block.listing.rstrip()]
    text = "\n\n".join(filter(None, parts)) + "\n"
    if text.replace("\n", "").isprintable():
        return text
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


def _wrap(text: str) -> str:
    return textwrap.fill(text, WIDTH, break_on_hyphens=False)


def _note(text: str) -> str:
    """What follows a line break is a command, and stays whole so that it can be copied."""
    words, *commands = text.split("\n")
    return "\n  ".join([_wrap(words), *commands])


def _widths(table: Table, broken: bool = True) -> list[int]:
    """Each column's width, with headings either broken between words or whole."""
    headings = [h.text.split() if broken else [h.text] for h in table.headings]
    widths = [
        max(map(cell_len, [*words, *(row.cells[at] for row in table.rows), ""]))
        for at, words in enumerate(headings)
    ]
    first = 0
    for over, columns in table.spans():
        room = sum(widths[first : first + columns]) + GAP * (columns - 1)
        widths[first] += max(min(cell_len(over), NARROWEST_TEXT) - room, 0)
        first += columns
    return widths


def _excess(table: Table, broken: bool = True) -> int:
    return sum(width + GAP for width in _widths(table, broken)) - 1 - WIDTH


def _essential(table: Table) -> Table:
    needed = [at for at, heading in enumerate(table.headings) if not heading.optional]
    too_wide = len(needed) < len(table.headings) and _excess(outline(table, cell_len)) > 0
    return part(table, needed) if too_wide else table


def _narrowed(table: Table) -> Table:
    """The table with its widest columns of text wrapped, as far as it needs."""
    widest_row = outline(table, cell_len)
    widths = _widths(widest_row)
    texts = [at for at, heading in enumerate(table.headings) if not heading.numeric]
    for _ in range(_excess(widest_row) if texts else 0):
        widest = max(texts, key=widths.__getitem__)
        widths[widest] -= widths[widest] > NARROWEST_TEXT
    if widths == _widths(widest_row):
        return table
    rows = []
    for row in table.rows:
        wrapped = [
            _wrapped(cell, width * len(cell) // cell_len(cell))
            if cell_len(cell) > width
            else [cell]
            for cell, width in zip(row.cells, widths, strict=True)
        ]
        first, *more = zip_longest(*wrapped, fillvalue="")
        rows += [replace(row, cells=list(first)), *(Row(list(cells)) for cells in more)]
    return replace(table, rows=rows)


def _wrapped(cell: str, width: int) -> list[str]:
    """A name with no spaces is broken after a slash, as between a grid's keys."""
    if " " in cell or "/" not in cell:
        return textwrap.wrap(cell, width)
    return [line.replace(" ", "") for line in textwrap.wrap(cell.replace("/", "/ "), width)]


def _lines(table: Table) -> Iterator[str]:
    widest_row = outline(table, cell_len)
    widths = _widths(widest_row, broken=_excess(widest_row, broken=False) > 0)

    def line(cells: Iterable[str], marks: dict[int, str]) -> str:
        padded = []
        for at, cell in enumerate(cells):
            space = " " * (widths[at] - cell_len(cell))
            aligned = space + cell if table.headings[at].numeric else cell + space
            padded.append(aligned + marks.get(at, "").ljust(GAP))
        return "".join(padded).rstrip()

    first, banner = 0, []
    for over, columns in table.spans():
        room = sum(widths[first : first + columns]) + GAP * (columns - 1)
        titled = f" {over} " if len(over) + 2 < room else over[:room]
        banner.append(titled.center(room, "-") if over else " " * room)
        first += columns
    if banner:
        yield (" " * GAP).join(banner).rstrip()
    words = [
        textwrap.wrap(heading.text, max(width, 1))[::-1]
        for heading, width in zip(table.headings, widths, strict=True)
    ]
    for cells in reversed(list(zip_longest(*words, fillvalue=""))):
        yield line(cells, {})
    yield "-" * (sum(widths) + GAP * (len(widths) - 1))
    for position, row in enumerate(table.rows):
        if row.starts_group and position:
            yield ""
        yield line(row.cells, row.marks)
