"""A reporting rate, as a number or a file by year, and a file of harvests."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from simstudy.core.contracts import Reading
from simstudy.core.errors import InputError, listing, quoted
from simstudy.core.groups import Calendar
from simstudy.core.source import ReadOptions
from simstudy.core.surveys import Surveyed, Table, Value, surveyed
from simstudy.files.headers import Columns
from simstudy.files.numbers import is_number
from simstudy.files.yearly import NO_ROW, YearlyTable, open_yearly, times
from simstudy.numerics.arrays import Floats

APART = re.compile(r"\s*(?:,|\u00b1|\+/?-)\s*")
SE, VARIANCE = "(?:se|s e|std? err(?:or)?|standard error|sd)", "var(?:iance)?"
AS_KNOWN = "The reporting rate is taken as known. To allow for its error, give --reporting RATE,SE."
IN_RANGE = "A reporting rate is over 0 and up to 1, as in 0.45."


class Kind(NamedTuple):
    flag: str
    role: str
    headings: str
    highest: float
    advice: str
    """For a value out of range."""


REPORTING = Kind(
    "--reporting",
    "rate",
    "(?:(?:band )?report(?:ing)?(?: rate| prob(?:ability)?)?|rate|rho|lambda)",
    1.0,
    IN_RANGE,
)
HARVEST = Kind(
    "--harvest",
    "harvest",
    "(?:(?:total |estimated )?(?:harvest|kill|bag)(?: estimate| total)?|h)",
    math.inf,
    "A harvest is over 0. Leave the cell empty for a year with no season.",
)


def read_surveys(
    reporting: Any, harvest: Any, calendar: Calendar, options: ReadOptions
) -> Reading[Surveyed]:
    """A year that a file lacks gets no estimate that needs it."""
    nothing: Table = [[None] * len(calendar.years) for _ in calendar.groups]
    pools, readings = [0] * len(nothing), list[Reading[Surveyed]]()
    if (value := _constant(reporting)) is not None:
        rates: Table = [[value] * len(calendar.years) for _ in calendar.groups]
        said = f"The reporting rate is {value.estimate:g}, with an SE of {value.se:g}."
        readings.append(Reading({}, said, () if value.se else (AS_KNOWN,)))
    else:
        rates, _, reading = _read(REPORTING, reporting, calendar, options)
        readings.append(reading)
    harvests = nothing
    if harvest is not None:
        harvests, found, reading = _read(HARVEST, harvest, calendar, options)
        rows = [tuple(own) for own in found.rows.tolist()]
        pools = [rows.index(own) for own in rows]
        readings.append(reading)
    whole = reduce(Reading.beside, readings)
    return replace(whole, datasets={None: surveyed(calendar.groups, rates, harvests, pools)})


def _constant(given: Any) -> Value | None:
    """A rate, or that and its SE; None for a file or a table."""
    parts: Any = [given] if isinstance(given, Real) else given
    if isinstance(given, str):
        parts = APART.split(given.strip())
        if not is_number(parts[0].removesuffix("%")) or Path(given).is_file():
            return None
    elif not isinstance(parts, list | tuple) or any(
        isinstance(p, list | tuple | Mapping) for p in parts
    ):
        return None
    try:
        rate, se = map(float, [*parts, 0][:2] if len(parts) < 3 else parts)
    except (ValueError, TypeError):
        rate = se = math.nan
    if not (0 < rate <= 1 and 0 <= se < 1) or isinstance(given, bool):
        raise InputError(
            f"--reporting: {quoted(given)} is not RATE, RATE,SE or a file. {IN_RANGE} For rates by "
            "year, give a file with the columns year, rate and se."
        )
    return Value(rate, se)


def _read(
    kind: Kind, content: Any, calendar: Calendar, options: ReadOptions
) -> tuple[Table, YearlyTable, Reading[Surveyed]]:
    own = kind.headings
    roles = {
        kind.role: [own],
        "se": [f"{SE} (?:of )?{own}", f"{own} {SE}", SE],
        "variance": [f"{VARIANCE} (?:of )?{own}", f"{own} {VARIANCE}", VARIANCE],
    }
    advice = f"{kind.flag} needs the columns year, {kind.role} and se."

    def complete(columns: Columns) -> bool:
        by_group = kind is REPORTING and not columns.keys().isdisjoint({"group", "age"})
        return kind.role in columns and (by_group or bool(times(columns)))

    bare = [kind.role, "se"]
    found = open_yearly(kind.flag, content, calendar, options, roles, advice, bare, complete)
    table, column = found.table, found.table.only(kind.role)
    assert column is not None
    table.use(kind.role, column)
    values = table.reals(column)
    table.require_none(
        (values <= 0) | (values > kind.highest), column, f"is impossible. {kind.advice}"
    )
    if np.isnan(values).all():
        raise InputError(
            f"{table.name}: has no {kind.role} for any of the data's years. Fill it in."
        )
    pairs = zip(
        found.spread(values).tolist(), found.spread(_errors(found, values)).tolist(), strict=True
    )
    by_group: Table = [
        [None if math.isnan(value) else Value(value, se) for value, se in zip(*pair, strict=True)]
        for pair in pairs
    ]
    _note_gaps(kind, found, by_group, calendar)
    what = "Reporting rates" if kind is REPORTING else "Harvests"
    return by_group, found, found.opener.reading({}, f"{what} are from {table.name}.")


def _errors(found: YearlyTable, values: Floats) -> Floats:
    table = found.table
    role = "se" if "se" in table.columns else "variance"
    if (column := table.only(role)) is None:
        table.notes.append(f"{table.name} has no column se, so its values are taken as known.")
        return np.zeros(len(values))
    table.use(role, column)
    errors = table.reals(column)
    faulty = ~np.isnan(values) & ~(errors >= 0)
    table.require_none(faulty, column, "is missing or negative. Give 0 for a value that is known.")
    return errors if role == "se" else np.sqrt(np.abs(errors))


def _note_gaps(kind: Kind, found: YearlyTable, by_group: Table, calendar: Calendar) -> None:
    made = "h" if kind is REPORTING else "N"
    served = [own for own in by_group if any(own)]
    lacking = [year for at, year in enumerate(calendar.years) if not all(own[at] for own in served)]
    groups = [
        str(group.name)
        for group, rows in zip(calendar.groups, found.rows, strict=True)
        if (rows == NO_ROW).all()
    ]
    found.table.notes.extend(
        f"{found.table.name} has no {kind.role} for {listing(own)}, so there is no {made} there."
        for own in (lacking, groups)
        if own
    )
    names = [group.name for group in calendar.groups if group.name]
    if kind is HARVEST and names and found.table.columns.keys().isdisjoint({"group", "age"}):
        found.table.notes.append(
            f"{found.table.name} names no group, so its harvest is taken to be of just the birds that "
            f"are fitted: {listing(names)}."
        )
