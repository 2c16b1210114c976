"""The slopes, differences and intercepts of a fit's models, which have a table of their own."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from simstudy.core.errors import listing
from simstudy.core.estimates import Parameter
from simstudy.core.fits import Fits
from simstudy.inference.contrasts import Quantity
from simstudy.inference.method import designs
from simstudy.likelihood.coefficients import INTERCEPT

COLUMNS = ["estimator", "parameter", "term", "estimate", "se", "lower", "upper", "status"]


def parted(fits: Fits, quantities: Sequence[Quantity]) -> tuple[Fits, Fits]:
    """The fits with only their estimates, and with only their coefficients. One that was asked for as a
    contrast is in both."""
    names, asked = {each.name for each in _expected(fits)}, {each.text for each in quantities}
    own = np.array([each.name in names for each in fits.parameters], bool)
    contrasts = np.array([each.name in asked for each in fits.parameters], bool)
    return fits.only(~own | contrasts), fits.only(own)


def coefficient_table(coefficients: Mapping[str, Fits]) -> pd.DataFrame:
    """Of the first data set, since a file of marked animals holds one."""
    rows = []
    for name, fits in coefficients.items():
        found = fits[0]
        for at, each in enumerate(found.parameters):
            numbers = (own[at] for own in (found.estimate, found.se, found.lower, found.upper))
            rows.append((name, *each.title.split(":", 1), *numbers, found.status[at]))
    return pd.DataFrame(rows, columns=COLUMNS)


def lacking_coefficients(coefficients: Mapping[str, Fits]) -> Iterator[str]:
    for name, fits in coefficients.items():
        made = {each.title for each in fits[0].parameters}
        lacking = [
            each.title
            for each in _expected(fits)
            if each.title not in made and not each.name.endswith(INTERCEPT)
        ]
        if lacking and not np.isnan(fits.estimate).all():
            yield (
                f"{name} has no coefficient for {listing(lacking)}, which cannot be told from its "
                "other terms. A covariate must vary, and is of no use beside t."
            )


def _expected(fits: Fits) -> list[Parameter]:
    return [each for design in designs(fits) for each in design.coefficients if each]
