"""A study's table in the layout that its config gives, beside the printed values if it has any."""

import math
from collections import Counter
from functools import cache, partial
from itertools import product
from typing import Any

import pandas as pd

from simstudy.core.errors import counted, listing
from simstudy.reporting.formats.blocks import Heading, Row, Table, grouped, labels, number
from simstudy.reporting.study.cases import as_summarised
from simstudy.reporting.study.footnotes import Footnotes, why_missing
from simstudy.simulation.measures import Measured
from simstudy.study.published.audit import AGREEING_Z, Lookup, find, lookup
from simstudy.study.published.layout import KEYS, Column, Layout
from simstudy.study.summary import Results

MARKS = {"explained": "*", "differs": "!"}
EMPTY = (
    "No value in summary.csv matches the columns {}. If a parameter has one for each {}, add index to "
    "the table's rows, or give the column an index."
)

Keys = dict[str, Any]


def paper_table(results: Results, layout: Layout, beside_printed: bool = True) -> Table:
    values = lookup(results.summary) | lookup(results.statistics)
    printed = _printed(results.audit) if beside_printed else {}
    columns = list(layout.columns.values())
    keyed = _rows(results, layout, values)
    names = [[_name(layout, key, keys[key]) for key in layout.rows] for keys in keyed]
    grid = [[(keys | column.fixed(), column) for column in columns] for keys in keyed]
    row_headings = [results.manifest.occasion if key == "index" else key for key in layout.rows]
    headings = [Heading(column.heading, column.over or "") for column in columns]
    if layout.transposed:
        grid = [list(line) for line in zip(*grid, strict=True)]
        row_headings, headings = ["", ""], [Heading(" ".join(name)) for name in names]
        names = [[column.over or "", column.heading] for column in columns]
    rows: list[Row] = []
    above: list[Any] = [None] * len(headings)
    footnotes = Footnotes(results.manifest.config.replicates)
    cases = cache(partial(as_summarised, results))
    for lead, line in zip(grouped(names, len(row_headings) - 1), grid, strict=True):
        once = [
            ({}, cell[1]) if cell == last else cell for cell, last in zip(line, above, strict=True)
        ]
        for at, (keys, column) in enumerate(once, len(lead.cells) + bool(printed)):
            found = find(values, keys, column.measure)
            if math.isnan(found.value) and found.failed:
                case = cases().get(tuple(keys.get(key) for key in KEYS))
                reason = case and why_missing(case, column.measure)
                footnotes.missing((len(rows), at), reason or "too few replicates have a value")
            else:
                footnotes.rests_on((len(rows), at), found.used)
        rows += _ours_and_printed(lead, once, values, printed)
        above = line
    leading = labels(*(text.capitalize() for text in row_headings), *[""] * bool(printed))
    errors = [_largest_error(list(line), values) for line in zip(*grid, strict=True)]
    rows, notes = footnotes.added_to(rows)
    notes = [*(_audit_notes(results) if printed else []), *notes]
    if empty := _empty_columns(layout, keyed, values):
        notes.append(EMPTY.format(listing(empty), results.manifest.occasion))
    if not layout.transposed and any(errors):
        rows.append(Row(["MC SE", *[""] * (len(leading) - 1), *errors], True, True))
        notes.append("MC SE: the largest Monte Carlo standard error of our values in each column.")
    title = "Reproduced and published values" if printed else results.manifest.config.title
    return Table(title, leading + headings, rows, notes)


def verdict_counts(audit: pd.DataFrame) -> str:
    counts = Counter(audit["verdict"])
    return (
        f"Of {counted(len(audit), 'published value')}: {counts['agrees']} agree, "
        f"{counts['explained']} explained, {counts['differs']} differ."
    )


def _rows(results: Results, layout: Layout, values: Lookup) -> list[Keys]:
    """The printed rows or, with none, every row in which some column has a value."""
    config = results.manifest.config
    rows: list[Keys]
    if config.published:
        rows = [
            {key: row.get(key) or None for key in layout.rows} for row in config.published.values
        ]
        return [row | {"index": int(row["index"])} if row.get("index") else row for row in rows]
    choices: dict[str, list[Any]] = {
        key: list(dict.fromkeys(found[at] for found in lookup(results.summary)))
        for at, key in enumerate(KEYS)
    }
    rows = [
        dict(zip(layout.rows, chosen, strict=True))
        for chosen in product(*(choices[key] for key in layout.rows))
    ]
    free = [c for c in layout.columns.values() if not c.fixed().keys() & set(layout.rows)]
    return [
        row
        for row in rows
        if any(find(values, row | c.fixed(), c.measure)[2:] != (0, 0) for c in free)
    ]


def _empty_columns(layout: Layout, keyed: list[Keys], values: Lookup) -> list[str]:
    return [
        f"{column.over or ''} {column.heading}".strip()
        for column in layout.columns.values()
        if all(find(values, row | column.fixed(), column.measure)[2:] == (0, 0) for row in keyed)
    ]


def _name(layout: Layout, key: str, value: Any) -> str:
    if key == "index" and value and value <= len(layout.labels):
        return str(layout.labels[value - 1])
    return "" if value is None else str(value)


def _printed(audit: pd.DataFrame | None) -> dict[tuple[Any, ...], tuple[str, str]]:
    if audit is None:
        return {}
    columns = [*KEYS, "measure", "printed", "verdict"]
    return {
        (*row[:3], None if pd.isna(row[3]) else row[3], row[4]): (row[5], row[6])
        for row in zip(*(audit[name].tolist() for name in columns), strict=True)
    }


def _ours_and_printed(
    lead: Row,
    line: list[tuple[Keys, Column]],
    values: Lookup,
    printed: dict[tuple[Any, ...], tuple[str, str]],
) -> list[Row]:
    found = [(find(values, keys, column.measure), column) for keys, column in line]
    ours = ["" if m[2:] == (0, 0) else number(m.value, c.digits, c.percent) for m, c in found]
    if not printed:
        return [Row(lead.cells + ours, lead.starts_group)]
    theirs = [
        printed.get((*(keys.get(key) for key in KEYS), column.measure), ("", ""))
        for keys, column in line
    ]
    first = len(lead.cells) + 1
    marks = {
        first + at: MARKS[verdict] for at, (_, verdict) in enumerate(theirs) if verdict in MARKS
    }
    paper = [""] * len(lead.cells) + ["paper"] + [text for text, _ in theirs]
    return [
        Row([*lead.cells, "ours", *ours], lead.starts_group),
        Row(paper, muted=True, marks=marks),
    ]


def _largest_error(line: list[tuple[Keys, Column]], values: Lookup) -> str:
    found: list[Measured] = [find(values, keys, column.measure) for keys, column in line]
    largest = max((m.mcse for m in found if not math.isnan(m.mcse)), default=0)
    column = line[0][1]
    return number(largest, max(column.digits, 1), column.percent) if largest else ""


def _audit_notes(results: Results) -> list[str]:
    audit = results.audit
    assert audit is not None
    notes = [
        f"{verdict_counts(audit)} A value agrees if it is within half a printed digit plus "
        f"{AGREEING_Z} Monte Carlo SEs, ours and the paper's combined."
    ]
    marked = audit[audit["verdict"] != "agrees"]
    for (verdict, note), count in Counter(
        zip(marked["verdict"], marked["note"], strict=True)
    ).items():
        said = note or "No cause is recorded."
        notes.append(f"{MARKS[verdict]} {verdict.capitalize()} ({counted(count, 'value')}). {said}")
    return notes
