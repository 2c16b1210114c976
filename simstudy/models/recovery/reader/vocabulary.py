"""What the columns of a recovery table are called."""

import numpy as np

from simstudy.files import headless, history_tables
from simstudy.files.dates import to_year
from simstudy.files.events import columns as events
from simstudy.files.events.columns import FOUND, YEAR
from simstudy.files.grid import Rows
from simstudy.files.headers import MARKED, NEVER, NUMBER, TOTAL, Columns, Vocabulary


def is_array(columns: Columns) -> bool:
    return len(columns.get("recoveries", ())) > 1 and (
        "banded" in columns or "recovered" not in columns or "never" in columns
    )


def _headless(rows: Rows, layout: str | None) -> list[str] | None:
    return (
        headless.m_array_header(rows, layout, offset=0)
        or _array_header(rows)
        or headless.histories_header(rows)
        or headless.zero_one_header(rows)
    )


def _array_header(rows: Rows) -> list[str] | None:
    """The numbers banded and the recoveries: after a column of years, or over an empty corner."""
    values = headless.matrix(rows)
    if values is None or values.shape[1] < 3:
        return None
    years = [to_year(row[0]) or 0 for row in rows]
    if (
        years[0] >= 1800
        and years == list(range(years[0], years[0] + len(rows)))
        and values.shape[1] > 3
    ):
        return ["year", "banded", *(str(at + 1) for at in range(values.shape[1] - 2))]
    counts = np.nan_to_num(values[:, 1:])
    if (
        2 < len(rows) <= counts.shape[1]
        and not np.tril(counts, -1).any()
        and (values[:, 0] > counts.sum(axis=1)).all()
    ):
        return ["banded", *(str(at + 1) for at in range(counts.shape[1]))]
    return None


_EVENT_ROLES = dict(events.ROLES)
_LAST = {role: _EVENT_ROLES.pop(role) for role in ("count", "group", "age")}

VOCABULARY = Vocabulary(
    roles={
        "history": history_tables.ROLES["history"],
        **_EVENT_ROLES,
        "recoveries": [
            rf"(?:(?:{NUMBER} )?{FOUND} (?:in )?|[rxy] )?(?:{YEAR} |age |after )?\d{{1,4}}"
            rf"(?: \d{{2}}| \d{{4}}| 0)?(?: {YEAR}s?)?(?: (?:since|after) {MARKED}| {FOUND})?",
        ],
        "never": [NEVER],
        **_LAST,
        "total": [TOTAL],
    },
    complete=lambda columns: (
        "history" in columns or is_array(columns) or events.has_events(columns)
    ),
    advice=(
        "A recovery table needs the columns year, banded, 1963, 1964 and so on; or, with a bird a "
        "row, banding year and recovery year; or ch and freq. Bare counts whose last column is "
        "those never seen again need --layout m-array."
    ),
    headless=_headless,
)
