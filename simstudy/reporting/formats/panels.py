"""A table that is too wide for its medium, in parts that each fit."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from simstudy.reporting.formats.blocks import Row, Table


def panels(
    table: Table, length: Callable[[str], float], fits: Callable[[Table], bool]
) -> Iterator[Table]:
    """Each repeats the leading columns of text. `fits` is given outlines."""
    columns, leading = len(table.headings), leading_columns(table)
    chosen, widest = list(range(leading)), outline(table, length)
    for column in range(leading, columns):
        if len(chosen) > leading and not fits(part(widest, [*chosen, column])):
            moved = _under_one_heading(table, chosen[leading:], column)
            if not fits(part(widest, [*range(leading), *moved, column])):
                moved = []
            yield _filled(part(table, chosen[: len(chosen) - len(moved)]), leading)
            chosen = [*range(leading), *moved]
        chosen.append(column)
    yield table if len(chosen) == columns else _filled(part(table, chosen), leading)


def leading_columns(table: Table) -> int:
    numeric = (at for at, heading in enumerate(table.headings) if heading.numeric)
    return next(numeric, len(table.headings))


def outline(table: Table, length: Callable[[str], float]) -> Table:
    """The table with one row, of each column's widest cell. That is enough to lay it out."""
    columns = zip(*(row.cells for row in table.rows), strict=True)
    widest = [max(set(cells), key=length) for cells in columns]
    return replace(table, rows=[Row(widest)] if table.rows else [])


def part(table: Table, columns: list[int]) -> Table:
    rows = [
        replace(
            row,
            cells=[row.cells[at] for at in columns],
            marks={columns.index(at): mark for at, mark in row.marks.items() if at in columns},
        )
        for row in table.rows
    ]
    return replace(table, headings=[table.headings[at] for at in columns], rows=rows)


def _under_one_heading(table: Table, earlier: list[int], column: int) -> list[int]:
    """The columns just before it that share its heading, unless they are all of the panel."""
    over, start = table.headings[column].over, len(earlier)
    while over and start and table.headings[earlier[start - 1]].over == over:
        start -= 1
    return earlier[start:] if start else []


def _filled(panel: Table, leading: int) -> Table:
    """Without a last row, such as that of Monte Carlo SEs, that has nothing in this panel."""
    empty = panel.rows and panel.rows[-1].starts_group and not any(panel.rows[-1].cells[leading:])
    return replace(panel, rows=panel.rows[:-1]) if empty else panel
