"""A user's recoveries, in any of their layouts."""

from dataclasses import replace
from typing import Any

import numpy as np

from simstudy.core.contracts import Reading
from simstudy.core.errors import InputError, counted
from simstudy.core.source import Source
from simstudy.files import histories
from simstudy.files.groups import chosen_groups
from simstudy.files.inp import MarkFile
from simstudy.files.sources import open_source
from simstudy.models.common.groups import describe_groups
from simstudy.models.recovery.data import Recoveries
from simstudy.models.recovery.reader import array, birds, mark
from simstudy.models.recovery.reader.vocabulary import VOCABULARY, is_array


def read(source: Source) -> Reading[Recoveries]:
    options = source.options
    opened = open_source(replace(source, content=_from_arrays(source.content)), VOCABULARY)
    if isinstance(opened, MarkFile) and opened.matrices:
        data, layout = mark.from_matrices(opened, options), "a MARK recovery matrix"
    elif isinstance(opened, MarkFile) or "history" in opened.columns:
        found = histories.read_histories(opened, options)
        data, layout = mark.from_histories(found, options), found.kind
    else:
        data, layout = (array if is_array(opened.columns) else birds).read(opened)
        layout += f" in {opened.grid.kind}"
    years, cohorts = data.years, data.cohorts
    if len(years) < 2:
        raise InputError(f"{opened.name}: covers one year. Survival needs at least two.")
    if isinstance(opened, MarkFile):
        options = opened.with_comments(options, "intervals")
    data = replace(data, intervals=options.lengths(len(years)), years=options.named(years))
    data, years = data.only(chosen_groups(data.groups, options.only)), data.years
    if idle := [years[at] for at in range(cohorts) if not data.banded[at::cohorts].any()]:
        opened.notes.append(f"No birds were banded in {', '.join(idle)}.")
    summary = (
        f"Read {opened.name} as {layout}: {counted(cohorts, 'banding year')} ({years[0]} to "
        f"{years[cohorts - 1]}), {len(years)} recovery years (to {years[-1]}), "
        f"{describe_groups(data.groups)}. {counted(int(data.banded.sum()), 'bird')} banded, "
        f"{int(data.recovered.sum()):,} recovered."
    )
    return Reading({None: data}, summary, tuple(opened.notes))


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
