"""The log-transformed interval for population size, and what an estimate must meet to be `ok`."""

from dataclasses import replace

import numpy as np

from simstudy.core.estimates import NORMAL_QUANTILE, OK
from simstudy.core.fits import Fits
from simstudy.models.removal.data import RemovalBlock
from simstudy.numerics.arrays import Floats

ROUNDING = 1e-9
UNDER_HALF = (
    "Under half of the population appears to have been removed. Chao and Chang advise removing "
    "over half, since estimates are unstable below that."
)


def log_interval(estimate: Floats, se: Floats, removed: Floats) -> tuple[Floats, Floats]:
    """Chao's (1989) interval, which takes the number never caught to be log-normal.

    If that number is 0 it has no logarithm, and the interval reaches 1.96 SEs up from there.
    """
    uncaught = estimate - removed
    none_left = uncaught <= ROUNDING * removed
    with np.errstate(all="ignore"):
        factor = np.exp(NORMAL_QUANTILE * np.sqrt(np.log1p(np.divide(se, uncaught) ** 2)))
        return (
            np.where(none_left, removed, removed + uncaught / factor),
            removed + np.where(none_left, NORMAL_QUANTILE * se, uncaught * factor),
        )


def finish(block: RemovalBlock, fits: Fits, bootstrapped: bool) -> Fits:
    """Give N its interval, unless it brings its own, and flag an N that cannot be right."""
    is_size = np.array([[parameter.name == "N"] for parameter in fits.parameters])
    size, se, removed = np.where(is_size, fits.estimate, np.nan), fits.se, block.removed
    under = size < removed
    certain = ~under & ((se <= ROUNDING * size) | (np.isnan(se) & (size == removed)))
    own_interval = ~np.isnan(fits.lower) & (not bootstrapped)
    given = ~np.isnan(size) & np.isfinite(se) & ~(under | certain | own_interval)
    lower, upper = (
        np.where(under | certain, np.nan, np.where(given, new, old))
        for new, old in zip(log_interval(size, se, removed), (fits.lower, fits.upper), strict=True)
    )
    sound, resampled = fits.status.equals(OK), bootstrapped and block.unit is not None
    status = (
        fits.status.replaced(sound & under, "under the number removed")
        .replaced(sound & certain, "its uncertainty cannot be estimated from these catches")
        .replaced(
            sound & given & (size == removed) & resampled,
            "equals the number removed, so the bootstrap SE is too small",
        )
    )
    finished = replace(fits, lower=lower, upper=upper, status=status)
    return finished.noted((size > 2 * removed).any(axis=0), UNDER_HALF)
