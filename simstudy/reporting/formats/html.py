"""Blocks as one self-contained page with no scripts, or as part of a notebook."""

import base64
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib.resources import files

import jinja2

from simstudy.reporting.formats.blocks import Block, Page, Table
from simstudy.reporting.formats.panels import outline, panels

# In letters. Text over the first length is wrapped; a printed page holds the second.
LONG_TEXT, PRINTED, PADDING = 24, 112, 1.5
NOTEBOOK_ROWS = 200


def to_html(page: Page) -> str:
    return _template().render(page=page, whole=True)


def to_fragment(page: Page) -> str:
    """Its styles reach nothing else, and long tables are cut."""
    blocks = [_shortened(block) for block in page.blocks]
    return _template().render(page=replace(page, blocks=blocks), whole=False)


def _shortened(block: Block) -> Block:
    if not isinstance(block, Table) or len(block.rows) <= NOTEBOOK_ROWS:
        return block
    more = f"{len(block.rows) - NOTEBOOK_ROWS:,} more rows are not shown here."
    return replace(block, rows=block.rows[:NOTEBOOK_ROWS], notes=[more, *block.notes])


@cache
def _template() -> jinja2.Template:
    folder = files(__package__).joinpath("templates")
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    environment.filters["panels"] = _panels
    known = {"styles": folder.joinpath("page.css").read_text("utf-8")}
    return environment.from_string(folder.joinpath("page.html").read_text("utf-8"), known)


def _panels(table: Table) -> Iterator[tuple[Table, list[str]]]:
    """Each with the class of each of its columns."""
    for panel in panels(table, len, _fits):
        rows = outline(panel, len).rows
        long = [any(len(row.cells[at]) > LONG_TEXT for row in rows) for at in _columns(panel)]
        kinds = zip(panel.headings, long, strict=True)
        yield panel, ["n" if own.numeric else "long" if wraps else "" for own, wraps in kinds]


def _fits(widest: Table) -> bool:
    widths = [
        max(map(len, ["", *widest.headings[at].text.split(), *(r.cells[at] for r in widest.rows)]))
        for at in _columns(widest)
    ]
    return sum(min(width, LONG_TEXT) + PADDING for width in widths) <= PRINTED


def _columns(table: Table) -> range:
    return range(len(table.headings))
