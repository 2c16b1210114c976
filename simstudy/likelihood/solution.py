"""A model's maximum likelihood in each data set of a block."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from simstudy.core.estimates import OK
from simstudy.core.texts import Texts
from simstudy.likelihood import newton
from simstudy.likelihood.problem import Maxima, Problem, Structure
from simstudy.numerics.arrays import Floats, Integers
from simstudy.numerics.distinct import kinds

UNCONVERGED = "the search did not converge"
IMPOSSIBLE = "the data are impossible under this model"
NONE_SEEN = "no marked animal was seen again"


@dataclass(frozen=True, eq=False)
class Solution:
    """In one data set."""

    problem: Problem
    counts: Floats
    unknowns: list[Floats]
    """Each piece's."""
    log_likelihood: float
    structure: Structure
    extra_deviance: Callable[[], float]
    """What the deviance gains if the saturated model is one of finer data than these counts."""

    @property
    def expected(self) -> Floats:
        released = self.counts.sum(axis=1, keepdims=True)
        return np.asarray(released * self.problem.chances(self.unknowns))

    @cached_property
    def deviance(self) -> float:
        of_counts = max(2 * (float(saturated(self.counts)) - self.log_likelihood), 0.0)
        return of_counts + self.extra_deviance()


@dataclass(frozen=True, eq=False)
class Solutions:
    problem: Problem
    counts: Floats
    """As [data set, row, cell]."""
    maxima: Maxima
    outcome: Texts
    """For each data set, `ok` or the reason why it has no maximum."""
    links: Floats
    variances: Floats
    """The outputs on their link scales, and the variances there, as [output, data set]."""
    roots: list[Floats]
    """For each piece, R as [data set, output, unknown], where R R' is those links' covariance."""
    extra_deviance: Callable[[int], float]
    c_hat: Floats
    """What each data set's variances are to be multiplied by."""

    def __getitem__(self, at: int) -> Solution | None:
        return self.regardless(at) if self.outcome.words[self.outcome.codes[at]] == OK else None

    def regardless(self, at: int) -> Solution:
        """Wherever the search ended, which is enough to show the model's structure."""
        counts = self.counts[at]
        return Solution(
            self.problem,
            counts,
            [own[at] for own in self.maxima.unknowns],
            float(self.maxima.heights[at]),
            self.problem.structure(counts.any(axis=1)),
            partial(self.extra_deviance, at),
        )


def solve(
    problem: Problem, counts: Floats, extra_deviance: Callable[[int], float] = lambda at: 0.0
) -> Solutions:
    maxima = problem.maximise(counts)
    outcome = (
        Texts.full(len(counts), OK)
        .replaced(~maxima.converged, UNCONVERGED)
        .replaced(np.isneginf(maxima.heights), IMPOSSIBLE)
        .replaced(~counts[:, :, :-1].any(axis=(1, 2)) | (not problem.pieces[0].size), NONE_SEEN)
    )
    (links, variances), roots = np.empty((2, *maxima.values.shape)), []
    for piece, unknowns in zip(problem.pieces, maxima.unknowns, strict=True):
        links[piece.outputs], variances[piece.outputs], root = newton.examine_each(
            *piece.program, piece.cells, piece.own(counts), unknowns, piece.links
        )
        roots.append(root)
    c_hat = np.ones(len(counts))
    return Solutions(
        problem, counts, maxima, outcome, links, variances, roots, extra_deviance, c_hat
    )


def structures(problem: Problem, counts: Floats) -> tuple[list[Structure], Integers]:
    """The structures among data sets, which differ if their releases do, and which each one has."""
    released = counts @ np.ones(counts.shape[-1]) > 0
    firsts, kind = kinds(released.T)
    return [problem.structure(released[at]) for at in firsts], kind


def saturated(counts: Floats) -> Floats:
    """The log-likelihood with a parameter for every cell, of each array of [row, cell]."""
    shares = counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1e-300)
    return np.asarray((counts * np.log(np.where(counts > 0, shares, 1))).sum(axis=(-2, -1)))
