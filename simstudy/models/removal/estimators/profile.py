"""Profile likelihood intervals for N and p, when animals are alike.

They are the full likelihood's (Moran 1951), with N continuous from the number removed upward. So they
are the same for every estimator that assumes one link, and N's can hold that number itself.
"""

import math
from dataclasses import replace

import numpy as np

from simstudy.core.estimates import NORMAL_QUANTILE, OK
from simstudy.core.fits import Fits
from simstudy.models.removal.data import RemovalBlock, Removals
from simstudy.models.removal.estimators.equations import fit_logistic
from simstudy.models.removal.links import LOGISTIC, MULTIPLICATIVE
from simstudy.numerics.arrays import Floats
from simstudy.numerics.compile import inlined, kernel

UNBOUNDED = "these catches set no upper limit"
FARTHEST = 1e4  # times the number removed: a profile that has not fallen by there never will
GOLDEN = (math.sqrt(5) - 1) / 2
CERTAIN = 1 - 1e-15
OF_SIZE, OF_CHANCE = range(2)

Series = tuple[int, Floats, float, Floats, float]
"""The link, the catches, their total, room for each pass's chance, and the catch of an earlier pass that
had a chance of its own."""
Effort = Floats | None
"""As shares of the greatest. For None, which is equal effort, Numba leaves out the code for the rest."""


def profiled(link: int, block: RemovalBlock, fits: Fits) -> Fits:
    """With those intervals for the first two estimates, wherever they were made from counts.

    Under the logistic link p depends on two unknowns, and keeps its own interval.
    """
    link, estimate = MULTIPLICATIVE if block.equal_effort else link, fits.estimate[:2]
    if block.unit is None or np.isnan(estimate).all():
        return fits
    if (key := ("profile", link)) not in block.solved:
        effort = block.effort / block.effort.max(axis=1, keepdims=True)
        efforts = None if block.equal_effort else effort
        limits = profile_limits(link, block.animals, efforts, np.zeros(len(block)))
        limits[:, OF_SIZE] = block.removed + limits[:, OF_SIZE] * block.unit
        block.solved[key] = limits
    (least, most), own = block.solved[key], slice(1 if link == LOGISTIC else 2)
    lower, upper = fits.lower.copy(), fits.upper.copy()
    lower[own], upper[own] = np.minimum(least, estimate)[own], np.maximum(most, estimate)[own]
    return with_limits(fits, lower, upper)


def with_limits(fits: Fits, lower: Floats, upper: Floats) -> Fits:
    unbounded = np.isinf(upper) & fits.status.equals(OK)
    return replace(
        fits, lower=lower, upper=upper, status=fits.status.replaced(unbounded, UNBOUNDED)
    )


def likeliest_chances(link: int, data: Removals, size: float) -> Floats:
    """Of capture on each pass, if there were this many animals."""
    block, chances = data.block(), np.empty(len(data.catch))
    animals, effort = (
        block.animals[0],
        None if block.equal_effort else data.effort / data.effort.max(),
    )
    series = (link, animals, float(animals.sum()), chances, 0.0)
    _height(series, effort, OF_SIZE, float(np.log1p(max(size - animals.sum(), 0))))
    return chances


@kernel
def profile_limits(link: int, catches: Floats, efforts: Effort, earlier: Floats) -> Floats:
    """Of the number left uncaught and of the first pass's chance, as [end, which, data set].

    A search for the first is on the log of that number plus 1. One for the second is on the logit of
    the chance at the greatest effort.
    """
    limits, chances = np.full((2, 2, len(catches)), np.nan), np.empty(catches.shape[1])
    of_size = int(np.int64(OF_SIZE))  # for a literal, Numba would compile `_height` a second time
    for at in range(len(catches)):
        removed = 0.0
        for catch in catches[at]:
            removed += catch
        if not removed > 0:
            continue
        series, effort = (
            (link, catches[at], removed, chances, earlier[at]),
            None if efforts is None else efforts[at],
        )
        farthest = np.log(FARTHEST * removed)
        peak = _peak(series, effort, of_size, farthest)
        floor = _height(series, effort, of_size, peak) - NORMAL_QUANTILE**2 / 2
        greatest = 0.0
        for chance in chances:
            greatest = min(max(greatest, chance), 1 - 1e-12)
        for which in range(1 if link == LOGISTIC else 2):
            for end in range(2):
                inside, outside = peak, end * farthest
                if which == OF_CHANCE:
                    inside, outside = np.log(greatest / (1 - greatest)), 30.0 if end else -15.0
                unbounded = _height(series, effort, which, outside) >= floor
                for _ in range(0 if unbounded else 30):
                    middle = (inside + outside) / 2
                    if _height(series, effort, which, middle) >= floor:
                        inside = middle
                    else:
                        outside = middle
                if which == OF_SIZE:
                    limits[end, which, at] = np.inf if unbounded and end else np.expm1(outside)
                else:
                    limits[end, which, at] = 0.0 if unbounded and not end else chances[0]
    return limits


@inlined
def _peak(series: Series, effort: Effort, which: int, farthest: float) -> float:
    """By a golden section, whose ends change places."""
    near, far, inner = 0.0, farthest, GOLDEN * farthest
    top = _height(series, effort, which, inner)
    while abs(far - near) > 1e-5 / np.sqrt(series[2]):
        probe = near + GOLDEN * (inner - near)
        height = _height(series, effort, which, probe)
        if height > top:
            far, inner, top = inner, probe, height
        else:
            near, far = far, probe
    return inner


@kernel
def _height(series: Series, effort: Effort, which: int, place: float) -> float:
    """The log-likelihood with one unknown at this place, and the rest at their best."""
    link, catch, removed, chances, earlier = series
    uncaught = np.expm1(place) if which == OF_SIZE else _uncaught_given(series, effort, place)
    size = left = removed + uncaught
    if uncaught < 1e4:
        height = math.lgamma(size + 1) - math.lgamma(uncaught + 1)
    else:  # Stirling's series, in a form that does not cancel
        height = (uncaught + 0.5) * np.log1p(removed / uncaught) + removed * (np.log(size) - 1)
        height += (1 / size - 1 / uncaught) / 12
    if earlier:
        height += math.lgamma(size + earlier + 1) - math.lgamma(size + 1)
        height += earlier * np.log(earlier / (size + earlier)) - size * np.log1p(earlier / size)
    if effort is None:
        escapes = 0.0
        for caught in catch:
            left -= caught
            escapes += max(left, 0.0)
        for k in range(len(catch) if which == OF_SIZE else 0):
            chances[k] = removed / (removed + escapes)
        return float(height + _binomial(removed, escapes, chances[0]))
    if link == LOGISTIC:
        fit_logistic(catch, effort, size, chances)
    elif which == OF_SIZE:
        _fit_catchability(link, catch, effort, size, chances)
    for k in range(len(catch)):
        left -= catch[k]
        height += _binomial(catch[k], max(left, 0.0), chances[k])
    return float(height)


@kernel
def _uncaught_given(series: Series, effort: Effort, logit: float) -> float:
    """Set the chances from the logit at the greatest effort. The likeliest N is then the number removed
    over the chance of being removed, less a half, as digamma(x + 1) is near log(x + 1/2)."""
    link, _, removed, chances, _ = series
    caught, greatest = 0.0, 1 / (1 + np.exp(-logit))
    for k in range(len(chances)):
        if effort is None:
            chances[k] = greatest
        elif link == MULTIPLICATIVE:
            chances[k] = greatest * effort[k]
        else:
            chances[k] = -np.expm1(np.log1p(-greatest) * effort[k])
        caught += (1 - caught) * chances[k]
    return max(removed * (1 - caught) / caught - 0.5, 0.0)


@inlined
def _binomial(caught: float, escaped: float, chance: float) -> float:
    of_caught = caught * np.log(chance) if caught else 0.0
    return float(of_caught + escaped * np.log1p(-min(chance, CERTAIN)))


@inlined
def _fit_catchability(
    link: int, catch: Floats, effort: Floats, size: float, chances: Floats
) -> None:
    """Newton's method on the log of the catchability, in which the likelihood is concave."""
    left, exposure = size, 0.0
    for k in range(len(catch)):
        exposure, left = exposure + left * effort[k], left - catch[k]
    rate = min((size - left) / exposure, 0.9)
    for _ in range(60):
        left, slope, curve = size, 0.0, 0.0
        for k in range(len(catch)):
            left, x = max(left - catch[k], 0.0), rate * effort[k]
            if link == MULTIPLICATIVE:
                chances[k] = x
                slope += catch[k] - left * x / (1 - x)
                curve += left * x / (1 - x) ** 2
            else:
                chances[k] = p = -np.expm1(-x)
                share = x * (1 - p) / p
                slope += catch[k] * share - left * x
                curve += catch[k] * share * (x / p - 1) + left * x
        if not abs(slope) > 1e-7 * np.sqrt(curve):
            return
        moved = rate * np.exp(min(max(slope / curve, -1.0), 1.0))
        rate = min(moved, rate + 0.9 * (CERTAIN - rate)) if link == MULTIPLICATIVE else moved
