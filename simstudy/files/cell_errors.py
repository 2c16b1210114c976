"""A workbook's error cells and formulas with no value, which calamine gives as empty text."""

import html
import io
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from xml.etree import ElementTree

NO_VALUE = "#NO VALUE!"
BROKEN = re.compile(
    r"\s*(?:#(?:VALUE!|REF!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|N/A!|NO VALUE!|ERROR!)|Err:\d+)\s*"
)
XLSX_CELL = re.compile(
    rb"<(?:\w+:)?(row|c)\b([^<>]*?)(?:/>|(?<!/)>(?:(?=<(?:\w+:)?[fv])(.*?)</(?:\w+:)?c>)?)",
    re.DOTALL,
)
XLSX_SIGNS = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[ >/]""")
XLSX_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<|<(?:\w+:)?is>")
ODS_PART = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*)?/?>")
ODS_REPEAT = re.compile(rb'number-(?:rows|columns)-repeated=["\'](\d{1,18})')
MOST_REPEATS = 10_000

Found = tuple[str, int, int, str]
"""A sheet's title, a row and a column from 0, and the text that stands for the fault."""


def broken_cells(content: bytes) -> dict[str, list[tuple[int, int, str]]]:
    by_sheet = defaultdict(list)
    for title, row, column, text in (
        _in_archive(content) if content.startswith(b"PK") else _in_xls(content)
    ):
        # In a CSV file #N/A is a common word for a missing value. Here it is a lookup that failed.
        text = "#N/A!" if text == "#N/A" else text
        by_sheet[title].append((row, column, text if BROKEN.fullmatch(text) else "#ERROR!"))
    return by_sheet


def complaint(cell: str) -> str:
    if cell == NO_VALUE:
        return (
            "is a formula with no value. Open the workbook in a spreadsheet program, and save it."
        )
    return f"is the error {cell.strip().replace('#N/A!', '#N/A')}. Correct its formula, or empty the cell."


def column_number(letters: bytes) -> int:
    """From 1."""
    return sum((letter - 64) * int(26**at) for at, letter in enumerate(letters[::-1]))


def _in_archive(content: bytes) -> Iterator[Found]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" in archive.namelist():
            yield from _in_ods(archive.read("content.xml"))
        elif "xl/workbook.xml" in archive.namelist():
            for title, part in _xlsx_sheets(archive):
                yield from _in_xlsx(title, archive.read(part))


def _xlsx_sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {each.get("Id"): each.get("Target", "") for each in relations}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        key = next(value for name, value in sheet.items() if name.endswith("}id"))
        yield (
            sheet.get("name", ""),
            posixpath.normpath(posixpath.join("/xl", targets[key])).lstrip("/"),
        )


def _in_xlsx(title: str, xml: bytes) -> Iterator[Found]:
    row = column = 0
    for found in XLSX_CELL.finditer(xml) if XLSX_SIGNS.search(xml) else ():
        kind, attributes, inner = found.groups(b"")
        place = re.search(rb"""\br=["']([A-Z]*)(\d+)""", attributes)
        if kind == b"row":
            row, column = int(place[2]) if place else row + 1, 0
            continue
        column, value = column_number(place[1]) if place else column + 1, XLSX_VALUE.search(inner)
        if re.search(rb"""\bt=["']e["']""", attributes):
            yield title, row - 1, column - 1, ((value and value[1]) or b"").decode(errors="replace")
        elif (
            re.match(rb"<(?:\w+:)?f", inner)
            and not value
            and not re.search(rb"""\bt=["']str""", attributes)
        ):
            yield title, row - 1, column - 1, NO_VALUE


def _in_ods(xml: bytes) -> Iterator[Found]:
    title, rows, column = "", range(0), 0
    for part in ODS_PART.finditer(xml) if b"formula=" in xml or b'"error"' in xml else ():
        kind, attributes = part.groups(b"")
        repeat = int(found[1]) if (found := ODS_REPEAT.search(attributes)) else 1
        if kind == b"table":
            named = re.search(rb'table:name="([^"]*)"', attributes)
            title, rows = html.unescape(named[1].decode()) if named else "", range(0)
        elif kind == b"table-row":
            rows, column = range(rows.stop, rows.stop + repeat), 0
        else:
            shown = re.match(rb"\s*<text:p\s*/?>([^<]*)", xml[part.end() : part.end() + 60])
            text = shown[1].decode(errors="replace") if shown else ""
            formula = b"table:formula=" in attributes
            failed = b'value-type="error"' in attributes or (
                formula and text.startswith(("#", "Err:"))
            )
            if failed or (formula and not shown and b"value" not in attributes):
                for row in rows[:MOST_REPEATS]:
                    for at in range(
                        column, column + min(repeat, MOST_REPEATS // len(rows[:MOST_REPEATS]))
                    ):
                        yield title, row, at, text if failed else NO_VALUE
            column += repeat


def _in_xls(content: bytes) -> Iterator[Found]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
    for sheet in book.sheets():
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    yield (
                        sheet.name,
                        row,
                        column,
                        xlrd.error_text_from_code.get(sheet.cell_value(row, column), ""),
                    )
