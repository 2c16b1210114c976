"""A tape's values, with exact first and second derivatives."""

import numpy as np

from simstudy.likelihood.tape import (
    ADD,
    CONSTANT,
    DIVIDE,
    EXP,
    LOGISTIC,
    MULTIPLY,
    SUBTRACT,
    UNKNOWN,
)
from simstudy.numerics.arrays import Floats, Integers
from simstudy.numerics.compile import kernel
from simstudy.numerics.vectors import WIDTH, set_to_sum

VALUE, BY_LEFT, BY_RIGHT, LEFT_LEFT, LEFT_RIGHT, RIGHT_RIGHT = range(6)
DIRECTIONS = WIDTH  # unknowns differentiated at a time


@kernel
def evaluate(steps: Integers, constants: Floats, unknowns: Floats, local: Floats) -> None:
    """Fill each step's row of `local` with its value, and its derivatives by its own operands."""
    for step in range(len(steps)):
        operation = steps[step, 0]
        a, b = local[steps[step, 1], VALUE], local[steps[step, 2], VALUE]
        da = db = daa = dab = dbb = 0.0
        if operation == MULTIPLY:
            value, da, db, dab = a * b, b, a, 1.0
        elif operation == ADD:
            value, da, db = a + b, 1.0, 1.0
        elif operation == SUBTRACT:
            value, da, db = a - b, 1.0, -1.0
        elif operation == CONSTANT:
            value = constants[step]
        elif operation == UNKNOWN:
            value = unknowns[steps[step, 1]]
        elif operation == LOGISTIC:
            value = 1 / (1 + np.exp(-a))
            da = value * (1 - value)
            daa = da * (1 - 2 * value)
        elif operation == DIVIDE:
            value, da = a / b, 1 / b
            db, dab, dbb = -value * da, -da * da, 2 * value * da * da
        elif operation == EXP:
            value = da = daa = np.exp(a)
        else:
            value, da, daa = np.log(a), 1 / a, -1 / (a * a)
        local[step, VALUE], local[step, BY_LEFT], local[step, BY_RIGHT] = value, da, db
        local[step, LEFT_LEFT], local[step, LEFT_RIGHT], local[step, RIGHT_RIGHT] = daa, dab, dbb


@kernel
def push_forward(steps: Integers, local: Floats, first: int, tangents: Floats) -> None:
    """Each step's derivatives by the unknowns from `first` on, as its row of `tangents`."""
    for step in range(len(steps)):
        left, right = steps[step, 1], steps[step, 2]
        if steps[step, 0] > UNKNOWN:
            set_to_sum(tangents, step, (local[step, BY_LEFT], local[step, BY_RIGHT]), (left, right))
            continue
        for column in range(DIRECTIONS):
            tangents[step, column] = 0
        if steps[step, 0] == UNKNOWN and 0 <= left - first < DIRECTIONS:
            tangents[step, left - first] = 1


@kernel
def jacobian(steps: Integers, local: Floats, chosen: Integers, unknowns: int) -> Floats:
    """The chosen steps' derivatives, as [step, unknown]."""
    result = np.empty((len(chosen), unknowns))
    tangents = np.empty((len(steps), DIRECTIONS))
    for first in range(0, unknowns, DIRECTIONS):
        push_forward(steps, local, first, tangents)
        for row in range(len(chosen)):
            for column in range(min(DIRECTIONS, unknowns - first)):
                result[row, first + column] = tangents[chosen[row], column]
    return result


@kernel
def pull_back(
    steps: Integers, local: Floats, seeds: Floats, work: Floats, gradient: Floats, hessian: Floats
) -> None:
    """The gradient and Hessian of a sum of functions of single steps, in reverse mode.

    `seeds` has that sum's first and second derivative by each step, and is overwritten. `work` has
    two rows of DIRECTIONS for each step: the tangents come first, and then the moves of the slopes.
    """
    slopes, curves = seeds[0], seeds[1]
    needed = np.zeros(len(steps), np.bool_)  # other steps may be infinite, and must not be touched
    for step in range(len(steps) - 1, -1, -1):
        needed[step] |= slopes[step] != 0 or curves[step] != 0
        if steps[step, 0] == UNKNOWN:
            gradient[steps[step, 1]] = slopes[step]
        elif steps[step, 0] != CONSTANT and needed[step]:
            needed[steps[step, 1]] = needed[steps[step, 2]] = True
            slopes[steps[step, 1]] += slopes[step] * local[step, BY_LEFT]
            slopes[steps[step, 2]] += slopes[step] * local[step, BY_RIGHT]
    moves = len(steps)
    for first in range(0, len(gradient), DIRECTIONS):
        push_forward(steps, local, first, work)
        for step in range(len(steps)):
            if curves[step]:
                set_to_sum(work, moves + step, (curves[step],), (step,))
            else:
                for column in range(DIRECTIONS):
                    work[moves + step, column] = 0
        for step in range(len(steps) - 1, -1, -1):
            left, right, move = steps[step, 1], steps[step, 2], moves + step
            if steps[step, 0] == UNKNOWN:
                for column in range(min(DIRECTIONS, len(gradient) - first)):
                    hessian[left, first + column] = work[move, column]
            elif steps[step, 0] != CONSTANT and needed[step]:
                da, db, slope = local[step, BY_LEFT], local[step, BY_RIGHT], slopes[step]
                aa, ab = slope * local[step, LEFT_LEFT], slope * local[step, LEFT_RIGHT]
                bb = slope * local[step, RIGHT_RIGHT]
                set_to_sum(work, moves + left, (da, aa, ab, 1.0), (move, left, right, moves + left))
                set_to_sum(
                    work, moves + right, (db, ab, bb, 1.0), (move, left, right, moves + right)
                )
