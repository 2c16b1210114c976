"""Exact multinomial samples, many at a time.

Independent Poisson counts, given their total, are multinomial. So every cell but the largest is
drawn from its own Poisson law, the largest takes the animals left over, and the sample is accepted
in proportion to that number's Poisson probability. The share accepted is about the square root of
the largest cell's share: 95% for a cohort of which 90% is never seen again.

Unlike a chain of binomials, this needs one short table for each cell, whatever the other cells
drew. Only uniform draws are used, so samples do not change with NumPy's own algorithms.
"""

import numpy as np

from simstudy.numerics.arrays import Floats, Stack
from simstudy.numerics.compile import kernel
from simstudy.numerics.streams import LANES, State, fill_uniforms

TAIL = 42.0  # a table omits at most exp(-TAIL) on each side, far under a uniform's 2**-53 steps
GUIDE_SLOTS = 512
SMALLEST_ROUND = 4096  # candidates at a time, where few are accepted


@kernel
def multinomials(expected: Floats, samples: int, states: State) -> Stack:
    """Samples for several data sets, each from its own stream, one data set after another.

    `expected` holds counts as [data set, row, cell]. Each row is an independent multinomial whose
    size is its sum, rounded. Counts must not be negative, and must sum to under 2**31.
    """
    datasets, rows, cells = expected.shape
    counts = np.zeros((rows, cells, datasets * samples), np.int32)
    for dataset in range(datasets):
        for row in range(rows):
            means = expected[dataset, row]
            size, largest = _size_and_largest(means)
            done, end = dataset * samples, (dataset + 1) * samples
            while done < end and size > 0:
                done = _add_samples(means, size, largest, counts[row], done, end, states[dataset])
    return counts


@kernel
def _size_and_largest(means: Floats) -> tuple[int, int]:
    total, largest = 0.0, 0
    for cell in range(len(means)):
        if not means[cell] >= 0:
            raise ValueError("expected counts must not be negative or missing")
        total += means[cell]
        largest = cell if means[cell] > means[largest] else largest
    if total > 2.1e9:
        raise ValueError("too many animals to resample")
    return round(total), largest


@kernel
def _add_samples(
    means: Floats, size: int, largest: int, counts: Stack, done: int, end: int, state: State
) -> int:
    """One round of candidates, as a rule enough to fill `done` to `end`. Returns how far it got."""
    cells = len(means)
    acceptance = np.sqrt(min((means[largest] + 0.17) / (size + 0.17), 1.0))
    wanted = end - done
    enough = int((wanted + 3 * np.sqrt(wanted * (1 - acceptance))) / acceptance) + 1
    candidates = min(enough, max(2 * wanted, SMALLEST_ROUND))
    drawn = np.empty((cells, candidates), np.int32)
    uniforms, left = np.empty(candidates + LANES), drawn[largest]
    for at in range(candidates):
        left[at] = size
    for cell in range(cells):
        if means[cell] > 0 and cell != largest:
            fill_uniforms(uniforms, candidates, state)
            own = drawn[cell]
            poisson_quantiles(means[cell], uniforms, own)
            for at in range(candidates):
                left[at] -= own[at]
    low, weights = poisson_weights(means[largest])
    fill_uniforms(uniforms, candidates, state)
    accepted, kept = np.empty(candidates + 1, np.uint32), 0
    for at in range(candidates):
        place = np.uint64(left[at] - low)  # wraps round to a huge number if under the table
        accepted[np.uint64(kept)] = at
        kept += int(place < len(weights) and uniforms[at] < weights[place])
    kept = min(kept, wanted)
    for cell in range(cells):
        if means[cell] > 0:
            own, out = drawn[cell], counts[cell, done:]
            for at in range(kept):
                out[at] = own[accepted[at]]
    return done + kept


@kernel
def poisson_quantiles(mean: float, uniforms: Floats, counts: Stack) -> None:
    """For each count, the smallest value whose distribution function exceeds its uniform."""
    low, below = poisson_weights(mean)
    for place in range(1, len(below)):
        below[place] += below[place - 1]
    mass = below[-1]
    slots = GUIDE_SLOTS
    while slots < min(len(below), 8 * len(counts)):
        slots *= 2
    guide = np.zeros(slots + 1, np.uint32)  # where a search starts, for each range of uniforms
    for place in range(len(below)):
        below[place] /= mass
        guide[np.uint64(np.ceil(below[place] * slots))] = place + 1
    for slot in range(1, slots):
        guide[slot] = max(guide[slot], guide[slot - 1])
    one = np.uint64(1)  # unsigned indices spare Numba's check for negative ones
    for at in range(len(counts)):
        uniform = uniforms[at]
        found = np.uint64(guide[np.uint64(int(uniform * slots))])
        found += np.uint64(below[found] <= uniform)
        while below[found] <= uniform:  # rare, so the search seldom branches
            found += one
        counts[at] = np.int64(found) + low


@kernel
def poisson_weights(mean: float) -> tuple[int, Floats]:
    """The lowest count that can occur, and from there each count's chance relative to the mode's.

    The range is from Bernstein's inequality. Growing outward from the mode cannot underflow.
    """
    reach = TAIL / 3 + np.sqrt(TAIL**2 / 9 + 2 * TAIL * mean)
    low, mode, high = max(int(mean - reach), 0), int(mean), int(mean + reach) + 1
    weights = np.empty(high - low + 1)
    weights[mode - low] = weight = 1.0
    for count in range(mode + 1, high + 1):
        weights[np.uint64(count - low)] = weight = weight * (mean / count)
    weight = 1.0
    for count in range(mode, low, -1):
        weights[np.uint64(count - 1 - low)] = weight = weight * (count / mean)
    return low, weights
