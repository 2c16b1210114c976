"""From the maxima of a likelihood to estimates, with their flags and intervals."""

from collections.abc import Iterator

import numpy as np

from simstudy.core.estimates import CONFOUNDED, NORMAL_QUANTILE, OK
from simstudy.core.fits import Covariance, Fits, Refits
from simstudy.core.texts import Texts
from simstudy.likelihood.problem import NO_INFORMATION, Problem, Structure
from simstudy.likelihood.solution import UNCONVERGED, Solutions, structures
from simstudy.numerics.arrays import Flags, Floats, Integers

BOUNDARY = "on the boundary"
UNDETERMINED = "these data cannot determine it"
TAKEN_AS_KNOWN = (
    "An estimate is on the boundary, and the other rates' SEs take it as known. "
    "The intervals do not."
)
VERSION = 2  # of every estimator that maximises a likelihood here
NEAR_BOUNDARY = 1e-3
SIDES = np.array([-NORMAL_QUANTILE, NORMAL_QUANTILE]).reshape(2, 1, 1)


def wald_fits(solutions: Solutions) -> Fits:
    """With Wald intervals on the link scale."""
    problem, values, c_hat = solutions.problem, solutions.maxima.values, solutions.c_hat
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
