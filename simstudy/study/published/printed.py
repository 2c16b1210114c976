"""A paper's printed values, kept as printed."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simstudy.core import limits
from simstudy.core.errors import InputError, quoted, suggestion
from simstudy.core.schema import BadKey, KeyPath
from simstudy.files.text import decode, read_bytes
from simstudy.study.published.layout import KEYS, Column, Layout, Published, Remark, Selection

NUMBER = re.compile(r"([+-]?\d+(?:\.(\d+))?)(%?)")
STATISTICS = "data"
"""Stands in the place of an estimator, for facts about the simulated data sets themselves."""


@dataclass(frozen=True)
class Cell:
    keys: dict[str, Any]
    column: Column
    text: str
    remark: Remark | None


def parse_printed(text: str) -> tuple[float, float]:
    """A printed number's value, and half a unit of its last digit."""
    match = NUMBER.fullmatch(text)
    if not match:
        raise ValueError(
            f"{quoted(text)} is not a number. Enter it as printed, such as 0.40 or 3%."
        )
    scale = 100 if match[3] else 1
    return float(match[1]) / scale, 0.5 * 10.0 ** -len(match[2] or "") / scale


def read_printed(path: Path) -> list[dict[str, str]]:
    text, _ = decode(read_bytes(path, limits.CONFIG_BYTES), str(path))
    try:
        header, *rows = [row for row in csv.reader(io.StringIO(text)) if any(row)]
        return [dict(zip(map(str.strip, header), row, strict=True)) for row in rows]
    except (ValueError, csv.Error):
        raise InputError(f"{path}: needs a header, and as many cells in every row.") from None


def cells(layout: Layout, published: Published) -> Iterator[Cell]:
    for row in published.values:
        own: dict[str, Any] = dict.fromkeys(KEYS) | {
            key: row.get(key) or None for key in layout.rows
        }
        own["index"] = own["index"] and int(own["index"])
        for name, column in layout.columns.items():
            if text := row.get(name):
                keys = own | column.fixed()
                applying = (
                    remark
                    for remark in published.remarks
                    if name in (remark.columns or [name]) and remark.fixed().items() <= keys.items()
                )
                yield Cell(keys, column, text, next(applying, None))


def check_printed(
    layout: Layout | None,
    published: Published | None,
    trials: Sequence[str],
    estimators: Sequence[str],
) -> None:
    """Refuse a layout or printed values that name what the study does not have."""
    if layout is None:
        if published:
            raise BadKey(
                ("table",), "is missing. Printed values need a table to name their columns."
            )
        return
    known = {"trial": trials, "estimator": [*estimators, STATISTICS]}

    def require(path: KeyPath, name: str | None, valid: Sequence[str]) -> None:
        if name is not None and name not in valid:
            raise BadKey(path, f"{quoted(name)} is not in this study. " + suggestion(name, valid))

    def check(path: KeyPath, selection: Selection) -> None:
        for key, valid in known.items():
            require((*path, key), getattr(selection, key), valid)

    for name, column in layout.columns.items():
        check(("table", "columns", name), column)
    for position, remark in enumerate(published.remarks if published else ()):
        path: KeyPath = ("published", "remarks", position)
        check(path, remark)
        require((*path, "computed_as"), remark.computed_as, trials)
        for name in remark.columns:
            require((*path, "columns"), name, list(layout.columns))
        _require_number((*path, "corrected"), remark.corrected)
    for position, row in enumerate(published.values if published else ()):
        path = ("published", "values", position)
        for name, text in row.items():
            require(path, name, [*layout.rows, *layout.columns])
            if name in known:
                require((*path, name), text, known[name])
            elif name == "index" and text and not text.isdecimal():
                raise BadKey((*path, name), f"{quoted(text)} is not an index. Count from 1.")
            elif name in layout.columns:
                _require_number((*path, name), text)


def _require_number(path: KeyPath, text: str | None) -> None:
    try:
        parse_printed(text or "0")
    except ValueError as error:
        raise BadKey(path, str(error)) from None
