"""The likelihood of a recovery array at each CV of survival, for the `frailty` estimator."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simstudy.core.estimates import NORMAL_QUANTILE, series
from simstudy.likelihood.problem import Output, Problem, make_problem
from simstudy.likelihood.solution import Solution, solve
from simstudy.likelihood.tape import Tape, exp
from simstudy.models.recovery.likelihood import Frame, cell_chances
from simstudy.numerics.arrays import Floats

LARGEST_CV = 1.5
FIRST_STEP = 0.125
NEGLIGIBLE = 8.0  # a fall in log-likelihood, which is four SEs
FEWEST_POINTS = 6  # with more likelihood than that


class Profile(NamedTuple):
    """Fits at evenly spaced CVs, which span all that the data allow."""

    cv: Floats
    height: Floats
    """The log-likelihood, less that at a CV of 0."""
    logs: Floats
    """Of survival in the year of banding and then of recovery, as [fit, parameter]."""
    covariance: Floats


@lru_cache(maxsize=1024)
def moment_ratios(cv: float, span: int) -> Floats:
    """E[S^a] / E[S]^a at each age, for two groups of birds.

    They are equal in size up to a CV of 1. There the weaker has no survival left, and a larger CV
    needs the stronger to be the rarer.
    """
    ages, share = np.arange(span + 1), min(0.5, 1 / (1 + cv**2))
    strong, weak = 1 + max(cv, cv**2), max(1 - cv, 0.0)
    return np.asarray(share * strong**ages + (1 - share) * weak**ages)


@lru_cache(maxsize=128)
def problem(frame: Frame, cv: float) -> Problem:
    """Model M1, with each cell multiplied by the moment ratio of its age."""
    tape, ratios = Tape(), moment_ratios(cv, frame.span).tolist()
    rises = [ratios[age + 1] / ratios[age] for age in range(frame.span)]
    usual = 0.6 / rises[-1]
    links = [tape.unknown(("S", at), (float(np.log(usual)),)) for at in range(frame.cohorts - 1)]
    links += [tape.unknown(("f", at), (-3.0,)) for at in range(frame.span)]
    rates, first_recovery = [exp(link) for link in links], frame.cohorts - 1
    rows = cell_chances(
        frame,
        # After the last banding only survival times recovery can be known, so any survival will do.
        lambda _, age, year: (rates[year] if year < first_recovery else usual) * rises[age],
        lambda _, __, year: rates[first_recovery + year],
    )
    names = series("S", frame.cohorts - 1) + series("f", frame.cohorts)
    outputs = [Output(*each, probability=False) for each in zip(names, rates, links, strict=False)]
    return make_problem(tape, rows, outputs, frame.margins)


def profile(frame: Frame, counts: Floats) -> Profile | str:
    """The grid is halved about the peak until it resolves it. Text is the reason for a failure."""
    fits: dict[float, Solution] = {}
    low, high, step = 0.0, LARGEST_CV, FIRST_STEP
    while True:
        grid = np.arange(low, high + step / 2, step)
        for cv in set(grid.tolist()) - fits.keys():
            if isinstance(found := solve(problem(frame, cv), counts), str):
                return found
            fits[cv] = found
        chosen = [fits[cv] for cv in grid.tolist()]
        height = np.array([fit.log_likelihood for fit in chosen]) - fits[0].log_likelihood
        likely = grid[height > height.max() - NEGLIGIBLE]
        if len(likely) >= FEWEST_POINTS or step < 1e-5:
            break
        low, high, step = max(likely[0] - step, 0), min(likely[-1] + step, LARGEST_CV), step / 2
    roots = np.array([fit.root for fit in chosen])
    logs = np.array([fit.values[fit.problem.links] for fit in chosen])
    return Profile(grid, height, logs, roots @ roots.transpose(0, 2, 1))


def most_likely_cv(found: Profile) -> tuple[float, float, float, float]:
    """The CV at the peak, its 95% profile limits, and the likelihood ratio against a CV of 0."""
    from scipy.interpolate import CubicSpline

    fine = np.linspace(found.cv[0], found.cv[-1], 2001)
    height = CubicSpline(found.cv**2, found.height)(fine**2)
    inside = fine[height >= height.max() - NORMAL_QUANTILE**2 / 2]
    return float(fine[height.argmax()]), inside[0], inside[-1], max(2 * float(height.max()), 0.0)
