"""Where a profile likelihood has fallen to the level of a 95% interval.

A stiff penalty holds one step of the tape near a target while all else is fitted. Wherever the fit
settles lies exactly on the profile, and the penalty's pull there is the profile's slope. So Newton's
method can be applied to the signed root of the likelihood ratio, which is nearly straight.
"""

import numpy as np

from simstudy.core.estimates import NORMAL_QUANTILE
from simstudy.likelihood.derivatives import VALUE, evaluate
from simstudy.likelihood.newton import EXTREME, NO_PENALTY, Penalty, climb, height_of
from simstudy.numerics.arrays import Floats, Integers
from simstudy.numerics.compile import inlined, kernel

FARTHEST = 16.0  # a profile that has not fallen by this logit reaches 0 or 1
INSIDE = 4.0  # where an unknown that was on the boundary begins again
LONGEST_STRIDE = 3.0
STIFFNESS = 50.0  # the penalty's curvature over the profile's
TOLERANCE, CLOSE = 1e-6, 2e-3  # of a height, and of a root
MOST_PROBES = 40


@kernel
def limits_each(
    steps: Integers,
    constants: Floats,
    cells: Integers,
    counts: Floats,
    unknowns: Floats,
    c_hat: Floats,
    starts: Floats,
    datasets: Integers,
    links: Integers,
    errors: Floats,
) -> Floats:
    """The lower and upper limit of each of the steps `links`, in each of these data sets.

    `counts`, `unknowns` and `c_hat` are by data set. `errors` has a rough SE for each link, or NaN.
    """
    limits, local = np.empty((2, len(links))), np.zeros((len(steps), 6))
    for job in range(len(links)):
        at = datasets[job]
        for end in range(2):
            fit = (steps, constants, cells, counts[at], local)
            limits[end, job] = _limit(
                fit, unknowns[at], starts, c_hat[at], links[job], errors[job], 2.0 * end - 1
            )
    return limits


Fit = tuple[Integers, Floats, Integers, Floats, Floats]
"""The steps, constants, cells and counts, and room for the steps' values."""


@inlined
def _limit(
    fit: Fit, best: Floats, starts: Floats, c_hat: float, step: int, error: float, side: float
) -> float:
    """Places run outward: they are the step's value times the side."""
    steps, constants, cells, counts, local = fit
    evaluate(steps, constants, best, local)
    top, centre = height_of(local, cells, counts, NO_PENALTY), side * local[step, VALUE]
    if not centre < FARTHEST:
        return side * np.inf
    scale = error if error < 1 else 1.0
    weight, unknowns = STIFFNESS * c_hat / scale**2, best.copy()
    inner, outer = max(centre, -FARTHEST), np.inf
    target = (centre if error < 1 else max(centre, -INSIDE)) + NORMAL_QUANTILE * scale
    for _ in range(MOST_PROBES):
        penalty = (step, side * target, weight)
        height, value = _held(fit, unknowns, penalty)
        pull, root = _standing(top - height, target - side * value, weight, c_hat)
        if abs(root - NORMAL_QUANTILE) < CLOSE or outer - inner < CLOSE * scale or root == np.inf:
            for number in range(len(starts) if root == np.inf or len(starts) > 2 else 0):
                other = starts[number].copy()  # in case it has followed a lower ridge
                rival, there = _held(fit, other, penalty)
                if rival > height + CLOSE:
                    height, value, unknowns, outer = rival, there, other, np.inf
            pull, root = _standing(top - height, target - side * value, weight, c_hat)
        here = side * value if root < np.inf else target
        following = here + (NORMAL_QUANTILE - root) * c_hat * root / pull
        if abs(root - NORMAL_QUANTILE) < CLOSE and pull > 0:
            return float(side * following)
        if outer - inner < CLOSE * scale:
            break
        if root > NORMAL_QUANTILE:
            outer = min(outer, here)
        elif target > FARTHEST:  # if the value is far short of that, it has met a wall
            return side * (np.inf if here > FARTHEST - 2 else here)
        else:
            inner = max(inner, here)
        if not (pull > 0 and inner < following < outer):
            following = (inner + outer) / 2
        following = min(max(following, here - LONGEST_STRIDE), max(here, target) + LONGEST_STRIDE)
        target = following + (pull / weight if pull > 0 and root < np.inf else 0.0)
    return side * outer


@inlined
def _standing(fall: float, shortfall: float, weight: float, c_hat: float) -> tuple[float, float]:
    """The profile's downward slope, and the root of the likelihood ratio without the penalty."""
    if fall == np.inf:
        return 0.0, np.inf
    return weight * shortfall, np.sqrt(max(2 * fall - weight * shortfall**2, 0.0) / c_hat)


@kernel
def _held(fit: Fit, unknowns: Floats, penalty: Penalty) -> tuple[float, float]:
    """Climb under the penalty. Returns the height, and the value of the step that it holds."""
    steps, constants, cells, counts, local = fit
    height, _, gradient = climb(steps, constants, cells, counts, unknowns, penalty, TOLERANCE)
    for _ in range(3):  # on the boundary the slope is too slight to draw an unknown back
        moved, drawn = unknowns.copy(), False
        for at in range(len(unknowns)):
            if abs(unknowns[at]) > EXTREME and unknowns[at] * gradient[at] < 0:
                moved[at], drawn = np.sign(unknowns[at]) * INSIDE, True
        if not drawn:
            break
        rival, _, gradient = climb(steps, constants, cells, counts, moved, penalty, TOLERANCE)
        if not rival > height + TOLERANCE:
            break
        height = rival
        for at in range(len(unknowns)):
            unknowns[at] = moved[at]
    evaluate(steps, constants, unknowns, local)
    return height, local[penalty[0], VALUE]
