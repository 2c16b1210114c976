"""The roots of the homogeneous models' equations, for many series of catches.

The search is false position with Anderson and Bjorck's weights, and bisects whenever three steps
fail to halve the bracket. Each lane searches for one series, and takes the next when that is done.
"""

import numpy as np

from simstudy.models.removal.estimators.equations import (
    CATCH,
    CHANCE,
    EARLIER,
    EFFORT,
    END,
    LANES,
    REMOVED,
    SIZE,
    VALUE,
    X,
    evaluate,
)
from simstudy.models.removal.estimators.recipe import (
    FINE,
    NO_CATCH,
    NO_DECLINE,
    ON_BOUND,
    UNCONVERGED,
)
from simstudy.numerics.arrays import Codes, Floats
from simstudy.numerics.compile import kernel

SMALLEST, LARGEST = 1e-6, 1 - 1e-10
TOLERANCE = 1e-12
MOST_STEPS = 200
# The state of each lane's search follows the lanes of the equations.
LOW, HIGH, BELOW, ABOVE, PREVIOUS, SIDE, WIDTH, STEP, OUTCOME, ROOM = range(
    END, END + 10 * LANES, LANES
)
GOING = -1
IDLE = -1

Roots = tuple[Floats, Floats, Codes]
"""Each series' N, its capture probabilities as [series, pass], and its cause."""


def solve(method: int, link: int, catches: Floats, efforts: Floats, earlier: Floats) -> Roots:
    """`earlier` animals were removed before these passes, and are not counted in N."""
    roots = np.full(len(catches), np.nan), np.zeros(catches.shape), np.empty(len(catches), np.uint8)
    _solve(method, link, catches, efforts, earlier, *roots)
    return roots


@kernel
def _solve(
    method: int,
    link: int,
    catches: Floats,
    efforts: Floats,
    earlier: Floats,
    sizes: Floats,
    chances: Floats,
    causes: Codes,
) -> None:
    lanes, passes = np.zeros(ROOM), np.zeros((catches.shape[1], 3 * LANES))
    series, following, used = np.empty(LANES, np.int64), 0, min(LANES, len(catches))
    for lane in range(used):
        series[lane] = IDLE
    while True:
        busy = 0
        for lane in range(used):
            at, outcome = series[lane], lanes[OUTCOME + lane]
            if at != IDLE and outcome != GOING:
                causes[at], series[lane] = outcome, IDLE
                if outcome == FINE:
                    size, removed = lanes[SIZE + lane], lanes[REMOVED + lane]
                    on_bound = size <= removed * (1 + 1e-8)
                    sizes[at], causes[at] = (removed, ON_BOUND) if on_bound else (size, FINE)
                    for k in range(len(passes)):
                        chances[at, k] = passes[k, CHANCE + lane]
            while series[lane] == IDLE and following < len(catches):
                at, following, removed, greatest = following, following + 1, 0.0, 0.0
                for k in range(len(passes)):
                    removed, greatest = removed + catches[at, k], max(greatest, efforts[at, k])
                causes[at], series[lane] = NO_CATCH, at if removed else IDLE
                for k in range(len(passes)):
                    passes[k, CATCH + lane] = catches[at, k]
                    passes[k, EFFORT + lane] = efforts[at, k] / greatest
                lanes[X + lane], lanes[REMOVED + lane], lanes[EARLIER + lane] = (
                    0.3,
                    removed,
                    earlier[at],
                )
                lanes[LOW + lane], lanes[HIGH + lane], lanes[WIDTH + lane] = SMALLEST, LARGEST, 1
                lanes[BELOW + lane], lanes[ABOVE + lane] = np.nan, np.inf
                lanes[PREVIOUS + lane] = lanes[SIDE + lane] = lanes[STEP + lane] = 0
            busy += series[lane] != IDLE
        if not busy:
            return
        while series[used - 1] == IDLE:
            used -= 1
        evaluate(method, link, used, lanes, passes)
        _step(lanes)


@kernel
def _step(lanes: Floats) -> None:
    """Narrow each lane's bracket by the VALUE at its X, and choose its next X or its OUTCOME.

    Both sides of each choice are computed, since a loop with no branches vectorises.
    """
    for lane in range(LANES):
        x, value, side, step = (
            lanes[X + lane],
            lanes[VALUE + lane],
            lanes[SIDE + lane],
            lanes[STEP + lane],
        )
        low, high, below, above = (
            lanes[LOW + lane],
            lanes[HIGH + lane],
            lanes[BELOW + lane],
            lanes[ABOVE + lane],
        )
        under, width = value < 0, lanes[WIDTH + lane]
        weight = 1 - value / (below if under else above)
        weight = weight if (weight > 0) & (weight < 1) else 0.5
        low, high = (x, high) if under else (low, x)
        below = value if under else below * (weight if side > 0 else 1.0)
        above = above * (weight if side < 0 else 1.0) if under else value
        settled = (abs(x - lanes[PREVIOUS + lane]) < TOLERANCE * x) & (abs(above) < np.inf)
        found = (value == 0) | settled | (high - low < TOLERANCE * high)
        outcome = FINE if found else UNCONVERGED if step == MOST_STEPS - 1 else GOING
        third = step - 3 * np.floor(step / 3) == 2
        slow = third & (high - low > width / 2) & (step > 6)
        downward = x / 3 if x > 1e-3 else SMALLEST  # while no x is known to be too small
        between = low + (high - low) * below / (below - above)
        between = (low + high) / 2 if slow | (abs(above) == np.inf) else between
        lanes[X + lane], lanes[PREVIOUS + lane] = downward if np.isnan(below) else between, x
        lanes[LOW + lane], lanes[HIGH + lane], lanes[BELOW + lane], lanes[ABOVE + lane] = (
            low,
            high,
            below,
            above,
        )
        lanes[SIDE + lane], lanes[STEP + lane] = -1.0 if under else 1.0, step + 1
        lanes[WIDTH + lane] = high - low if third else width
        lanes[OUTCOME + lane] = NO_DECLINE if (x == SMALLEST) & (not under) else outcome
