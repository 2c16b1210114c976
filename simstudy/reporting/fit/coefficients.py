"""A fit's table of slopes and intercepts."""

import math
from collections.abc import Sequence

from simstudy.core.estimates import OK
from simstudy.core.fits import COLUMNS
from simstudy.fitting.result import Fit
from simstudy.reporting.fit.estimates import NUMBERS
from simstudy.reporting.fit.records import records
from simstudy.reporting.formats.blocks import (
    Block,
    Table,
    grouped,
    labels,
    number,
)

LOGITS = (
    "On the logit scale. A slope is for one unit of its covariate, or one occasion of T. A level of a "
    "factor is its difference from the first."
)


def coefficients_table(fit: Fit, estimators: Sequence[str]) -> list[Block]:
    table = fit.coefficients[fit.coefficients["estimator"].isin(estimators)]
    if table.empty:
        return []
    names = table["estimator"].unique()
    keys = ["estimator", "parameter", "term"] if len(estimators) > 1 else ["parameter", "term"]
    rows = [
        [row[key] for key in keys]
        + [number(row[name], _slope_digits(row["se"] or row["estimate"])) for name in COLUMNS]
        + ["" if row["status"] == OK else row["status"]]
        for row in records(table)
    ]
    shares = [
        f"{own.slope} explains {own.share(at):.0%} of the deviance between years in {own.rate}"
        + (f" under {own.estimator}." if len(estimators) > 1 else ".")
        for fitted, at in fit._places.values()
        for own in fitted.analyses
        if own.estimator in names and own.share(at) >= 0
    ]
    return [
        Table(
            "Coefficients" if len(estimators) > 1 else f"Coefficients of {names[0]}",
            [
                *labels(*(key.capitalize() for key in keys)),
                *NUMBERS,
                *labels("Status" * any(row[-1] for row in rows)),
            ],
            grouped(rows, len(keys) - 1),
            [LOGITS, *shares],
        )
    ]


def _slope_digits(size: float | None) -> int:
    """Enough for three figures of its SE, whatever a covariate's units."""
    return min(max(4, 2 - math.floor(math.log10(abs(size)))), 15) if size else 4
