"""The numbers that a fit's report opens with, as a table."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from simstudy.fitting.headline import summaries
from simstudy.fitting.result import Fit
from simstudy.reporting.fit.answer import quoted_rates
from simstudy.reporting.fit.shown import leading_estimator

COLUMNS = ["group", "estimator", "parameter", "estimate", "lower", "upper", "status"]


def headline(fit: Fit) -> pd.DataFrame:
    estimator = leading_estimator(fit)
    if estimator is None:
        return pd.DataFrame(columns=COLUMNS)
    if not fit._sites:
        return pd.DataFrame(_of_rates(fit, estimator), columns=COLUMNS)
    sizes = fit.estimates[fit.estimates["parameter"] == "N"]
    chosen = {site or "": own.recommended or estimator for site, (own, _) in fit._places.items()}
    wanted = sizes["group"].map(chosen) if len(chosen) > 1 else chosen[""]
    return sizes.loc[sizes["estimator"] == wanted, COLUMNS].reset_index(drop=True)


def _of_rates(fit: Fit, estimator: str) -> Iterator[tuple[Any, ...]]:
    for rate in quoted_rates(fit, estimator):
        for own in summaries(fit, estimator, rate):
            name = f"mean({rate})" if own.years else rate
            yield own.title, estimator, name, own.estimate, own.lower, own.upper, own.status
