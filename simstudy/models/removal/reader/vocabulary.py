"""What the columns of a removal table are called."""

import re

from simstudy.files import headless
from simstudy.files.grid import Rows
from simstudy.files.headers import NUMBER, Columns, Vocabulary

ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
PASS = "(?:pass|run|haul|sweep|removal|shock|trip|set|lift|round)"
CATCH = "(?:catch(?:es)?|caught|removed|removals?|captured|captures)"
EFFORT = "(?:effort|seconds|secs?|minutes|hours|traps?(?: nights)?)"
UNIT = "(?: kg| g| lbs?| t| tonnes| s| sec| min| h| hr| hours| seconds| weight)?"
NTH = rf"(?:{'|'.join(ORDINALS)}|\d+(?:st|nd|rd|th))"


def _complete(columns: Columns) -> bool:
    return bool({"catch", "history", "pass"} & set(columns)) or len(columns.get("passes", ())) > 1


def _headless(rows: Rows, layout: str | None) -> list[str] | None:
    """Bare numbers are catches if they make one column, or one row."""
    if (
        len(rows[0]) > 1
        and (header := headless.histories_header(rows))
        and all("1" in row[header.index("ch")] for row in rows)
        and any(row[header.index("ch")][0] == "0" for row in rows)
    ):
        return header
    if headless.matrix(rows) is None:
        return None
    if len(rows[0]) == 1:
        return (
            headless.histories_header(rows)
            if any(re.match("0[01]", row[0]) for row in rows)
            else ["catch"]
        )
    return [f"pass {at + 1}" for at in range(len(rows[0]))] if len(rows) == 1 else None


VOCABULARY = Vocabulary(
    roles={
        "history": ["ch", "(?:capture |encounter )?history"],
        "passes": [
            rf"(?:(?:{CATCH}|{PASS}|sample|day|night|[cpunx]) (?:{PASS} |{NUMBER} )?)?"
            rf"\d{{1,3}}(?: {CATCH})?{UNIT}"
            rf"|{NTH}(?: {PASS})?(?: {CATCH})?"
        ],
        "efforts": [
            rf"(?:{PASS} )?(?:{EFFORT}|time|[ef]) (?:{PASS} )?\d{{1,3}}{UNIT}|(?:{PASS} \d+|{NTH}) {EFFORT}"
        ],
        "catch": [
            rf"(?:{NUMBER} (?:of )?)?(?:fish |animals )?{CATCH}(?: {NUMBER})?{UNIT}",
            f"counts?|freq|fish|{NUMBER} (?:of )?(?:fish|animals)|number|[ncu]|weight|biomass|landings",
        ],
        "effort": [rf"(?:fishing |trap |trapping |shock |shocking )?{EFFORT}{UNIT}", "duration|e"],
        "pass": [rf"{PASS}(?: {NUMBER})?|occasion|effort (?:no|nr|num|number)"],
        "site": [
            "(?:site|station|reach)(?: id| name| code| no| number)?",
            "(?:stream|river|lake|pond|section|location|plot|area|unit|group|species)(?: id| name| code)?",
        ],
        "sample": [
            "date|day|night|week|period|month|year|yr",
            rf"sample(?: id| {NUMBER})?|id",
            r"(?:survey|sample|sampling|event|visit) (?:date|year)|season|(?:survey|visit)(?: id"
            rf"| {NUMBER})?",
        ],
        "class": ["life stage|stage|age(?: class| group)?|sex|size class|taxon|common name"],
        "survey": [],
    },
    complete=_complete,
    advice=(
        "A removal table needs a column catch, with a pass a row; or a column pass, with a fish a "
        "row; or pass1, pass2 and so on."
    ),
    headless=_headless,
)
