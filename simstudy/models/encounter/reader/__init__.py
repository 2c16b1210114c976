"""A user's recaptures, with or without recoveries, in any of their layouts."""

from dataclasses import replace
from typing import Any

import numpy as np

from simstudy.core.contracts import Reading
from simstudy.core.errors import InputError, counted
from simstudy.core.source import Source
from simstudy.files import events, histories, history_tables
from simstudy.files.codes import ALIVE, DEAD
from simstudy.files.groups import ONLY_YOUNG, chosen_groups
from simstudy.files.inp import MarkFile
from simstudy.files.ledger import Ledger
from simstudy.files.sources import Opener, is_file
from simstudy.models.common.groups import describe_groups
from simstudy.models.encounter.data import Encounters
from simstudy.models.encounter.reader import animals, m_array, mark
from simstudy.models.encounter.reader.vocabulary import LIVE, LIVE_DEAD

YOUNG_ALONE = (
    "All these animals were marked as young. They survive their first year less well than later ones, so "
    "use a model with a2, such as Phi(a2)p(.)."
)


def read(source: Source, with_dead: bool) -> Reading[Encounters]:
    (LIVE_DEAD if with_dead else LIVE).check(source.options.columns)
    opener = Opener(ledger := Ledger(source.options))
    content = source.content if is_file(source) else _from_arrays(source.content)
    data, layout, name = _by_layout(opener, replace(source, content=content), with_dead)
    data = data.only(chosen_groups(data.groups, ledger)).ordered()
    if not len(data.counts):
        raise InputError(f"{name}: has no animals. Check its frequencies, and any --only.")
    ledger.notes[:] = [YOUNG_ALONE if note == ONLY_YOUNG else note for note in ledger.notes]
    recaptures = int(data.counts @ (data.live.sum(axis=1) - 1))
    totals = [
        counted(int(data.counts.sum()), "release")
        if data.from_array
        else f"{counted(int(data.counts.sum()), 'animal')} marked",
        counted(recaptures, "recapture"),
    ]
    extent = [f"{data.occasions} occasions ({data.years[0]} to {data.years[data.occasions - 1]})"]
    if with_dead:
        totals.append(f"{data.counts[data.death >= 0].sum():,} recovered")
        extent.append(
            f"{counted(data.recovery_years, 'recovery year')} (to {data.years[data.recovery_years - 1]})"
        )
    if data.lost.any() and not data.from_array:
        totals.append(f"{data.counts[data.lost].sum():,} lost on capture")
    summary = (
        f"Read {name} as {layout}: {', '.join(extent)}, {describe_groups(data.groups)}. "
        f"{', '.join(totals)}."
    )
    return opener.reading({None: data}, summary)


def _by_layout(opener: Opener, source: Source, with_dead: bool) -> tuple[Encounters, str, str]:
    """The data, and what to call its layout and its file."""
    ledger = opener.ledger
    if source.options.recoveries is not None:
        marked, name = events.from_two_files(
            opener, source, DEAD if with_dead else ALIVE, by_year=not with_dead
        )
        return animals.from_marked(marked, name, ledger, with_dead), marked.layout, name
    opened = opener.open_alone(source, LIVE_DEAD if with_dead else LIVE)
    if isinstance(opened, MarkFile):
        keys = ["intervals", "occasions", "recovery_years"] if with_dead else ["intervals"]
        ledger.options = opened.with_comments(ledger.options, *keys)
        found = histories.from_mark(opened)
        data = mark.from_histories(found, with_dead)
        return (
            replace(data, from_array=opened.commented("form") == ["m-array"]),
            found.kind,
            opened.name,
        )
    if "history" in opened.columns or len(opened.columns.get("occasions", ())) > 1:
        if "history" not in opened.columns and m_array.fits(opened):
            return m_array.read(opened), f"an m-array in {opened.grid.kind}", opened.name
        found = history_tables.from_table(opened)
        return mark.from_histories(found, with_dead), found.kind, opened.name
    usual = DEAD if with_dead and "recovered" in opened.columns else ALIVE
    marked = events.from_table(opened, usual, by_year=not with_dead)
    return animals.from_marked(marked, opened.name, ledger, with_dead), marked.layout, opened.name


def _from_arrays(content: Any) -> Any:
    """A list of histories, or an array of 0 and 1 with an animal a row, becomes a table."""
    if isinstance(content, dict) or hasattr(content, "columns"):
        return content
    values = np.array(content, object)
    if values.ndim != 2:
        return {"ch": values}
    rows = [[str(cell).removesuffix(".0") for cell in row] for row in (values * 1).tolist()]
    if any(cell.isdecimal() and int(cell) > 1 for row in rows for cell in row):  # an m-array
        return values
    return {"ch": list(map("".join, rows))}
