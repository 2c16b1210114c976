"""The SD and percentile interval of bootstrap estimates, without sorting them."""

import numpy as np

from simstudy.numerics.arrays import Flags, Floats, Integers
from simstudy.numerics.compile import kernel

HEAVY_KURTOSIS = 9.0  # that of an exponential distribution
LANES = 64  # separate running sums, which vectorise with no change in the order of additions
TAIL_SDS = 1.7  # beyond this lie 4.5% of normal values, which is enough to hold the outer 2.5%


@kernel
def spread(
    values: Floats, datasets: Integers, estimate: Floats, errors: Floats, heavy: Flags
) -> bool:
    """Fill in these data sets' `errors`: the SD and the 2.5% and 97.5% points. Also whether their
    tails are `heavy`. Returns whether no value was NaN.

    `values` is [parameter, one of `datasets`, resample]; the last axes of the rest are [parameter,
    data set]. NaN is left out, and an estimate that itself failed gets no spread.
    """
    complete, lanes, scratch = True, np.empty(4 * LANES), np.empty((3, values.shape[2] + 1))
    se, lower, upper = errors[0], errors[1], errors[2]
    for parameter in range(len(values)):
        for column in range(len(datasets)):
            at = parameter, datasets[column]
            se[at] = lower[at] = upper[at] = np.nan
            if np.isnan(estimate[at]):
                continue
            found = values[parameter, column]
            mean, second, fourth = _moments(found, lanes)
            if np.isnan(mean):
                complete = False
                found = _numbers(found, scratch[0])
                if len(found) < 2:
                    continue
                mean, second, fourth = _moments(found, lanes)
            se[at] = np.sqrt(second / (len(found) - 1))
            heavy[at] = len(found) * fourth > HEAVY_KURTOSIS * second**2
            lower[at], upper[at] = _percentiles(found, mean, se[at], scratch[1], scratch[2])
    return complete


@kernel
def _numbers(values: Floats, room: Floats) -> Floats:
    kept = 0
    for value in values:
        room[kept] = value
        kept += not np.isnan(value)
    return room[:kept]


@kernel
def _moments(values: Floats, lanes: Floats) -> tuple[float, float, float]:
    """The mean, and the sums of second and fourth powers about it."""
    origin = values[0]
    for lane in range(4 * LANES):
        lanes[lane] = 0
    for start in range(0, len(values), LANES):
        for lane in range(min(LANES, len(values) - start)):
            deviation = values[np.uint64(start + lane)] - origin
            square = deviation * deviation
            lanes[lane] += deviation
            lanes[LANES + lane] += square
            lanes[2 * LANES + lane] += square * deviation
            lanes[3 * LANES + lane] += square * square
    first = second = third = fourth = 0.0
    for lane in range(LANES):
        first += lanes[lane]
        second += lanes[LANES + lane]
        third += lanes[2 * LANES + lane]
        fourth += lanes[3 * LANES + lane]
    shift = first / len(values)
    return (
        origin + shift,
        max(second - first * shift, 0.0),
        fourth - 4 * shift * third + 6 * shift**2 * second - 3 * shift**3 * first,
    )


@kernel
def _percentiles(
    values: Floats, mean: float, sd: float, low: Floats, high: Floats
) -> tuple[float, float]:
    """The order statistics of rank 0.025 (B + 1) from each end, interpolated."""
    position = max((len(values) + 1) * 0.025 - 1, 0.0)
    needed = int(position) + 2
    low_reach = high_reach = TAIL_SDS * sd
    for attempt in range(8):
        below = mean - low_reach if attempt < 7 else np.inf
        above = mean + high_reach if attempt < 7 else -np.inf
        lows = highs = np.uint64(0)
        for value in values:
            low[lows], high[highs] = value, -value
            lows += np.uint64(value <= below)
            highs += np.uint64(value >= above)
        if lows >= needed and highs >= needed:
            break
        low_reach *= 1 if lows >= needed else 0.85 - 0.15 * attempt
        high_reach *= 1 if highs >= needed else 0.85 - 0.15 * attempt
    return _ranked(low[:lows], position), -_ranked(high[:highs], position)


@kernel
def _ranked(values: Floats, position: float) -> float:
    """The value at this position in sorted order, by a quickselect that does not branch on data."""
    rank = int(position)
    start, end = 0, len(values)
    following = np.inf  # the least value known to rank after the present range
    while True:
        pivot = values[(start + end) // 2]
        smaller = _partition(values, start, end, pivot, False)
        if rank < smaller:
            end, following = smaller, pivot
            continue
        start = _partition(values, smaller, end, pivot, True)
        if rank < start:
            break
    if rank + 1 < start:
        return float(pivot)
    for later in range(start, end):
        following = min(following, values[later])
    return float(pivot + (position - rank) * (following - pivot))


@kernel
def _partition(values: Floats, start: int, end: int, pivot: float, or_equal: bool) -> int:
    """Move the range's values that are under the pivot to its front; return where they end."""
    front = np.uint64(start)
    for at in range(np.uint64(start), np.uint64(end)):
        value = values[at]
        values[at] = values[front]
        values[front] = value
        front += np.uint64((value < pivot) | (or_equal & (value == pivot)))
    return int(np.int64(front))
