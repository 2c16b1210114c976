"""Random streams, keyed so that no result depends on what else runs, or where, or when."""

import hashlib
from enum import IntEnum
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from simstudy.numerics.arrays import Floats
from simstudy.numerics.compile import kernel

State = NDArray[np.uint64]
"""The first word of each of LANES generators, then their second, third and fourth."""

LANES = 64


class Purpose(IntEnum):
    GENERATE = 0
    BOOTSTRAP = 1


def stream(seed: int, trial: str, replicate: int, purpose: Purpose) -> np.random.Generator:
    """The one stream for this purpose in this replicate of the trial with this name."""
    words = [seed & 0xFFFFFFFF, seed >> 32, *_name_words(trial), replicate, purpose]
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(np.array(words, np.uint32))))


def state_from(rng: np.random.Generator) -> State:
    """Generators for kernels, seeded from the stream."""
    return rng.bit_generator.random_raw(4 * LANES)


@kernel
def uniform_room(most: int) -> Floats:
    """An array that `fill_uniforms` can put this many draws in."""
    return np.empty(most + LANES)


@kernel
def fill_uniforms(room: Floats, count: int, state: State) -> None:
    """Put uniform draws at the start of `room`, rounding their count up to whole LANES.

    Each lane gives just what NumPy's `Generator(SFC64).random` would. They step side by side so
    that the loop vectorises, which is several times faster than calling a Generator from Numba.
    """
    for start in range(0, count, LANES):
        for lane in range(LANES):
            a, b, c = state[lane], state[LANES + lane], state[2 * LANES + lane]
            bits = a + b + state[3 * LANES + lane]
            state[lane] = b ^ (b >> np.uint64(11))
            state[LANES + lane] = c + (c << np.uint64(3))
            state[2 * LANES + lane] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + bits
            state[3 * LANES + lane] += np.uint64(1)
            room[np.uint64(start + lane)] = np.int64(bits >> np.uint64(11)) * 2.0**-53


@lru_cache(maxsize=1024)
def _name_words(name: str) -> list[int]:
    digest = hashlib.sha256(name.encode()).digest()
    return [int.from_bytes(digest[start : start + 4], "little") for start in range(0, 16, 4)]
