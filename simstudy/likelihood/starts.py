"""Where the searches for a maximum begin."""

import numpy as np

from simstudy.likelihood.tape import Tape
from simstudy.numerics.arrays import Floats

PAIRS = 24
JITTER = 2.0  # the reach of the unknowns that have none of their own


def starts_of(tape: Tape) -> Floats:
    """As [search, unknown]: the model's own and, if an unknown has a reach, scattered ones.

    Those are the same for all data. They come in pairs that lie opposite each other, since a second
    maximum often has the slopes or the groups' differences of the first reversed.
    """
    own = np.array(tape.starts or np.zeros((0, 1)), float).T.copy()
    if not any(tape.reaches):
        return own
    uniforms = np.random.Generator(np.random.SFC64(0)).random((PAIRS, own.shape[1]))
    moves = (2 * uniforms - 1) * [reach or JITTER for reach in tape.reaches]
    centres = own[np.arange(PAIRS) % len(own)]
    pairs = np.stack([centres + moves, centres - moves], axis=1)
    return np.vstack([own, *pairs])
