"""What `read` shows: the data, and the account of its file."""

import pandas as pd

from simstudy.core.contracts import ColumnUse, RowUse
from simstudy.files.output import json_text
from simstudy.fitting.reading import Read
from simstudy.reporting.fit.records import records
from simstudy.reporting.formats.blocks import MISSING, Block, Heading, Page, Row, Table, labels

SCREEN_ROWS, SCREEN_CELLS = 120, 1200


def on_screen(read: Read) -> list[Block]:
    reading = read._reading
    files = list(dict.fromkeys(row.file for row in reading.rows))
    blocks: list[Block] = [_data(read.table)]
    for file in files:
        whose = f" of {file}" if len(files) > 1 else ""
        if columns := [use for use in reading.columns if use.file == file]:
            blocks.append(_columns(f"Columns{whose}", columns))
        blocks.append(_rows(f"Rows{whose}", [use for use in reading.rows if use.file == file]))
    return blocks


def page(read: Read) -> Page:
    summary, *notes = read.notes
    title = "The data as read" if read._name == "data" else f"The data in {read._name}"
    return Page(title, [summary, *notes, *on_screen(read)])


def _columns(title: str, uses: list[ColumnUse]) -> Table:
    by_role: dict[str, list[str]] = {}
    for _, column, role in sorted(uses, key=lambda use: use.role.startswith("left out")):
        by_role.setdefault(role, []).append(column)
    rows = [Row([role, ", ".join(names)]) for role, names in by_role.items()]
    return Table(title, labels("Role", "Columns"), rows)


def _rows(title: str, uses: list[RowUse]) -> Table:
    ordered = sorted(uses, key=lambda use: use.use != "used")
    rows = [Row([use.use, f"{use.rows:,}", use.places]) for use in ordered]
    return Table(title, [*labels("Use"), Heading("Rows"), *labels("Where")], rows)


def to_json(read: Read) -> str:
    content = {
        "table": records(read.table),
        "columns": read.columns,
        "rows": records(read.rows),
        "notes": read.notes,
    }
    return json_text(content)


def _data(table: pd.DataFrame) -> Table:
    keys = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    ordered = table[[*keys, *(name for name in table if name not in keys)]]
    headings = [Heading(str(name), numeric=name not in keys) for name in ordered]
    shown = min(SCREEN_ROWS, max(SCREEN_CELLS // len(headings), 10))
    rows = [
        Row(
            [
                cell if isinstance(cell, str) else MISSING if pd.isna(cell) else f"{cell:.10g}"
                for cell in row
            ]
        )
        for row in ordered[:shown].itertuples(index=False)
    ]
    more = f"{len(table) - shown:,} more rows are not shown; --format csv prints all."
    return Table("The data", headings, rows, [more] if len(table) > shown else [])
