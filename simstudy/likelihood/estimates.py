"""From the maxima of a likelihood to estimates, with their flags and intervals."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simstudy.core.estimates import CONFOUNDED, NORMAL_QUANTILE, OK
from simstudy.core.fits import Covariance, Fits, Refits
from simstudy.core.texts import Texts
from simstudy.likelihood.problem import Problem, Structure
from simstudy.likelihood.profile import profile_limits
from simstudy.likelihood.solution import UNCONVERGED, Solutions, structures
from simstudy.numerics.arrays import Flags, Floats, Integers

BOUNDARY = "on the boundary"
UNDETERMINED = "these data cannot determine it"
TAKEN_AS_KNOWN = (
    "An estimate is on the boundary, and the others' SEs take it as known. "
    "Profile intervals do not."
)
VERSION = 2  # of every estimator that maximises a likelihood here
NO_INFORMATION = 30.0  # a standard error on the link scale
NEAR_BOUNDARY = 1e-3
SIDES = np.array([-NORMAL_QUANTILE, NORMAL_QUANTILE]).reshape(2, 1, 1)


def wald_fits(solutions: Solutions, c_hat: Floats | float = 1.0) -> Fits:
    """With Wald intervals on the link scale. Variances are multiplied by each data set's `c_hat`."""
    problem, values = solutions.problem, solutions.maxima.values
    if not problem.parameters:
        return Fits.failed((), len(solutions.counts), "")
    found, kind = structures(problem, solutions.counts)
    confounded, probability = _confounded(found, kind), problem.probability[:, np.newaxis]
    solved = solutions.outcome.equals(OK)
    with np.errstate(all="ignore"):
        slopes = np.where(probability, values * (1 - values), values)
        unknown = ~(solutions.variances < NO_INFORMATION**2) | confounded
        flat = unknown ^ confounded
        boundary = flat & (slopes < NEAR_BOUNDARY)
        errors = np.sqrt(solutions.variances * c_hat)
        errors[unknown], slopes[unknown | ~solved], slopes[boundary] = np.nan, np.nan, 0.0
        odds = np.exp(solutions.links + SIDES * errors)
        limits = np.where(probability, odds / (1 + odds), odds)
        se = slopes * errors
    estimate = np.where(boundary, np.rint(values), values)

    def covariance() -> Covariance:
        parts = []
        for piece, root in zip(problem.pieces, solutions.roots, strict=True):
            with np.errstate(all="ignore"):
                scaled = root * (slopes[piece.outputs] * np.sqrt(c_hat)).T[:, :, np.newaxis]
                scaled = np.ascontiguousarray(scaled)
                parts.append((piece.outputs, scaled @ scaled.transpose(0, 2, 1)))
        return parts

    status = (
        Texts.full(values.shape, OK)
        .replaced(flat, UNDETERMINED)
        .replaced(boundary, BOUNDARY)
        .replaced(confounded, CONFOUNDED)
    )
    fits = Fits(
        problem.parameters,
        estimate,
        se,
        limits[0],
        limits[1],
        status,
        notes=tuple(_product_notes(problem, estimate, found, kind)),
        covariance=covariance,
        solutions=solutions,
    ).noted(boundary.any(axis=0), TAKEN_AS_KNOWN)
    for reason in set(solutions.outcome.words) - {OK}:
        fits = fits.failing(solutions.outcome.equals(reason), reason)
    return fits


def profiled(fits: Fits, c_hat: Floats) -> Fits:
    """The fits of a likelihood, with profile intervals for all that is not confounded."""
    solutions: Solutions = fits.solutions
    lower, upper = fits.lower.copy(), fits.upper.copy()
    for at in range(len(fits)):
        if solution := solutions[at]:
            errors = np.sqrt(solutions.variances[:, at])
            for output, limits in profile_limits(solution, errors, float(c_hat[at])):
                lower[output, at], upper[output, at] = limits
    return replace(fits, lower=lower, upper=upper)


def refits(problem: Problem, counts: Floats) -> Refits:
    """Point estimates for counts as [data set, row, cell]. A confounded one has none."""
    maxima, confounded = problem.maximise(counts), _confounded(*structures(problem, counts))
    values = np.where(confounded | ~maxima.converged, np.nan, maxima.values)
    return Refits(values, Texts(confounded.astype(np.uint8), (UNCONVERGED, CONFOUNDED)))


def _confounded(found: list[Structure], kind: Integers) -> Flags:
    return np.array([structure.confounded for structure in found]).T.take(kind, axis=1)


def _product_notes(
    problem: Problem, estimate: Floats, found: list[Structure], kind: Integers
) -> Iterator[Texts]:
    for pair in sorted({tuple(pair) for structure in found for pair in structure.products}):
        chosen = np.array([list(pair) in structure.products for structure in found])[kind]
        products, codes = np.unique(
            (estimate[pair[0]] * estimate[pair[1]]).round(4), return_inverse=True
        )
        names = " and ".join(problem.parameters[at].title for at in pair)
        opening = f"The confounded {names} are arbitrary, but their product can be estimated"
        notes = tuple(f"{opening}: {product:.4f}." for product in products.tolist())
        yield Texts(codes, notes).replaced(~chosen, "")
