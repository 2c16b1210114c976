"""The m-array of recaptures: for each release, when its animals were next caught, if ever."""

import re

import numpy as np

from simstudy.core.errors import InputError, quoted
from simstudy.files import leftovers, where
from simstudy.files.dates import to_year
from simstudy.files.groups import group_rows, grouping_columns
from simstudy.files.headers import words
from simstudy.files.headless import M_ARRAY
from simstudy.files.occasions import occasions, spacing
from simstudy.files.table import Table
from simstudy.models.encounter.data import NOT_RECOVERED, Encounters
from simstudy.numerics.arrays import Floats, Integers


def fits(table: Table) -> bool:
    if table.options.layout == M_ARRAY:
        return bool(table.ledger.option("layout"))
    counts = (table.loose_numbers(column) for column in table.columns["occasions"])
    beyond_one = any(own is not None and np.nanmax(own) > 1 for own in counts)
    return "never" in table.columns or (beyond_one and "banded" in table.columns)


def read(table: Table) -> Encounters:
    """Each cell becomes the piece of a history from one release to the next capture, which is all that
    a likelihood with no age in it sees."""
    table.fill_down(grouping_columns(table))
    where.apply_conditions(table)
    never, released = table.only("never"), table.only("banded")
    if never is None and table.options.layout != M_ARRAY:
        _require_releases(table, released)
    if never is None and (released is None or table.options.layout == M_ARRAY):
        never = table.columns["occasions"].pop()
    columns, labels, _ = occasions(table, "occasions", spaced=False)
    table.use("recaptures", *columns)
    groups, group = group_rows(table)
    first, release = _releases(table, group, labels)
    counts = _by_occasion(table, columns, release)
    unseen = _never_seen(table, never, released, counts.sum(axis=1))
    leftovers.set_aside_totals(table, [counts.sum(axis=1), counts.sum(axis=1) + unseen])
    cells = np.column_stack([unseen, counts]).astype(np.int64)
    rows, again = np.nonzero(cells)
    live = np.zeros((len(rows), len(columns) + 1), bool)
    live[np.arange(len(rows)), release[rows]] = True
    live[np.flatnonzero(again), again[again > 0]] = True
    years, ledger = [first, *labels], table.ledger
    times = [to_year(label) or 0 for label in years]
    gaps = spacing(np.diff(times).tolist(), "year", years, ledger) if min(times) > 1000 else ()
    if (start := ledger.option("first_year")) is not None:
        years = [str(start + at) for at in range(len(years))]
    ledger.notes.append(
        "An m-array has no histories, so there are no Tests 2 and 3, and no models with a2."
    )
    deaths = np.full(len(rows), NOT_RECOVERED)
    return Encounters(
        live,
        deaths,
        again > 0,
        group[rows],
        cells[rows, again],
        ledger.named(tuple(years)),
        0,
        groups,
        ledger.lengths(len(years), gaps),
        from_array=True,
    )


def _require_releases(table: Table, column: int | None) -> None:
    """An array of recoveries has the same shape, but its first column is of the first banding's year."""
    year, headings = table.only("year"), [table.header[at] for at in table.columns["occasions"]]
    years = set() if year is None else set(map(to_year, table.distinct(year)))
    from_own_year = years <= {to_year(re.sub(r"^\D+", "", heading)) for heading in headings}
    if from_own_year and column is not None and "releas" not in words(table.header[column]):
        raise InputError(
            f"{table.name}: looks like an array of dead recoveries. Use the recovery model. If its counts "
            f"are of first recaptures, head {quoted(table.header[column])} as released."
        )


def _releases(table: Table, group: Integers, labels: list[str]) -> tuple[str, Integers]:
    """The first occasion's label, and each row's occasion. The columns start at the second."""
    column, times = table.only("year"), [to_year(label) for label in labels]
    if column is None or None in times:
        release = np.array(
            [np.count_nonzero(group[:row] == own) for row, own in enumerate(group[:25_000])]
        )
        if times[0] == 1:  # the columns are numbered by interval
            labels[:] = (str(at + 2) for at in range(len(labels)))
        first = str((to_year(labels[0]) or 2) - 1)
    else:
        table.use("year", column)
        years = table.mapped(column, lambda cell: to_year(cell) or -1, np.int64)
        if years.min() == times[0] or times[0] == 1:
            labels[:] = (str(years.min() + at + 1) for at in range(len(labels)))
        first, places = (
            str(years.min()),
            {to_year(label): at + 1 for at, label in enumerate(labels)},
        )
        release = np.array(
            [0 if year == years.min() > 0 else places.get(year, -1) for year in years.tolist()]
        )
        table.require_none(release < 0, column, "is not one of the occasions. Correct it.")
        keys = group * len(places) * 2 + release
        table.require_none(
            ~np.isin(range(len(keys)), np.unique(keys, return_index=True)[1]),
            column,
            "repeats an occasion. Give one row for each, or name the groups with --column group=NAME.",
        )
    if release.max() >= len(labels):
        raise InputError(
            f"{table.name}: has more releases than occasions on which to catch them again. Give a "
            "column for each."
        )
    return first, release


def _by_occasion(table: Table, columns: list[int], release: Integers) -> Floats:
    counts = np.nan_to_num(np.transpose([table.numbers(column, signed=True) for column in columns]))
    before = np.arange(len(columns)) < release[:, np.newaxis]
    for at, column in enumerate(columns):
        table.require_none(
            before[:, at] & (counts[:, at] > 0),
            column,
            "has recaptures before the release. Check the row's alignment.",
        )
        table.require_none(
            ~before[:, at] & (counts[:, at] < 0),
            column,
            "is negative, which is impossible here. Correct it.",
        )
    return np.asarray(np.maximum(counts, 0))


def _never_seen(table: Table, never: int | None, released: int | None, seen: Floats) -> Floats:
    table.use("never", never)
    table.use("released", released)
    if released is None:
        assert never is not None
        return np.nan_to_num(table.numbers(never))
    left = np.nan_to_num(table.numbers(released)) - seen
    table.require_none(
        left < 0, released, "is less than the row's recaptures. Correct one of them."
    )
    if never is not None:
        table.require_none(
            np.nan_to_num(table.numbers(never)) != left,
            never,
            "is not the number released less the recaptures. Correct the row.",
        )
    return np.asarray(left)
