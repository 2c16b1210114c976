"""Profile intervals of a likelihood's outputs, and of their means and contrasts."""

from functools import lru_cache

import numpy as np

from simstudy.core.estimates import Combination
from simstudy.likelihood.piece import Piece
from simstudy.likelihood.profile import limits_each
from simstudy.likelihood.solution import Solutions
from simstudy.likelihood.tape import Program, Tape, Term, Value, exp, log, logit
from simstudy.numerics.arrays import Flags, Floats, Integers, ordered_sum

RIVALS = 5  # starts from which a limit is checked, if the likelihood can have several maxima

Weights = tuple[tuple[int, float], ...]
"""Some of a piece's steps, each with its weight."""


def wald_fails(solutions: Solutions, estimated: Flags) -> Flags:
    """For each [output, data set], whether any output that is fitted together with it is on the
    boundary, or is too uncertain for a Wald interval. Its own SE is then not to be trusted either."""
    problem = solutions.problem
    doubtful = estimated & ~(solutions.variances < problem.trusted[:, np.newaxis] ** 2)
    for piece in problem.pieces:
        for family in piece.families if doubtful[piece.outputs].any() else ():
            doubtful[family] = doubtful[family].any(axis=0)
    return np.asarray(doubtful & estimated)


def output_limits(solutions: Solutions, wanted: Flags) -> Floats:
    """As [end, output, data set], where they are wanted."""
    problem, limits = solutions.problem, np.full((2, *wanted.shape), np.nan)
    errors = np.sqrt(solutions.variances * solutions.c_hat)
    for number, piece in enumerate(problem.pieces):
        own, datasets = np.nonzero(wanted[piece.outputs])
        if len(own):
            outputs = piece.outputs[own]
            jobs = datasets, piece.links[own], errors[outputs, datasets]
            links = _limits(solutions, number, piece.program, *jobs)
            with np.errstate(over="ignore"):
                limits[:, outputs, datasets] = np.where(
                    problem.probability[outputs], _logistic(links), np.exp(links)
                )
    return limits


def combination_limits(solutions: Solutions, basis: Combination, datasets: Integers) -> Floats:
    """Of a combination of probabilities, as [end, one of these data sets].

    Independent pieces are profiled apart, and their reaches added as errors are (Zou and Donner 2008).
    """
    problem = solutions.problem
    positions = {parameter: at for at, parameter in enumerate(problem.parameters)}
    weights = np.zeros(len(positions))
    for parameter, weight in basis.terms:
        weights[positions[parameter]] = weight
    shares = [
        _share_of_logits(solutions, number, weights, datasets)
        if basis.logits
        else _share(solutions, number, weights, basis.geometric, datasets)
        for number, piece in enumerate(problem.pieces)
        if weights[piece.outputs].any()
    ]
    if len(shares) == 1:
        return np.asarray(shares[0][1:] + basis.constant)
    with np.errstate(all="ignore"):
        parts = np.log(shares) if basis.geometric else np.array(shares)
        reaches = np.sqrt(ordered_sum((parts[:, 1:] - parts[:, :1]) ** 2))
        limits = ordered_sum(parts[:, 0]) + [[-1], [1]] * reaches
    return np.asarray(np.exp(limits) if basis.geometric else limits + basis.constant)


def _share(
    solutions: Solutions, number: int, weights: Floats, geometric: bool, datasets: Integers
) -> Floats:
    """One piece's part of a combination, and its limits, as [3, data set]."""
    piece = solutions.problem.pieces[number]
    used = np.flatnonzero(weights[piece.outputs])
    own = weights[piece.outputs[used], np.newaxis]
    terms = tuple(zip(piece.values[used].tolist(), own[:, 0].tolist(), strict=True))
    program, link = _with_combination(piece, terms, geometric)
    jobs = datasets, np.full(len(datasets), link), np.full(len(datasets), np.nan)
    limits = _logistic(_limits(solutions, number, program, *jobs))
    values = solutions.maxima.values[piece.outputs[used]][:, datasets]
    if geometric:
        return np.vstack([np.float_power(values, own).prod(axis=0), limits])
    return np.vstack([ordered_sum(values * own), own[own < 0].sum() + limits * abs(own).sum()])


def _share_of_logits(
    solutions: Solutions, number: int, weights: Floats, datasets: Integers
) -> Floats:
    """The same for a sum of logits, which is profiled in units that make it about as large as one."""
    piece = solutions.problem.pieces[number]
    used = np.flatnonzero(weights[piece.outputs])
    own = weights[piece.outputs[used]]
    unit = max(own[own > 0].sum(), -own[own < 0].sum())
    terms = tuple(zip(piece.links[used].tolist(), (own / unit).tolist(), strict=True))
    program, link = _with_sum(piece, terms)
    jobs = datasets, np.full(len(datasets), link), np.full(len(datasets), np.nan)
    value = ordered_sum(solutions.links[piece.outputs[used]][:, datasets] * own[:, np.newaxis])
    return np.vstack([value, unit * _limits(solutions, number, program, *jobs)])


@lru_cache(maxsize=256)
def _with_sum(piece: Piece, terms: Weights) -> tuple[Program, int]:
    tape = Tape.of(piece.program)
    step = tape.step_of(sum(Term(tape, step) * weight for step, weight in terms))
    return tape.program(), step


@lru_cache(maxsize=256)
def _with_combination(piece: Piece, terms: Weights, geometric: bool) -> tuple[Program, int]:
    """The piece's program with a further step: the logit of where the combination is in its range."""
    tape = Tape.of(piece.program)
    place: Value
    if geometric:
        place = exp(sum(log(Term(tape, step)) * weight for step, weight in terms))
    else:
        span = sum(abs(weight) for _, weight in terms)
        place = sum(
            (Term(tape, step) if weight > 0 else 1 - Term(tape, step)) * (abs(weight) / span)
            for step, weight in terms
        )
    link = tape.step_of(logit(place))
    return tape.program(), link


def _limits(
    solutions: Solutions,
    number: int,
    program: Program,
    datasets: Integers,
    links: Integers,
    errors: Floats,
) -> Floats:
    piece = solutions.problem.pieces[number]
    return limits_each(
        *program,
        piece.cells,
        piece.own(solutions.counts),
        solutions.maxima.unknowns[number],
        solutions.c_hat,
        piece.starts[:RIVALS],
        np.ascontiguousarray(datasets),
        links,
        errors,
    )


def _logistic(links: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(np.minimum(-links, 700))) * (links > -np.inf))
