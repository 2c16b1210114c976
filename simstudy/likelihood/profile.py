"""Profile likelihood intervals."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simstudy.core.estimates import NORMAL_QUANTILE
from simstudy.likelihood import newton
from simstudy.likelihood.derivatives import VALUE
from simstudy.likelihood.piece import Piece
from simstudy.likelihood.solution import Solution
from simstudy.numerics.arrays import Floats

FARTHEST = 16.0  # a profile that has not fallen by this logit reaches 0 or 1


def profile_limits(
    solution: Solution, errors: Floats, c_hat: float
) -> Iterator[tuple[int, tuple[float, float]]]:
    """Each output that is not confounded, with its limits. `errors` are on the link scale."""
    problem = solution.problem
    for piece, unknowns in zip(problem.pieces, solution.unknowns, strict=True):
        counts = piece.own(solution.counts)
        height = newton.height_of(piece.at(unknowns), piece.cells, counts, newton.NO_PENALTY)
        profile = _Profile(piece, counts, unknowns, height - c_hat * NORMAL_QUANTILE**2 / 2)
        for output, step in zip(piece.outputs.tolist(), piece.links.tolist(), strict=True):
            if not solution.structure.confounded[output]:
                links = np.array([profile.limit(step, errors[output], side) for side in (-1, 1)])
                lower, upper = (
                    1 / (1 + np.exp(-links)) if problem.probability[output] else np.exp(links)
                )
                yield output, (lower, upper)


@dataclass(frozen=True)
class _Profile:
    piece: Piece
    counts: Floats
    unknowns: Floats
    floor: float
    """The maximum, less half of chi-square's 95% point."""

    def limit(self, step: int, error: float, side: int) -> float:
        """The step's value where the profile likelihood has fallen to the floor, on one side.

        A stiff penalty holds the step near a target while all else is fitted. Wherever the fit
        settles, that point lies exactly on the profile.
        """
        from scipy.optimize import brentq

        piece, stride = self.piece, min(float(error), 1.0)
        weight, reached = 100 / stride**2, [0.0]
        inside = np.clip(self.unknowns, -newton.EXTREME + 2, newton.EXTREME - 2)

        def excess(target: float) -> float:
            heights = []
            for start in (inside.copy(), piece.starts[0].copy()):
                penalty = (step, target, weight)
                height, _ = newton.climb(*piece.program, piece.cells, self.counts, start, penalty)
                heights.append((height, piece.at(start)[step, VALUE]))
            height, reached[0] = max(heights)
            return float(max(height + weight / 2 * (reached[0] - target) ** 2 - self.floor, -1e9))

        near = float(np.clip(piece.at(self.unknowns)[step, VALUE], -FARTHEST, FARTHEST))
        while excess(far := near + side * stride) > 0:
            if side * far > FARTHEST:
                return side * np.inf
            near, stride = far, 2 * stride
        if excess(near) <= 0:
            return np.nan
        excess(brentq(excess, near, far, xtol=1e-7))
        return reached[0]
