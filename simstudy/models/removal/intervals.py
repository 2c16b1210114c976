"""Intervals from an SE for population size, and what an estimate must meet to be `ok`."""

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


def t_interval(
    estimate: Floats, se: Floats, degrees: int, removed: Floats
) -> tuple[Floats, Floats]:
    """Student's interval, cut at the number removed."""
    from scipy.special import stdtrit

    reach = stdtrit(max(degrees, 1), 0.975) * se
    upper = np.where(estimate + reach >= removed, estimate + reach, np.nan)
    return np.where(np.isnan(upper), np.nan, np.maximum(estimate - reach, removed)), upper


def finish(block: RemovalBlock, fits: Fits, bootstrapped: bool) -> Fits:
    """Give N its interval, unless it brings its own, and flag an N that cannot be right."""
    is_size = np.array([[parameter.name == "N"] for parameter in fits.parameters])
    size, se, removed = np.where(is_size, fits.estimate, np.nan), fits.se, block.removed
    under = size < removed
    certain = (se <= ROUNDING * size) | (np.isnan(se) & (size == removed))
    own_interval = ~np.isnan(fits.lower) & (not bootstrapped)
    given = ~np.isnan(size) & np.isfinite(se) & ~(under | certain | own_interval)
    least, most = log_interval(size, se, removed)
    # That never reaches the number removed, which is the likeliest size if few seem to be left.
    least = np.where(least < removed + (block.unit or 0), removed, least)
    none = certain | (under & ~(own_interval & (fits.upper > removed)))
    lower, upper = (
        np.where(none, np.nan, np.where(given, new, old))
        for new, old in ((least, fits.lower), (most, fits.upper))
    )
    sound, resampled = fits.status.equals(OK), bootstrapped and block.unit is not None
    status = (
        fits.status.replaced(sound & under, "under the number removed")
        .replaced(sound & certain & ~under, "its SE cannot be estimated from these catches")
        .replaced(
            sound & given & (size == removed) & resampled,
            "equals the number removed, so the bootstrap SE is too small",
        )
    )
    finished = replace(fits, lower=lower, upper=upper, status=status)
    return finished.noted((size > 2 * removed).any(axis=0), UNDER_HALF)
