"""Wald intervals of means, kept in line with those of the rates that they are made of."""

from collections.abc import Container
from dataclasses import replace

import numpy as np

from simstudy.core.estimates import Combination
from simstudy.core.fits import Fits
from simstudy.inference.ratio_limits import is_plain


def with_mean_limits(fits: Fits, means: Container[str]) -> Fits:
    """The mean of a constant rate has that rate's interval. No mean's passes 1, unless a part's does."""
    positions = {parameter: at for at, parameter in enumerate(fits.parameters)}
    limits = np.array([fits.lower, fits.upper])
    for row, mean in enumerate(fits.parameters):
        if mean.name not in means or not isinstance(mean.basis, Combination) or not is_plain(mean):
            continue
        parts = list({positions[part] for part, _ in mean.basis.terms})
        bounded = (limits[1, parts] <= 1).all(axis=0) & ~np.isnan(limits[1, row])
        np.minimum(limits[1, row], 1, out=limits[1, row], where=bounded)
        if len(parts) == 1 and np.isclose(sum(weight for _, weight in mean.basis.terms), 1):
            np.copyto(limits[:, row], limits[:, parts[0]], where=bounded)
    return replace(fits, lower=limits[0], upper=limits[1])
