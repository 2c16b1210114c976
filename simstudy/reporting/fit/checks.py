"""What `fit --check` found, in a sentence and a table."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from simstudy.core.errors import listing
from simstudy.fitting.result import Fit
from simstudy.reporting.formats.blocks import (
    Block,
    Heading,
    Table,
    digits_for,
    grouped,
    labels,
    number,
)

LEAST_COVERAGE = 0.92
LARGE_BIAS = 0.5  # of an estimate's SD, which alone takes 95% down to 92%
NOISE = 2  # Monte Carlo SEs
MANY_FAILED = 0.01
MEANING = (
    "The fitted values are taken as true, so this shows what the estimator does with data of this size if "
    "its assumptions hold, and not whether they do. An estimate with no interval counts as a miss."
)


def check_blocks(fit: Fit, estimators: Sequence[str]) -> list[Block]:
    """A sentence for every estimator that was checked, and a table for these."""
    checks = fit.checks
    shown = checks[checks["estimator"].isin(estimators)]
    sentences = list(verdicts(fit, checks["estimator"].unique()))
    return [*sentences, _table(fit, shown)] if len(shown) else [*sentences]


def verdicts(fit: Fit, estimators: Sequence[str]) -> Iterator[str]:
    checks, replicates = fit.checks, fit._request.replicates
    for name in estimators:
        own = checks[checks["estimator"] == name]
        failed = own["failed"].max()
        lost = (
            f" Up to {failed / replicates:.0%} gave no estimate."
            if failed > MANY_FAILED * replicates
            else ""
        )
        yield (
            f"Check of {name}, on {replicates:,} data sets simulated from {fit._checks.worlds[name]}: "
            f"{_of_coverage(own)}, and {_of_bias(own)}.{lost}"
        )


def _of_coverage(checks: pd.DataFrame) -> str:
    own = checks.dropna(subset="coverage")
    if own.empty:
        return "it gives no intervals"
    ends = dict.fromkeys(f"{end:.0%}" for end in (own["coverage"].min(), own["coverage"].max()))
    short = own[own["coverage"] + NOISE * own["mcse"] < LEAST_COVERAGE].sort_values("coverage")
    said = f"its 95% intervals held the truth {' to '.join(ends)} of the time"
    return f"{said} (too seldom for {_named(short)})" if len(short) else said


def _of_bias(checks: pd.DataFrame) -> str:
    size = checks["bias"].abs()
    large = checks[size - NOISE * checks["bias_mcse"] > LARGE_BIAS * checks["sd"]]
    if large.empty:
        return "bias was small beside the sampling error"
    return f"bias was over half of the sampling error for {_named(large)}"


def _named(checks: pd.DataFrame) -> str:
    rows = checks[["parameter", "group", "label"]].fillna("").itertuples(index=False)
    return listing([" ".join(filter(None, row)) for row in rows], 4)


def _table(fit: Fit, checks: pd.DataFrame) -> Table:
    titles = {
        "estimator": "Estimator",
        "parameter": "Parameter",
        "group": "Group",
        "label": fit._model.occasion.capitalize(),
    }
    keys = [
        key
        for key in titles
        if checks[key].notna().any() and (key != "estimator" or checks[key].nunique() > 1)
    ]

    def cells(row: dict[str, Any]) -> list[str]:
        digits = digits_for(row["truth"])
        return [
            *("" if pd.isna(row[key]) else row[key] for key in keys),
            *(number(row[name], digits) for name in ("truth", "bias", "bias_mcse", "sd")),
            *(number(row[name], 1, percent=True) for name in ("coverage", "mcse")),
            f"{row['failed']:,}",
        ]

    headings = [
        Heading("Truth"),
        Heading("Value", "Bias"),
        Heading("MC SE", "Bias"),
        Heading("SD"),
        Heading("Value", "Coverage"),
        Heading("MC SE", "Coverage"),
        Heading("Failed"),
    ]
    names = checks["estimator"].unique()
    return Table(
        f"Check of {names[0]}" if len(names) == 1 else "Checks",
        [*labels(*(titles[key] for key in keys)), *headings],
        grouped([cells(row) for row in checks.to_dict("records")], len(keys) - 1),
        [MEANING],
    )
