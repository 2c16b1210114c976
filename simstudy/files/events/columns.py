"""What the columns of bandings and encounters are called."""

import re

from simstudy.files.headers import (
    AGE,
    BAND,
    FREQUENCY,
    GROUP,
    MARKED,
    NUMBER,
    Columns,
    Vocabulary,
    words,
)
from simstudy.files.leftovers import flag_for
from simstudy.files.table import Table

FOUND = (
    "(?:recover(?:y|ed|ies)?|recov|rec|encounter(?:ed)?|enc|death|died|dead|found|finding|shot"
    "|harvest(?:ed)?|return(?:ed)?|report(?:ed)?)"
)
YEAR = "(?:year|yr|season)"
EVENT = "(?:event|capture|cap|obs|observation|sighting|sample|survey|trapping)"


def _at(event: str, unit: str) -> str:
    return f"{event} {unit}|{unit} (?:of |first )?{event}"


ROLES = {
    "band": ["original band", BAND],
    "year": [
        _at(MARKED, "date"),
        _at(MARKED, YEAR),
        f"{YEAR}|cohort|date|b year|occasion|i",
        f"{_at(EVENT, f'(?:date|{YEAR})')}|session|occ|period",
    ],
    "month": [_at(MARKED, "month"), "b month", f"month|{_at(EVENT, 'month')}"],
    "day": [_at(MARKED, "day"), "b day", f"day|{_at(EVENT, 'day')}"],
    "banded": [
        f"(?:{NUMBER} (?:of )?)?(?:birds |fish |animals )?{MARKED}(?: birds| {NUMBER})?",
        "n i|n|cohort size",
    ],
    "recovered": [_at(FOUND, "date"), _at(FOUND, YEAR), f"{FOUND}|r year"],
    "recovered-month": [_at(FOUND, "month"), "r month"],
    "recovered-day": [_at(FOUND, "day"), "r day"],
    "status": [
        "pres(?:ent)? cond(?:ition)?(?: code)?",
        "condition euring(?: code)?|euring condition(?: code)?",
    ],
    "event": ["(?:event|record|encounter|capture) type|event"],
    "count": [FREQUENCY, f"{NUMBER} {FOUND}"],
    "group": [GROUP],
    "age": [AGE],
}


def deaths_of_its_own(table: Table, column: int) -> str | None:
    """A risk among bandings whose encounters are in another file."""
    title = words(table.header[column])
    if not re.fullmatch(_at(FOUND, f"(?:date|{YEAR})"), title) or table.blank(column).all():
        return None
    return (
        "has recoveries too. If it holds the deaths, and the other file the live encounters, give "
        + flag_for(table, column, "recovered")
    )


def has_events(columns: Columns) -> bool:
    """Enough to read, or to say what is missing."""
    if "recovered" in columns:
        return bool({"year", "banded", "band"} & set(columns))
    return "year" in columns and bool({"band", "count"} & set(columns))


BANDINGS = Vocabulary(
    # Its own column of deaths is used only if the user names it.
    {role: [] if role.startswith(("recovered", "status")) else own for role, own in ROLES.items()},
    lambda columns: "year" in columns and bool({"band", "count", "banded"} & set(columns)),
    "The bandings need a year or date, and either a band number or a count.",
)
ENCOUNTERS = Vocabulary(
    ROLES,
    lambda columns: len({"band", "year", "recovered"} & set(columns)) > 1,
    "The encounters need their year or date, and either a band number or the year of banding.",
)
