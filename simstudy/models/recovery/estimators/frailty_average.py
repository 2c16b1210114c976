"""The average of the fits at each CV, for the `frailty` estimator."""

import numpy as np

from simstudy.likelihood.newton import cholesky, solve_lower
from simstudy.numerics.arrays import Floats
from simstudy.numerics.compile import kernel


@kernel
def average(
    banded: Floats,
    ratios: Floats,
    logs: Floats,
    covariance: Floats,
    log_weights: Floats,
    spreads: Floats,
    means: Floats,
    covariances: Floats,
) -> None:
    """Fill in each data set's mean and covariance of the log rates, over a mixture of its fits.

    Each fit enters once for each of the `spreads`, which are SDs of log survival about a common
    mean. An infinite one leaves the years apart. `ratios` has each fit's moment ratios.
    """
    datasets, fits, size = logs.shape
    gaps, members = banded.shape[1] - 2, fits * len(spreads)
    weights, centres = np.empty(members), np.empty((members, size))
    gains, room = np.zeros((members, size, gaps)), np.empty((2, gaps, gaps))
    scratch = np.empty(banded.shape[1])
    for at in range(datasets):
        highest = -np.inf
        for member in range(members):
            fit, spread = member // len(spreads), spreads[member % len(spreads)]
            weights[member], centre = log_weights[at, fit], centres[member]
            for one in range(size):
                centre[one] = logs[at, fit, one]
            if spread < np.inf:
                weights[member] += _pool(centre, covariance[at, fit], spread, gains[member], room)
            of_all_alive(centre, banded[at], ratios[fit], scratch)
            highest = max(highest, weights[member])
        total = 0.0
        for member in range(members):
            weights[member] = np.exp(weights[member] - highest)
            total += weights[member]
        for one in range(size):
            means[at, one] = 0
            for member in range(members):
                means[at, one] += weights[member] / total * centres[member, one]
        for one in range(size):
            for other in range(one + 1):
                mixed = 0.0
                for fit in range(fits):
                    within = covariance[at, fit, one, other]
                    for member in range(fit * len(spreads), (fit + 1) * len(spreads)):
                        shared = within + (centres[member, one] - means[at, one]) * (
                            centres[member, other] - means[at, other]
                        )
                        for gap in range(gaps):
                            shared -= gains[member, one, gap] * gains[member, other, gap]
                        mixed += weights[member] * shared
                covariances[at, one, other] = covariances[at, other, one] = mixed / total


@kernel
def _pool(logs: Floats, covariance: Floats, spread: float, gains: Floats, room: Floats) -> float:
    """Shrink one fit's logs, given that log survival is normal about a common mean. Their covariance
    loses `gains` times its transpose. Returns the log of the data's support for the spread.

    The mean is unknown, so the evidence is in the gaps between successive years' log survival.
    """
    size, gaps = gains.shape
    negated, factor = room[0], room[1]
    for one in range(size):
        for gap in range(gaps):
            gains[one, gap] = covariance[one, gap + 1] - covariance[one, gap]
    for gap in range(gaps):
        for other in range(gaps):
            prior = 2.0 if gap == other else -1.0 if abs(gap - other) == 1 else 0.0
            negated[gap, other] = gains[gap, other] - gains[gap + 1, other] - prior * spread**2
    cholesky(negated, 0.0, factor)
    surprises, support = negated[0], 0.0
    for gap in range(gaps):
        surprises[gap] = logs[gap + 1] - logs[gap]
    solve_lower(factor, surprises)
    for gap in range(gaps):
        support -= surprises[gap] ** 2 / 2 + np.log(factor[gap, gap])
    for gap in range(gaps):
        scale = 1 / factor[gap, gap]
        for one in range(size):
            for earlier in range(gap):
                gains[one, gap] -= factor[earlier, gap] * gains[one, earlier]
            gains[one, gap] *= scale
            logs[one] -= gains[one, gap] * surprises[gap]
    return support


@kernel
def of_all_alive(logs: Floats, banded: Floats, ratios: Floats, alike: Floats) -> None:
    """Survival of new birds becomes Lee, Huang and Ou's S*, from the fitted numbers alive."""
    for year in range(len(banded) - 1):
        alike[year], survival = banded[year], np.exp(logs[year])
        now = then = 0.0
        for cohort in range(year + 1):
            now += alike[cohort] * ratios[year - cohort]
            then += alike[cohort] * ratios[year - cohort + 1]
            alike[cohort] *= survival
        logs[year] += np.log(then / now)
