"""The factors that a study's trials vary, for its figures and its tables."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from simstudy.reporting.formats.blocks import Table, labels
from simstudy.study.manifest import ResolvedConfig
from simstudy.study.settings import setting_texts

GRID_KEY = re.compile(r"(?:^|/)([^/=]+)=")
NUMBERED = re.compile(r"((?:\w+: ?)*)(-?\d+\.?\d*(?:e[-+]?\d+)?)")
NAMED = "trial"
MOST_PANELS = 16
LONGEST_SETTING = 24


class Factor(NamedTuple):
    name: str
    labels: list[str]
    """Of each trial."""
    numbers: list[float] | None = None

    @property
    def levels(self) -> int:
        return len(set(self.labels))


def axis_and_panels(config: ResolvedConfig) -> tuple[Factor, list[str]]:
    """The factor to draw against, and the title of each trial's panel.

    It is the one with the most levels, and one of numbers unless that leaves too many panels.
    """
    factors = [each for each in _factors(config) if each.levels > 1]
    if not factors:
        return Factor(NAMED, list(config.trials)), [""]

    def merit(factor: Factor) -> tuple[bool, int]:
        panels = len(config.trials) / factor.levels
        return factor.numbers is not None and panels <= MOST_PANELS, factor.levels

    axis = max(factors, key=merit)
    titles = [
        ", ".join(
            each.labels[at] if each.name == NAMED else f"{each.name} {each.labels[at]}"
            for each in factors
            if each is not axis
        )
        for at in range(len(config.trials))
    ]
    return axis, titles


def with_factor_columns(table: Table) -> Table:
    """A grid's trials by a column for each key, which is narrower than their names."""
    named = {row.cells[0]: GRID_KEY.split(row.cells[0]) for row in table.rows if not row.muted}
    named.pop("", None)
    keys = {tuple(parts[1::2]) for parts in named.values()}
    if table.headings[0].text != "Trial" or len(keys) != 1 or keys == {()}:
        return table
    first = 0 if any(parts[0] for parts in named.values()) else 1
    headings = labels(*["Trial", *keys.pop()][first:])
    added, rows = len(headings) - 1, []
    for row in table.rows:
        parts = named.get(row.cells[0])
        cells = parts[::2][first:] if parts else [row.cells[0], *[""] * added]
        marks = {at + added: mark for at, mark in row.marks.items()}
        rows.append(replace(row, cells=[*cells, *row.cells[1:]], marks=marks))
    return replace(table, headings=[*headings, *table.headings[1:]], rows=rows)


def _factors(config: ResolvedConfig) -> list[Factor]:
    """The named trials, and each key of the grid, which a trial's name records."""
    parts = [GRID_KEY.split(name) for name in config.trials]
    settings, keys = setting_texts(config), parts[0][1::2]
    if any(own[1::2] != keys for own in parts):
        parts, keys = [[name] for name in config.trials], []
    names, *levels = map(list, zip(*(own[::2] for own in parts), strict=True))
    others = [key for key, texts in settings.items() if key not in keys and len(set(texts)) > 1]
    named = Factor(NAMED, names)
    if len(others) == 1:
        texts = settings[others[0]]
        if max(map(len, texts)) <= LONGEST_SETTING:
            described = [
                f"{name} ({text or 'none'})" for name, text in zip(names, texts, strict=True)
            ]
            named = Factor(NAMED, described)
        if len(set(texts)) == named.levels:
            named = _numeric(others[0], texts) or named
    return [
        named,
        *(
            _numeric(key, own) or _numeric(key, settings.get(key, [""])) or Factor(key, own)
            for key, own in zip(keys, levels, strict=True)
        ),
    ]


def _numeric(key: str, texts: Sequence[str]) -> Factor | None:
    """If each text is a number, or the same nested key's number."""
    matches = [match for text in texts if (match := NUMBERED.fullmatch(text))]
    if len(matches) < len(texts) or len({match[1] for match in matches}) > 1:
        return None
    name = " ".join([key, *re.findall(r"\w+", matches[0][1])])
    return Factor(name, [match[2] for match in matches], [float(match[2]) for match in matches])
