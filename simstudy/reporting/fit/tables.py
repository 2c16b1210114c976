"""A fit's tables, for people and for programs."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import cycle
from string import ascii_lowercase
from typing import Any

import pandas as pd

from simstudy.core.contracts import Composite
from simstudy.core.errors import listing
from simstudy.core.estimates import OK
from simstudy.core.fits import COLUMNS
from simstudy.files.output import json_text
from simstudy.fitting.result import Fit
from simstudy.reporting.fit.checks import check_blocks
from simstudy.reporting.formats.blocks import (
    Block,
    Heading,
    Row,
    Table,
    digits_for,
    grouped,
    labels,
    number,
)

STRONG_CORRELATION = 0.1
SIMULATED = "s: from data simulated under the fitted model, so it varies a little with the seed."
LOGITS = (
    "On the logit scale. A slope is for one unit of its covariate, or one occasion of T. A level of a "
    "factor is its difference from the first."
)
NUMBERS = (
    Heading("Estimate"),
    Heading("SE"),
    Heading("Lower", "95% CI"),
    Heading("Upper", "95% CI"),
)


def to_json(fit: Fit, correlations: bool = False) -> str:
    names = [
        "estimates",
        "models",
        "tests",
        "coefficients",
        "checks",
        *["correlations"] * correlations,
    ]
    return json_text({name: records(getattr(fit, name)) for name in names})


def on_screen(fit: Fit, correlations: bool = False) -> list[Block]:
    estimates, shown = fit.estimates, shown_estimators(fit)
    crowded = estimates["group"].nunique() > 2 and len(shown) > 3 and len(fit._reading.datasets) > 1
    blocks: list[Block] = [
        *fit._outcome.lead,
        *findings(fit),
        _matrix(fit) if crowded else estimates_table(fit, shown),
    ]
    blocks += coefficients_table(fit, detailed_estimators(fit))
    if len(shown) < estimates["estimator"].nunique():
        blocks.append(
            "For the other estimators' estimates, name them with -e, or give --report or --format csv."
        )
    blocks += check_blocks(fit, [] if crowded else shown)
    return [*blocks, _correlations(fit, shown)] if correlations else blocks


def shown_estimators(fit: Fit) -> list[str]:
    """All that were asked for or, at a first look, the average if there is one and else the best model."""
    if len(fit.models) and not fit._request.estimators:
        return list(_composites(fit)) or [fit.models["estimator"].iloc[0]]
    return list(fit.estimates["estimator"].unique())


def detailed_estimators(fit: Fit) -> list[str]:
    """Those whose coefficients are shown. An average has none, so its best model that has stands in."""
    shown, own = shown_estimators(fit), set(fit.coefficients["estimator"])
    if fit._request.estimators or not _composites(fit):
        return shown
    return [part.name for part in _composites(fit)[shown[0]].parts if part.name in own][:1]


def _composites(fit: Fit) -> dict[str, Composite]:
    fitted, _ = next(iter(fit._places.values()))
    return {
        m.estimator.name: m.estimator.composite for m in fitted.methods if m.estimator.composite
    }


def findings(fit: Fit) -> list[Block]:
    tables = [make(fit) for make, rows in ((_models, fit.models), (_tests, fit.tests)) if len(rows)]
    return [*tables, *fit.remarks]


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    def plain(value: Any) -> Any:
        return None if pd.isna(value) or value in (math.inf, -math.inf) else value

    return [{key: plain(value) for key, value in row.items()} for row in table.to_dict("records")]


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
    if not fit._request.estimators and (made := _composites(fit).get(estimators[0])):
        return f"Estimates, averaged over the {len(made.parts)} best models"
    return f"Estimates of {estimators[0]}"


def _of_composites(fit: Fit, names: Sequence[str]) -> Iterator[str]:
    made = {name: own for name, own in _composites(fit).items() if name in names}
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
        ranked = {*fit.models["estimator"], *_composites(fit)}
        partly = not fit._request.profile and not ranked.isdisjoint(profiled)
        where = " wherever Wald's would fail" if partly else ""
        yield f"{whose} are from the profile likelihood{where}."


def _models(fit: Fit) -> Table:
    criterion = "qaicc" if "qaicc" in fit.models else "aicc"
    best, title = fit.models[criterion].min(), criterion[:-1].upper() + "c"
    rows = [
        Row(
            [
                model["estimator"],
                str(model["parameters"]),
                *(number(model[name], 2) for name in ("minus2loglik", "deviance", criterion)),
                number(model[criterion] - best if best < math.inf else None, 2),
                number(model["weight"], 3),
            ]
        )
        for model in fit.models.to_dict("records")
    ]
    headings = map(Heading, ("Parameters", "-2 log L", "Deviance", title, "Difference", "Weight"))
    return Table("Models, best first", [*labels("Model"), *headings], rows)


def _tests(fit: Fit) -> Table:
    rows = [
        Row(
            [
                test["name"],
                number(test["statistic"], 2),
                _degrees(test["df"], fit._tests[test["name"]].residual_df),
                number(test["p"], 4),
            ],
            marks={3: "s"} if fit._tests[test["name"]].simulated else {},
        )
        for test in records(fit.tests)
    ]
    meanings = {
        "fit of": "A small p for a fit means that the model does not describe the data.",
        " against ": "A small p for one model against another favours the second.",
        "ANODEV": "ANODEV is an F test of a slope that allows for other variation between years, "
        "as the likelihood-ratio test and the slope's interval do not.",
    }
    notes = [
        " ".join(text for key, text in meanings.items() if any(key in row.cells[0] for row in rows))
    ]
    if any(row.marks for row in rows):
        notes.append(SIMULATED)
    return Table(
        "Tests",
        [*labels("Test"), *map(Heading, ("Statistic", "df", "p"))],
        rows,
        list(filter(None, notes)),
    )


def _degrees(df: int | None, residual: int | None) -> str:
    return f"{df}, {residual}" if residual else number(df, 0)


def _correlations(fit: Fit, shown: Sequence[str]) -> Table:
    table = fit._correlations(shown, STRONG_CORRELATION)
    rows = [
        [row["estimator"], row["first"], row["second"], number(row["correlation"], 3)]
        for row in records(table)
    ]
    note = (
        f"Those under {STRONG_CORRELATION} are left out. They show how estimates from the same data err "
        "together, and say nothing of how the true rates are related (Brownie et al. 1985, section 8.4)."
    )
    return Table(
        "Sampling correlations",
        [*labels("Estimator", "Of", "With"), Heading("Correlation")],
        grouped(rows, 2),
        [note, *_without_covariance(fit, shown)],
    )


def _without_covariance(fit: Fit, shown: Sequence[str]) -> Iterator[str]:
    fitted, _ = next(iter(fit._places.values()))
    if lacking := [name for name in shown if not fitted.fits[name].covariance]:
        yield f"There are none for {listing(lacking)}, for want of an analytic covariance."


def _digits(estimates: pd.DataFrame) -> dict[str, int]:
    """Decimals for each parameter."""
    sizes = estimates["estimate"].abs().groupby(estimates["parameter"]).median()
    return {name: min(digits_for(size), 2 if name == "N" else 4) for name, size in sizes.items()}


def _matrix(fit: Fit) -> Table:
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
