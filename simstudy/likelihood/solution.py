"""A model fitted to counts: its estimates, their flags, and Wald and profile intervals."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simstudy.core import limits
from simstudy.core.estimates import CONFOUNDED, NORMAL_QUANTILE, OK, Estimates, Refits, failed
from simstudy.likelihood import newton
from simstudy.likelihood.derivatives import VALUE
from simstudy.likelihood.problem import Problem, Structure
from simstudy.numerics.arrays import Codes, Flags, Floats, Integers
from simstudy.numerics.compile import brief_kernel

REASONS = (
    OK,
    CONFOUNDED,
    "on the boundary",
    "these data cannot determine it",
    "the search did not converge",
)
FINE, IS_CONFOUNDED, BOUNDARY, UNDETERMINED, UNCONVERGED = range(5)
NO_INFORMATION = 30.0  # a standard error on the link scale
NEAR_BOUNDARY = 1e-3
FARTHEST = 16.0  # a profile that has not fallen by this logit reaches 0 or 1


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem
    counts: Floats
    unknowns: Floats
    log_likelihood: float
    structure: Structure
    values: Floats
    """Every step's value."""
    root: Floats
    """R, where R R' is the outputs' covariance on their link scales."""
    extra_deviance: Callable[[], float] = float
    """What the deviance gains if the saturated model is one of finer data than these counts."""

    @property
    def expected(self) -> Floats:
        return np.asarray(self.counts.sum(axis=1, keepdims=True) * self.values[self.problem.cells])

    @cached_property
    def deviance(self) -> float:
        return max(2 * (float(saturated(self.counts)) - self.log_likelihood), 0.0)

    def estimates(self, c_hat: float = 1.0, profile: bool = False) -> Estimates:
        """Variances are multiplied by `c_hat`."""
        problem, structure = self.problem, self.structure
        estimate, se, lower, upper, slopes, causes = _wald(
            self.values,
            problem.values,
            problem.links,
            problem.probability,
            self.root,
            structure.confounded,
            c_hat,
        )
        if profile:
            for at in np.flatnonzero(~structure.confounded).tolist():
                lower[at], upper[at] = (self.profile_limit(at, side, c_hat) for side in (-1, 1))
        notes = tuple(
            f"The confounded {' and '.join(problem.parameters[at].title for at in pair)} are arbitrary, "
            f"but their product can be estimated: {estimate[pair].prod():.4f}."
            for pair in structure.products
        )
        if BOUNDARY in causes.tolist() and not profile:
            notes += (
                "An estimate is on the boundary, and the others' SEs take it as known. "
                "Profile intervals do not.",
            )

        def covariance() -> Floats:
            root = self.root * slopes[:, np.newaxis]
            return np.asarray(c_hat * root @ root.T)

        status = tuple([REASONS[cause] for cause in causes.tolist()])
        return Estimates(
            problem.parameters,
            estimate,
            se,
            lower,
            upper,
            status,
            notes,
            covariance=covariance,
            solution=self,
        )

    def profile_limit(self, output: int, side: int, c_hat: float = 1.0) -> float:
        """Where the profile likelihood has fallen by half of chi-square's 95% point, on one side.

        A stiff penalty holds the output near a target while all else is fitted. Wherever the fit
        settles, that point lies exactly on the profile.
        """
        from scipy.optimize import brentq

        problem, step = self.problem, int(self.problem.links[output])
        floor = self.log_likelihood - c_hat * NORMAL_QUANTILE**2 / 2
        se = min(float(np.linalg.norm(self.root[output])), 1.0)
        weight, reached = 100 / se**2, [0.0]
        inside = np.clip(self.unknowns, -newton.EXTREME + 2, newton.EXTREME - 2)

        def excess(target: float) -> float:
            heights = []
            for start in (inside.copy(), problem.starts[0].copy()):
                penalty = (step, target, weight)
                height, _ = newton.climb(
                    *problem.program, problem.cells, self.counts, start, penalty
                )
                heights.append((height, problem.at(start)[step, VALUE]))
            height, reached[0] = max(heights)
            return float(max(height + weight / 2 * (reached[0] - target) ** 2 - floor, -1e9))

        near, stride = float(np.clip(self.values[step], -FARTHEST, FARTHEST)), se
        while excess(far := near + side * stride) > 0:
            if side * far > FARTHEST:
                return (1.0 if problem.probability[output] else np.inf) if side > 0 else 0.0
            near, stride = far, 2 * stride
        if excess(near) <= 0:
            return np.nan
        excess(brentq(excess, near, far, xtol=1e-7))
        return float(
            1 / (1 + np.exp(-reached[0])) if problem.probability[output] else np.exp(reached[0])
        )


def solve(
    problem: Problem, counts: Floats, extra_deviance: Callable[[], float] = float
) -> Solution | str:
    """The maximum of the likelihood, or the reason why there is none."""
    if problem.too_large:
        return f"is over the limit of {limits.UNKNOWNS:,} parameters"
    released, any_seen = _rows_in_use(counts)
    if not any_seen or not problem.starts.size:
        return "no marked animal was seen again"
    unknowns, height, converged = newton.maximise(
        *problem.program, problem.cells, counts, problem.starts
    )
    if not converged:
        return (
            REASONS[UNCONVERGED] if height > -np.inf else "the data are impossible under this model"
        )
    values, root = newton.examine(*problem.program, problem.cells, counts, unknowns, problem.links)
    return Solution(
        problem, counts, unknowns, height, problem.structure(released), values, root, extra_deviance
    )


def fit(problem: Problem, counts: Floats, extra_deviance: Callable[[], float] = float) -> Estimates:
    found = solve(problem, counts, extra_deviance)
    return failed(problem.parameters, found) if isinstance(found, str) else found.estimates()


def refit(problem: Problem, counts: Floats) -> Refits:
    """Point estimates for counts stacked as [data set, row, cell], all with the same releases."""
    values, _, converged = newton.maximise_each(
        *problem.program, problem.cells, counts, problem.starts, problem.values
    )
    causes = np.zeros(values.shape, np.uint8)
    causes[:, ~converged] = UNCONVERGED
    causes[problem.structure(counts[0].any(axis=1)).confounded] = IS_CONFOUNDED
    values[causes > 0] = np.nan
    return Refits(values, causes, REASONS)


def saturated(counts: Floats) -> Floats:
    """The log-likelihood with a parameter for every cell, of each array of [row, cell]."""
    shares = counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1e-300)
    return np.asarray((counts * np.log(np.where(counts > 0, shares, 1))).sum(axis=(-2, -1)))


@brief_kernel
def _rows_in_use(counts: Floats) -> tuple[Flags, bool]:
    released, any_seen = np.zeros(len(counts), np.bool_), False
    for row in range(len(counts)):
        for cell in range(counts.shape[1]):
            released[row] |= counts[row, cell] > 0
            any_seen |= counts[row, cell] > 0 and cell < counts.shape[1] - 1
    return released, any_seen


@brief_kernel
def _wald(
    values: Floats,
    outputs: Integers,
    links: Integers,
    probability: Flags,
    root: Floats,
    confounded: Flags,
    c_hat: float,
) -> tuple[Floats, Floats, Floats, Floats, Floats, Codes]:
    """Estimates, SEs and limits; each estimate's slope by its link; and the causes of flags."""
    results, causes = np.empty((5, len(outputs))), np.zeros(len(outputs), np.uint8)
    for at in range(len(outputs)):
        value, link, variance = values[outputs[at]], values[links[at]], 0.0
        for part in root[at]:
            variance += part * part
        error, slope = np.sqrt(variance * c_hat), value * (1 - value) if probability[at] else value
        if confounded[at]:
            causes[at], error, slope = IS_CONFOUNDED, np.nan, np.nan
        elif not variance < NO_INFORMATION**2 and slope < NEAR_BOUNDARY:
            causes[at], value, error, slope = BOUNDARY, np.rint(value), np.nan, 0.0
        elif not variance < NO_INFORMATION**2:
            causes[at], error, slope = UNDETERMINED, np.nan, np.nan
        results[0, at], results[1, at], results[4, at] = value, slope * error, slope
        for side in range(2):
            odds = np.exp(link + (2 * side - 1) * NORMAL_QUANTILE * error)
            results[2 + side, at] = odds / (1 + odds) if probability[at] else odds
    return results[0], results[1], results[2], results[3], results[4], causes
