"""Sheets of xlsx, xls and ods workbooks, read with calamine once their size is known to be safe."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from simstudy.core import limits
from simstudy.core.errors import InputError, quoted, suggestion
from simstudy.files.cell_errors import ODS_PART, ODS_REPEAT, broken_cells, column_number
from simstudy.files.grid import Grid
from simstudy.files.numbers import cell_text

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br=["\']([A-Z]{1,3})(\d{1,9})["\'][^<>]*(?<!/)>')


def is_workbook(content: bytes) -> bool:
    return content.startswith(SIGNATURES)


def read_sheets(content: bytes, name: str, sheet: str | None) -> list[Grid]:
    """The chosen sheet, by name or number, or else every sheet that holds anything."""
    from python_calamine import CalamineWorkbook

    if content.startswith(b"PK"):
        _check_size(content, name)
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            titles = book.sheet_names if sheet is None else [_chosen(book.sheet_names, sheet, name)]
            sheets = {title: book.get_sheet_by_name(title).to_python(False) for title in titles}
        for title, cells in broken_cells(content).items():
            for row, column, text in cells if title in sheets else ():
                _put(sheets[title], row, column, text)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # on a damaged file calamine may panic, which is no Exception
        raise _unreadable(name, error) from None
    return [
        Grid(
            f"{name}, sheet {quoted(title)}",
            [list(map(cell_text, row)) for row in rows],
            range(1, len(rows) + 1),
            "a workbook",
            "sheet row",
        )
        for title, rows in sheets.items()
        if rows or len(sheets) == 1
    ]


def _put(rows: list[list[Any]], row: int, column: int, text: str) -> None:
    """A sheet may end before a cell that has no value."""
    if row < limits.DATA_LINES and column < limits.DATA_COLUMNS:
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = text


def _chosen(titles: list[str], sheet: str, name: str) -> str:
    numbered = {str(number): title for number, title in enumerate(titles, 1)}
    known = numbered | {title.strip().lower(): title for title in titles}
    if sheet.lower() not in known:
        raise InputError(f"{name}: has no sheet {quoted(sheet)}. " + suggestion(sheet, titles))
    return known[sheet.lower()]


def _unreadable(name: str, error: BaseException) -> InputError:
    return InputError(
        f"{name}: is damaged, has a password, or is not a workbook ({str(error)[:100]}). Save it "
        "again as xlsx or CSV."
    )


def _check_size(content: bytes, name: str) -> None:
    """A small file can unpack to a huge one, and one far-off cell makes a huge sheet."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_BYTES:
                raise InputError(
                    f"{name}: unpacks to over the limit of {limits.WORKBOOK_BYTES:,} bytes. Save "
                    "the sheet with the data as CSV."
                )
            extents = [
                extent
                for part in archive.namelist()
                if part == "content.xml" or re.search(r"sheets/[^/]*\.xml$", part)
                for extent in (_ods_extents if part == "content.xml" else _xlsx_extents)(
                    archive.read(part)
                )
            ]
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, UnicodeError) as error:
        raise _unreadable(name, error) from None
    if sum(rows * columns for rows, columns in extents) > limits.DATA_CELLS:
        rows, columns = max(extents, key=lambda extent: extent[0] * extent[1])
        raise InputError(
            f"{name}: has a sheet that reaches row {rows:,} and column {columns:,}, over the limit "
            f"of {limits.DATA_CELLS:,} cells. Delete any stray cells far from the table."
        )


def _xlsx_extents(xml: bytes) -> Iterator[tuple[int, int]]:
    rows, letters = 0, set()
    for cell in FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    columns = (column_number(own) for own in letters)
    yield rows, max(columns, default=0)


def _ods_extents(xml: bytes) -> Iterator[tuple[int, int]]:
    row = column = rows = columns = 0
    for kind, attributes in (part.groups(b"") for part in ODS_PART.finditer(xml)):
        repeat = int(found[1]) if (found := ODS_REPEAT.search(attributes)) else 1
        if kind == b"table":
            yield rows, columns
            row = rows = columns = 0
        elif kind == b"table-row":
            row, column = row + repeat, 0
        else:
            column += repeat
            if b"value" in attributes:
                rows, columns = row, max(columns, column)
    yield rows, columns
