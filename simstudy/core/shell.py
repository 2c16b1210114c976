"""Commands that a user can paste into any shell. cmd.exe would keep single quotes as part of a word."""

import os
import re
import shlex
from collections.abc import Iterable

WINDOWS = os.name == "nt"


def argument(text: str) -> str:
    if re.fullmatch(r"[\w@+=:,./-]+", text, re.ASCII):
        return text
    if WINDOWS:
        return '"' + re.sub(r'(\\*)("|$)', lambda end: 2 * end[0], text) + '"'
    special_in_quotes = re.search(r'["$`\\]|!(?!=)', text)
    return shlex.quote(text) if special_in_quotes else f'"{text}"'


def command_line(words: Iterable[str]) -> str:
    return " ".join(map(argument, words))


def without_kept_quotes(word: str) -> str:
    """What a user of cmd.exe meant by an argument in single quotes."""
    return word[1:-1] if WINDOWS and re.fullmatch(r"'[^']+'", word) else word
