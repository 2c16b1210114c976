"""The reporting rates and harvests that a fit took from outside."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from simstudy.fitting.result import Fit
from simstudy.reporting.formats.blocks import Heading, Row, Table, labels, number

COLUMNS = {
    "reporting": ("Reporting rate", 4),
    "reporting_se": ("SE", 4),
    "harvest": ("Harvest", 0),
    "harvest_se": ("SE", 0),
}
"""Each one's heading and decimals."""


def surveys(fit: Fit) -> pd.DataFrame:
    """A row for each year and each set of groups that share all their values. It may be empty."""
    if not (given := fit._request.surveyed) or not fit._model.files.calendar:
        return pd.DataFrame()
    years = fit._model.files.calendar(fit._reading.datasets[None]).years
    pairs = np.hstack([given.estimate, given.estimate * given.cv]).tolist()
    values = dict(zip([*given.parameters, None], [*pairs, [np.nan] * 2], strict=True))
    coverage = given.coverage
    sharing: dict[tuple[tuple[object, ...], ...], list[int]] = {}
    for at, own in enumerate(zip(coverage.reporting, coverage.harvest, strict=True)):
        sharing.setdefault(own, []).append(at)
    rows = [
        [
            ", ".join(coverage.groups[at].name or "" for at in members),
            year,
            *values[rate],
            *values[harvest],
        ]
        for members in sharing.values()
        for year, rate, harvest in zip(
            years, coverage.reporting[members[0]], coverage.harvest[members[0]], strict=True
        )
        if rate or harvest
    ]
    return pd.DataFrame(rows, columns=["groups", "year", *COLUMNS]).dropna(axis=1, how="all")


def surveys_table(fit: Fit) -> Iterator[Table]:
    if (table := surveys(fit)).empty:
        return
    given = {name: own for name, own in COLUMNS.items() if name in table}
    rows = [
        Row([own["groups"], own["year"], *(number(own[name], given[name][1]) for name in given)])
        for own in table.to_dict("records")
    ]
    groups = "Groups" if table["groups"].any() else ""
    headings = [*labels(groups, "Year"), *(Heading(text) for text, _ in given.values())]
    yield Table("Taken from other surveys", headings, rows, folded=True)
