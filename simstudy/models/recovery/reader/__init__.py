"""A user's recoveries, in any of their layouts."""

from dataclasses import replace
from typing import Any

import numpy as np

from simstudy.core.contracts import Reading
from simstudy.core.errors import InputError, counted
from simstudy.core.source import Source
from simstudy.files import events, histories, history_tables
from simstudy.files.codes import DEAD
from simstudy.files.groups import ONLY_YOUNG, chosen_groups
from simstudy.files.inp import MarkFile
from simstudy.files.ledger import Ledger
from simstudy.files.sources import Opener
from simstudy.models.common.groups import describe_groups
from simstudy.models.recovery.data import Recoveries
from simstudy.models.recovery.reader import array, birds, mark, zero_one
from simstudy.models.recovery.reader.vocabulary import VOCABULARY, is_array


def read(source: Source) -> Reading[Recoveries]:
    VOCABULARY.check(source.options.columns)
    opener = Opener(ledger := Ledger(source.options))
    data, layout, name = _by_layout(opener, replace(source, content=_from_arrays(source.content)))
    years, cohorts = data.years, data.cohorts
    if len(years) < 2:
        raise InputError(f"{name}: covers one year. Survival needs at least two.")
    data = replace(data, intervals=ledger.lengths(len(years)), years=ledger.named(years))
    data, years = data.only(chosen_groups(data.groups, ledger)), data.years
    if 0 < data.recovered.sum() == data.banded.sum() and "layout" not in ledger.served:
        raise InputError(
            f"{name}: every bird in it was recovered. Survival also needs the birds that never were: "
            "add them to the numbers banded. If an array is right as it stands, give --layout "
            "calendar."
        )
    if all(group.young for group in data.groups):
        ledger.notes.append(ONLY_YOUNG)
    if idle := [years[at] for at in range(cohorts) if not data.banded[at::cohorts].any()]:
        ledger.notes.append(f"No birds were banded in {', '.join(idle)}.")
    summary = (
        f"Read {name} as {layout}: {counted(cohorts, 'banding year')} ({years[0]} to "
        f"{years[cohorts - 1]}), {len(years)} recovery years (to {years[-1]}), "
        f"{describe_groups(data.groups)}. {counted(int(data.banded.sum()), 'bird')} banded, "
        f"{int(data.recovered.sum()):,} recovered."
    )
    return opener.reading({None: data}, summary)


def _by_layout(opener: Opener, source: Source) -> tuple[Recoveries, str, str]:
    """The data, and what to call its layout and its file."""
    ledger = opener.ledger
    if source.options.recoveries is not None:
        marked, name = events.from_two_files(opener, source, DEAD, by_year=False)
        return birds.from_marked(marked, name, ledger), marked.layout, name
    opened = opener.open_alone(source, VOCABULARY)
    if isinstance(opened, MarkFile):
        ledger.options = opened.with_comments(ledger.options, "intervals")
        if opened.matrices:
            return mark.from_matrices(opened), "a MARK recovery matrix", opened.name
        found = histories.from_mark(opened)
    elif "history" in opened.columns:
        found = history_tables.from_table(opened)
    elif not is_array(opened.columns):
        marked = events.from_table(opened, DEAD, by_year=False)
        return birds.from_marked(marked, opened.name, ledger), marked.layout, opened.name
    elif zero_one.fits(opened):
        found = zero_one.as_histories(opened)
    else:
        data, layout = array.read(opened)
        return data, f"{layout} in {opened.grid.kind}", opened.name
    return mark.from_histories(found), found.kind, opened.name


def _from_arrays(content: Any) -> Any:
    """(banded, recovered), as a pair or by those names, becomes the plain table."""
    if isinstance(content, dict) and set(content) == {"banded", "recovered"}:
        pair = content["banded"], content["recovered"]
    elif isinstance(content, tuple | list) and len(content) == 2:
        pair = tuple(content)
    else:
        return content
    try:
        banded, recovered = (np.asarray(part, float) for part in pair)
        years = {str(at): column for at, column in enumerate(recovered.T, 1)}
        if recovered.ndim != 2 or banded.shape != recovered.shape[:1]:
            raise ValueError
    except (ValueError, TypeError):
        raise InputError(
            "data: needs the numbers banded, and an array of recoveries with a row for each."
        ) from None
    return {"year": np.arange(1, len(banded) + 1), "banded": banded, **years}
