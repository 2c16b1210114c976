"""A fit's tables of estimates."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import cycle
from string import ascii_lowercase

import pandas as pd

from simstudy.core.estimates import OK
from simstudy.fitting.result import Fit
from simstudy.reporting.fit.records import records
from simstudy.reporting.fit.shown import composites
from simstudy.reporting.formats.blocks import (
    Heading,
    Row,
    Table,
    digits_for,
    grouped,
    labels,
    number,
)

NUMBERS = (
    Heading("Estimate"),
    Heading("SE"),
    Heading("Lower", "95% CI"),
    Heading("Upper", "95% CI"),
)


def estimates_table(fit: Fit, estimators: Sequence[str], title: str = "") -> Table:
    estimates = fit.estimates[fit.estimates["estimator"].isin(estimators)]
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
    rows = [
        [row[key] or "" for key in keys]
        + [
            number(row[name], digits[row["parameter"]])
            for name in ("estimate", "se", "lower", "upper")
        ]
        + ["" if row["status"] == OK else row["status"]]
        for row in records(estimates)
    ]
    names = [(fit._model.occasion if key == "label" else key).capitalize() for key in keys]
    estimating = estimates["estimator"][estimates["estimate"].notna()].unique()
    return Table(
        title or estimates_title(fit, estimators),
        [*labels(*names), *NUMBERS, *labels("Status" * any(row[-1] for row in rows))],
        grouped(rows, len(keys) - 1),
        [*_methods(fit, estimating), *_of_composites(fit, estimating)],
    )


def estimates_title(fit: Fit, estimators: Sequence[str]) -> str:
    if len(estimators) > 1:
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
            "sigma is the SD of the true survival between years, and mu its mean. The yearly estimates "
            "are shrunk toward that mean or line, and their SEs are root mean squared errors."
        )


def _methods(fit: Fit, names: Sequence[str]) -> Iterator[str]:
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
    """Decimals for each parameter."""
    sizes = estimates["estimate"].abs().groupby(estimates["parameter"]).median()
    return {name: min(digits_for(size), 2 if name == "N" else 4) for name, size in sizes.items()}


def matrix_table(fit: Fit) -> Table:
    """The first parameter alone, with a row for each group and a column for each estimator."""
    parameter = fit.estimates["parameter"].iloc[0]
    estimates = fit.estimates[fit.estimates["parameter"] == parameter]
    digits = _digits(estimates)[parameter] - 1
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
        f"Estimates of {parameter}",
        labels("Group") + [Heading(name) for name in estimates["estimator"].unique()],
        rows,
        [
            *notes,
            "For SEs and intervals, name up to three estimators with -e, or use --format csv.",
        ],
    )
