"""A wrong date, which would part one depletion into two and make up the passes that each then lacks."""

from itertools import pairwise

import numpy as np

from simstudy.core.shell import argument
from simstudy.files import dates
from simstudy.files.table import Table
from simstudy.files.timing import date_order
from simstudy.numerics.arrays import Integers
from simstudy.numerics.distinct import kinds

NEAR = 2  # days, within which two surveys of one series with no pass in common are suspect


def require_unparted(
    table: Table, column: int, series: Integers, starts: Integers, passes: Integers
) -> None:
    """`starts` has the first row of each row's survey."""
    examples, survey = kinds(series, starts)
    made: list[set[int]] = [set() for _ in examples]
    for own, number in np.unique([survey, passes], axis=1).T.tolist():
        made[own].add(number)
    order = date_order(table, [column])
    days = {cell: _days(cell, order) for cell in table.distinct(column)}
    dated = [days[table.cell(row, column)] for row in examples.tolist()]
    by_time = sorted(range(len(examples)), key=lambda at: (series[examples[at]], dated[at]))
    for one, other in pairwise(by_time):
        near = min(abs(a - b) for a, b in zip(dated[one], dated[other], strict=True)) <= NEAR
        same = series[examples[one]] == series[examples[other]]
        if same and near and made[one].isdisjoint(made[other]):
            stray, rest = sorted([one, other], key=lambda at: len(made[at]))
            raise table.error(
                int(examples[stray]),
                column,
                f"parts this pass from the others of its series, as on {table.place(examples[rest])}, "
                "though it was made for other animals with those. Correct the date or, if each site was "
                f"surveyed once, give --ignore {argument(table.title(column))}.",
            )


def _days(cell: str, order: str | None) -> tuple[int, ...]:
    """Its day number under each order that the column allows."""
    return tuple(
        dates.to_date(cell, own).toordinal() for own in ([order] if order else ["dmy", "mdy"])
    )
