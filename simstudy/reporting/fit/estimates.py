"""A fit's tables of estimates."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd

from simstudy.core.estimates import CONFOUNDED, OK
from simstudy.core.fits import COLUMNS
from simstudy.fitting.result import Fit
from simstudy.likelihood.estimates import BOUNDARY, UNDETERMINED
from simstudy.reporting.fit.shown import composites, shown_rows
from simstudy.reporting.formats.blocks import (
    Heading,
    Row,
    Table,
    digits_for,
    grouped,
    labels,
    number,
)

OF_LINE = "A regression's q has its SE and interval from the residuals about its line."
WILD_MARK = "*"
WILD = "*: a few extreme resamples make this SE, so go by the interval, or give --bootstrap 0."
NO_LIMIT = "no limit"
NUMBERS = (
    Heading("Estimate"),
    Heading("SE"),
    Heading("Lower", "95% CI"),
    Heading("Upper", "95% CI"),
)


STATUSES = {
    CONFOUNDED: "A confounded rate has no estimate: any value fits as well, if another rate moves with it.",
    UNDETERMINED: "Where the data cannot determine a rate, only its interval means anything.",
    BOUNDARY: "b: on the boundary. The likeliest value is 0 or 1, as often happens by chance in few data, "
    "so go by its interval.",
}


def estimates_table(fit: Fit, estimates: pd.DataFrame, title: str = "") -> Table:
    """Of some of the fit's rows."""
    estimators = list(estimates["estimator"].unique())
    order = ["estimator", "parameter", "group", "label"]
    if estimates["index"].isna().all():  # single values are compared across estimators
        sites = len(fit._reading.datasets) > 1
        order = (
            ["group", "parameter", "estimator"] if sites else ["parameter", "group", "estimator"]
        )
    ranks = estimates.groupby(order[:2], sort=False, dropna=False).ngroup()
    estimates, digits = estimates.loc[ranks.sort_values(kind="stable").index], _digits(estimates)
    keys = [
        key
        for key in order
        if estimates[key].notna().any() and (key != "estimator" or estimators[1:])
    ]
    records = estimates.replace({np.nan: None}).to_dict("records")
    rows = [
        [row[key] or "" for key in keys]
        + interval_cells(row, digits[row["parameter"]])
        + ["" if row["status"] == OK else row["status"]]
        for row in records
    ]
    marks = [_marks(fit, row, len(keys)) for row in records]
    titles = {"label": fit._model.occasion, "group": "site" if fit._sites else "group"}
    names = [titles.get(key, key).capitalize() for key in keys]
    estimating = estimates["estimator"][estimates["estimate"].notna()].unique()
    statuses = {row[-1] for row in rows}
    return Table(
        title or estimates_title(fit, estimators),
        [*labels(*names), *NUMBERS, *labels("Status" if any(statuses) else "")],
        [
            replace(row, marks=own)
            for row, own in zip(grouped(rows, len(keys) - 1), marks, strict=True)
        ],
        [
            *(text for status, text in STATUSES.items() if status in statuses),
            *([WILD] if any(WILD_MARK in own.values() for own in marks) else []),
            *error_notes(fit, estimating),
            *_of_composites(fit, estimating),
            *([OF_LINE] if _has_slope(estimates) else []),
        ],
    )


def _marks(fit: Fit, row: Mapping[Any, Any], first: int) -> dict[int, str]:
    """By column, of which `first` is the estimate's."""
    marks = {first: "b"} if row["status"] == BOUNDARY else {}
    if is_wild(fit, row["estimator"], *np.array([row[name] for name in COLUMNS], float)):
        marks[first + 1] = WILD_MARK
    return marks


def is_wild(fit: Fit, estimator: str, value: float, se: float, lower: float, upper: float) -> bool:
    """Whether a bootstrap SE is over half its profile interval or, with no limit, over the estimate."""
    if not fit._resamples[estimator] or estimator not in fit._profiled:
        return False
    return se > (value if math.isinf(upper) else (upper - lower) / 2)


def _has_slope(estimates: pd.DataFrame) -> bool:
    """Whether some q is a line's slope, and not from a chance of capture."""
    having = [set(estimates["estimator"][estimates["parameter"] == name]) for name in "qp"]
    return bool(having[0] - having[1])


def interval_cells(
    row: Mapping[str, Any], digits: int, columns: Sequence[str] = COLUMNS
) -> list[str]:
    return [NO_LIMIT if row[name] == math.inf else number(row[name], digits) for name in columns]


def estimates_title(fit: Fit, estimators: Sequence[str]) -> str:
    if len(estimators) != 1:
        return "Estimates"
    if not fit._request.estimators and (made := composites(fit).get(estimators[0])):
        return f"Estimates, averaged over the {len(made.parts)} best models"
    return f"Estimates of {estimators[0]}"


def _of_composites(fit: Fit, names: Sequence[str]) -> Iterator[str]:
    made = {name: own for name, own in composites(fit).items() if name in names}
    weights = fit.models.set_index("estimator")["weight"]
    for name, own in made.items():
        if name.startswith("average"):
            shares = weights.reindex([part.name for part in own.parts]).fillna(0)
            listed = ", ".join(f"{part} {w:.2f}" for part, w in (shares / shares.sum()).items())
            yield f"The average has the weights {listed}. Its SEs allow for the choice of model."
    if any(name.startswith("best") for name in made):
        yield "The best model's SEs take it as given. Those of average(...) allow for the choice."
    if not all(own.weighs for own in made.values()):
        yield (
            "Under random, the yearly estimates are shrunk toward their mean or line, and their SEs are "
            "root mean squared errors."
        )


def error_notes(fit: Fit, names: Sequence[str]) -> Iterator[str]:
    """Where these estimators' standard errors and intervals come from."""
    resampled = [name for name in names if fit._resamples[name]]
    bootstrap = (
        f"from {max(fit._resamples.values()):,} bootstrap resamples, with seed {fit._request.seed}"
    )
    profiled = [name for name in names if name in fit._profiled]
    what = "SEs" if len(profiled) == len(names) else "SEs and intervals"
    if 0 < len(resampled) < len(names):
        yield f"{what} are analytic; those of {', '.join(resampled)} are {bootstrap}."
    elif len(names):
        yield f"{what} are {bootstrap if resampled else 'analytic'}."
    if profiled:
        whose = (
            "Intervals"
            if len(profiled) == len(names)
            else f"But the intervals of {', '.join(profiled)}"
        )
        ranked = {*fit.models["estimator"], *composites(fit)}
        partly = not fit._request.profile and not ranked.isdisjoint(profiled)
        where = " wherever Wald's would fail" if partly else ""
        yield f"{whose} are from the profile likelihood{where}."


def _digits(estimates: pd.DataFrame) -> dict[str, int]:
    sizes = estimates["estimate"].abs().groupby(estimates["parameter"]).median()
    return {name: decimals(name, size) for name, size in sizes.items()}


def decimals(parameter: str, typical: float) -> int:
    """A density or a catchability may be of any size, by its units."""
    if parameter in ("density", "q") and 0 < typical < 0.01:
        return min(2 - math.floor(math.log10(typical)), 12)
    if parameter == "N" and typical >= 10_000:
        return 0
    return min(digits_for(typical), 2 if parameter == "N" else 4)


def matrix_table(fit: Fit, estimators: Sequence[str]) -> Table:
    """The first parameter alone, with a row for each group and a column for each estimator."""
    parameter = fit.estimates["parameter"].iloc[0]
    estimates = shown_rows(fit, estimators).query("parameter == @parameter")
    digits = max(_digits(estimates)[parameter] - 1, 0)
    letters = dict(
        zip(estimates["status"][estimates["status"] != OK].unique(), cycle(ascii_lowercase))
    )
    by_group = defaultdict(list)
    for group, *own in zip(
        *(estimates[name].tolist() for name in ("group", "estimate", "status")), strict=True
    ):
        by_group[group].append(own)
    rows = [
        Row(
            [group, *(number(value, digits) for value, _ in own)],
            marks={at: letters[text] for at, (_, text) in enumerate(own, 1) if text != OK},
        )
        for group, own in by_group.items()
    ]
    notes = [f"{letter}: {status}." for status, letter in letters.items()]
    return Table(
        f"{parameter} by each estimator",
        labels("Site") + [Heading(name) for name in estimates["estimator"].unique()],
        rows,
        [
            *notes,
            "For SEs and intervals, name up to three estimators with -e, or use --format csv.",
        ],
    )
