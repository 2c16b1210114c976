"""What the columns of a table of recaptures are called."""

from simstudy.files import headless, history_tables
from simstudy.files.events import columns as events
from simstudy.files.grid import Rows
from simstudy.files.headers import NEVER, TOTAL, Columns, Vocabulary

STEM = (
    "(?:[xytovsc]|occ(?:asion)?|year|yr|session|visit|day|week|month|date|time|sample|survey|period|interval|night|season"
    "|capture|cap|ch|enc)"
)
ADVICE = (
    "It needs a column ch of histories such as 01101, with an optional column freq; or a capture a "
    "row, with the columns band and year."
)
ROLES = {"history": history_tables.ROLES["history"], **events.ROLES}


def _is_live_dead(columns: Columns) -> bool:
    return "history" in columns or ("band" in columns and events.has_events(columns))


def _headless(rows: Rows, layout: str | None) -> list[str] | None:
    if layout == headless.M_ARRAY:
        return headless.m_array_header(rows, layout, offset=1)
    return (
        headless.histories_header(rows)
        or headless.zero_one_header(rows)
        or headless.m_array_header(rows, layout, offset=1)
    )


LIVE = Vocabulary(
    ROLES
    | {
        "occasions": [
            rf"(?:{STEM} )?\d{{1,4}}|x? \d{{4}} (?:\d\d|\d{{4}})|x? (?:\d{{4}} \d\d? \d\d?"
            rf"|\d\d? \d\d? \d{{4}})(?: 00)*"
        ],
        "never": [NEVER],
        "total": [TOTAL],
    },
    lambda columns: _is_live_dead(columns) or len(columns.get("occasions", ())) > 1,
    f"{ADVICE} Or it may have a column of 0 and 1 for each occasion, or be an m-array with --layout "
    "m-array.",
    _headless,
)
LIVE_DEAD = Vocabulary(
    ROLES, _is_live_dead, ADVICE, lambda rows, _: headless.histories_header(rows)
)
