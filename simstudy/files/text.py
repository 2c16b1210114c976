"""Bytes to text: the one place that opens and decodes a user's file."""

import codecs
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from simstudy.core.errors import InputError, quoted
from simstudy.files.inputs import note_input

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, which it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
WESTERN = "cp1252"
CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 936, 949, 950)]
QUOTATION = "\u201c\u201d\u2018\u2019\u201e\u00ab\u00bb\u2026"
SAMPLE = 100_000


def read_bytes(path: Path, most: int) -> bytes:
    """A file's content, refused at once if it has more than `most` bytes."""
    note_input(path)
    try:
        with path.open("rb") as file:
            if path.stat().st_size > most:
                raise _too_large(str(path), most)
            return read_stream(file, str(path), most)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and folder.") from None
    except OSError as error:
        remedy = "Name a file."
        if isinstance(error, PermissionError) and not os.path.isdir(path):  # noqa: PTH112
            remedy = "If it is open in Excel or another program, close it there."
        raise InputError(f"{path}: cannot be read ({error.strerror}). {remedy}") from None


def read_stream(stream: BinaryIO, name: str, most: int) -> bytes:
    pieces, size = [], 0
    with suppress(OSError):  # it may be a file, redirected
        note_input(stream.fileno())
    while piece := stream.read(2**22):
        pieces.append(piece)
        if (size := size + len(piece)) > most:
            raise _too_large(name, most)
    return b"".join(pieces)


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, with newlines as \\n, and a notice if its encoding had to be guessed."""
    notes = []
    known = encoding or _evident_encoding(content)
    if known is None:
        known = _code_page(content)
        notes.append(
            f"{name} is not UTF-8, and was read as Windows code page {known}. If letters in names "
            "look wrong, save it as UTF-8 or, for data, give --encoding."
        )
    try:
        text = content.decode(known)
    except LookupError:
        raise InputError(f"--encoding: {quoted(known)} is unknown. Try cp1252 or utf-8.") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, line {line}: is not valid {known} text. Save it again as UTF-8."
        ) from None
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")  # DOS ends a file with Ctrl-Z
    if "\x00" in text:
        raise InputError(f"{name}: is not a text file or a workbook. Save it as CSV or xlsx.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), notes


def _too_large(name: str, most: int) -> InputError:
    return InputError(f"{name}: is over the limit of {most:,} bytes. Split or shorten it.")


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:SAMPLE]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    if content.isascii():
        return "utf-8"
    text = content.decode(errors="replace")
    broken = text.count("\ufffd") - content.count("\ufffd".encode())
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return "utf-8" if broken <= beyond_ascii / 5 else None  # damaged UTF-8 is still no code page


def _code_page(content: bytes) -> str:
    """Western, unless the text speaks against it: short texts tell code pages apart poorly."""
    start = content[:SAMPLE]
    words = re.findall(rb"[A-Za-z]*+[\x80-\xff][@-~\x80-\xff]*", start)
    if not any(map(_not_western, set(words))):
        return WESTERN
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words), cp_isolation=CODE_PAGES, threshold=0.5).best()
    return best.encoding if best else WESTERN


def _not_western(word: bytes) -> bool:
    """Three bytes in a row beyond ASCII are a sign of another script, unless they make a likely word."""
    text = word.decode(WESTERN, errors="replace")
    parts = re.split("[\u2013\u2014\u2019\u00a0]", text.strip(QUOTATION))
    crowded = re.search(rb"[\x80-\xff]{3}", word) and not all(map(_likely, filter(None, parts)))
    return bool(crowded) or "\ufffd" in text


def _likely(word: str) -> bool:
    """Letters alone, in a usual case, of which some are plain or all are Nordic vowels."""
    spelled = word.isalpha() and word in (word.lower(), word.upper(), word.capitalize())
    return spelled and bool(re.search("[a-z]|^[åäöæø]+$", word.lower()))
