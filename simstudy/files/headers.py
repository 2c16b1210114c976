"""Recognising a column by its header, whatever its case, spacing or wording."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from simstudy.core.errors import InputError, listing, quoted, suggestion
from simstudy.core.source import ReadOptions

NO_COLUMN = "none"

Columns = dict[str, list[int]]
"""The positions of the columns that have each role, best first."""

MARKED = "(?:band|ring|tagg?|mark|releas)(?:ed|ing|e|s)?"
NUMBER = "(?:n|no|nr|num|number|numbers|total|count)"
GROUP = (
    r"groups?|sex|gender|species|population|colony|area|region|site|location|treatment|sex code"
    r"|species id|species game birds spec"
)
AGE = rf"(?:{MARKED} )?age(?: class| group| code)?(?: at {MARKED})?|eur(?:ing)? age(?: code)?"
BAND = (
    "id|(?:bird|band|ring|tag|animal|individual|indiv|ind|pit(?: tag)?)(?: id| no| nr| num| number"
    "| code)?"
)
NEVER = (
    "na|nan|blank|never(?: seen| recovered| recaptured| seen again)?|not (?:seen(?: again)?"
    "|recovered|recaptured)|unrecovered"
)
TOTAL = "(?:grand |row )?totals?|sum|all"
FREQUENCY = rf"freq|frequency|{NUMBER}|counts|(?:{NUMBER} (?:of )?)?(?:birds|animals|individuals)"


@lru_cache(maxsize=4096)
def words(header: str) -> str:
    """A header as lower-case words: without units in brackets, accents or punctuation."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header[:200]).replace("#", " number ")
    text = re.sub(r"(?<=\S)\s*(\((?!\d+\))[^)]*\)|\[[^\]]*\])", " ", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"\d+(?:st|nd|rd|th)\b|\d+|[^\W\d_]+", text.lower()))


@dataclass(frozen=True)
class Vocabulary:
    """What one model's tables can hold."""

    roles: Mapping[str, Sequence[str]]
    """Each role's patterns, best first. A column takes the first role that it matches."""
    complete: Callable[[Columns], bool]
    """Whether columns with these roles make a table that can be read."""
    advice: str
    """What to tell a user whose table has no such header."""
    headless: Callable[[list[list[str]], str | None], list[str] | None] = lambda rows, layout: None
    """The header that rows evidently stand under, given any --layout."""
    named: Mapping[str, str] = field(default_factory=dict)
    ignored: Sequence[str] = ()
    """What --column and --ignore say."""
    shared: bool = False
    """Whether those are for two files, so that this one may lack a column that they name."""
    flag: str = ""
    """The option that names the file, if it is a side table, to which those do not apply."""

    def given(self, options: ReadOptions) -> "Vocabulary":
        named = {role: names for role, names in options.columns.items() if role in self.roles}
        return replace(
            self, named=named, ignored=options.ignore, shared=options.recoveries is not None
        )

    def ignored_in(self, header: Sequence[str]) -> list[int]:
        return [at for name in self.ignored if (at := position(header, name)) is not None]

    def check(self, named: Mapping[str, str]) -> None:
        for role in named.keys() - self.roles.keys():
            raise InputError(
                f"--column: {quoted(role)} is no role. " + suggestion(role, self.roles)
            )

    def recognise(self, header: Sequence[str]) -> Columns | None:
        """The columns' roles, or None if this is not the header. The user's names come first."""
        columns: Columns = {}
        settled = {role for role, names in self.named.items() if names.lower() == NO_COLUMN}
        for role in self.named.keys() - settled:
            if found := find_named(header, self.named[role], some=self.shared):
                columns[role] = found
            elif not self.shared:
                return None
        settled |= set(columns)
        free = set(range(len(header))).difference(*columns.values(), self.ignored_in(header))
        for role, patterns in self.roles.items():
            for pattern in () if role in settled else map(_compiled, patterns):
                if found := [at for at in sorted(free) if _matches(pattern, header[at])]:
                    columns.setdefault(role, []).extend(found)
                    free -= set(found)
        return columns if self.complete(columns) else None

    def refusal(self, name: str, first: Sequence[str]) -> InputError:
        for role, names in self.named.items():
            if names.lower() != NO_COLUMN and not self.shared and not find_named(first, names):
                return InputError(
                    f"{name}: has no column {quoted(names)}, as --column {role} names. "
                    + suggestion(names, [cell[:40] for cell in first if cell])
                )
        seen = listing([quoted(cell, 30) for cell in first if cell], 8)
        naming = (
            " To name your own columns, give --column ROLE=NAME, with a role from: "
            f"{', '.join(self.roles)}."
        )
        return InputError(
            f"{name}: has no header that is known here; its table seems to start with {seen}. "
            f"{self.advice}{'' if self.flag else naming}"
        )


@lru_cache
def _compiled(pattern: str) -> re.Pattern[str]:
    """Spaces are optional, so that YEARBANDED is year banded."""
    return re.compile(pattern.replace(" ", " ?"))


def _matches(pattern: re.Pattern[str], header: str) -> bool:
    return pattern.fullmatch(words(header)) is not None


def find_named(header: Sequence[str], names: str, some: bool = False) -> list[int]:
    """The columns named, by header or by position as #3; several are parted by commas. If `some`, the
    header need not have them all."""
    for parts in ([names], names.split(",")):
        found = [position(header, part.strip()) for part in parts]
        if None not in found or (some and len(parts) > 1):
            return [at for at in found if at is not None]
    return []


def position(header: Sequence[str], name: str) -> int | None:
    if name in header:
        return header.index(name)
    if re.fullmatch(r"#\d{1,4}", name, re.ASCII):
        return int(name[1:]) - 1 if 0 < int(name[1:]) <= len(header) else None
    return next((at for at, cell in enumerate(header) if words(cell) == words(name) != ""), None)
