"""The likelihood of a recovery array at each CV of survival, for the `frailty` estimator."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simstudy.core.estimates import NORMAL_QUANTILE, OK, Parameter, series
from simstudy.core.texts import Texts
from simstudy.likelihood.problem import Output, Problem, make_problem
from simstudy.likelihood.solution import solve
from simstudy.likelihood.tape import Tape, exp
from simstudy.models.recovery.data import RecoveryBlock
from simstudy.models.recovery.likelihood import Frame, cell_chances
from simstudy.numerics.arrays import Flags, Floats, Integers
from simstudy.numerics.distinct import kinds

LARGEST_CV = 1.5
FIRST_STEP = 0.125
NEGLIGIBLE = 8.0  # a fall in log-likelihood, which is four SEs
FEWEST_POINTS = 6  # with more likelihood than that


class Profile(NamedTuple):
    """Some data sets' fits at evenly spaced CVs, which span all that each of them allows."""

    datasets: Integers
    cv: Floats
    height: Floats
    """The log-likelihood less that at a CV of 0, as [data set, fit]."""
    logs: Floats
    """Of survival in the year of banding and then of recovery, as [data set, fit, parameter]."""
    covariance: Floats


class _Fitted(NamedTuple):
    """At one CV, by data set."""

    done: Flags
    height: Floats
    logs: Floats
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
def problem(frame: Frame, cv: float, direct: bool = False) -> Problem:
    """Model M1, with each cell multiplied by the moment ratio of its age. If `direct`, recovery in the
    year of banding is a multiple of that year's rate, and the multiple is the last output."""
    tape, ratios = Tape(), moment_ratios(cv, frame.span).tolist()
    rises = [ratios[age + 1] / ratios[age] for age in range(frame.span)]
    usual = 0.6 / rises[-1]
    links = [tape.unknown(("S", at), (float(np.log(usual)),)) for at in range(frame.cohorts - 1)]
    links += [tape.unknown(("f", at), (-3.0,)) for at in range(frame.span)]
    rates, first_recovery = [exp(link) for link in links], frame.cohorts - 1
    excess = tape.unknown("direct", (0.0,)) if direct else 0.0
    rows = cell_chances(
        frame,
        # After the last banding only survival times recovery can be known, so any survival will do.
        lambda _, age, year: (rates[year] if year < first_recovery else usual) * rises[age],
        lambda _, age, year: rates[first_recovery + year] * (1.0 if age else exp(excess)),
    )
    names = series("S", frame.cohorts - 1) + series("f", frame.cohorts)
    outputs = [Output(*each, probability=False) for each in zip(names, rates, links, strict=False)]
    if direct:
        outputs.append(Output(Parameter("direct"), exp(excess), excess, probability=False))
    return make_problem(tape, rows, outputs, frame.margins)


def padded_counts(block: RecoveryBlock) -> tuple[Floats, Flags]:
    """An empty margin would send a log to infinity, and then every cell gets a little."""
    counts, cohorts = block.fates(), block.cohorts
    rows, columns = counts[..., :-1].sum(axis=2), counts[..., :cohorts].sum(axis=1)
    older = np.cumsum(rows - columns, axis=1)[:, :-1]
    sparse = ~np.hstack([rows, columns, counts[..., -1], older]).all(axis=1)
    ages = np.arange(len(block.years)) - np.arange(cohorts)[:, np.newaxis]
    counts[sparse, :, :-1] += np.triu(0.25 * 0.5 ** np.abs(ages))
    counts[sparse, :, -1] += 0.5
    return counts, np.asarray(sparse)


def profiles(frame: Frame, counts: Floats) -> tuple[list[Profile], Texts]:
    """Each data set's grid is halved about its peak until it resolves it. Those that end on the same
    grid come together. Also gives each data set `ok`, or the reason for its failure."""
    fitted: dict[float, _Fitted] = {}
    outcome, finished = Texts.full(len(counts), OK), []
    grids, step = {(0.0, LARGEST_CV): np.arange(len(counts))}, FIRST_STEP
    while grids:
        wanted = defaultdict(list)
        for ends, datasets in grids.items():
            for cv in _grid(ends, step):
                wanted[cv].append(datasets)
        for cv in sorted(wanted):
            outcome = _fit_at(cv, np.concatenate(wanted[cv]), frame, counts, fitted, outcome)
        narrower, solved = defaultdict(list), outcome.equals(OK)
        for ends, datasets in grids.items():
            datasets, grid = datasets[solved[datasets]], _grid(ends, step)
            height = np.stack([fitted[cv].height[datasets] for cv in grid], axis=1)
            height -= fitted[0].height[datasets, np.newaxis]
            likely = height > height.max(axis=1, keepdims=True) - NEGLIGIBLE
            resolved = (likely.sum(axis=1) >= FEWEST_POINTS) | (step < 1e-5)
            if len(own := datasets[resolved]):
                logs = np.stack([fitted[cv].logs[own] for cv in grid], axis=1)
                covariance = np.stack([fitted[cv].covariance[own] for cv in grid], axis=1)
                finished.append(Profile(own, np.array(grid), height[resolved], logs, covariance))
            for ends_within, own in _about_peaks(
                grid, step, likely[~resolved], datasets[~resolved]
            ):
                narrower[ends_within].append(own)
        grids, step = {ends: np.concatenate(own) for ends, own in narrower.items()}, step / 2
    return finished, outcome


def _grid(ends: tuple[float, float], step: float) -> list[float]:
    return list(np.arange(ends[0], ends[1] + step / 2, step).tolist())


def _about_peaks(
    grid: list[float], step: float, likely: Flags, datasets: Integers
) -> Iterator[tuple[tuple[float, float], Integers]]:
    """The range of each data set's likely CVs, with a step to spare on both sides."""
    if len(datasets):
        first, last = likely.argmax(axis=1), len(grid) - 1 - likely[:, ::-1].argmax(axis=1)
        examples, kind = kinds(first, last)
        for number, at in enumerate(examples):
            ends = max(grid[first[at]] - step, 0.0), min(grid[last[at]] + step, LARGEST_CV)
            yield ends, datasets[kind == number]


def _fit_at(
    cv: float,
    datasets: Integers,
    frame: Frame,
    counts: Floats,
    fitted: dict[float, _Fitted],
    outcome: Texts,
) -> Texts:
    """Add what `fitted` lacks for these data sets. Returns the outcomes, with any new failure."""
    if cv not in fitted:
        shape = (len(counts), 2 * frame.cohorts - 1)
        room = (np.zeros(len(counts)), np.empty(shape), np.empty((*shape, shape[1])))
        fitted[cv] = _Fitted(np.zeros(len(counts), bool), *room)
    own = fitted[cv]
    datasets = datasets[(outcome.equals(OK) & ~own.done)[datasets]]
    if not len(datasets):
        return outcome
    found = solve(problem(frame, cv), counts[datasets])
    (roots,) = found.roots
    own.done[datasets], own.height[datasets] = True, found.maxima.heights
    with np.errstate(all="ignore"):
        own.logs[datasets], own.covariance[datasets] = found.links.T, roots @ roots.mT
    for reason in set(found.outcome.words) - {OK}:
        failed = np.isin(range(len(counts)), datasets[found.outcome.equals(reason)])
        outcome = outcome.replaced(failed, reason)
    return outcome


def most_likely_cv(found: Profile) -> Floats:
    """The CV at the peak, its 95% profile limits, and the likelihood ratio against a CV of 0."""
    fine, basis = _spline(tuple(found.cv.tolist()))
    height = (found.height[:, np.newaxis] @ basis)[:, 0]
    top = height.max(axis=1)
    inside = height >= top[:, np.newaxis] - NORMAL_QUANTILE**2 / 2
    lowest, highest = fine[inside.argmax(axis=1)], fine[::-1][inside[:, ::-1].argmax(axis=1)]
    return np.array([fine[height.argmax(axis=1)], lowest, highest, np.maximum(2 * top, 0.0)])


@lru_cache(maxsize=64)
def _spline(grid: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Finely spaced CVs, and what a cubic spline in CV squared makes there of each grid point."""
    from scipy.interpolate import CubicSpline

    fine = np.linspace(grid[0], grid[-1], 2001)
    return fine, np.ascontiguousarray(CubicSpline(np.square(grid), np.eye(len(grid)))(fine**2).T)
