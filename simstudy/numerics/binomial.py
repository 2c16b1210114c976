"""Binomial counts by inversion, so that one uniform gives like counts for like chances and numbers."""

import math

from simstudy.numerics.compile import kernel

NEGLIGIBLE = 1e-17  # a term, past which the lower tail is not summed


@kernel
def binomial(trials: int, chance: float, uniform: float) -> int:
    """The least count whose distribution function exceeds the uniform. The work goes as the SD."""
    if trials == 0 or not chance > 0:
        return 0
    if chance >= 1:
        return trials
    mode, odds = min(int((trials + 1) * chance), trials), chance / (1 - chance)
    peak = math.exp(
        math.lgamma(trials + 1.0)
        - math.lgamma(mode + 1.0)
        - math.lgamma(trials - mode + 1.0)
        + mode * math.log(chance)
        + (trials - mode) * math.log1p(-chance)
    )
    below, term, count = 0.0, peak, mode
    while count > 0 and term > NEGLIGIBLE:
        term *= count / ((trials - count + 1) * odds)
        below, count = below + term, count - 1
    least, term, count = count, peak, mode
    while uniform < below and count > least:
        term *= count / ((trials - count + 1) * odds)
        below, count = below - term, count - 1
    while uniform >= below + term and count < trials and term > NEGLIGIBLE:
        below += term
        term *= (trials - count) * odds / (count + 1)
        count += 1
    return count
