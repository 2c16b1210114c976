"""Blocks as Markdown."""

import re
from collections.abc import Iterable

from simstudy.reporting.formats.blocks import Page, Row, Section, Table

ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\n": " "}


def escape(text: str) -> str:
    """Text that no Markdown reader takes for markup, HTML, a link or mathematics."""
    text = re.sub("[&<>\n]", lambda match: ENTITIES[match[0]], text)
    return re.sub(r"[\\`*_\[\]|~$#]|:(?=//)|(?<=www)\.|^[-+](?= )", r"\\\g<0>", text)


def to_markdown(page: Page) -> str:
    parts = [f"# {escape(page.title)}"]
    for block in page.blocks:
        if isinstance(block, str):
            parts.append(escape(block))
        elif isinstance(block, Table):
            parts += [f"## {escape(block.title)}", _table(block), *map(escape, block.notes)]
        elif isinstance(block, Section):
            parts += [f"## {escape(block.title)}", *map(escape, block.paragraphs)]
            parts += [_fenced(block.listing)] if block.listing else []
        else:
            image = f"![{escape(block.title)}](figures/{block.name}.svg)"
            parts += [f"## {escape(block.title)}", image, escape(block.caption)]
    return "\n\n".join(parts) + "\n"


def _fenced(text: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}\n{text.rstrip()}\n{fence}"


def _table(table: Table) -> str:
    headings = [escape(": ".join(filter(None, [h.over, h.text]))) for h in table.headings]
    alignments = ["---:" if heading.numeric else ":---" for heading in table.headings]
    return "\n".join(map(_line, [headings, alignments, *map(_cells, table.rows)]))


def _cells(row: Row) -> Iterable[str]:
    for at, cell in enumerate(row.cells):
        text = escape(cell + row.marks.get(at, ""))
        yield f"**{text}**" if at in row.marks else f"*{text}*" if row.muted and text else text


def _line(cells: Iterable[str]) -> str:
    return "| " + " | ".join(cells) + " |"
