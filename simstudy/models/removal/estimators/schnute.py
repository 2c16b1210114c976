"""Schnute's (1983) second model: the first pass has its own chance of capture, and the rest share one."""

from dataclasses import replace

import numpy as np

from simstudy.core.contracts import World
from simstudy.core.estimates import NORMAL_QUANTILE, Estimates
from simstudy.core.fits import Fits, Tests
from simstudy.models.removal.data import ROUNDING, RemovalBlock, Removals
from simstudy.models.removal.estimators.equations import UNCONDITIONAL
from simstudy.models.removal.estimators.profile import (
    OF_CHANCE,
    OF_SIZE,
    profile_limits,
    with_limits,
)
from simstudy.models.removal.estimators.recipe import (
    NO_CATCH,
    NO_DECLINE,
    ON_BOUND,
    UNEQUAL_LATER,
    Recipe,
    declines,
)
from simstudy.models.removal.estimators.roots import solve
from simstudy.models.removal.estimators.variance import constant_chance_errors
from simstudy.models.removal.estimators.world import population, values_of, world_of
from simstudy.models.removal.links import MULTIPLICATIVE
from simstudy.numerics.arrays import Codes, Floats, ordered_sum

TEST = "equal chance on the first pass (schnute)"


def sizes(block: RemovalBlock) -> tuple[Floats, Codes]:
    """N, the chance on the first pass (equation 3.7), and that on each later one (3.8)."""
    first, later = _parted(block)
    effort = np.ones(later.shape)
    left, chances, causes = solve(UNCONDITIONAL, MULTIPLICATIVE, later, effort, first)
    at_once = (causes == NO_CATCH) & (first > 0)
    left[at_once], chances[at_once], causes[at_once] = 0, np.nan, ON_BOUND
    causes[~np.isnan(left) & ~at_once & ~declines(later, effort)] = NO_DECLINE
    unequal = np.ptp(block.effort[:, 1:], axis=1) > ROUNDING * block.effort[:, 1]
    left[unequal], causes[unequal] = np.nan, UNEQUAL_LATER
    size = first + left
    return np.array([size, first / size, np.where(np.isnan(size), np.nan, chances[:, 0])]), causes


def errors(block: RemovalBlock, values: Floats) -> Floats:
    """Zippin's, for the animals that the first pass left. p also has that pass's binomial error."""
    size, first, later = values
    of_size, of_later = constant_chance_errors(size * (1 - first), later, block.passes - 1)
    of_first = np.sqrt(first * (1 - first) / size + np.square(first * of_size / size))
    return np.array([of_size, of_first, of_later])


def profiled(block: RemovalBlock, fits: Fits) -> Fits:
    """Profile intervals for N and the later chance. The first pass's joins N's limits with Wilson's,
    as independent errors are joined (Zou and Donner 2008)."""
    if block.unit is None or np.isnan(fits.estimate).all():
        return fits
    first, later = _parted(block)
    limits = profile_limits(MULTIPLICATIVE, later, None, first)
    ends = block.removed / block.unit + limits[:, OF_SIZE]
    size, chance = fits.estimate[0] / block.unit, fits.estimate[1]
    with np.errstate(all="ignore"):
        reach = np.hypot(first / ends[::-1] - chance, _wilson(chance, size) - chance)
    of_first = np.clip([chance - reach[0], chance + reach[1]], 0, 1)
    least, most = np.stack([ends * block.unit, of_first, limits[:, OF_CHANCE]], axis=1)
    lower, upper = fits.lower.copy(), fits.upper.copy()
    lower[:3], upper[:3] = np.minimum(least, fits.estimate[:3]), np.maximum(most, fits.estimate[:3])
    return with_limits(fits, lower, upper)


def fit_block(block: RemovalBlock) -> Fits:
    """With equal effort, it adds the likelihood-ratio test against one chance on all passes."""
    from scipy.special import chdtrc

    fits = RECIPE.fit_block(block)
    if not block.equal_effort or block.unit is None or np.isnan(fits.estimate).all():
        return fits
    catches, none = block.filled().animals, np.zeros(len(block))
    alike, _, _ = solve(UNCONDITIONAL, MULTIPLICATIVE, catches, np.ones(catches.shape), none)
    own = _log_likelihood(catches, fits.estimate[0] / block.unit, free=1)
    statistic = np.maximum(2 * (own - _log_likelihood(catches, alike, free=0)), 0)
    return replace(fits, tests=(Tests(TEST, statistic, np.ones(len(block)), chdtrc(1, statistic)),))


def world(data: Removals, found: Estimates) -> World:
    size, removed = population(data, values_of(found))
    catches = data.block().animals[0]
    exposed = (size - np.cumsum(catches)[:-1]).sum()
    later = (removed - catches[0]) / exposed if exposed else 0.0
    chances = np.array([[catches[0] / size, *[later] * (len(catches) - 1)]])
    return world_of(data, size, chances, "whose first pass differs", {"p_later": later})


def _parted(block: RemovalBlock) -> tuple[Floats, Floats]:
    """The first catch, and the later ones."""
    return block.animals[:, 0].copy(), block.animals[:, 1:].copy()


def _wilson(share: Floats, trials: Floats) -> Floats:
    added = NORMAL_QUANTILE**2 / trials
    reach = np.sqrt(added * share * (1 - share) + np.square(added) / 4)
    return np.asarray((share + added / 2 + np.array([-reach, reach])) / (1 + added))


def _log_likelihood(catches: Floats, size: Floats, free: int) -> Floats:
    """At the best chances for this size, if the first `free` passes have their own."""
    from scipy.special import gammaln, xlogy

    left = np.maximum(size - np.cumsum(catches, axis=1).T, 0)
    height = gammaln(size + 1) - gammaln(left[-1] + 1)
    for passes in [slice(at, at + 1) for at in range(free)] + [slice(free, None)]:
        caught, escaped = ordered_sum(catches.T[passes]), ordered_sum(left[passes])
        height += xlogy(caught, caught) + xlogy(escaped, escaped)
        height -= xlogy(caught + escaped, caught + escaped)
    return np.asarray(height)


RECIPE = Recipe(sizes, ("N", "p", "p_later"), errors, needs_counts=True, least_passes=3)
SCHNUTE = replace(
    RECIPE.estimator("schnute", "The first pass has its own chance of capture (Schnute 1983)"),
    fit_block=fit_block,
    profile=profiled,
    profiled=True,
    world=world,
    yielding=True,
)
