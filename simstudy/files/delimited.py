"""Text to cells: delimited, or aligned with spaces. The reading that shows a header wins."""

import csv
import gc
import io
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice

from simstudy.core import limits
from simstudy.core.errors import InputError
from simstudy.files.grid import HEADER_WITHIN, Grid, Header, filled, find_header
from simstudy.files.headers import Vocabulary
from simstudy.files.numbers import is_missing, is_number

NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
WORDS = re.compile(r'"[^"\n]*"|[^ \t]+')
PHRASES = re.compile(
    r"[^ \t]+(?: (?![\d ])[^ \t]+| \d{1,2}(?= {2}|$))*"
)  # "Number banded", "Pass 1"
UNSPLIT = "\x1f"  # a delimiter that no text has
START_BYTES = 2**20


def split_text(text: str, name: str, vocabulary: Vocabulary) -> Grid:
    _check_size(text, name)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        return _delimited("\n" + text[declared.end() :], name, declared[1])
    start = text[:START_BYTES]
    lines = start.split("\n", HEADER_WITHIN)[:HEADER_WITHIN]
    readings = {mark: _first_rows(start, mark) for mark in NAMES if mark in start}
    for pattern in (PHRASES, WORDS):
        readings[pattern.pattern] = [_tokens(pattern, line) for line in lines]
    headers = {
        how: header
        for how, rows in readings.items()
        if (header := find_header(rows, vocabulary)) and (how in NAMES or _spaced(rows, header))
    }
    if not headers:
        return _without_header(text, name, readings)
    # Spaces part words in any file, so they count only where no other delimiter works.
    ranks = {
        how: (how in NAMES and len(header.cells) > 1, header.strength, header.row)
        for how, header in headers.items()
    }
    how = max(ranks, key=ranks.__getitem__)
    if len(headers[how].cells) == 1:  # then a comma in a line is part of its number
        return replace(_delimited(text, name, UNSPLIT), kind="one column of text", delimiter="")
    if how in NAMES:
        return _delimited(text, name, how)
    return _aligned(text, name, re.compile(how), headers[how].row)


def _spaced(rows: list[list[str]], header: Header) -> bool:
    """False for one column under a heading of several words."""
    under = [row for row in rows[header.row + 1 :] if any(map(is_number, row))]
    return len(header.cells) == 1 or not under or max(map(len, under)) > 1


def _check_size(text: str, name: str) -> None:
    cells = sum(map(text.count, NAMES))
    for count, most, what in (
        (text.count("\n"), limits.DATA_LINES, "lines"),
        (cells, limits.DATA_CELLS, "cells"),
    ):
        if count > most:
            raise InputError(f"{name}: is over the limit of {most:,} {what}. Split it.")


def _first_rows(text: str, mark: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True)
    try:
        return [row[: limits.DATA_COLUMNS] for row in islice(reader, HEADER_WITHIN)]
    except csv.Error:
        return []


def _tokens(pattern: re.Pattern[str], line: str) -> list[str]:
    return [
        found[0].strip('"') for found in islice(pattern.finditer(line), limits.DATA_COLUMNS + 1)
    ]


def _without_header(text: str, name: str, readings: Mapping[str, list[list[str]]]) -> Grid:
    """The reading with the most numbers, for a table of bare numbers or for the refusal."""
    how = max(readings, key=lambda how: sum(is_number(c) for row in readings[how] for c in row))
    return _delimited(text, name, how) if how in NAMES else _aligned(text, name, WORDS, None)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Rows hold no cycles, and searching a million of them for some takes longer than reading them."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@_without_collecting()
def _delimited(text: str, name: str, mark: str) -> Grid:
    reader = csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=mark != UNSPLIT)
    rows, lines, line = [], [], 1
    try:
        for row in reader:
            if reader.line_num > line and _swallows_rows(row, mark):
                raise csv.Error("a quotation mark is never closed")
            rows.append(row)
            lines.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {line}: {error}. Check its quotation marks.") from None
    return Grid(name, rows, lines, f"{NAMES.get(mark, repr(mark))}-separated text", delimiter=mark)


def _swallows_rows(row: list[str], mark: str) -> bool:
    """Whether a cell of several lines holds what look like further rows of the table."""
    later = (line for cell in row for line in cell.split("\n")[1:])
    return any(sum(map(is_number, line.split(mark))) >= min(2, len(row)) for line in later)


def _aligned(text: str, name: str, pattern: re.Pattern[str], header_row: int | None) -> Grid:
    """A row with fewer words than the header is placed under it by position."""
    lines = text.split("\n")
    rows = [_tokens(WORDS, line) for line in lines]
    if header_row is not None:
        spans = [found.span() for found in pattern.finditer(lines[header_row].expandtabs())]
        rows[header_row] = _tokens(pattern, lines[header_row])
        for at in range(header_row + 1, len(lines)):
            if rows[at] and (len(rows[at]) != len(spans) or "  " in lines[at]):
                rows[at] = _placed(lines[at].expandtabs(), spans) or rows[at]
    return Grid(name, rows, range(1, len(rows) + 1), "space-aligned text", delimiter=" ")


def _placed(line: str, spans: list[tuple[int, int]]) -> list[str] | None:
    """The line's words under the headings that they line up with, or None if they do not."""
    found = list(WORDS.finditer(line))
    if len(found) == len(spans) and not any(_phrases(found)):
        return None
    cells = [""] * len(spans)
    column = 0
    for word, continues in zip(found, _phrases(found), strict=True):
        if continues and not _overlap(word.span(), spans[min(column + 1, len(spans) - 1)]) > 0:
            cells[column] += " " + word[0]
            continue
        column = max(range(len(spans)), key=lambda at: _overlap(word.span(), spans[at]))
        if cells[column]:
            return None
        cells[column] = word[0].strip('"')
    return cells if len(filled(cells)) > 1 else None


def _phrases(found: list[re.Match[str]]) -> Iterator[bool]:
    """For each word, whether it could go on from a word of text one space before it."""
    for at, word in enumerate(found):
        before = found[at - 1]
        text = not (is_number(before[0]) or is_missing(before[0]))
        yield at > 0 and text and word.start() - before.end() == 1


def _overlap(first: tuple[int, int], second: tuple[int, int]) -> int:
    """Negative for a gap."""
    return min(first[1], second[1]) - max(first[0], second[0])
