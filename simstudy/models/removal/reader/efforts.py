"""Efforts that would be passed over, or that differ too little to matter."""

import re

import numpy as np

from simstudy.files import leftovers
from simstudy.files.headers import words
from simstudy.files.ledger import Ledger
from simstudy.files.table import Table
from simstudy.models.removal.reader.series import Sites
from simstudy.numerics.arrays import Integers
from simstudy.numerics.distinct import kinds

LIKE_EFFORT = re.compile(
    r"\b(?:effort|seconds|secs?|minutes|mins|hours|hrs|duration)\b"
    r"|\b(?:ef|e ?fish\w*|electro\w*|shock\w*|fish(?:ing|ed)|trap\w*|soak|elapsed|pass|run|on) ?time"
    r"|\btime (?:\d+ )?(?:s|min|h|hr|fished|fishing|shock\w*|on)\b"
)
NOT_EFFORT = re.compile(r"\b(?:start|end|begin|stop|total|cum\w*|per|cpue|since|between)\b")
SLIGHTLY = 1.05  # the largest effort over the least


def effort_of_rows(table: Table, column: int, series: Integers) -> str | None:
    """A risk where a row is of one pass, and no column gives its effort."""
    if not _is_like_effort(table, column):
        return None
    if kinds(series, table.coded(column).codes)[1].max() == series.max():
        return None  # the same on every pass
    return (
        "could be each pass's effort, which is otherwise taken as equal. If it is, give "
        f"{leftovers.flag_for(table, column, 'effort')}"
    )


def effort_of_a_pass(table: Table, column: int) -> str | None:
    """The same, where a row is of one site."""
    if not (re.search(r"\d", table.header[column]) and _is_like_effort(table, column)):
        return None
    return (
        "could be a pass's effort, which is otherwise taken as equal. If it is, name all of them in "
        "order, as in --column efforts=A,B,C"
    )


def note_slight_differences(sites: Sites, ledger: Ledger) -> None:
    for name, site in sites.items():
        if (
            len(site.effort)
            and site.effort.min() < site.effort.max() < SLIGHTLY * site.effort.min()
        ):
            ledger.note_about(
                str(name) if len(sites) > 1 else "",
                "The efforts differ by under 5%, which rules out the estimators for equal effort. To take "
                "them as equal, leave them out with --ignore.",
            )


def _is_like_effort(table: Table, column: int) -> bool:
    title = words(re.sub(r"[][()]", " ", table.header[column]))  # a unit in brackets counts
    if not LIKE_EFFORT.search(title) or NOT_EFFORT.search(title):
        return False
    values = table.loose_numbers(column)
    return values is not None and bool(np.nanmin(values) >= 0)
