"""Tables as an Excel workbook, in which a number is a number and text is never a formula."""

import io
import math
from collections.abc import Sequence
from textwrap import wrap
from typing import Any

import pandas as pd

from simstudy.core.errors import InputError

Sheet = tuple[str, pd.DataFrame]

MOST_ROWS = 1_048_575  # under the headings
WIDEST = 100  # letters, past which a column's text is wrapped
LINE, TALLEST = 15, 409  # points
TINY = 1e-4  # under which a number is shown with an exponent


def to_workbook(title: str, sheets: Sequence[Sheet]) -> bytes:
    from xlsxwriter import Workbook

    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": title[:255]})
        text = {"num_format": "@", "valign": "top"}
        styles = {
            "heading": text | {"bold": True, "bottom": 1},
            "number heading": text | {"bold": True, "bottom": 1, "align": "right"},
            "text": text | {"text_wrap": True},
            "limit": text | {"align": "right"},
            "whole": {"num_format": "0", "valign": "top"},
            "large": {"num_format": "0.00", "valign": "top"},
            "small": {"num_format": "0.0000", "valign": "top"},
            "tiny": {"num_format": "0.00E+00", "valign": "top"},
        }
        formats = {name: book.add_format(style) for name, style in styles.items()}
        for name, table in sheets:
            if len(table) > MOST_ROWS:
                raise InputError(
                    f"--out: the sheet {name} is too long for a workbook. Write a .csv."
                )
            _fill(book.add_worksheet(name), table, formats)
    return buffer.getvalue()


def _fill(sheet: Any, table: pd.DataFrame, formats: dict[str, Any]) -> None:
    lines: dict[int, int] = {}
    for column, (heading, values) in enumerate(table.items()):
        numeric = pd.api.types.is_numeric_dtype(values)
        cells = {row: cell for row, cell in enumerate(values.tolist(), 1) if not pd.isna(cell)}
        _text(sheet, 0, column, str(heading), formats["number heading" if numeric else "heading"])
        whole = numeric and all(cell % 1 == 0 for cell in cells.values())
        for row, cell in cells.items():
            if isinstance(cell, str):
                _text(sheet, row, column, cell, formats["text"])
            elif math.isinf(cell):
                _text(sheet, row, column, "no limit", formats["limit"])
            else:
                sheet.write_number(row, column, cell, formats["whole" if whole else _size(cell)])
        longest = 7 if numeric else max((len(str(cell)) for cell in cells.values()), default=0)
        sheet.set_column(column, column, min(max(longest, len(str(heading))) + 3, WIDEST))
        for row, cell in cells.items() if longest > WIDEST - 3 else ():
            lines[row] = max(lines.get(row, 1), len(wrap(str(cell), WIDEST - 5)))
    for row, count in lines.items():  # which not every spreadsheet program works out
        sheet.set_row(row, min(LINE * count, TALLEST))
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&L&A&RPage &P of &N")


def _size(value: float) -> str:
    return "large" if abs(value) >= 10 else "tiny" if 0 < abs(value) < TINY else "small"


def _text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith(
        "</r>"
    ):  # which XlsxWriter would take for its own XML
        sheet.write_rich_string(row, column, text[0], style, text[1:], style)
    elif text:
        sheet.write_string(row, column, text, style)
